"""The map's error once some new stations have been measured.

Each patch says what share of its variance they explain. The shares are blended as the map is, and
taken off the calibrated variance, all but the part that stations have in common.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Indices
from ..derived.misses import estimator_of
from ..methods.automatic.blend import Blend
from ..methods.automatic.selection import PATCH_SIZE
from ..parallel import chunks
from ..progress import SILENT, Progress
from ..stations import Points
from ..surface import Surface
from .covariance import PatchErrors
from .merging import cells_of
from .nearby import Nearby, by_leaf, each_patch

_MOST_PLANNED = 1000  # to a patch: beyond that, close ones stand for each other
_MARGIN = 0.75  # of a leaf's width, beyond its reach: stations farther out are screened off
_ENTRIES_AT_ONCE = 200_000


def removable_variance(surface: Surface, points: Points, std_error: Floats) -> Floats:
    """New stations cannot remove the common error, or that of tracks' and surveys' offsets."""
    lasting = sum(one.at(points) for one in (surface.shared, surface.common) if one is not None)
    return np.asarray(np.maximum(std_error**2 - lasting, 0))


class Forecast:
    """For `stations` of one `variance`, measured in their order. Several threads may use it.

    The last `chosen` of them all count; of the others, a patch takes no more than `most`.
    """

    def __init__(
        self,
        surface: Surface,
        stations: Points,
        variance: float,
        chosen: int = 0,
        most: int = _MOST_PLANNED,
    ) -> None:
        self.surface, self.stations, self.variance, self._most = surface, stations, variance, most
        self._estimator = estimator_of(surface)
        self.positions, leaves = (
            self._estimator.units.positions(stations),
            self._estimator.patches.leaves,
        )
        self._nearby = Nearby(leaves, self.positions, leaves.reach + _MARGIN * leaves.width)
        self._first_chosen = len(stations) - chosen

    def then(self, chosen: Points) -> Forecast:
        return Forecast(self.surface, joined(self.stations, chosen), self.variance, len(chosen))

    def near(self, leaf: int) -> Indices:
        """The stations that a patch takes, in their order."""
        return self._merged(leaf)[0]

    def errors(self, leaf: int) -> PatchErrors:
        added, readings = self._merged(leaf)
        return PatchErrors(self._estimator, leaf, self.positions[added], self.variance, readings)

    def _merged(self, leaf: int) -> tuple[Indices, Floats]:
        """Those stations, and how many close ones each stands for."""
        found = self._nearby.of(leaf)
        readings = np.ones(len(found))
        if (planned := np.searchsorted(found, self._first_chosen)) > self._most:
            cells = cells_of(self.positions[found[:planned], :2], readings[:planned], self._most)
            first, count = np.unique(cells, return_index=True, return_counts=True)[1:]
            readings[:planned], readings[first] = 0, count
        return found[readings > 0], readings[readings > 0]

    def std_error(self, points: Points) -> Floats:
        """Expected afterwards; on the calling thread, at points with finite coordinates."""
        before = self.surface.predictor.for_cells().predict(points).std_error
        removed = np.zeros(len(points))
        positions = self._estimator.units.positions(points)
        for leaf, added, point, share in self._patches(positions):
            for part, explained in self._explained(leaf, added, positions[point]):
                removed[point[part]] += share[part] * explained.sum(axis=0)
        return lowered(before, removable_variance(self.surface, points, before), removed)

    def removed(
        self, points: Points, weight: Floats, progress: Progress = SILENT
    ) -> tuple[Floats, Floats]:
        """The share of each point's variance that goes; and its weighted sum, by station."""
        positions = self._estimator.units.positions(points)

        def solve(patch: tuple[int, Indices, Indices, Floats]) -> tuple[Floats, Floats]:
            leaf, added, point, share = patch
            at_points, of_stations = np.empty(len(point)), np.zeros(len(added))
            for part, explained in self._explained(leaf, added, positions[point]):
                progress.check()
                at_points[part] = share[part] * explained.sum(axis=0)
                of_stations += explained @ (share[part] * weight[point[part]])
            return at_points, of_stations

        patches = []
        for patch in self._patches(positions):
            progress.check()
            patches.append(patch)
        by_point, by_station = np.zeros(len(points)), np.zeros(len(self.stations))
        entries = sum((PATCH_SIZE + len(added)) * len(point) for _, added, point, _ in patches)
        for done, shares in enumerate(each_patch(solve, patches, entries, progress)):
            _, added, point, _ = patches[done]
            by_point[point] += shares[0]
            by_station[added] += shares[1]
        return by_point, by_station

    def scatter_share(self, points: Points, own_error: Floats) -> Floats:
        """The nugget's share of the method's own variance, which no number of stations removes."""
        units = self._estimator.units
        blend = Blend.of(self._estimator.patches, units.positions(points))
        blended = blend.means([blend.nuggets()])[0] * units.deviation**2
        return np.asarray(blended / np.maximum(own_error**2, blended + 1e-300))

    def _patches(self, positions: Floats) -> Iterator[tuple[int, Indices, Indices, Floats]]:
        """Each leaf that has new stations; those; the points that it reaches; its shares there."""
        leaf, point, share = self._estimator.patches.leaves.pairs(positions[:, :2])
        share = share / np.bincount(point, share)[point]
        for number, rows in by_leaf(leaf):
            if len(added := self.near(number)):
                yield number, added, point[rows], share[rows]

    def _explained(
        self, leaf: int, added: Indices, positions: Floats
    ) -> Iterator[tuple[slice, Floats]]:
        """For a few points at a time, a row of shares for each new station."""
        errors = self.errors(leaf)
        for part in chunks(len(positions), _ENTRIES_AT_ONCE // (errors.own_rows + len(added))):
            at = errors.locate(positions[part])
            yield part, at.explained[errors.own_rows :] ** 2 / errors.variance_today(at)


def joined(first: Points, second: Points) -> Points:
    pairs = zip(vars(first).values(), vars(second).values())
    return Points(*(np.r_[one, other] for one, other in pairs if one is not None))


def lowered(std_error: Floats, removable: Floats, removed: Floats) -> Floats:
    return np.asarray(np.sqrt(np.maximum(std_error**2 - removable * np.minimum(removed, 1), 0)))
