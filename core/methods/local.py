"""The model of every method that estimates a point from the stations around it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..errors import IsogalError
from ..estimates import Estimates
from ..parallel import map_chunks
from ..progress import SILENT, Progress
from ..stations import Points, Stations
from .base import Estimator, Model
from .error_law import ErrorLaw, fit_error_law
from .neighbours import ABSENT, Neighbours
from .search import Search, even_sample

_PAIRS_PER_TASK = 800_000  # about a quarter of a second
_LAW_SAMPLE = 3000


class Combined(NamedTuple):
    """`distance` is what the error law grows with; 0 where `variance` is already complete."""

    value: Floats
    variance: Floats
    distance: Floats | float = 0.0


class Rule(ABC):
    """Which stations serve a point, and how they combine."""

    @abstractmethod
    def gather(
        self, search: Search, points: Points, skip_own: bool
    ) -> Iterator[tuple[Indices, Neighbours]]:
        """Rows of `points` with their neighbours; a row that has none gets no share."""

    @abstractmethod
    def combine(self, stations: Stations, found: Neighbours) -> Combined:
        """NaN in the rows that have no neighbours."""

    @abstractmethod
    def needed(self, search: Search, points: Points) -> Indices:
        """Sorted stations that give these points the same results as all of them do."""

    @property
    @abstractmethod
    def cost(self) -> int:
        """The work for one point, as a number of neighbours to find and average."""

    def search_among(self, stations: Points) -> Search:
        return Search(stations)


@dataclass(frozen=True, eq=False)
class LocalModel(Model):
    stations: Stations
    search: Search
    rule: Rule
    derived: dict[str, float | str] = field(default_factory=dict)
    error_law: ErrorLaw | None = None

    @property
    def points_per_task(self) -> int:
        return max(16, _PAIRS_PER_TASK // max(self.rule.cost, self.search.least_cost))

    def predict(self, points: Points) -> Estimates:
        return self._estimate(points, skip_own=False)

    def leave_one_out(self, index: Indices, progress: Progress = SILENT) -> Estimates:
        points = self.stations.points.take(index)
        parts = map_chunks(
            lambda part: self._estimate(points.take(part), skip_own=True),
            len(points),
            self.points_per_task // 8,
            progress,
        )
        return Estimates.joined(parts)

    def without(self, index: Indices, progress: Progress = SILENT) -> LocalModel:
        kept = remaining(self.stations, index)
        return replace(self, stations=kept, search=self.search.of(kept.points))

    def near(self, points: Points) -> Estimator:
        kept = self.stations.take(self.rule.needed(self.search, points))
        search = self.rule.search_among(kept.points)
        return LocalModel(kept, search, self.rule, error_law=self.error_law)

    def fitted(self) -> dict[str, float | str]:
        return {**self.derived, **(self.error_law.fitted() if self.error_law else {})}

    def with_error_law(self, progress: Progress) -> LocalModel:
        """Add to the rule's variance what its leave-one-out residuals show to be missing."""
        sample = self.stations.take(even_sample(self.stations.points, _LAW_SAMPLE))
        parts = map_chunks(
            lambda part: self._columns(sample.points.take(part), skip_own=True),
            len(sample),
            self.points_per_task,
            progress,
        )
        value, variance, distance, _ = np.hstack(parts)
        residual = sample.value - value
        return replace(
            self, error_law=fit_error_law(residual, variance + sample.variance, distance)
        )

    def _estimate(self, points: Points, skip_own: bool) -> Estimates:
        value, variance, distance, nearest = self._columns(points, skip_own)
        if self.error_law:
            variance += self.error_law.variance(distance)
        return Estimates(value, np.sqrt(variance), np.where(nearest < ABSENT, nearest, np.inf))

    def _columns(self, points: Points, skip_own: bool) -> Floats:
        columns = np.empty((4, len(points)))
        for rows, found in self.rule.gather(self.search, points, skip_own):
            for column, part in zip(
                columns, (*self.rule.combine(self.stations, found), found.nearest)
            ):
                column[rows] = part
        return columns


def remaining(stations: Stations, withheld: Indices) -> Stations:
    kept = np.ones(len(stations), bool)
    kept[withheld] = False
    if not kept.any():
        raise IsogalError("No station is left to estimate from. Withhold fewer, or add stations.")
    return stations.take(kept)
