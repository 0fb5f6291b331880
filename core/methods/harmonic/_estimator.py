"""Place points in three dimensions, and blend the patches' estimates there."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats
from ...estimates import Estimates
from ...orientation import Axes
from ...parallel import chunks
from ...stations import Points
from ..base import Estimator
from ..block_search import nearest_stations
from ._covariance import Layers, Sites
from ._patches import Patches
from ._solution import Readings, Solution

_PAIRS_AT_ONCE = 100_000  # of a site and a station
_GROUND_ERRORS = 2.0, 4.0  # between these, a point goes from on the ground to off it
_LEAST_ERROR = 0.1  # metres


@dataclass(frozen=True, eq=False)
class HarmonicEstimator(Estimator):
    """`ground` estimates the ground's altitude, or is that altitude where it is level."""

    axes: Axes
    readings: Readings
    tree: cKDTree
    patches: Patches
    layers: Layers
    ground: Estimator | float
    is_for_cells: bool = False

    @property
    def points_per_task(self) -> int:
        return 32_768

    def for_cells(self) -> HarmonicEstimator:
        return replace(self, is_for_cells=True)

    def predict(self, points: Points) -> Estimates:
        return self.at(self.sites(points))

    def sites(self, points: Points, level: float | None = None) -> Sites:
        """A point lies at its own `altitude`, else at the `level`, else on the ground.

        The ground is at its `height`, or else where the ground stations put it. A point that is
        far below those stations is an extrapolation whatever its `height` says.
        """
        xy, none = self.axes.aligned(points.xy), np.zeros(len(points))
        between, error = ground_at(self.ground, points)
        if points.altitude is not None:
            return Sites(xy, points.altitude, _beyond(points.altitude - between, error), none)
        height = none + np.nan if points.height is None else points.height
        is_known = np.isfinite(height)
        ground = np.where(is_known, height, between)
        clearance = np.minimum(_beyond(ground - between, error), 0)
        if level is None:
            return Sites(xy, ground, clearance, ~is_known * error**2)
        return Sites(xy, none + level, clearance + level - ground, none)

    def at(self, sites: Sites) -> Estimates:
        value, variance = self.blended(sites, lambda patch, at: patch.predict(at), 2)
        nearest = np.full(len(sites), np.nan)
        if not self.is_for_cells:
            nearest = nearest_stations(self.tree, sites.xy, 2)[0][:, 0]
        return Estimates(value, np.sqrt(variance), nearest)

    def blended(
        self, sites: Sites, rows_of: Callable[[Solution, Sites], Floats], rows: int
    ) -> Floats:
        """The weighted mean over the patches of some rows, with a column for each site."""
        total, size = np.zeros((rows, len(sites))), self.patches.members.shape[1]
        for patch, index, share in self.patches.covering(sites.xy):
            solution = self.solution(patch)
            for part in chunks(len(index), _PAIRS_AT_ONCE // size):
                total[:, index[part]] += share[part] * rows_of(solution, sites.take(index[part]))
        return total

    def solution(self, patch: int) -> Solution:
        return Solution.of(self.layers, *self.patch(patch))

    def patch(self, number: int) -> tuple[Readings, Floats, float]:
        """Its stations, centre and width."""
        leaves, own = self.patches.leaves, self.readings.take(self.patches.members[number])
        return own, leaves.centre[number], leaves.root / 2.0 ** leaves.level[number]

    def near(self, points: Points, ground: Estimator | float) -> HarmonicEstimator:
        xy = self.axes.aligned(points.xy)
        patches = self.patches.take(np.unique(self.patches.leaves.pairs(xy)[0]))
        needed = np.union1d(patches.members, self.tree.query(xy)[1])
        readings = self.readings.take(needed)
        patches = replace(patches, members=np.searchsorted(needed, patches.members))
        tree = cKDTree(readings.sites.xy)
        return replace(self, readings=readings, tree=tree, patches=patches, ground=ground)


def _beyond(height: Floats, error: Floats) -> Floats:
    """The height above the interpolated ground, but 0 where that ground's error explains it."""
    first, last = _GROUND_ERRORS
    share = np.clip((np.abs(height) / (error + _LEAST_ERROR) - first) / (last - first), 0, 1)
    return np.asarray(height * share * share * (3 - 2 * share))


def ground_at(ground: Estimator | float, points: Points) -> tuple[Floats, Floats]:
    """Its altitude, and the standard error of that."""
    if not isinstance(ground, Estimator):
        return np.full(len(points), ground), np.zeros(len(points))
    found = ground.for_cells().predict(Points(points.easting, points.northing))
    return found.value, found.std_error
