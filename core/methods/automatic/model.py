"""The automatic method, and its fitted model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Union

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Indices, Mask
from ...density import ground_weights, local_spacing, rank_distance
from ...errors import IsogalError
from ...estimates import Estimates
from ...parallel import share_out
from ...progress import SILENT, Progress
from ...stations import Points, Stations
from ..base import Estimator, Method, Model
from ..harmonic._model import HarmonicModel, fit_harmonic
from .blend import Blend
from .estimator import PATCHES_AT_ONCE, PatchEstimator
from .patches import Patches
from .quadtree import MOST_IN_REACH, split_until_sparse
from .selection import PATCH_SIZE, patch_spacing, select_members
from .solution import Solution
from .survey import ScaledSurvey, Units
from .survey_fit import SurveyFit
from .tuning import tune, tuned_further

_FEWEST_STATIONS = 3
SMALL_SURVEY = 3000  # stations, weighted by area: such a survey can afford the wider reach
_WIDE_FROM = 0.4  # of the survey's spacing: densely measured parts keep the narrow reach
_LEAST_UNCHANGED = 0.9


@dataclass(frozen=True)
class Automatic(Method):
    """Collocation in overlapping patches, each with its own variogram. There is nothing to set.

    It is the default method. It needs 3 or more distinct stations, and gives blunders little
    weight. If the stations have heights, it models the anomaly's dependence on them. If they have
    altitudes, it treats the field as harmonic in three dimensions.
    """

    name = "Automatic"
    models_height = True

    def fit(self, stations: Stations, progress: Progress = SILENT) -> FittedAutomatic:
        _check_count(len(stations))
        if stations.altitude is not None:
            return fit_harmonic(stations, self, progress)
        return self._on_one_level(stations, progress)

    def _on_one_level(self, stations: Stations, progress: Progress) -> AutomaticModel:
        splitting, selecting, tuning = progress.split(1, 3, 16)
        spacing = local_spacing(cKDTree(stations.points.xy, balanced_tree=False), progress)
        units, ground = (
            Units.of(stations, spacing),
            ground_weights(stations.points.xy, progress, spacing),
        )
        survey = ScaledSurvey.of(stations, units)
        progress.check()
        tree = cKDTree(survey.xy, balanced_tree=False)
        wide_from = _WIDE_FROM if ground.sum() < SMALL_SURVEY else np.inf
        leaves = split_until_sparse(tree, units.root, splitting, wide_from)
        members = select_members(tree, leaves, selecting)
        survey, shared, patches = tune(
            survey, tree, leaves, members, tuning, spacing / units.spacing
        )
        estimator = PatchEstimator(units, survey, tree, patches, shared.slope)
        return AutomaticModel(stations, estimator, shared, ground)


@dataclass(frozen=True, eq=False)
class AutomaticModel(Model):
    resists_blunders = True

    stations: Stations
    estimator: PatchEstimator
    shared: SurveyFit
    ground: Floats | None = None

    def predict(self, points: Points) -> Estimates:
        return self.estimator.predict(points)

    def for_cells(self) -> Estimator:
        return self.estimator.for_cells()

    def near(self, points: Points) -> Estimator:
        return self.estimator.near(points)

    def ground_weights(self, progress: Progress = SILENT) -> Floats:
        return super().ground_weights(progress) if self.ground is None else self.ground

    def leave_one_out(self, index: Indices, progress: Progress = SILENT) -> Estimates:
        return self.predict_and_leave_out(self.stations.points.take(index[:0]), index, progress)[1]

    def predict_and_leave_out(
        self, points: Points, index: Indices, progress: Progress = SILENT
    ) -> tuple[Estimates, Estimates]:
        """Each patch is solved once for both."""
        estimator = self.estimator
        survey, positions = estimator.survey, estimator.positions(points)
        wanted = np.zeros(len(self.stations), bool)
        wanted[index] = True
        holding = estimator.patches.stations_held(survey.xy, wanted, progress) > 0
        blend = Blend.of(estimator.patches, positions, also=holding)
        by_member = np.empty((2, *blend.patches.members[:, :MOST_IN_REACH].shape))

        def solve(batch: slice) -> None:
            solution = Solution.of(survey, blend.patches.take(batch))
            by_member[:, batch] = [column[:, :MOST_IN_REACH] for column in solution.leave_one_out()]
            if blend.counts[batch].any():
                blend.estimate(batch, solution)

        share_out(solve, len(blend.patches), PATCHES_AT_ONCE, progress)
        value, variance = blend.patches.blend_members(survey.xy, by_member, progress)[:, index]
        own = survey.position[index]
        nearest = rank_distance(estimator.tree, own[:, :2], 2, progress)
        return (
            estimator.estimates(positions, *blend.means(blend.estimates)),
            estimator.in_ground_units(own, value, variance, nearest),
        )

    def without(self, index: Indices, progress: Progress = SILENT) -> AutomaticModel:
        """Patches that held those stations are laid out anew, and tuned one step further."""
        kept = np.ones(len(self.stations), bool)
        kept[index] = False
        _check_count(int(kept.sum()), fewest=2)
        splitting, selecting, tuning = progress.split(1, 3, 16)
        survey = self.estimator.survey.take(kept)
        tree = cKDTree(survey.xy, balanced_tree=False)
        before = self.estimator.patches.leaves
        # Where few patches stay intact, the narrow reach halves the work and loses very little.
        wide_from = before.wide_from if kept.mean() >= _LEAST_UNCHANGED else np.inf
        leaves = split_until_sparse(tree, before.root, splitting, wide_from)
        intact = self._intact_patches(kept)
        intact = replace(intact, leaves=replace(intact.leaves, wide_from=wide_from))
        is_new = ~np.isin(leaves.key, intact.leaves.key)
        patches = intact.take(np.isin(intact.leaves.key, leaves.key))
        if is_new.any():
            leaves = leaves.take(is_new)
            members = select_members(tree, leaves, selecting)
            fresh = self.shared.start(leaves, members, patch_spacing(tree, leaves, members))
            fresh = self.shared.inheriting(fresh, self.estimator.patches)
            patches = patches.joined(tuned_further(survey, fresh, self.shared, tuning))
        estimator = replace(self.estimator, survey=survey, tree=tree, patches=patches)
        return AutomaticModel(self.stations.take(kept), estimator, self.shared)

    def revised(self, stations: Stations, progress: Progress = SILENT) -> AutomaticModel:
        """For other values and variances at the same places; a local change costs little."""
        change = stations.value - self.stations.value
        is_same = (change == 0) & (stations.variance == self.stations.variance)
        if is_same.mean() < _LEAST_UNCHANGED:
            return Automatic()._on_one_level(stations, progress)
        estimator = self.estimator
        survey, patches = estimator.survey, estimator.patches
        value = survey.value + change / estimator.units.deviation
        variance = stations.variance / estimator.units.deviation**2
        survey = replace(survey, value=value, variance=variance, doubt=survey.doubt * is_same)
        is_intact = is_same[patches.members].all(axis=1)
        fresh = self.shared.restart(patches.take(~is_intact))
        for step in progress.split(1, 1):
            fresh = tuned_further(survey, fresh, self.shared, step)
        estimator = replace(estimator, survey=survey, patches=patches.take(is_intact).joined(fresh))
        return replace(self, stations=stations, estimator=estimator)

    def _intact_patches(self, kept: Mask) -> Patches:
        patches = self.estimator.patches
        intact = patches.take(kept[patches.members].all(axis=1))
        renumbered = (np.cumsum(kept, dtype=np.int32) - 1)[intact.members]
        return replace(intact, members=renumbered[:, : min(PATCH_SIZE, int(kept.sum()))])

    def fitted(self) -> dict[str, float | str]:
        units, patches = self.estimator.units, self.estimator.patches
        variogram = patches.variogram
        scatter = float(np.sqrt(np.median(variogram.nugget * patches.scale)))
        depth = variogram.depth * patches.unit * units.spacing
        found: dict[str, float | str] = {
            "Patches": len(patches),
            "Median range of smoothness (m)": float(np.median(depth)),
            "Median elongation along strike": float(np.median(variogram.ratio)),
            "Median scatter beyond the stated errors": scatter * units.deviation,
            "Stations given little weight as likely blunders": int(
                np.count_nonzero(self.estimator.survey.doubt)
            ),
        }
        if units.height_step is not None:
            slope = self.shared.slope * units.deviation / units.height_step
            found["Anomaly per metre of height"] = slope
        return found


FittedAutomatic = Union[AutomaticModel, HarmonicModel]


def _check_count(count: int, fewest: int = _FEWEST_STATIONS) -> None:
    if count < fewest:
        raise IsogalError(
            f"The automatic method needs {_FEWEST_STATIONS} or more distinct stations, and has "
            f"{count}. Add stations, or choose the weighted mean."
        )
