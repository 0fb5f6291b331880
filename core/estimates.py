"""What a method, and then a calibrated surface, says about some points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ._reprs import missing, span, summary
from .arrays import Floats, Indices, Mask
from .quantiles import Quantiles


@dataclass(frozen=True, eq=False)
class Estimates:
    """A method's values and its own standard errors; both are NaN where it has no estimate.

    `nearest` is the distance to the nearest station that was available to the estimate.
    """

    value: Floats
    std_error: Floats
    nearest: Floats

    def __repr__(self) -> str:
        return _summary_of(self)

    def take(self, index: Indices) -> Estimates:
        return Estimates(self.value[index], self.std_error[index], self.nearest[index])

    @classmethod
    def joined(cls, parts: Sequence[Estimates]) -> Estimates:
        columns = zip(*((part.value, part.std_error, part.nearest) for part in parts))
        return cls(*map(np.concatenate, columns)) if parts else cls(*np.empty((3, 0)))


@dataclass(frozen=True, eq=False)
class Prediction:
    """A surface's estimates at some points. Without an estimate, value and errors are NaN.

    Attributes
    ----------
    value : ndarray
        The anomaly, in the stations' unit.
    std_error : ndarray
        The standard error, in the same unit. It is calibrated unless `calibrate` was off.
    published_error : ndarray
        The standard error by the method's own formula, whether or not `std_error` is calibrated.
    nearest : ndarray
        The distance to the nearest station, in metres.
    """

    value: Floats
    std_error: Floats
    published_error: Floats
    nearest: Floats

    def __repr__(self) -> str:
        return _summary_of(self)

    def take(self, index: Indices | Mask) -> Prediction:
        """The estimates at these indices, or where this mask is true."""
        return Prediction(*(column[index] for column in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence[Prediction]) -> Prediction:
        """Several predictions as one, end to end."""
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts))))


@dataclass(frozen=True, eq=False)
class Withheld:
    """Predictions at withheld stations, whose values affect neither them nor the calibration."""

    places: Indices
    prediction: Prediction
    quantiles: Quantiles

    def __repr__(self) -> str:
        return summary(self, f"{len(self.places):,} stations", repr(self.prediction))


def _summary_of(found: Estimates | Prediction) -> str:
    ranges = span("value", found.value), span("std_error", found.std_error)
    return summary(found, f"{found.value.size:,} points", missing(found.value), *ranges)
