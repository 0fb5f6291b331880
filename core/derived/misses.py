"""Simulate a map's error: the difference between the true field and the map.

A field is drawn with each patch's variogram, read at the patch's stations with their noise, and
estimated back with the map's own weights. The difference, called a miss here, is then scaled to the
calibrated standard error.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import IsogalError
from ..estimates import Prediction
from ..methods.automatic.blend import Blend
from ..methods.automatic.estimator import PATCHES_AT_ONCE, PatchEstimator
from ..methods.automatic.model import AutomaticModel
from ..methods.automatic.patches import Patches
from ..methods.automatic.solution import Solution
from ..methods.automatic.variogram import SHALLOWEST
from ..parallel import chunks
from ..stations import Points
from ..surface import Surface
from .waves import Draws, Waves

_LONGEST = 0.02  # radians over the survey
_FINEST = 6.0  # radians over the shallowest depth: the spectrum is then down to 2%
_SHARED_REACH = 3.0  # spacings, over which the offsets of tracks and surveys change
_COMMON_REACH = 0.5  # of the survey's length
_POINTS_AT_ONCE = 512


def estimator_of(surface: Surface) -> PatchEstimator:
    if surface.aloft:  # Transforms and simulations go another way; only `infill` comes here.
        raise IsogalError(
            "New stations cannot be planned for a survey with altitudes. Leave out `altitude`, and "
            "any flight lines."
        )
    if not isinstance(surface.model, AutomaticModel):
        raise IsogalError(
            f"The method “{surface.method.name}” does not say how its errors are correlated. "
            "Fit the stations with the automatic method."
        )
    return surface.model.estimator


def waves_for(surface: Surface) -> Waves:
    estimator = estimator_of(surface)
    root, finest = estimator.units.root, SHALLOWEST * estimator.patches.unit.min()
    return Waves.between(_LONGEST / root, 1 / root, _FINEST / finest)


@dataclass(frozen=True, eq=False)
class Misses:
    """`correlated` has a column for each realisation; `scatter` is the white rest's deviation."""

    prediction: Prediction
    correlated: Floats
    scatter: Floats


def draw_misses(surface: Surface, draws: Draws, points: Points, count: int | None = None) -> Misses:
    """All but the common error.

    With a `count`, the true field has only that many waves, while the stations read all.
    """
    estimator = estimator_of(surface)
    positions = estimator.units.positions(points)
    miss, (value, variance, deviation, nugget) = _own_misses(estimator, draws, positions, count)
    estimates = estimator.in_ground_units(positions, value, variance, np.full(len(value), np.nan))
    prediction = surface.calibration.apply(points, estimates)
    ratio = prediction.std_error / np.sqrt(deviation**2 + nugget)
    miss *= ratio[:, None]
    if surface.shared is not None:
        own, prediction = prediction.std_error, surface.shared.raising(points, prediction)
        shared = np.sqrt(np.maximum(prediction.std_error**2 - own**2, 0))
        _add_smooth(miss, draws, positions[:, :2], shared, _SHARED_REACH, which=1)
    return Misses(prediction, miss, ratio * np.sqrt(nugget))


def _own_misses(
    estimator: PatchEstimator, draws: Draws, positions: Floats, count: int | None
) -> tuple[Floats, Floats]:
    """The misses; then rows of the map's value and variance, their deviation, and the nugget."""
    blend = Blend.of(estimator.patches, positions)
    patches, xy = blend.patches, positions[:, :2]
    amplitude = draws.waves.amplitudes(patches.variogram) * np.sqrt(patches.scale)[:, None]
    miss, slopes = np.zeros((len(xy), len(draws))), _slopes(patches, draws)
    level = np.empty((len(patches), len(draws)))  # at the origin, less the first station's reading
    for batch in blend.batches(PATCHES_AT_ONCE):
        solution = Solution.of(estimator.survey, patches.take(batch))
        readings = _readings(solution, draws, amplitude[batch], slopes[batch])
        white = (solution.white @ (readings - readings[:, :1])).swapaxes(1, 2)
        miss -= blend.by_pair(batch) @ blend.estimate(batch, solution, white)
        level[batch] = -(solution.own.position[:, :1] @ slopes[batch])[:, 0] - readings[:, 0]

    by_patch = blend.by_patch()
    miss += by_patch @ level
    for along, slope in zip(positions.T, slopes.swapaxes(0, 1)):
        miss += along[:, None] * (by_patch @ slope)
    kept = by_patch @ amplitude[:, :count]
    for part in chunks(len(xy), _POINTS_AT_ONCE):
        miss[part] += draws.field(xy[part], kept[part])
    nugget = blend.nuggets()
    deviation = np.sqrt(np.maximum(blend.estimates[1] - nugget, 0))
    return miss, np.stack(blend.means([*blend.estimates, deviation, nugget]))


def _readings(solution: Solution, draws: Draws, amplitude: Floats, slopes: Floats) -> Floats:
    """What each patch's stations read of its field. Patches share most of their stations."""
    patches, position = solution.patches, solution.own.position
    stations, first, rows = np.unique(patches.members, return_index=True, return_inverse=True)
    xy, rows = solution.own.xy.reshape(-1, 2)[first], rows.reshape(patches.members.shape)
    readings = draws.field(xy, amplitude[:, None], rows=rows)
    readings += (position - position[:, :1]) @ slopes
    deviation = np.sqrt(solution.noise * patches.scale[:, None])
    return np.asarray(
        readings + deviation[..., None] * draws.noise(stations.astype(np.int64))[rows]
    )


def _slopes(patches: Patches, draws: Draws) -> Floats:
    """A variogram's t r² and η Δh² are those of random slopes along the ground and with height."""
    variogram = patches.variogram
    axes = variogram.stretching.shape[1]
    shares = np.column_stack([variogram.trend, variogram.trend, np.ones(len(patches))])[:, :axes]
    deviation = np.sqrt(2 * shares * patches.scale[:, None])
    return np.asarray(variogram.stretching @ (deviation[:, :, None] * draws.slopes[:axes]))


def add_common(miss: Floats, surface: Surface, draws: Draws, points: Points) -> Floats:
    """The error that neighbours have in common, as a field that changes slowly over the survey.

    Gives its variance.
    """
    if surface.common is None:
        return np.zeros(len(points))
    units, variance = estimator_of(surface).units, surface.common.at(points)
    xy = units.positions(points)[:, :2]
    _add_smooth(miss, draws, xy, np.sqrt(variance), _COMMON_REACH * units.root, which=2)
    return variance


def _add_smooth(
    miss: Floats, draws: Draws, xy: Floats, deviation: Floats, reach: float, which: int
) -> None:
    reached = np.flatnonzero(deviation)
    for part in chunks(len(reached), _POINTS_AT_ONCE):
        at = reached[part]
        miss[at] += deviation[at, None] * draws.smooth(xy[at], reach, which)
