"""A line through the origin that blunders do not move, with an error that allows for neighbours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Indices
from ..orientation import Axes
from ..robust import robust_rms

_REJECTED = 6.0  # robust standard deviations, at which Tukey's weight reaches 0
_STEEPEST = 0.9  # the quantile of the relief beyond which a station counts no more
_REWEIGHTINGS = 12
_PLACES_PER_BLOCK = 6
_MOST_BLOCKS = 256


@dataclass(frozen=True, eq=False)
class Slope:
    """The `value` is Σ weight·x·y / Σ weight·x².

    By point, `influence` is its part of the value's error, and `leverage` its share of the fit.
    """

    value: float
    weight: Floats
    influence: Floats
    leverage: Floats

    def error(self, group: Indices) -> float:
        """From leaving out each group in turn. It is infinite if one group has all the weight."""
        influence, leverage = np.bincount(group, self.influence), np.bincount(group, self.leverage)
        if leverage.max() >= 1 - 1e-9:
            return np.inf
        return float(np.sqrt(np.sum((influence / (1 - leverage)) ** 2) * (1 - 1 / len(leverage))))


def fit_slope(x: Floats, y: Floats, variance: Floats, weight: Floats) -> Slope | None:
    """Of y against x, where y has this variance. None if x is 0 everywhere.

    It starts from the median slope, and then uses Tukey's biweight. A mistyped height has a huge x,
    so no point counts for more than the steepest tenth.
    """
    root = np.sqrt(variance)
    x, y = x / root, y / root
    sloping = np.abs(x) > 1e-6 * np.abs(x).max()
    if not sloping.any():
        return None
    steep = np.quantile(np.abs(x[sloping]), _STEEPEST)
    weight = weight * (steep / np.maximum(np.abs(x), steep)) ** 2
    value = _median(y[sloping] / x[sloping], (weight * x**2)[sloping])
    for _ in range(_REWEIGHTINGS):
        misfit = y - value * x
        limit = _REJECTED * robust_rms(misfit[sloping]) + 1e-9 * steep
        far = np.minimum((misfit / limit) ** 2, 1)
        kept = weight * (1 - far) ** 2
        information = np.sum(kept * x**2)
        value = float(np.sum(kept * x * y) / information)
    # The weights follow the line, so it is held less firmly than fixed weights would hold it.
    firmness = max(np.sum(weight * (1 - far) * (1 - 5 * far) * x**2), information / 4)
    influence = kept * x * (y - value * x) / firmness
    return Slope(value, kept / variance / information, influence, kept * x**2 / information)


def halved(xy: Floats, weight: Floats, times: int) -> Indices:
    """Numbers for compact groups of equal weight, by halving each across its longer side."""
    xy, group = Axes.of(xy).aligned(xy), np.zeros(len(xy), np.intp)
    for _ in range(times):
        count = np.bincount(group)
        centred = [one - (np.bincount(group, one) / count)[group] for one in xy.T]
        first, second = (np.bincount(group, one**2) for one in centred)
        order = np.lexsort((np.where((first >= second)[group], centred[0], centred[1]), group))
        total = np.bincount(group, weight)
        middle = np.cumsum(total) - total / 2
        is_beyond = np.cumsum(weight[order]) - weight[order] / 2 > middle[group[order]] + 1e-9
        group[order] = 2 * group[order] + is_beyond
        group = np.unique(group, return_inverse=True)[1]
    return group


def blocks_of(xy: Floats, weight: Floats) -> Indices:
    """Groups wide enough that the residuals of one are nearly independent of the next one's."""
    wanted = np.clip(weight.sum() / _PLACES_PER_BLOCK, 4, _MOST_BLOCKS)
    return halved(xy, weight, int(np.log2(wanted)))


def _median(values: Floats, weight: Floats) -> float:
    order = np.argsort(values)
    held = np.cumsum(weight[order])
    return float(values[order[np.searchsorted(held, held[-1] / 2)]])
