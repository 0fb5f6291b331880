"""Say what the terrain corrections assumed, and what they had to leave out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core._listing import name_features
from ...core._sea_floor import is_mostly_deep
from ...core.arrays import Floats, Mask
from ...core.naming import Names
from ...core.progress import Progress
from ...core.terrain import Footing, TerrainCorrections, TerrainSettings
from ...core.terrain.misfit import common_offset, height_ratio, large_misfits
from ...core.units import Unit
from ..translation import tr

_NOTABLE_WATER = 0.005  # mGal
_HIGHEST_DECK = 30.0  # metres


@dataclass(frozen=True, eq=False)
class TerrainLog:
    found: TerrainCorrections
    height: Floats
    names: Names
    settings: TerrainSettings
    unit: Unit
    progress: Progress

    def write(self) -> None:
        self._of_uncorrected()
        self._of_misfits()
        self._of_footing()
        self._of_missing_ground()
        self._of_voids()
        self._of_water()
        if self.settings.dem_error is None:
            self._of_dem_error()

    def verdict(self) -> str:
        correction = self.found.correction[self._done]
        return tr(
            "Corrected {:,} stations for terrain to {:,.0f} m at {:g} g/cm³. The corrections run "
            "from {} to {}, with a median standard error of {}."
        ).format(
            len(correction),
            self.settings.radius,
            self.settings.density,
            self._gravity(correction.min()),
            self._gravity(correction.max()),
            self._gravity(np.nanmedian(self.found.std_error)),
        )

    @property
    def _done(self) -> Mask:
        return np.isfinite(self.found.correction)

    def _gravity(self, mgal: float | np.floating[Any]) -> str:
        decimals = 3 - round(np.log10(self.unit.per_mgal))
        value = round(float(mgal) * self.unit.per_mgal, decimals) + 0.0  # never -0.000
        return f"{value:,.{decimals}f} {self.unit.symbol}"

    def _named(self, stations: Mask) -> str:
        return name_features(self.names[stations].tolist())

    def _of_uncorrected(self) -> None:
        if not self._done.all():
            self.progress.warn(
                tr(
                    "{:,} of {:,} stations are outside the DEM or on its voids, and get no "
                    "correction ({}). Check their positions, or give a REGIONAL_DEM that covers "
                    "them."
                ).format((~self._done).sum(), len(self.names), self._named(~self._done))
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
            said = tr(
                "The stations' heights are about {:.2f} times the DEM's, so one is in feet and the "
                "other in metres, and the corrections are wrong. If the DEM is in {}, set DEM_UNIT "
                "to {}. If the stations are in {}, set HEIGHT_UNIT to {}."
            )
            feet, metres = tr("feet"), tr("metres")
            cures = (feet, 1, metres, 0) if ratio < 1 else (metres, 2, feet, 1)
            self.progress.warn(said.format(ratio, *cures))
            return
        if offset := common_offset(misfit[done]):
            said = tr(
                "The stations' heights share an offset of {:+,.1f} m from the DEM. Check that both "
                "are on one height datum: the ellipsoid is up to 100 m from sea level. Only the "
                "near ground is moved to fit."
            )
            self.progress.warn(said.format(offset))
        large = done.copy()
        large[done] = large_misfits(misfit[done])
        if large.any():
            said = tr(
                "{:,} stations have a large dem_diff, up to {:,.0f} m above or below the DEM ({}). "
                "Check their positions and heights."
            )
            self.progress.warn(
                said.format(large.sum(), abs(misfit[large]).max(), self._named(large))
            )

    def _of_footing(self) -> None:
        off = self.found.off_ground
        if off.any() and self.settings.footing is Footing.AUTOMATIC:
            self.progress.warn(
                tr(
                    "{:,} stations are taken as off the ground: in the air, afloat or underground "
                    "({}). Their corrections include the air, water or rock between them and the "
                    "DEM. Set FOOTING to 1 if all stations are on the ground, or to 2 if none is."
                ).format(off.sum(), self._named(off))
            )

    def _of_missing_ground(self) -> None:
        reach = self.found.reach
        short = reach < self.settings.radius
        if short.any():
            self.progress.warn(
                tr(
                    "The DEM does not surround {:,} stations out to the radius of {:,.0f} m ({}): "
                    "it reaches {:,.0f} m at the median one, and {:,.0f} m at the least. The "
                    "missing ground is left out, and counts in terr_err as up to {}. Give a "
                    "REGIONAL_DEM, or a smaller RADIUS. Otherwise that error, terr_far, is added "
                    "to the map's standard error, as an error of its level."
                ).format(
                    short.sum(),
                    self.settings.radius,
                    self._named(short),
                    np.median(reach[short]),
                    reach[short].min(),
                    self._gravity(np.nanmax(self.found.missing_error)),
                )
            )

    def _of_voids(self) -> None:
        share = self.found.void_share
        near = share > 0
        if not near.any():
            return
        fact = tr(
            "Nodata, or a fill such as -9999, covers up to {:.2g}% of the ground about {:,} "
            "stations ({})."
        ).format(100 * share[near].max(), near.sum(), self._named(near))
        if self.settings.nodata_is_sea:
            taken = tr("It is taken as sea level; the sea's depth is in neither field.")
            self.progress.note(f"{fact} {taken}")
        else:
            cure = tr(
                "These voids are left out, and count in terr_err. If they are the sea, give "
                "bathymetry as REGIONAL_DEM, or turn on NODATA_IS_SEA."
            )
            self.progress.warn(f"{fact} {cure}")

    def _of_water(self) -> None:
        water = np.abs(self.found.water)
        if not (water > _NOTABLE_WATER).any():
            return
        fact = tr(
            "Where the DEM is below 0 m it holds water of {:g} g/cm³, which changes corrections by "
            "up to {}. For dry land below sea level, set WATER_DENSITY to 0."
        ).format(self.settings.water_density, self._gravity(np.nanmax(water)))
        low = self._done & (self.height < 0)
        is_explained = self.settings.negative_is_depth or is_mostly_deep(-self.height)
        if low.any() and not is_explained:
            doubt = tr(
                "Stations with negative heights ({}) are taken as on land, with no water above "
                "them. If those are depths under a ship, turn on NEGATIVE_IS_DEPTH."
            )
            self.progress.warn(f"{fact} {doubt.format(self._named(low))}")
        else:
            self.progress.note(fact)

    def _of_dem_error(self) -> None:
        if (self._done & ~self.found.off_ground).any():
            said = tr("The DEM's error is taken as {:.1f} m, from the stations' heights above it.")
            self.progress.note(said.format(self.found.dem_error))
        else:
            self.progress.warn(
                tr(
                    "No station is on the ground to show the DEM's error, so terr_err lacks it. "
                    "Give DEM_ERROR."
                )
            )
