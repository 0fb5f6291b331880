"""What the methods that take a weighted mean of their nearest stations have in common."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Indices
from ..progress import SILENT, Progress
from ..stations import Points, Stations
from .base import Method
from .local import Combined, LocalModel, Rule
from .neighbours import TIE_METRES, Neighbours
from .search import QUADRANT_POOL, Search


class NearestRule(Rule):
    """Takes the nearest `count` stations, overall or by quadrant."""

    quadrants: bool

    @property
    @abstractmethod
    def count(self) -> int:
        """How many neighbours are asked for."""

    @property
    def cost(self) -> int:
        return 2 * QUADRANT_POOL if self.quadrants else self.count

    def gather(
        self, search: Search, points: Points, skip_own: bool
    ) -> Iterator[tuple[Indices, Neighbours]]:
        count = self.count if self.quadrants else min(self.count, len(search.stations))
        for rows, candidates in search.candidates(points, count, self.quadrants, skip_own):
            yield rows, candidates.choose(count)

    def needed(self, search: Search, points: Points) -> Indices:
        return search.needed(points, QUADRANT_POOL + 1 if self.quadrants else self.count)


class NeighbourMethod(NearestRule, Method):
    """A method whose settings are its whole rule, so that several can share one search."""

    def fit(self, stations: Stations, progress: Progress = SILENT) -> LocalModel:
        return self.fit_with(Search(stations.points), stations, progress)

    def fit_with(self, search: Search, stations: Stations, progress: Progress) -> LocalModel:
        """Fit with a search that was made for these stations."""
        return LocalModel(stations, search, self).with_error_law(progress)


def row_sums(first: Floats, second: Floats) -> Floats:
    """Σ first·second along each row. Unlike BLAS, it rounds a row alike wherever it stands."""
    return np.asarray(np.einsum("ij,ij->i", first, second))


def inverse_distance_weights(found: Neighbours, power: float) -> Floats:
    """Weights in proportion to d^−power. On a station, their limit: that station alone."""
    # Relative to the nearest station, so that no power overflows.
    distance = np.maximum(found.distance, TIE_METRES)
    weight = np.divide(distance[:, :1].copy(), distance, out=distance)
    if power == 1.5:
        weight *= np.sqrt(weight)  # several times faster than the general power
    else:
        weight **= power
    if power > 0:
        weight[found.nearest <= TIE_METRES, 1:] = 0
    return weight if found.share is None else weight * found.share


def reciprocal_sums(weight: Floats) -> Floats:
    """1 / Σp for each row; NaN where nothing has weight."""
    total = np.einsum("ij->i", weight)
    return np.asarray(1 / np.where(total > 0, total, np.nan))


def weighted_value(values: Floats, weight: Floats, per_total: Floats) -> tuple[Floats, Floats]:
    """Paper A's eq. 1, and each value's difference from it."""
    # About the first value, so that equal values keep it exactly.
    offset = values - values[:, :1]
    shift = row_sums(weight, offset) * per_total
    offset -= shift[:, None]
    return values[:, 0] + shift, offset


def observation_variance(variances: Floats, weight: Floats, per_total: Floats) -> Floats:
    """Paper A's eq. 5: what the stations' stated errors leave in their weighted mean."""
    return row_sums(weight * variances, weight) * per_total**2


def average(stations: Stations, found: Neighbours, weight: Floats) -> Combined:
    """A weighted mean whose error is eq. 5 plus the error law at the weighted mean distance."""
    per_total = reciprocal_sums(weight)
    return Combined(
        weighted_value(found.pick(stations.value), weight, per_total)[0],
        observation_variance(found.pick(stations.variance), weight, per_total),
        row_sums(weight, found.distance) * per_total,
    )
