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
from scipy.linalg import block_diag

from ..arrays import Floats, Indices, Mask
from .misses import Misses, tamed

KNOT_STEP = 0.8  # in the log radius
_MOST_STEPS = 30
_SETTLED = 0.03
_USUAL_KNOTS = 4
# A squared normal residual has variance 2; heavy tails and shared gaps multiply that.
DISPERSION = 8.0
OPTIMISM = 12.0  # half the dispersion times the three or so terms that a small survey sets
HIDDEN_BY_NOISE = 4.0  # map variances below this many station variances are hard to check
# The smallest variances are partly small by chance, which cross-validation cannot show because it
# reuses the fitted variograms. Those in about the lowest share are raised by up to the margin.
QUIET_SHARE, _QUIET_MARGIN = 0.03, 0.35
_ADDEND_SHARE = 0.05
_USUAL_OPENNESS = 0.6

# Priors. For the knots: the spread of their mean, and of each step between them.
FACTOR_SPREAD, ADDEND_SPREAD = (1.5, 0.35), (3.0, 0.8)
# For the slopes against openness, gap and local excess, which factor and addend share.
SLOPE_MEANS, SLOPE_SPREADS = (0.0, 0.6, 0.5), (0.3, 0.35, 0.3)
_SLOPES = slice(-len(SLOPE_MEANS), None)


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
    quiet: float = 0.0  # the variance below which that margin sets in

    def variance(self, own: Floats, setting: Setting) -> Floats:
        """Residuals that are largely station noise cannot show that a map beats its formula."""
        scaled, added = self.parts(own, np.log(setting.radius), setting)
        hidden = HIDDEN_BY_NOISE * setting.noise
        variance = np.maximum(scaled + added, own * hidden / (own + hidden + 1e-300))
        if self.quiet:
            variance *= 1 + _QUIET_MARGIN / (1 + np.square(np.square(variance / self.quiet)))
        return variance

    def size(self, misses: Misses, setting: Setting) -> Floats:
        """Each residual in its own standard errors."""
        return np.abs(misses.residual) / np.sqrt(self.variance(misses.own, setting) + misses.noise)

    def widened(self, radius: Floats, weight: Floats) -> VarianceLaw:
        """A law fits its own residuals better than new ones, most of all at radii with few."""
        support = _hats(np.log(radius), self.knots) @ weight
        # The knots lean on their neighbours, so these count too.
        support = np.convolve(support, [0.3, 1, 0.3], "same") + OPTIMISM
        terms = self.terms.copy()
        terms[: _SLOPES.start] += np.tile(np.log1p(OPTIMISM / support), 2)
        return replace(self, terms=terms)

    def parts(self, own: Floats, at: Floats, setting: Setting) -> tuple[Floats, Floats]:
        """Beyond the knots the addend follows the radius, as a linear variogram would."""
        terms, knots = self.terms, self.knots
        common = sum(slope * row for slope, row in zip(terms[_SLOPES], _sloping(setting)))
        factor, addend = (
            np.interp(at, knots, row) for row in terms[: _SLOPES.start].reshape(2, -1)
        )
        addend += at - np.clip(at, knots[0], knots[-1])
        return np.exp(factor + common) * own, np.exp(addend + common) * setting.openness


def fit_law(
    misses: Misses,
    setting: Setting,
    weight: Floats,
    start: VarianceLaw | None = None,
    ground: Floats | None = None,
) -> VarianceLaw:
    """Fisher scoring of a normal likelihood with tamed residuals, from `start` if given.

    Every residual counts fully for the knots at its radius. For the slopes it counts by `ground`,
    its station's weight by area.
    """
    ground = np.ones(len(weight)) if ground is None else ground
    at, squared = np.log(setting.radius), misses.residual**2
    knots = start.knots if start else _knots(at, ground)
    hats = _hats(at, knots)
    typical = np.log(_typical_square(squared, hats))
    expected = np.r_[np.zeros(len(knots)), typical + np.log(_ADDEND_SHARE), SLOPE_MEANS]
    # From above, since a law that starts too low takes every residual for a blunder.
    terms = start.terms if start else np.r_[np.zeros(len(knots)), typical, SLOPE_MEANS]
    law = VarianceLaw(knots, terms)
    stiffness, sloping = _stiffness(len(knots)), np.array(_sloping(setting))
    for _ in range(_MOST_STEPS):
        scaled, added = law.parts(misses.own, at, setting)
        total = scaled + added + misses.noise
        slopes = np.vstack([hats * scaled, hats * added, sloping * (scaled + added)]) / total
        weighted = slopes * (weight / DISPERSION)
        weighted[_SLOPES] *= ground
        gradient = weighted @ (tamed(squared / total) - 1)
        gradient -= stiffness @ (law.terms - expected)
        move = np.linalg.solve(weighted @ slopes.T + stiffness, gradient)
        law = replace(law, terms=law.terms + 0.8 * move / max(1.0, np.abs(move).max() / 2))
        if abs(move @ gradient) < _SETTLED:
            break
    return law


def _knots(at: Floats, ground: Floats) -> Floats:
    """Evenly spaced down from the largest radii, so that dense stations only add knots below."""
    order = np.argsort(at)
    high = np.interp(0.995, np.cumsum(ground[order]) / ground.sum(), at[order])
    steps = max(round((high - np.percentile(at, 2)) / KNOT_STEP), 2)
    return np.asarray(high - KNOT_STEP * np.arange(steps, -1, -1))


def _hats(at: Floats, knots: Floats) -> Floats:
    return np.array([np.interp(at, knots, row) for row in np.eye(len(knots))])


def _sloping(setting: Setting) -> tuple[Floats, Floats, Floats]:
    return setting.openness - _USUAL_OPENNESS, setting.gap, setting.excess


def _stiffness(knots: int) -> Floats:
    steps = np.diff(np.eye(knots), axis=0)
    blocks = [
        steps.T @ steps / step**2 + np.eye(knots) / _USUAL_KNOTS / spread**2
        for spread, step in (FACTOR_SPREAD, ADDEND_SPREAD)
    ]
    return np.asarray(block_diag(*blocks, np.diag(np.array(SLOPE_SPREADS) ** -2)))


def _typical_square(squared: Floats, hats: Floats) -> Floats:
    """About each knot, a mean square that a few blunders do not move."""
    overall = float(np.minimum(squared, np.percentile(squared[squared > 0], 95)).mean())
    typical = []
    for weight in hats:
        around = squared[weight > 0]
        clipped = np.minimum(around, np.percentile(around, 95)) if len(around) else around
        typical.append((weight[weight > 0] @ clipped + overall) / (weight.sum() + 1))
    return np.array(typical)
