"""A standard error for the methods whose paper gives none, from leave-one-out residuals."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Floats
from .neighbours import TIE_METRES

_EXPONENTS = (0.5, 1.0, 1.5, 2.0)
_FLOORS = (0.0, 0.03, 0.1, 0.3, 1.0, 3.0, 30.0)
_ENOUGH_TO_CHOOSE = 20
_NEWTON_STEPS = 12


@dataclass(frozen=True)
class ErrorLaw:
    """The variance that stated errors leave unexplained: scale·(floor + (D / length)^exponent).

    D is the weighted mean distance of the stations used. On a station, D and the variance are 0.
    """

    scale: float = 0.0
    floor: float = 0.0
    length: float = 1.0
    exponent: float = 1.0

    def variance(self, distance: Floats) -> Floats:
        shape = self.floor + (distance / self.length) ** self.exponent
        return np.where(distance > TIE_METRES, self.scale * shape, 0.0)

    def fitted(self) -> dict[str, float | str]:
        return {
            "Typical distance to the stations used (m)": self.length,
            "Interpolation error at that distance": float(np.sqrt(self.scale * (self.floor + 1))),
            "Power of distance in its variance": self.exponent,
        }


def fit_error_law(residual: Floats, explained: Floats, distance: Floats) -> ErrorLaw:
    """The likeliest shape, scaled so that the standardised residuals have a mean square of 1.

    `explained` is the variance that each residual has from the stated errors alone.
    """
    usable = np.isfinite(residual) & (distance > TIE_METRES)
    if not usable.any():
        return ErrorLaw()
    squared, explained, distance = residual[usable] ** 2, explained[usable], distance[usable]
    length = float(np.median(distance))
    forms = list(product(_FLOORS, _EXPONENTS)) if len(squared) >= _ENOUGH_TO_CHOOSE else [(0, 1)]
    shapes = np.array([floor + (distance / length) ** exponent for floor, exponent in forms])
    scales = _unit_variance_scales(squared, explained, shapes)
    if not scales.all():
        return ErrorLaw(length=length)
    variance = explained + scales[:, None] * shapes
    # Where the distances cannot tell the shapes apart, as on a lattice, the plainest one wins.
    oddness = [abs(exponent - 1) + np.log1p(floor) for floor, exponent in forms]
    best = int(np.argmin(np.sum(np.log(variance) + squared / variance, axis=1) + oddness))
    floor, exponent = forms[best]
    return ErrorLaw(float(scales[best]), float(floor), length, float(exponent))


def _unit_variance_scales(squared: Floats, explained: Floats, shapes: Floats) -> Floats:
    """Solve mean(squared / (explained + scale·shape)) = 1 for each shape; 0 if there is no root."""
    unit = float(squared.mean())
    if unit == 0:
        return np.zeros(len(shapes))
    squared, explained = squared / unit, explained / unit
    least = 1e-12
    scales = np.full(len(shapes), least)
    for _ in range(_NEWTON_STEPS):
        # Newton on the mean's reciprocal, which is concave and nearly straight.
        variance = explained + scales[:, None] * shapes
        ratio = squared / variance
        mean, slope = ratio.mean(axis=1), np.mean(ratio * shapes / variance, axis=1)
        scales = np.maximum(scales + mean * (mean - 1) / slope, least)
    return np.where(scales > least, scales * unit, 0.0)
