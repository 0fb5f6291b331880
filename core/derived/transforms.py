"""The transforms, and their errors from the covariance of their linear parts."""

from __future__ import annotations

from itertools import product

import numpy as np

from .._inputs import Choice
from ..arrays import Floats
from .filtering import Part

# Gauss and Hermite's three points, along each axis of the errors.
_NODES = np.array([-(3**0.5), 0, 3**0.5])
_WEIGHTS = np.array([1, 4, 1]) / 6
_MOST_SIGNIFICANT = 1e6


class Transform(Choice):
    """What to derive from a map: a member, its number, or its name such as ``"tilt"``.

    Attributes
    ----------
    RESIDUAL
        The anomaly less the regional, in the anomaly's unit.
    REGIONAL
        The field continued upwards to a height, or a polynomial, in the anomaly's unit.
    DOWNWARD_DERIVATIVE
        At that height, per km; positive over dense bodies.
    HORIZONTAL_GRADIENT
        The steepest slope at that height, per km.
    TILT
        arctan of the downward derivative over the horizontal gradient, in degrees.
    TOTAL_GRADIENT
        The length of all three slopes at that height, per km; also called the analytic signal.
    """

    RESIDUAL = 0
    REGIONAL = 1
    DOWNWARD_DERIVATIVE = 2
    HORIZONTAL_GRADIENT = 3
    TILT = 4
    TOTAL_GRADIENT = 5

    @property
    def label(self) -> str:
        """Its name in lower case, with spaces."""
        return self.name.lower().replace("_", " ")

    @property
    def is_derivative(self) -> bool:
        """Whether it is made of slopes of the field, as all but residual and regional are."""
        return self >= Transform.DOWNWARD_DERIVATIVE

    @property
    def parts(self) -> tuple[Part, ...]:
        """The linear filters of the field that it is made of."""
        return (
            (Part.ANOMALY, Part.REGIONAL),
            (Part.REGIONAL,),
            (Part.DOWN,),
            (Part.EAST, Part.NORTH),
            (Part.EAST, Part.NORTH, Part.DOWN),
            (Part.EAST, Part.NORTH, Part.DOWN),
        )[self]

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest value that it can have, in its own unit."""
        if self is Transform.TILT:
            return -90.0, 90.0
        is_length = self in (Transform.HORIZONTAL_GRADIENT, Transform.TOTAL_GRADIENT)
        return 0.0 if is_length else -np.inf, np.inf

    def unit(self, of_anomaly: str) -> str:
        """Its unit, given the anomaly's: "mGal", "mGal/km" or "degrees"."""
        if self is Transform.TILT:
            return "degrees"
        return f"{of_anomaly}/km" if self.is_derivative else of_anomaly

    def of(self, parts: Floats) -> Floats:
        """Its values from those of its `parts`, in their unit; tilt is in degrees."""
        if self is Transform.RESIDUAL:
            return parts[0] - parts[1]
        if len(parts) == 1:
            return parts[0]
        if self is Transform.TILT:
            return np.degrees(np.arctan2(parts[2], np.sqrt(parts[0] ** 2 + parts[1] ** 2)))
        return np.sqrt(np.square(parts).sum(axis=0))

    def error(self, parts: Floats, covariance: Floats) -> Floats:
        """The RMS change that the parts' errors make, which need not be small beside the parts."""
        # Slightly widened, since the errors of two parts can be all but the same.
        size = len(parts)
        root = np.linalg.cholesky(covariance * (1 + 1e-5 * np.eye(size)) + 1e-300 * np.eye(size))
        value, variance = self.of(parts), np.zeros(len(covariance))
        for at in map(list, product(range(len(_NODES)), repeat=size)):
            variance += _WEIGHTS[at].prod() * (self.of(parts + (root @ _NODES[at]).T) - value) ** 2
        return np.sqrt(variance)


def _with_size(value: Floats, error: Floats) -> Floats:
    """Three rows: the value, its standard error, and its size in such errors."""
    size = np.minimum(np.abs(value) / np.maximum(error, 1e-200), _MOST_SIGNIFICANT)
    return np.stack([value, error, size])


def with_map_error(covariance: Floats, std_error: Floats) -> Floats:
    """The anomaly's and the regional's, given the map's own error, which is known more finely."""
    (anomaly, both), (_, regional) = covariance.transpose(1, 2, 0)
    follows = both / np.maximum(anomaly, 1e-300)
    apart, variance = np.maximum(regional - follows * both, 0), std_error**2
    rows = [[variance, follows * variance], [follows * variance, apart + follows**2 * variance]]
    return np.array(rows).transpose(2, 0, 1)
