"""The calibrated variance, from the method's own and from how the stations lie about a point.

    variance = factor * own + addend * openness

The addend holds where a formula collapses, as paper A's does among equal neighbours, or fails
to grow in a gap. The logarithms of factor and addend are piecewise linear in the log radius, and
linear in the openness and in the local excess of the residuals.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from .misses import Misses, tamed

_KNOTS = 4
_LEAST_SPAN = 1.0  # of the log radii
_MOST_STEPS = 30
_SETTLED = 0.03
# A squared normal residual has variance 2; heavy tails and shared gaps multiply that.
DISPERSION = 8.0
_ADDEND_SHARE = 0.05
_LOCAL_POWER = 0.5


def _smooth_prior(spread: float, step: float) -> Floats:
    difference = np.diff(np.eye(_KNOTS), axis=0)
    return np.asarray(difference.T @ difference / step**2 + np.eye(_KNOTS) / _KNOTS / spread**2)


# The terms: the factor's knots, the addend's knots, openness for each, and the local power.
_FACTOR, _ADDEND = slice(_KNOTS), slice(_KNOTS, 2 * _KNOTS)
_FACTOR_OPENNESS, _ADDEND_OPENNESS, _POWER = range(2 * _KNOTS, 2 * _KNOTS + 3)
_STIFFNESS = np.diag([0.0] * 2 * _KNOTS + [1.0**-2, 1.5**-2, 0.3**-2])
_STIFFNESS[_FACTOR, _FACTOR] = _smooth_prior(1.5, 0.5)
_STIFFNESS[_ADDEND, _ADDEND] = _smooth_prior(3.0, 1.0)
_USUAL_OPENNESS = 0.6


@dataclass(frozen=True, eq=False)
class VarianceLaw:
    knots: Floats
    terms: Floats
    least_factor: Floats

    def variance(self, own: Floats, radius: Floats, openness: Floats, local: Floats) -> Floats:
        at = np.log(radius)
        scaled, added = self.parts(own, at, openness, local)
        return np.maximum(scaled + added, np.interp(at, self.knots, self.least_factor) * own)

    def parts(
        self, own: Floats, at: Floats, openness: Floats, local: Floats
    ) -> tuple[Floats, Floats]:
        """Beyond the knots the addend follows the radius, as a linear variogram would."""
        terms, knots, opened = self.terms, self.knots, openness - _USUAL_OPENNESS
        common = terms[_POWER] * local
        factor = np.interp(at, knots, terms[_FACTOR]) + terms[_FACTOR_OPENNESS] * opened
        addend = np.interp(at, knots, terms[_ADDEND]) + terms[_ADDEND_OPENNESS] * opened
        addend += at - np.clip(at, knots[0], knots[-1])
        return np.exp(factor + common) * own, np.exp(addend + common) * openness


def fit_law(misses: Misses, local: Floats, start: VarianceLaw | None = None) -> VarianceLaw:
    """Fisher scoring of a normal likelihood with tamed residuals, from `start` if given."""
    at, squared = np.log(misses.radius), misses.residual**2
    low, high = np.percentile(at, [2, 99.5])
    knots = start.knots if start else np.linspace(low, max(high, low + _LEAST_SPAN), _KNOTS)
    hats = np.array([np.interp(at, knots, row) for row in np.eye(_KNOTS)])
    typical = np.log(_typical_square(squared, hats))
    expected = np.r_[np.zeros(_KNOTS), typical + np.log(_ADDEND_SHARE), 0, 0, _LOCAL_POWER]
    # From above, since a law that starts too low takes every residual for a blunder.
    terms = start.terms if start else np.r_[np.zeros(_KNOTS), typical, 0, 0, _LOCAL_POWER]
    law = VarianceLaw(knots, terms, _least_factor(misses, hats))
    opened = misses.openness - _USUAL_OPENNESS
    for _ in range(_MOST_STEPS):
        parts = np.stack(law.parts(misses.own, at, misses.openness, local))
        total = parts.sum(axis=0) + misses.noise
        parts /= total
        slopes = np.vstack([*(hats * part for part in parts), parts * opened, parts.sum(0) * local])
        gradient = slopes @ (tamed(squared / total) - 1) / DISPERSION
        gradient -= _STIFFNESS @ (law.terms - expected)
        move = np.linalg.solve(slopes @ slopes.T / DISPERSION + _STIFFNESS, gradient)
        law = replace(law, terms=law.terms + 0.8 * move / max(1.0, np.abs(move).max() / 2))
        if move @ gradient < _SETTLED:
            break
    return law


def _typical_square(squared: Floats, hats: Floats) -> Floats:
    """About each knot, a mean square that a few blunders do not move."""
    overall = float(np.minimum(squared, np.percentile(squared[squared > 0], 95)).mean())
    typical = []
    for weight in hats:
        around = squared[weight > 0]
        clipped = np.minimum(around, np.percentile(around, 95)) if len(around) else around
        typical.append((weight[weight > 0] @ clipped + overall) / (weight.sum() + 1))
    return np.array(typical)


def _least_factor(misses: Misses, hats: Floats) -> Floats:
    """The share of the residuals that stated errors make up: it can say nothing for the map."""
    total = misses.own + misses.noise
    hidden = np.divide(misses.noise, total, out=np.zeros(len(total)), where=total > 0)
    return np.asarray(hats @ hidden / (hats.sum(axis=1) + 1))
