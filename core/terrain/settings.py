"""What a terrain correction is asked to count."""

from __future__ import annotations

from dataclasses import dataclass

from .._inputs import Choice
from ..errors import IsogalError
from ..limits import MAX_TERRAIN_RADIUS
from ..units import CAP_RADIUS, SEA_WATER_DENSITY, STANDARD_DENSITY
from ..variance import height_gradient


class Footing(Choice):
    """Whether the near ground is made to pass through a station."""

    AUTOMATIC = 0
    ON_THE_GROUND = 1
    OFF_THE_GROUND = 2


class Fills(Choice):
    """Which of a DEM's level areas that end in a cliff are voids."""

    AUTOMATIC = 0
    NONE = 1
    DOUBTFUL_TOO = 2


@dataclass(frozen=True)
class TerrainSettings:
    """Metres and g/cm³. Without a `dem_error`, the stations' misfit to the DEM gives one.

    `fills` overrules the search for undeclared nodata, as the parameter FILLS does.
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
                f"A density of {self.water_density:g} g/cm³ is no water's. Give 1.03 for the sea, "
                "or 0 for dry land below sea level."
            )
        if self.dem_error is not None and not 0 <= self.dem_error < float("inf"):
            raise IsogalError(
                f"The DEM's error cannot be {self.dem_error:g} m. Give 0 or more, or none."
            )
