"""The calibrated variance, from the method's own and from how the stations lie about a point.

    variance = factor * own + addend * openness

The addend holds where a formula collapses, as paper A's does among equal neighbours, or fails
to grow in a gap. The logarithms of factor and addend are piecewise linear in the log radius, and
linear in the openness, the gap and the local excess.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Mask
from .misses import Misses, tamed

_KNOTS = 4
_LEAST_SPAN = 1.0  # of the log radii
_MOST_STEPS = 30
_SETTLED = 0.03
# A squared normal residual has variance 2; heavy tails and shared gaps multiply that.
DISPERSION = 8.0
OPTIMISM = 12.0  # half the dispersion times the three or so terms that a small survey sets
HIDDEN_BY_NOISE = 4.0  # map variances below this many station variances are hard to check
_ADDEND_SHARE = 0.05
_USUAL_OPENNESS = 0.6

# Priors. For the knots: the spread of their mean, and of each step between them.
FACTOR_SPREAD, ADDEND_SPREAD = (1.5, 0.5), (3.0, 1.0)
# For the slopes against openness, gap and local excess, which factor and addend share.
SLOPE_MEANS, SLOPE_SPREADS = (0.0, 0.6, 0.5), (0.3, 0.35, 0.3)
_FACTOR, _ADDEND, _SLOPES = slice(_KNOTS), slice(_KNOTS, 2 * _KNOTS), slice(2 * _KNOTS, None)


class Setting(NamedTuple):
    """What the law knows of a point; `Surroundings` and `LocalExcess` define the quantities."""

    radius: Floats
    openness: Floats
    gap: Floats
    excess: Floats
    noise: Floats

    def take(self, index: Indices | Mask) -> Setting:
        return Setting(*(column[index] for column in self))


@dataclass(frozen=True, eq=False)
class VarianceLaw:
    knots: Floats
    terms: Floats

    def variance(self, own: Floats, setting: Setting) -> Floats:
        """Residuals that are largely station noise cannot show that a map beats its formula."""
        scaled, added = self.parts(own, np.log(setting.radius), setting)
        hidden = HIDDEN_BY_NOISE * setting.noise
        return np.maximum(scaled + added, own * hidden / (own + hidden + 1e-300))

    def size(self, misses: Misses, setting: Setting) -> Floats:
        """Each miss in its own standard errors."""
        return np.abs(misses.residual) / np.sqrt(self.variance(misses.own, setting) + misses.noise)

    def widened(self, radius: Floats, weight: Floats) -> VarianceLaw:
        """A law fits its trials better than new points, most of all at radii that few had."""
        tried = _hats(np.log(radius), self.knots) @ weight
        # The knots lean on their neighbours, so these count too.
        tried = np.convolve(tried, [0.3, 1, 0.3], "same") + OPTIMISM
        terms = self.terms.copy()
        terms[: 2 * _KNOTS] += np.tile(np.log1p(OPTIMISM / tried), 2)
        return replace(self, terms=terms)

    def parts(self, own: Floats, at: Floats, setting: Setting) -> tuple[Floats, Floats]:
        """Beyond the knots the addend follows the radius, as a linear variogram would."""
        terms, knots = self.terms, self.knots
        common = sum(slope * row for slope, row in zip(terms[_SLOPES], _sloping(setting)))
        factor = np.interp(at, knots, terms[_FACTOR])
        addend = np.interp(at, knots, terms[_ADDEND]) + at - np.clip(at, knots[0], knots[-1])
        return np.exp(factor + common) * own, np.exp(addend + common) * setting.openness


def fit_law(
    misses: Misses, setting: Setting, weight: Floats, start: VarianceLaw | None = None
) -> VarianceLaw:
    """Fisher scoring of a normal likelihood with tamed residuals, from `start` if given."""
    at, squared = np.log(setting.radius), misses.residual**2
    low, high = np.percentile(at, [2, 99.5])
    knots = start.knots if start else np.linspace(low, max(high, low + _LEAST_SPAN), _KNOTS)
    hats = _hats(at, knots)
    typical = np.log(_typical_square(squared, hats))
    expected = np.r_[np.zeros(_KNOTS), typical + np.log(_ADDEND_SHARE), SLOPE_MEANS]
    # From above, since a law that starts too low takes every residual for a blunder.
    terms = start.terms if start else np.r_[np.zeros(_KNOTS), typical, SLOPE_MEANS]
    law = VarianceLaw(knots, terms)
    stiffness, sloping = _stiffness(), np.array(_sloping(setting))
    for _ in range(_MOST_STEPS):
        scaled, added = law.parts(misses.own, at, setting)
        total = scaled + added + misses.noise
        slopes = np.vstack([hats * scaled, hats * added, sloping * (scaled + added)]) / total
        weighted = slopes * (weight / DISPERSION)
        gradient = weighted @ (tamed(squared / total) - 1)
        gradient -= stiffness @ (law.terms - expected)
        move = np.linalg.solve(weighted @ slopes.T + stiffness, gradient)
        law = replace(law, terms=law.terms + 0.8 * move / max(1.0, np.abs(move).max() / 2))
        if move @ gradient < _SETTLED:
            break
    return law


def _hats(at: Floats, knots: Floats) -> Floats:
    return np.array([np.interp(at, knots, row) for row in np.eye(_KNOTS)])


def _sloping(setting: Setting) -> tuple[Floats, Floats, Floats]:
    return setting.openness - _USUAL_OPENNESS, setting.gap, setting.excess


def _stiffness() -> Floats:
    stiffness = np.diag(np.r_[np.zeros(2 * _KNOTS), np.array(SLOPE_SPREADS) ** -2])
    steps = np.diff(np.eye(_KNOTS), axis=0)
    for block, (spread, step) in ((_FACTOR, FACTOR_SPREAD), (_ADDEND, ADDEND_SPREAD)):
        stiffness[block, block] = steps.T @ steps / step**2 + np.eye(_KNOTS) / _KNOTS / spread**2
    return stiffness


def _typical_square(squared: Floats, hats: Floats) -> Floats:
    """About each knot, a mean square that a few blunders do not move."""
    overall = float(np.minimum(squared, np.percentile(squared[squared > 0], 95)).mean())
    typical = []
    for weight in hats:
        around = squared[weight > 0]
        clipped = np.minimum(around, np.percentile(around, 95)) if len(around) else around
        typical.append((weight[weight > 0] @ clipped + overall) / (weight.sum() + 1))
    return np.array(typical)
