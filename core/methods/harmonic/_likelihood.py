"""The layers' variances that are most probable, given a sample of the patches.

The priors hold that variance changes smoothly with depth. Each patch has a scale of its own, so
that the roughest patch does not set the shape for all. The steps are Newton's, on the average
information.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Mask
from ...progress import Progress
from ._covariance import Layers
from ._solution import Readings, Solution

Sample = list[tuple[Readings, Floats, float]]  # each patch's stations, centre and width

_RATIO = 2.5  # from one depth to the next
_SHALLOWEST = 0.8  # times the finest spacing
_DEEPEST = 1.0  # times the survey's length
_DEEPEST_DRAPED = 2.0  # times the relief: deeper sources lie below the valleys too
# The priors' spreads: of the first and second differences of ln v, and of any log from its start.
_SLOPE, _BEND, _FREE = 3.0, 1.5, 4.0
_OTHERS = "trend", "hills", "scatter", "air_scatter"  # variances besides the layers'
_SCALE_SPREAD = 0.7
_LONGEST_STEP, _SETTLED, _MOST_STEPS = 1.5, 0.05, 25
_NEGLIGIBLE = 0.02


def first_guess(readings: Readings, spacing: float, length: float) -> Layers:
    """`spacing` is that of the densest stations, and `length` the survey's, in metres."""
    count = max(int(np.log(_DEEPEST * length / (_SHALLOWEST * spacing)) / np.log(_RATIO)), 2) + 1
    level = _SHALLOWEST * spacing * _RATIO ** np.arange(count)
    relief = float(np.ptp(readings.sites.ground))
    draped = level[level < min(_DEEPEST_DRAPED * relief, length / 2)]
    depth, is_draped = np.r_[level, draped], np.arange(count + len(draped)) >= count
    total = float(readings.value.var() + readings.variance.mean()) or 1e-20
    variance = total * depth / length * np.where(is_draped, 0.2, 1)
    hills = 0.1 * total / max(relief, 1.0) ** 2
    least = 0.02 * float(variance[0])
    return Layers(
        depth, variance, is_draped, 0.1 * total / length**2, hills, least, least, level[0] / _RATIO
    )


def most_probable(
    guess: Layers, start: Layers, sample: Sample, weight: float, progress: Progress
) -> Layers:
    """`weight` is under 1 where the patches share stations, which must count once."""
    centre, logs, scales = _logs(guess), _logs(start), np.zeros(len(sample))
    smooth, damping, last = (
        _smoothness(guess.is_draped),
        np.ones(len(centre)),
        np.zeros(len(centre)),
    )
    free = np.eye(len(logs)) / _FREE**2
    for number in range(_MOST_STEPS):
        progress.update(number / _MOST_STEPS)
        slope, information = -(smooth + free) @ (logs - centre), smooth + free
        coupled = []
        for scale, patch in zip(scales, sample):
            own, matrix = _scores(Solution.of(_layers(guess, logs + scale), *patch))
            own, matrix = weight * own, weight * matrix
            # The patch's scale is eliminated, as a Schur complement.
            link, stiffness = matrix.sum(axis=1), matrix.sum() + _SCALE_SPREAD**-2
            pull = own.sum() - scale / _SCALE_SPREAD**2
            slope = slope + own - link * pull / stiffness
            information = information + matrix - np.outer(link, link) / stiffness
            coupled.append(np.r_[pull, -link] / stiffness)
        step = np.linalg.solve(information, slope)
        gain = step @ slope
        damping = np.where(step * last < 0, damping / 2, np.minimum(1.3 * damping, 1))
        last = damping * step / max(np.abs(step).max() / _LONGEST_STEP, 1)
        logs = logs + last
        scales += np.clip(np.array(coupled) @ np.r_[1, last], -_LONGEST_STEP, _LONGEST_STEP)
        if gain < _SETTLED * len(logs):
            break
    return _layers(guess, logs)


def pruned(layers: Layers, relief: float) -> Layers:
    """Without the terms that add next to nothing to the variogram, even at their own scale."""
    gradient = np.sum(2 * layers.variance * layers.depth / (layers.depth + relief) ** 3)
    if relief == 0 or layers.hills < _NEGLIGIBLE * gradient:
        layers = replace(layers, hills=0.0)
    felt = np.minimum(layers.depth[:, None] / layers.depth, 1) ** 2 @ layers.variance
    return layers.take(layers.variance >= np.minimum(_NEGLIGIBLE * felt, layers.variance.max()))


def _logs(layers: Layers) -> Floats:
    return np.log(np.r_[layers.variance, [getattr(layers, name) for name in _OTHERS]])


def _layers(like: Layers, logs: Floats) -> Layers:
    others = dict(zip(_OTHERS, np.exp(logs[len(like.depth) :]).tolist()))
    return replace(like, variance=np.exp(logs[: len(like.depth)]), **others)


def _smoothness(is_draped: Mask) -> Floats:
    rows, logs = [], np.eye(len(is_draped) + len(_OTHERS))[: len(is_draped)]
    for kind in (is_draped, ~is_draped):
        steps = np.diff(logs[kind], axis=0)
        rows += [steps / _SLOPE, np.diff(steps, axis=0) / _BEND]
    prior = np.vstack(rows)
    return np.asarray(prior.T @ prior)


def _scores(solution: Solution) -> tuple[Floats, Floats]:
    """The log likelihood's slope against each log variance, and the average information."""
    layers, weights, white = solution.layers, solution.weights, solution.white
    precision, in_air = white.T @ white, solution.own.in_air
    linear = solution.powers[:, :2], solution.powers[:, 2:3]  # the plane, and the hills
    scatters = np.stack([~in_air * layers.scatter, in_air * layers.air_scatter])
    pulls = np.vstack(
        [solution.terms @ weights, *(one @ (weights @ one) for one in linear), scatters * weights]
    )
    traces = np.r_[
        solution.terms.reshape(len(layers.depth), -1) @ precision.ravel(),
        [np.sum((white @ one) ** 2) for one in linear],
        scatters @ precision.diagonal(),
    ]
    whitened = pulls @ white.T
    return (pulls @ weights - traces) / 2, whitened @ whitened.T / 2
