"""Say what the terrain corrections assumed, and what they had to leave out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._listing import name_features
from .._sea_floor import is_mostly_deep
from ..arrays import Floats, Mask
from ..naming import Names
from ..progress import Progress
from ._agreement import unit_cure
from .misfit import common_offset, height_ratio, large_misfits
from .settings import Footing, TerrainSettings

if TYPE_CHECKING:
    from .corrections import TerrainCorrections

_NOTABLE_WATER = 0.005  # mGal
_HIGHEST_DECK = 30.0  # metres
_ALL_OFF = 0.95  # of the stations: with so many off the ground, a datum may be to blame


@dataclass(frozen=True, eq=False)
class TerrainLog:
    found: TerrainCorrections
    height: Floats
    names: Names
    settings: TerrainSettings
    progress: Progress

    def write(self) -> None:
        self._of_uncorrected()
        if not self._done.any():
            return
        self._of_misfits()
        self._of_footing()
        self._of_missing_terrain()
        self._of_voids()
        self._of_water()
        if self.settings.dem_error is None:
            self._of_dem_error()

    @property
    def _done(self) -> Mask:
        return np.isfinite(self.found.correction)

    def _named(self, stations: Mask) -> str:
        return name_features(self.names[stations].tolist())

    def _of_uncorrected(self) -> None:
        left = ~self._done
        if left.any():
            self.progress.warn(
                f"{left.sum():,} of {len(left):,} stations are outside the DEM or on its voids, "
                f"and get no correction ({self._named(left)}). Check their positions, or cover "
                "them with `regional`."
            )

    def _of_misfits(self) -> None:
        misfit = self.found.dem_diff
        # A ship's dem_diff is the water's depth, which is no fault and would hide those on land.
        at_sea_level = (self.height >= 0) & (self.height <= _HIGHEST_DECK)
        done = self._done & ~(self.found.off_ground & at_sea_level & (misfit > self.height))
        if self.settings.footing is Footing.OFF_THE_GROUND or not done.any():
            return
        ratio = height_ratio(self.height[done], misfit[done])
        if ratio != 1:
            dem, stations = "metres", "in feet, give `height` in metres"
            if ratio < 1:
                dem, stations = "feet", "in metres, do not convert `height`"
            self.progress.warn(
                f"The stations' heights are about {ratio:.2f} times the DEM's, so one is in feet "
                f"and the other in metres, and the corrections are wrong. If the DEM is in {dem}, "
                f"{unit_cure('`dem.scale`', ratio)}. If the stations are {stations}."
            )
            return
        if self.found.off_ground[done].mean() < _ALL_OFF:  # The others are a flight over them.
            done &= ~self.found.off_ground
        if offset := common_offset(misfit[done]):
            self.progress.warn(
                f"The stations' heights share an offset of {offset:+,.1f} m from the DEM. Check "
                "that both are on one height datum: the ellipsoid is up to 100 m from sea level. "
                "The offset is not removed; only the DEM near each station is moved to fit."
            )
        large = done.copy()
        large[done] = large_misfits(misfit[done])
        if large.any():
            self.progress.warn(
                f"{large.sum():,} stations have a large dem_diff, up to "
                f"{abs(misfit[large]).max():,.0f} m above or below the DEM ({self._named(large)}). "
                "Check their positions and heights."
            )

    def _of_footing(self) -> None:
        off = self.found.off_ground
        if off.any() and self.settings.footing is Footing.AUTOMATIC:
            self.progress.warn(
                f"{off.sum():,} stations are taken as off the ground: in the air, afloat or "
                f"underground ({self._named(off)}). Their corrections include the air, water or "
                "rock between them and the DEM. Set `footing` to 1 if all stations are on the "
                "ground, or to 2 if none is."
            )

    def _of_missing_terrain(self) -> None:
        reach, radius = self.found.reach, self.settings.radius
        short = reach < radius
        if short.any():
            self.progress.warn(
                f"The DEM does not surround {short.sum():,} stations out to the radius of "
                f"{radius:,.0f} m ({self._named(short)}): it reaches a median of "
                f"{np.median(reach[short]):,.0f} m from them, and {reach[short].min():,.0f} m at "
                "the least. The missing terrain is left out, and counts in `std_error` as up to "
                f"{np.nanmax(self.found.missing_error):,.3f} mGal. Give `regional`, or a smaller "
                "`radius`. Otherwise that error, `missing_error`, becomes the map's "
                "`common_error`, which is mostly a datum error."
            )

    def _of_voids(self) -> None:
        share = self.found.void_share
        near = share > 0
        if not near.any():
            return
        fact = (
            f"Nodata, or a fill such as -9999, covers up to {100 * share[near].max():.2g}% of the "
            f"terrain around {near.sum():,} stations ({self._named(near)})."
        )
        if self.settings.nodata_is_sea:
            self.progress.note(f"{fact} It is taken as sea level; the sea's depth is left out.")
        else:
            self.progress.warn(
                f"{fact} These voids are left out, and count in `std_error`. If they are the sea, "
                "give bathymetry as `regional`, or turn on `nodata_is_sea`."
            )

    def _of_water(self) -> None:
        water = np.abs(self.found.water)
        if not (water > _NOTABLE_WATER).any():
            return
        fact = (
            "Where the DEM is below 0 m it is taken to lie under water of "
            f"{self.settings.water_density:g} g/cm³, which changes corrections by up to "
            f"{np.nanmax(water):,.3f} mGal. For dry land below sea level, set `water_density` to "
            "0."
        )
        low = self._done & (self.height < 0)
        is_explained = self.settings.negative_is_depth or is_mostly_deep(-self.height)
        if low.any() and not is_explained:
            self.progress.warn(
                f"{fact} Stations with negative heights ({self._named(low)}) are taken as on land, "
                "with no water above them. If those are depths under a ship, turn on "
                "`negative_is_depth`."
            )
        else:
            self.progress.note(fact)

    def _of_dem_error(self) -> None:
        if (self._done & ~self.found.off_ground).any():
            self.progress.note(
                f"The DEM's error is taken as {self.found.dem_error:.1f} m, from its differences "
                "from the stations' heights."
            )
        else:
            self.progress.warn(
                "No station is on the ground, so the DEM's error cannot be estimated and is left "
                "out of `std_error`. Give `dem_error`."
            )
