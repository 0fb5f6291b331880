"""A target's numbers: those that its kind allows, in metres, kilograms and the stations' unit."""

from __future__ import annotations

from dataclasses import dataclass
from math import nan
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats
from ..units import GRAVITATIONAL_CONSTANT, Unit
from ._finding import Target
from ._kinds import FLAT, Kind
from ._posterior import Likely
from ._shapes import ELONGATION, peaks, semi_axes, tops

# No real body is a uniform ellipsoid, and the less round it is, the more that matters.
_SHAPE_ERROR, _PER_FORM = 0.05, 0.28  # of ln z and ln M; and per unit of elongation or flatness
_MASS_STRETCH = 1.12  # of the interval of ln M, since real geology is rougher in some places
_BOUND_MARGIN = 1.5  # a factor on the bounds of targets that are not compact bodies


class Interval(NamedTuple):
    """NaN for what is not known. `low` is the lesser, also of two negative numbers."""

    best: float = nan
    low: float = nan
    high: float = nan

    def times(self, factor: float) -> Interval:
        ends = (self.low, self.high) if factor > 0 else (self.high, self.low)
        return Interval(*(factor * one for one in (self.best, *ends)))


_UNKNOWN = Interval()


@dataclass(frozen=True, eq=False)
class Figures:
    """`least_contrast` is in g/cm³: with less, the body would reach above the ground.

    `depths` and `masses` are those of the target's likely bodies.
    """

    peak: float = nan
    peak_error: float = nan
    depth: Interval = _UNKNOWN
    mass: Interval = _UNKNOWN
    volume: Interval = _UNKNOWN
    top: Interval = _UNKNOWN
    least_contrast: float = nan
    depths: Floats | None = None
    masses: Floats | None = None


def figures_of(
    target: Target, unit: Unit, scale: float, confidence: float, contrast: float | None
) -> Figures:
    """`scale` is that of the ground plane at the target."""
    likely, window = target.likely, target.anomaly.window
    if likely is None:
        return Figures()
    metres, sign = window.length / scale, float(np.sign(target.anomaly.score))
    kilograms = window.unit / unit.per_mgal * 1e-5 * metres**2 / GRAVITATIONAL_CONSTANT
    axes, masses = metres * semi_axes(likely.shapes), kilograms * np.abs(likely.amounts)
    pulls = window.unit * np.abs(likely.amounts) * peaks(likely.shapes)
    low, peak, high = likely.quantiles(pulls, np.array([0.025, 0.5, 0.975])).tolist()
    peaked = sign * peak, (high - low) / 3.92
    shares = 0.5 + confidence / 200 * np.array([0, -1, 1])
    form = np.linalg.norm(likely.weights @ likely.shapes[:, ELONGATION.start :])
    error = float(np.hypot(_SHAPE_ERROR, _PER_FORM * form))
    mass = _widened(likely, masses, shares, error, _MASS_STRETCH)
    error = float(np.hypot(error, target.height_error / (likely.weights @ axes[2])))
    depth = _widened(likely, axes[2], shares, error)
    if target.kind is not Kind.COMPACT:
        most = _BOUND_MARGIN * mass.high if target.kind in FLAT else nan
        mass = Interval(nan, mass.low / _BOUND_MARGIN**2, most)
        return Figures(*peaked, Interval(nan, 0.0, _BOUND_MARGIN * depth.high), mass.times(sign))
    contrasts = masses / (4000 / 3 * np.pi * axes.prod(axis=0))
    least = float(likely.quantiles(contrasts, shares)[1])
    volume = top = _UNKNOWN
    if contrast is not None and sign * contrast >= least:
        density = 1000 * abs(contrast)
        volume = mass.times(1 / density)
        below = metres * np.maximum(tops(likely.shapes, masses / density / metres**3), 0)
        best, *ends = likely.quantiles(below, shares).tolist()
        reach = np.hypot(np.subtract(ends, best), ndtri(shares[2]) * error * depth.best)
        top = Interval(best, max(best - float(reach[0]), 0.0), best + float(reach[1]))
    return Figures(*peaked, depth, mass.times(sign), volume, top, sign * least, axes[2], masses)


def _widened(
    likely: Likely, values: Floats, shares: Floats, error: float, stretch: float = 1.0
) -> Interval:
    best, *ends = likely.quantiles(np.log(values), shares)
    reach = stretch * np.hypot(ends - best, ndtri(shares[2]) * error)
    return Interval(*np.exp([best, best - reach[0], best + reach[1]]).tolist())
