"""The calibrated variance as a function of the method's own and of the distance to the data.

    variance = factor(d) * own + addend(d)

The addend holds where a formula collapses, as paper A's does among equal neighbours, and where
it fails to grow in a gap. Both are linear between knots on logarithmic axes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .misses import Misses, tamed

_KNOTS = 4
_LEAST_SPAN = 1.0  # of the log distances
_STEPS = 30
# A squared normal residual has variance 2; heavy tails and shared gaps multiply that.
DISPERSION = 8.0
_FACTOR_SPREAD, _FACTOR_STEP = 1.5, 0.5
_ADDEND_SPREAD, _ADDEND_STEP = 3.0, 1.0
_ADDEND_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class ErrorLaw:
    log_distance: Floats
    log_factor: Floats
    log_addend: Floats
    least_factor: float

    def variance(self, own: Floats, nearest: Floats) -> Floats:
        """Beyond the knots the addend follows the distance, as a linear variogram would."""
        at = np.log(np.maximum(nearest, 1e-300))
        beyond = at - np.clip(at, self.log_distance[0], self.log_distance[-1])
        factor = np.exp(np.interp(at, self.log_distance, self.log_factor))
        addend = np.exp(np.interp(at, self.log_distance, self.log_addend) + beyond)
        return np.maximum(factor * own + addend, self.least_factor * own)


def fit_law(misses: Misses) -> ErrorLaw:
    """Fisher scoring of a normal likelihood with tamed residuals and smooth knots."""
    at = np.log(misses.nearest)
    low, high = np.percentile(at, [2, 99.5])
    knots = np.linspace(low, max(high, low + _LEAST_SPAN), _KNOTS)
    hats = np.column_stack([np.interp(at, knots, row) for row in np.eye(_KNOTS)])
    beyond = at - np.clip(at, knots[0], knots[-1])
    squared = misses.residual**2

    typical = _typical_square(squared, hats)
    expected = np.r_[np.zeros(_KNOTS), np.log(_ADDEND_SHARE * typical)]
    stiffness = np.kron(np.diag([1, 0]), _stiffness(_FACTOR_SPREAD, _FACTOR_STEP))
    stiffness = stiffness + np.kron(np.diag([0, 1]), _stiffness(_ADDEND_SPREAD, _ADDEND_STEP))
    # From above, since a law that starts too low takes every residual for a blunder.
    logs = np.r_[np.zeros(_KNOTS), np.log(typical)]
    for _ in range(_STEPS):
        scaled = np.exp(hats @ logs[:_KNOTS]) * misses.own
        added = np.exp(hats @ logs[_KNOTS:] + beyond)
        total = scaled + added + misses.noise
        slopes = np.hstack([hats * (scaled / total)[:, None], hats * (added / total)[:, None]])
        gradient = slopes.T @ (tamed(squared / total) - 1) / DISPERSION
        gradient -= stiffness @ (logs - expected)
        move = np.linalg.solve(slopes.T @ slopes / DISPERSION + stiffness, gradient)
        logs += 0.7 * move / max(1.0, np.abs(move).max() / 1.5)
    return ErrorLaw(knots, logs[:_KNOTS], logs[_KNOTS:], _least_factor(misses))


def _typical_square(squared: Floats, hats: Floats) -> Floats:
    """About each knot, a mean square that a few blunders do not move."""
    positive = squared[squared > 0]
    overall = float(np.minimum(squared, np.percentile(positive, 95)).mean())
    typical = []
    for weight in hats.T:
        around = squared[weight > 0]
        clipped = np.minimum(around, np.percentile(around, 95)) if len(around) else around
        typical.append((weight[weight > 0] @ clipped + overall) / (weight.sum() + 1))
    return np.array(typical)


def _stiffness(spread: float, step: float) -> Floats:
    difference = np.diff(np.eye(_KNOTS), axis=0)
    return np.asarray(difference.T @ difference / step**2 + np.eye(_KNOTS) / _KNOTS / spread**2)


def _least_factor(misses: Misses) -> float:
    """Where stated errors hide the map's own, small residuals cannot show that the map is better."""
    total = misses.own + misses.noise
    hidden = np.divide(misses.noise, total, out=np.zeros(len(total)), where=total > 0)
    return float(np.median(hidden) / 2)
