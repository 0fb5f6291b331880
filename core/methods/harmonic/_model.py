"""Fit the harmonic field to stations at their altitudes, and test it without some of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...arrays import Floats, Indices
from ...blas import single_threaded_blas
from ...density import ground_spacing, local_spacing, rank_distance
from ...errors import IsogalError
from ...estimates import Estimates
from ...groups import estimate_in_groups
from ...orientation import Axes
from ...parallel import share_out
from ...progress import SILENT, Progress
from ...splits import scrambled
from ...stations import Points, Stations
from ..automatic.doubt import doubt_from, usual_level
from ..automatic.survey import ScaledSurvey
from ..base import Estimator, Method, Model
from ._covariance import Sites
from ._estimator import HarmonicEstimator
from ._flights import in_the_air
from ._likelihood import first_guess, most_probable, pruned
from ._patches import Patches
from ._solution import Readings, Solution

PATCH_SIZE = 96
_MOST_SAMPLED = 24  # patches, for the likelihood
_TIMES_SAMPLED = 3  # a station is in about this many of them, at most
_BLUNDER_ROUNDS = 3
_DRAGGED = 24  # neighbours of a blunder, which are judged again once it is suspect
_FINEST = 10  # the percentile of the stations' spacing that sets the shallowest layer
_FINEST_SHARE = 1 / 30  # of the survey's spacing: it is never less
_NEAREST = 1e-6  # spacings: a reading right above another is not at no distance from it
_MOST_STACKED = 4
_LEAST_CLEARANCE = 1.0
_PATCHES_AT_ONCE = 128


@dataclass(frozen=True, eq=False)
class HarmonicModel(Model):
    """`spacing` is the stations' typical one, in metres.

    `left_out` has each station's value and variance from the others, if the fit came by them.
    """

    resists_blunders = True

    stations: Stations
    estimator: HarmonicEstimator
    spacing: float
    left_out: Floats | None = None

    @property
    def points_per_task(self) -> int:
        return self.estimator.points_per_task

    @property
    def top(self) -> float:
        """The altitude of the highest station on the ground."""
        readings = self.estimator.readings
        return float(readings.sites.altitude[~readings.in_air].max())

    def predict(self, points: Points) -> Estimates:
        return self.estimator.predict(points)

    def for_cells(self) -> Estimator:
        return self.estimator.for_cells()

    def near(self, points: Points) -> Estimator:
        ground = self.estimator.ground
        flat = Points(points.easting, points.northing)
        return self.estimator.near(
            points, ground.near(flat) if isinstance(ground, Model) else ground
        )

    def leave_one_out(self, index: Indices, progress: Progress = SILENT) -> Estimates:
        estimator = self.estimator
        if self.left_out is None:
            value, variance = _at_stations(estimator, index, Solution.leave_one_out, 2, progress)
        else:
            value, variance = self.left_out[:, index]
        nearest = rank_distance(estimator.tree, estimator.readings.sites.xy[index], 2, progress)
        return Estimates(value, np.sqrt(variance), np.maximum(nearest, _NEAREST * self.spacing))

    def without(self, index: Indices, progress: Progress = SILENT) -> HarmonicModel:
        """The ground stays as all the stations put it."""
        kept = np.ones(len(self.stations), bool)
        kept[index] = False
        if kept.sum() < 2:
            raise IsogalError("Too few stations are left to estimate from. Add stations.")
        estimator = laid_out(self.estimator, self.estimator.readings.take(kept), progress)
        return replace(self, stations=self.stations.take(kept), estimator=estimator, left_out=None)

    def revised(self, stations: Stations, progress: Progress = SILENT) -> HarmonicModel:
        """For other values and variances at the same places."""
        old = self.estimator
        return _fitted(stations, old.axes, old.readings.sites, old.ground, progress)

    def fitted(self) -> dict[str, float | str]:
        readings, layers = self.estimator.readings, self.estimator.layers
        ground = readings.sites.altitude[~readings.in_air]
        return {
            "Patches": len(self.estimator.patches),
            "Places taken to be in the air": int(readings.in_air.sum()),
            "Lowest station on the ground (m)": float(ground.min()),
            "Highest station on the ground (m)": float(ground.max()),
            "Scatter on the ground beyond the stated errors": layers.scatter**0.5,
            "Stations given little weight as likely blunders": int(
                np.count_nonzero(readings.extra_variance)
            ),
        }


def fit_harmonic(stations: Stations, flat: Method, progress: Progress) -> HarmonicModel:
    """`flat` is the method that interpolates the ground's altitude between its stations."""
    _check_stacking(stations)
    grounding, fitting = progress.split(1, 2)
    axes, altitude = Axes.of(stations.points.xy), np.asarray(stations.altitude)
    xy, none = axes.aligned(stations.points.xy), np.zeros(len(stations))
    in_air = in_the_air(xy, altitude)
    on_ground = Stations(stations.easting, stations.northing, altitude, none).take(~in_air)
    ground: Model | float = float(on_ground.value.mean())
    below = np.full(in_air.sum(), ground)
    if len(on_ground) > 2 and np.ptp(on_ground.value) > 0:
        ground = flat.fit(on_ground, grounding.quiet())
        if in_air.any():
            flown = Points(stations.easting[in_air], stations.northing[in_air])
            below = estimate_in_groups(ground, flown, progress.cancel_only()).value
    clearance = none.copy()
    clearance[in_air] = np.maximum(altitude[in_air] - below, _LEAST_CLEARANCE)
    return _fitted(stations, axes, Sites(xy, altitude, clearance, none), ground, fitting)


def _check_stacking(stations: Stations) -> None:
    """Spacings, and so the calibration, are taken along the ground."""
    xy = stations.points.xy
    if len(xy) > _MOST_STACKED:
        apart = rank_distance(cKDTree(xy, balanced_tree=False), xy, _MOST_STACKED + 1)
        if count := np.count_nonzero(apart == 0):
            raise IsogalError(
                f"{count:,} readings lie exactly above one another, more than {_MOST_STACKED} at "
                f"one position, as in a borehole. Keep at most {_MOST_STACKED} altitudes at each "
                "position."
            )


def laid_out(
    like: HarmonicEstimator, readings: Readings, progress: Progress, size: int = PATCH_SIZE
) -> HarmonicEstimator:
    """With the same covariance, for other stations or another size of patch."""
    xy = readings.sites.xy
    patches = Patches.of(xy, readings.in_air, like.axes.root, size, progress.cancel_only())
    return replace(like, readings=readings, tree=cKDTree(xy, balanced_tree=False), patches=patches)


@single_threaded_blas()
def _fitted(
    stations: Stations, axes: Axes, sites: Sites, ground: Estimator | float, progress: Progress
) -> HarmonicModel:
    """The covariance and the blunders each need the other, so they are found in turn."""
    readings = Readings(sites, stations.value, stations.variance, np.zeros(len(stations)))
    tree = cKDTree(sites.xy, balanced_tree=False)
    local = np.maximum(local_spacing(tree, progress), 1e-6 * axes.root)
    spacing = ground_spacing(local)
    finest = max(float(np.percentile(local[~readings.in_air], _FINEST)), _FINEST_SHARE * spacing)
    guess = layers = first_guess(readings, finest, axes.root)
    patches = Patches.of(sites.xy, readings.in_air, axes.root, PATCH_SIZE, progress.cancel_only())
    estimator = HarmonicEstimator(axes, readings, tree, patches, guess, ground)
    sampled = _sampled(patches, sites.xy)
    weight = len(np.unique(patches.members[sampled])) / patches.members[sampled].size
    found, stale = np.empty((4, len(stations))), np.arange(len(stations))
    for step in progress.split(3, *[1] * (_BLUNDER_ROUNDS - 1)):
        tuning, judging = step.split(1, 1)
        sample = [estimator.patch(number) for number in sampled]
        layers = most_probable(guess, layers, sample, weight, tuning)
        estimator = replace(estimator, layers=pruned(layers, float(np.ptp(sites.ground))))
        found[:, stale] = _at_stations(estimator, stale, _judged, len(found), judging)
        before = estimator.readings.extra_variance
        survey = ScaledSurvey(sites.xy, readings.value, readings.variance, before)
        extra = doubt_from(survey, tree, *found[:2])
        estimator = replace(estimator, readings=replace(readings, extra_variance=extra))
        if np.array_equal(extra > 0, before > 0):
            break
        stale = np.unique(tree.query(sites.xy[extra + before > 0], min(_DRAGGED, tree.n))[1])
    progress.update(1)
    return HarmonicModel(
        stations, estimator, spacing, None if extra.any() or before.any() else found[2:]
    )


def _sampled(patches: Patches, xy: Floats) -> Indices:
    """Drawn by position, from those that reach a station."""
    holding = np.array([patch for patch, _, _ in patches.covering(xy)])
    count = min(_MOST_SAMPLED, -(-_TIMES_SAMPLED * len(xy) // patches.members.shape[1]))
    return holding[np.argsort(scrambled(patches.leaves.key[holding]), kind="stable")[:count]]


def _judged(solution: Solution) -> Floats:
    """Rows of each station's residual, the variance its neighbours suggest, and leave-one-out."""
    own, (residual, field) = solution.own, solution.left_out
    precision, apart = solution.white.T @ solution.white, cdist(own.sites.xy, own.sites.xy)
    level = usual_level(
        solution.weights[None], precision[None], apart[None], own.extra_variance[None] > 0
    )
    return np.stack([residual, level[0] * (field + own.variance), *solution.leave_one_out()])


def _at_stations(
    estimator: HarmonicEstimator,
    index: Indices,
    rows_of: Callable[[Solution], Floats],
    rows: int,
    progress: Progress,
) -> Floats:
    """The blend at these stations of the rows that each patch gives for all its members."""
    patches = estimator.patches
    covering = list(patches.covering(estimator.readings.sites.xy[index]))

    def solve(part: slice) -> list[Floats]:
        return [
            share
            * rows_of(estimator.solution(patch))[:, patches.members[patch].searchsorted(index[at])]
            for patch, at, share in covering[part]
        ]

    total = np.zeros((rows, len(index)))
    parts = share_out(solve, len(covering), _PATCHES_AT_ONCE, progress)
    for (_, at, _), found in zip(covering, (one for part in parts for one in part)):
        total[:, at] += found
    return total
