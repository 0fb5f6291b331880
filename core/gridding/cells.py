"""Find the cells of a tile that get an estimate, and group them into tasks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices, Mask
from ..ground import GroundFrame
from ..stations import Points
from .blanking import covered
from .lattice import transformed_centres
from .spec import GridSpec

Inside = Callable[[GridSpec], Mask]
Heights = Callable[[GridSpec, Mask], Floats]

# Why cells are blank: each completes "cells are ...".
OFF_THE_MAP = "no place on Earth in the grid's CRS"
TOO_FAR = "farther from a station than the maximum distance"
MASKED = "outside the mask"
AT_SEA = "at sea"
NO_HEIGHT = "outside the DEM or on its nodata"
NO_ESTIMATE = "beyond what the method can estimate"

# A task's time grows with the stations under it as well as with its cells.
_STATIONS_PER_TASK = 8_000
_FEWEST_CELLS_PER_TASK = 256
_PROBES = 3


@dataclass(frozen=True, eq=False)
class Batch:
    """A compact group of cells: their flat indices in the tile, and their places."""

    index: Indices
    points: Points


@dataclass(frozen=True, eq=False)
class CellFinder:
    """Several threads may use it at once."""

    tree: cKDTree
    frame: GroundFrame
    max_distance: float
    inside: Inside | None
    heights: Heights | None
    cells_per_task: int
    gaps: cKDTree | None = None  # of `gap_centres`, if small gaps are to be filled
    land: Inside | None = None

    def batches(self, tile: GridSpec) -> tuple[list[Batch], Counter[str]]:
        """The tile's tasks, and the number of cells left blank for each reason."""
        centres = self._centres(tile)
        live = np.ones(tile.shape, bool)
        blank: Counter[str] = Counter()

        def keep(kept: Mask, reason: str) -> None:
            blank[reason] = int(np.count_nonzero(live & ~kept))
            np.logical_and(live, kept, out=live)

        keep(np.isfinite(centres[0]), OFF_THE_MAP)
        if self.max_distance:
            reach = self.max_distance * self.frame.scale(*centres)
            keep(covered(self.tree, self.gaps, centres, reach, self.max_distance), TOO_FAR)
        if self.inside is not None and live.any():
            keep(self.inside(tile), MASKED)
        if self.land is not None and live.any():
            keep(self.land(tile), AT_SEA)
        height = None
        if self.heights is not None and live.any():
            height = np.full(tile.shape, np.nan)
            height[live] = self.heights(tile, live)
            keep(np.isfinite(height), NO_HEIGHT)
        easting, northing = centres.reshape(2, -1)
        cells = Points(easting, northing, None if height is None else height.ravel())
        return list(self._halves(cells, np.flatnonzero(live), tile.columns)), blank

    def costs(self, tiles: list[GridSpec]) -> Floats:
        """Each tile's rough share of the work, so that progress moves evenly past blank ones."""
        west, south, east, north = np.array([tile.region for tile in tiles]).T[..., None]
        across, up = (np.indices((_PROBES, _PROBES)).reshape(2, -1) + 0.5) / _PROBES
        at = self.frame.to_ground(west + across * (east - west), south + up * (north - south))
        probes = np.nan_to_num(np.stack(at, axis=-1))
        bound = self.max_distance or np.inf
        near = np.isfinite(self.tree.query(probes, distance_upper_bound=bound)[0])
        work = np.array([tile.cells for tile in tiles]) * (0.05 + near.mean(axis=1))
        return work / work.sum()

    def _centres(self, tile: GridSpec) -> Floats:
        if self.frame.plane is None:
            x, y = np.meshgrid(tile.x, tile.y, copy=False)
            return np.stack(self.frame.to_ground(x, y))
        return transformed_centres(tile, self.frame.to_ground)

    def _halves(self, cells: Points, index: Indices, columns: int) -> Iterator[Batch]:
        """Halve the cells across their longer side until each part is a short task."""
        if len(index) == 0:
            return
        points = cells.take(index)
        if len(index) <= self.cells_per_task and not self._is_crowded(points):
            yield Batch(index, points)
            return
        along = max(np.divmod(index, columns), key=np.ptp)
        first = 2 * along <= along.min() + along.max()
        yield from self._halves(cells, index[first], columns)
        yield from self._halves(cells, index[~first], columns)

    def _is_crowded(self, points: Points) -> bool:
        if self.tree.n <= _STATIONS_PER_TASK or len(points) <= _FEWEST_CELLS_PER_TASK:
            return False
        west, south, east, north = points.region
        middle, half = ((west + east) / 2, (south + north) / 2), max(east - west, north - south) / 2
        under = self.tree.query_ball_point(middle, half, p=np.inf, return_length=True)
        return bool(under > _STATIONS_PER_TASK)
