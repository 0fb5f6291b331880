"""Blend the patches' estimates into one surface."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats
from ...errors import IsogalError
from ...estimates import Estimates
from ...parallel import chunks
from ...stations import Points
from ..base import MISSING_HEIGHTS, Estimator
from ..block_search import nearest_stations
from .patches import Patches
from .solution import Solution
from .survey import ScaledSurvey, Units

PATCHES_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class PatchEstimator(Estimator):
    """Patches are solved when asked and not kept: a national survey's would take gigabytes."""

    units: Units
    survey: ScaledSurvey
    tree: cKDTree
    patches: Patches
    slope: float

    def predict(self, points: Points) -> Estimates:
        positions = self._positions(points)
        xy = positions[:, :2]
        leaf, point, share = self.patches.leaves.pairs(xy)
        leaves, starts = np.unique(leaf, return_index=True)
        bounds, paired = np.append(starts, len(leaf)).tolist(), positions.take(point, axis=0)
        own = np.empty((2, len(leaf)))
        for batch in chunks(len(leaves), PATCHES_AT_ONCE):
            solution = Solution.of(self.survey, self.patches.take(leaves[batch]))
            for row, number in enumerate(range(batch.start, batch.stop)):
                part = slice(bounds[number], bounds[number + 1])
                own[:, part] = solution.predict(row, paired[part])
        weight, value, variance = (
            np.bincount(point, one, len(xy)) for one in (share, *share * own)
        )
        nearest = nearest_stations(self.tree, xy, 2)[0][:, 0]
        return self.in_ground_units(positions, value / weight, variance / weight, nearest)

    def in_ground_units(
        self, positions: Floats, value: Floats, variance: Floats, nearest: Floats
    ) -> Estimates:
        if self.survey.has_height:
            value = value + self.slope * positions[:, 2]
        units = self.units
        return Estimates(
            value * units.deviation + units.mean,
            np.sqrt(variance) * units.deviation,
            nearest * units.spacing,
        )

    def near(self, points: Points) -> PatchEstimator:
        xy = self._positions(points)[:, :2]
        patches = self.patches.take(np.unique(self.patches.leaves.pairs(xy)[0]))
        needed = np.union1d(patches.members, self.tree.query(xy)[1])
        survey = self.survey.take(needed)
        patches = replace(patches, members=np.searchsorted(needed, patches.members))
        return PatchEstimator(self.units, survey, cKDTree(survey.xy), patches, self.slope)

    def _positions(self, points: Points) -> Floats:
        if self.survey.has_height and points.height is None:
            raise IsogalError(MISSING_HEIGHTS)
        return self.units.positions(points)
