"""What a terrain correction is asked to count."""

from __future__ import annotations

from dataclasses import dataclass

from .._inputs import Choice
from ..errors import IsogalError
from ..limits import MAX_TERRAIN_RADIUS
from ..units import CAP_RADIUS, SEA_WATER_DENSITY, STANDARD_DENSITY
from ..variance import height_gradient


class Footing(Choice):
    """Whether the nearby DEM is made to pass through a station: a member, its number or name.

    Attributes
    ----------
    AUTOMATIC
        Stations afloat and flights well clear of the DEM are off the ground. A land survey's
        stations stay on it, and get larger errors where the DEM disagrees with them.
    ON_THE_GROUND
        The near DEM is moved to pass through each station.
    OFF_THE_GROUND
        The DEM stays, as for an aircraft, a tower or a mine. The correction includes the air or
        rock between.
    """

    AUTOMATIC = 0
    ON_THE_GROUND = 1
    OFF_THE_GROUND = 2


class Fills(Choice):
    """Which of a DEM's flat areas that end in a cliff are voids: a member, its number or name.

    A DEM may hold a fill, such as 0 or -999, where it has no height.

    Attributes
    ----------
    AUTOMATIC
        Clear fills are voids. Doubtful areas stay terrain, with a warning.
    NONE
        All are real terrain, without a warning.
    DOUBTFUL_TOO
        They are voids, even if doubtful.
    """

    AUTOMATIC = 0
    NONE = 1
    DOUBTFUL_TOO = 2


@dataclass(frozen=True)
class TerrainSettings:
    """What a terrain correction is asked to count.

    Parameters
    ----------
    radius : float
        How far out, in metres; at most 200,000. The default is where the Bouguer cap ends.
    density : float
        Of the rock, in g/cm³. Use that of the Bouguer reduction.
    dem_error : float, optional
        The DEM's standard error in metres. Without it, the stations' misfit to the DEM gives one.
    water_density : float
        In g/cm³. Water fills the DEM up to 0 m; give 0 for dry land below sea level.
    nodata_is_sea : bool
        The DEM's nodata is terrain at 0 m, unless the regional DEM fills it.
    negative_is_depth : bool
        A negative height is the depth of water under a reading on the sea's surface.
    footing : Footing, str or int
        "automatic", "on the ground" or "off the ground".
    fills : Fills, str or int
        Overrules the search for undeclared nodata: "automatic", "none" or "doubtful too".
    """

    radius: float = CAP_RADIUS
    density: float = STANDARD_DENSITY
    dem_error: float | None = None
    water_density: float = SEA_WATER_DENSITY
    nodata_is_sea: bool = False
    negative_is_depth: bool = False
    footing: Footing | int | str = Footing.AUTOMATIC
    fills: Fills | int | str = Fills.AUTOMATIC

    def __post_init__(self) -> None:
        object.__setattr__(self, "footing", Footing(self.footing))
        object.__setattr__(self, "fills", Fills(self.fills))
        height_gradient(self.density)  # It refuses a density in kg/m³.
        if not 0 < self.radius <= MAX_TERRAIN_RADIUS:
            raise IsogalError(
                f"A radius of {self.radius:g} m cannot be used. Give one above 0, and at most "
                f"{MAX_TERRAIN_RADIUS:,} m. The Bouguer cap ends at {CAP_RADIUS:,.0f} m."
            )
        if not 0 <= self.water_density <= 2:
            raise IsogalError(
                f"A water density of {self.water_density:g} g/cm³ is not possible. Give 1.03 for "
                "the sea, or 0 for dry land below sea level."
            )
        if self.dem_error is not None and not 0 <= self.dem_error < float("inf"):
            raise IsogalError(
                f"The DEM's error cannot be {self.dem_error:g} m. Give 0 or more, or none."
            )
