"""Heights at a grid's cell centres, from a DEM of any CRS, cell size and nodata."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field

import numpy as np
from qgis.core import QgsCoordinateTransform

from ...core.arrays import Floats, Mask
from ...core.gridding import GridSpec
from ...core.gridding.lattice import transformed_centres
from ...core.progress import Progress
from ...core.terrain._sampled import SampledDem
from ...core.terrain.misfit import height_ratio
from ...core.units import FOOT
from ..translation import tr
from .rasters import Raster
from .reprojection import transformed_points
from .terrain_dem import as_dem, is_labelled_feet

_COMPARED_STATIONS = 100
_SUSPECT_METRES = 30.0
_SUSPECT_SHARE = 0.25
_LOWEST_FLIGHT = 100.0  # metres: a smaller clearance may be a difference of datums


@dataclass(frozen=True, eq=False)
class Dem:
    """Bilinear heights, as a station at each centre would have. Several threads may use it.

    From `compare` on, its raster's samples are metres without fills, which it logs as it closes.
    """

    raster: Raster
    from_grid: QgsCoordinateTransform
    progress: Progress
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def __call__(self, tile: GridSpec, wanted: Mask) -> Floats:
        x, y = transformed_centres(tile, self._transform)[:, wanted]
        return self.raster.sample(x, y, self.progress)

    def at(self, x: Floats, y: Floats) -> Floats:
        """At any points in the grid's CRS."""
        return self.raster.sample(*self._transform(x, y), self.progress)

    def compare(self, x: Floats, y: Floats, height: Floats, may_be_flown: bool) -> None:
        """Settle the DEM's unit by the stations, and warn of heights that would bend the map."""
        some = np.argsort(x + 1j * y)[:: 1 + len(x) // _COMPARED_STATIONS]
        x, y, height = x[some], y[some], height[some]
        in_feet = is_labelled_feet(self.raster)
        self._read_in(FOOT if in_feet else 1.0)
        ground = self.at(x, y)
        known = np.isfinite(ground - height)
        ground, height = ground[known], height[known]
        clearance = height - ground
        is_flown = may_be_flown and known.any() and np.quantile(clearance, 0.05) > _LOWEST_FLIGHT
        if in_feet and not is_flown and known.any() and height_ratio(height, height - ground) > 1:
            said = tr(
                "“{}” is labelled as feet, but its numbers fit the stations' heights without "
                "conversion, so the label is ignored. Check that both are heights in metres."
            )
            self.progress.warn(said.format(self.raster.name))
            self._read_in(1.0)
            ground = ground / FOOT
        elif in_feet:
            said = tr("“{}” is read in feet, as its label says.")
            self.progress.note(said.format(self.raster.name))
        if is_flown and height_ratio(height, clearance) == 1:
            said = tr("The readings are taken as airborne, typically {:,.0f} m above the DEM.")
            self.progress.note(said.format(np.median(clearance)))
        elif known.any():
            self._log_misfit(height, ground)

    def _read_in(self, metres: float) -> None:
        heights = SampledDem(as_dem(self.raster, metres, self.raster.crs_wkt), self.progress)
        self.raster.read_heights, self.raster.on_close = heights.read, heights.report

    def _log_misfit(self, height: Floats, ground: Floats) -> None:
        typical = float(np.median(np.abs(ground - height)))
        fact = tr("The DEM typically differs from the stations' heights by {:.1f} m.").format(
            typical
        )
        if (ratio := height_ratio(height, height - ground)) != 1:
            said = tr(
                "The stations' heights are {:.2f} times the DEM's, so one is in feet, unless the "
                "readings are airborne. Give both as heights in metres."
            )
            self.progress.warn(f"{fact} {said.format(ratio)}")
        elif typical > max(_SUSPECT_METRES, _SUSPECT_SHARE * float(np.median(np.abs(height)))):
            self.progress.warn(f"{fact} " + tr("Check that both are heights in metres."))
        else:
            self.progress.note(fact)

    def _transform(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """By QGIS, which honours the project's datum choices; NaN where it cannot."""
        if self.from_grid.isShortCircuited() or not self.from_grid.isValid():
            return x, y
        with self._lock:
            moved = transformed_points(np.c_[x.ravel(), y.ravel()], self.from_grid, self.progress)
        moved = np.where(np.isfinite(moved), moved, np.nan)
        return moved[:, 0].reshape(x.shape), moved[:, 1].reshape(x.shape)
