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
from ..translation import tr
from .rasters import Raster
from .reprojection import transformed_points

_COMPARED_STATIONS = 100
_SUSPECT_METRES = 30.0
_SUSPECT_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Dem:
    """Bilinear heights, as a station at each centre would have. Several threads may use it."""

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

    def compare(self, x: Floats, y: Floats, height: Floats) -> None:
        """Warn of a DEM in feet, or of a field that is no height: either would bend the map."""
        some = np.argsort(x + 1j * y)[:: 1 + len(x) // _COMPARED_STATIONS]
        difference = self.at(x[some], y[some]) - height[some]
        difference = difference[np.isfinite(difference)]
        if len(difference) == 0:
            return
        typical = float(np.median(np.abs(difference)))
        fact = tr("The DEM typically differs from the stations' heights by {:.1f} m.").format(
            typical
        )
        if typical > max(_SUSPECT_METRES, _SUSPECT_SHARE * float(np.median(np.abs(height[some])))):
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
