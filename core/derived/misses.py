"""Draw the ways in which a map may miss the true field.

A field is drawn with each patch's variogram, read at the patch's stations with their noise, and
estimated back with the map's own weights. The miss is then scaled to the calibrated error.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Floats
from ..errors import IsogalError
from ..estimates import Prediction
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
_SHARED_REACH = 3.0  # spacings, over which an error that stations share changes
_COMMON_REACH = 0.5  # of the survey's length
_POINTS_AT_ONCE = 512


def estimator_of(surface: Surface) -> PatchEstimator:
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
    xy = positions[:, :2]
    leaf, point, share = estimator.patches.leaves.pairs(xy)
    share /= np.bincount(point, share)[point]
    leaves, starts, row = np.unique(leaf, return_index=True, return_inverse=True)
    patches, bounds = estimator.patches.take(leaves), np.append(starts, len(leaf)).tolist()
    amplitude = draws.waves.amplitudes(patches.variogram) * np.sqrt(patches.scale)[:, None]

    miss, by_pair = np.zeros((len(xy), len(draws))), np.empty((2, len(leaf)))
    for batch in chunks(len(patches), PATCHES_AT_ONCE):
        solution = Solution.of(estimator.survey, patches.take(batch))
        slopes, readings = _readings(solution, draws, amplitude[batch])
        white = (solution.white @ (readings - readings[:, :1])).swapaxes(1, 2)
        for own, number in enumerate(range(batch.start, batch.stop)):
            pairs = slice(bounds[number], bounds[number + 1])
            at = positions[point[pairs]]
            *by_pair[:, pairs], offset = solution.predict_with(own, at, white[own])
            offset -= (at - solution.own.position[own, 0]) @ slopes[own] - readings[own, 0]
            offset *= share[pairs, None]
            miss[point[pairs]] -= offset

    blend = csr_matrix((share, (point, row)), (len(xy), len(patches)))
    kept = np.ascontiguousarray(amplitude[:, :count])
    for part in chunks(len(xy), _POINTS_AT_ONCE):
        miss[part] += draws.field(xy[part], blend[part] @ kept)
    nugget = (patches.variogram.nugget * patches.scale)[row]
    columns = *by_pair, np.sqrt(np.maximum(by_pair[1] - nugget, 0)), nugget
    return miss, np.stack([np.bincount(point, share * column) for column in columns])


def _readings(solution: Solution, draws: Draws, amplitude: Floats) -> tuple[Floats, Floats]:
    """Each patch's random slopes, and what its stations read of its field."""
    patches, position = solution.patches, solution.own.position
    slopes = _slopes(patches, draws)
    deviation = np.sqrt(solution.noise * patches.scale[:, None])
    readings = draws.field(position[..., :2], amplitude[:, None])
    readings += (position - position[:, :1]) @ slopes
    return slopes, readings + deviation[..., None] * draws.noise(patches.members.astype(np.int64))


def _slopes(patches: Patches, draws: Draws) -> Floats:
    """A variogram's t r² and η Δh² are those of random slopes along the ground and with height."""
    variogram = patches.variogram
    axes = variogram.stretching.shape[1]
    shares = np.column_stack([variogram.trend, variogram.trend, np.ones(len(patches))])[:, :axes]
    deviation = np.sqrt(2 * shares * patches.scale[:, None])
    return np.asarray(variogram.stretching @ (deviation[:, :, None] * draws.slopes[:axes]))


def add_common(miss: Floats, surface: Surface, draws: Draws, points: Points) -> None:
    """The error that neighbours have in common, as a field that changes slowly over the survey."""
    if surface.common is not None:
        units = estimator_of(surface).units
        xy, deviation = units.positions(points)[:, :2], np.sqrt(surface.common.at(points))
        _add_smooth(miss, draws, xy, deviation, _COMMON_REACH * units.root, which=2)


def _add_smooth(
    miss: Floats, draws: Draws, xy: Floats, deviation: Floats, reach: float, which: int
) -> None:
    reached = np.flatnonzero(deviation)
    for part in chunks(len(reached), _POINTS_AT_ONCE):
        at = reached[part]
        miss[at] += deviation[at, None] * draws.smooth(xy[at], reach, which)
