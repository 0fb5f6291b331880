"""Blend the patches' estimates into one surface."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats
from ...errors import IsogalError
from ...estimates import Estimates
from ...stations import Points
from ..base import MISSING_HEIGHTS, Estimator
from ..block_search import nearest_stations
from .blend import Blend
from .patches import Patches
from .solution import Solution
from .survey import ScaledSurvey, Units

PATCHES_AT_ONCE = 160


@dataclass(frozen=True, eq=False)
class PatchEstimator(Estimator):
    """Patches are solved when asked and not kept: a national survey's would take gigabytes."""

    units: Units
    survey: ScaledSurvey
    tree: cKDTree
    patches: Patches
    slope: float
    is_for_cells: bool = False

    def for_cells(self) -> PatchEstimator:
        return replace(self, is_for_cells=True)

    def predict(self, points: Points) -> Estimates:
        positions = self.positions(points)
        blend = Blend.of(self.patches, positions)
        for batch in blend.batches(PATCHES_AT_ONCE):
            blend.estimate(batch, Solution.of(self.survey, blend.patches.take(batch)))
        return self.estimates(positions, *blend.means(blend.estimates))

    def estimates(self, positions: Floats, value: Floats, variance: Floats) -> Estimates:
        nearest = np.full(len(value), np.nan)
        if not self.is_for_cells:
            nearest = nearest_stations(self.tree, positions[:, :2], 2)[0][:, 0]
        return self.in_ground_units(positions, value, variance, nearest)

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
        xy = self.positions(points)[:, :2]
        patches = self.patches.take(np.unique(self.patches.leaves.pairs(xy)[0]))
        needed = np.union1d(patches.members, self.tree.query(xy)[1])
        survey = self.survey.take(needed)
        patches = replace(patches, members=np.searchsorted(needed, patches.members))
        return replace(self, survey=survey, tree=cKDTree(survey.xy), patches=patches)

    def positions(self, points: Points) -> Floats:
        if self.survey.has_height and points.height is None:
            raise IsogalError(MISSING_HEIGHTS)
        return self.units.positions(points)
