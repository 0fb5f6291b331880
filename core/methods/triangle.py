"""Method 6: the plane through the enclosing Delaunay triangle (papers B and C)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, cast

import numpy as np

from ..arrays import Floats, Indices
from ..errors import IsogalError
from ..parallel import chunks
from ..progress import SILENT, Progress
from ..stations import Points, Stations
from .averaging import reciprocal_sums, row_sums
from .base import Method
from .enclosing import TriangleSearch
from .local import Combined, LocalModel, Rule
from .neighbours import TIE_METRES, Neighbours
from .search import Search

_POINTS_PER_BATCH = 4000


@dataclass(frozen=True)
class Triangle(Rule, Method):
    """The plane through the three stations of the enclosing Delaunay triangle.

    There is nothing to set, and no estimate outside the survey's convex hull. Along an edge the
    variance is paper C's eq. 3 from the nearer end, with exact positions, plus what leave-one-out
    residuals show a plane to miss. `docs/methods.md` cites the paper.
    """

    name: ClassVar[str] = "Triangle"

    @property
    def cost(self) -> int:
        return 80

    def fit(self, stations: Stations, progress: Progress = SILENT) -> LocalModel:
        search = self.search_among(stations.points)
        if len(search.hull) < 3:
            raise IsogalError(
                "The stations make no triangle: there are fewer than three, or they lie on one "
                "line. Add stations off that line, or choose another method."
            )
        return LocalModel(stations, search, self).with_error_law(progress)

    def search_among(self, stations: Points) -> TriangleSearch:
        """A search that finds the triangle around a point."""
        return TriangleSearch(stations)

    def gather(
        self, search: Search, points: Points, skip_own: bool
    ) -> Iterator[tuple[Indices, Neighbours]]:
        for part in chunks(len(points), _POINTS_PER_BATCH):
            found = _corners(cast(TriangleSearch, search), points.take(part), skip_own)
            yield np.arange(part.start, part.stop), found

    def combine(self, stations: Stations, found: Neighbours) -> Combined:
        values, variances = found.pick(stations.value), found.pick(stations.variance)
        weight: Floats = found.shares * reciprocal_sums(found.shares)[:, None]
        # Eq. 3 starts from the end B; where two ends are equally near, from each by half.
        heaviest = weight.max(axis=1, keepdims=True)
        is_start = np.where(weight >= heaviest - 1e-9, 1.0, 0.0)
        start = is_start * reciprocal_sums(is_start)[:, None]
        others = row_sums(weight, weight)[:, None] - weight**2
        increments = row_sums(weight**2, variances) + row_sums(
            start * variances, others - weight**2
        )
        reference = np.take_along_axis(values, found.shares.argmax(axis=1)[:, None], axis=1)
        return Combined(
            reference[:, 0] + row_sums(weight, values - reference),
            row_sums(weight, np.sqrt(variances)) ** 2 + np.maximum(increments, 0),
            row_sums(weight, found.distance),
        )

    def needed(self, search: Search, points: Points) -> Indices:
        used = [found.index.ravel() for _, found in self.gather(search, points, False)]
        return np.unique(np.concatenate([search.needed(points, 1), *used]))


def _corners(search: TriangleSearch, points: Points, skip_own: bool) -> Neighbours:
    xy = points.xy
    distance, index = search.tree.query(xy, 2)
    nearest = distance[:, int(skip_own)]
    hidden = index[:, 0] if skip_own else np.full(len(xy), -1)
    corners, weights = np.repeat(index[:, :1], 3, axis=1), np.zeros((len(xy), 3))
    on_station = nearest <= TIE_METRES
    weights[on_station, 0] = 1
    apart = ~on_station
    corners[apart], weights[apart] = search.enclosing(xy[apart], hidden[apart])
    to_corners = np.linalg.norm(search.tree.data[corners] - xy[:, None], axis=2)
    return Neighbours(to_corners, corners, weights, nearest)
