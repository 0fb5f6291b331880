"""Let every setting of a sweep reuse one search for the largest number of neighbours."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from hashlib import sha256

from ..arrays import Indices
from ..methods.averaging import NeighbourMethod
from ..methods.base import Method, Model
from ..methods.neighbours import Candidates
from ..methods.search import Search
from ..progress import SILENT, Progress
from ..stations import Points, Stations

_MOST_PAIRS = 50_000_000  # 800 MB; beyond that, searching again is the lesser cost


@dataclass(eq=False)
class SearchMemory:
    """Searches by their stations, since calibration and folds each withhold some."""

    count: int
    searches: dict[bytes, _RememberingSearch] = field(default_factory=dict)
    pairs: int = 0

    def search_among(self, stations: Points) -> Search:
        key = _digest(stations)
        if key in self.searches:
            return self.searches[key]
        search = _RememberingSearch(stations, self)
        if self.admits(3 * len(stations)):
            self.searches[key] = search
        return search

    def admits(self, pairs: int) -> bool:
        self.pairs += pairs
        return self.pairs <= _MOST_PAIRS


@dataclass(frozen=True)
class Sharing(Method):
    """`method`, with its neighbours taken from `memory`."""

    method: NeighbourMethod
    memory: SearchMemory

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.method.name

    def fit(self, stations: Stations, progress: Progress = SILENT) -> Model:
        return self.method.fit_with(self.memory.search_among(stations.points), stations, progress)


class _RememberingSearch(Search):
    def __init__(self, stations: Points, memory: SearchMemory) -> None:
        super().__init__(stations)
        self.memory = memory
        self.least_cost = max(self.least_cost, memory.count)
        self.found: dict[tuple[bytes, bool, bool], list[tuple[Indices, Candidates]]] = {}

    def of(self, stations: Points) -> Search:
        return self.memory.search_among(stations)

    def candidates(
        self, points: Points, count: int, quadrants: bool, skip_own: bool
    ) -> Iterator[tuple[Indices, Candidates]]:
        key = _digest(points), quadrants, skip_own
        batches = self.found.get(key)
        if batches is None:
            batches = list(super().candidates(points, self.memory.count, quadrants, skip_own))
            if self.memory.admits(sum(found.index.size for _, found in batches)):
                self.found[key] = batches
        return iter(batches)


def _digest(points: Points) -> bytes:
    return sha256(points.xy.tobytes()).digest()
