"""The multiplier k that turns a standard error into an interval of a given confidence."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from ._inputs import as_floats
from ._reprs import summary
from .arrays import Floats
from .errors import IsogalError
from .progress import PYTHON_WARNINGS, Progress

ONE_SIGMA_CONFIDENCE = 68.27
STORED_CONFIDENCES = (10.0, 25.0, 50.0, ONE_SIGMA_CONFIDENCE, 80.0, 90.0, 95.0, 98.0, 99.0, 99.5)


@dataclass(frozen=True)
class Quantiles:
    """Quantiles of |error| / standard error, by confidence. Without any, the errors are normal.

    The multiplier k turns a standard error into an interval: value ± k · std_error.

    Parameters
    ----------
    confidences : sequence of float
        In percent, rising.
    multipliers : sequence of float
        k at each confidence.
    along_isolines : sequence of float
        The multipliers for errors weighted by contour length, if known. They are larger, because
        contours crowd where gradients are steep, and a map's largest errors are there.
    """

    confidences: tuple[float, ...] = ()
    multipliers: tuple[float, ...] = ()
    along_isolines: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        for name, numbers in vars(self).items():
            object.__setattr__(self, name, tuple(map(float, numbers)))

    def __repr__(self) -> str:
        return summary(
            self,
            f"k {self.multiplier(ONE_SIGMA_CONFIDENCE):.3g} at {ONE_SIGMA_CONFIDENCE}%",
            f"{self.multiplier(95):.3g} at 95%",
            "" if self.confidences else "normal",
        )

    @property
    def for_zones(self) -> Quantiles:
        """The quantiles for error zones: those weighted by contour length, if known."""
        return Quantiles(self.confidences, self.along_isolines or self.multipliers)

    def multiplier(self, confidence: float, progress: Progress = PYTHON_WARNINGS) -> float:
        """k for a confidence in percent, such as 95. A confidence below 1 gives a warning.

        Between and beyond the stored quantiles, k follows the normal one in proportion.
        """
        if not 0 < confidence < 100:
            raise IsogalError(
                f"A confidence of {confidence:g}% is impossible. "
                "Give a percentage above 0 and below 100, such as 95."
            )
        if confidence < 1:
            progress.warn(
                f"The confidence is in percent: {confidence:g}% is a very narrow interval. "
                f"For {100 * confidence:g}%, give {100 * confidence:g}."
            )
        normal = float(ndtri(0.5 + confidence / 200))
        if not self.confidences:
            return normal
        knots = ndtri(0.5 + np.array(self.confidences) / 200)
        if normal > knots[-1]:
            return float(normal * self.multipliers[-1] / knots[-1])
        return float(np.interp(normal, [0.0, *knots], [0.0, *self.multipliers]))

    def probability(self, below: ArrayLike) -> Floats:
        """The probability that the true value is under the estimate plus `below` standard errors.

        It runs from 0 to 1, and is the inverse of `multiplier`.
        """
        below = as_floats("number of standard errors", below)
        size = np.abs(below)
        if self.confidences:
            knots = np.r_[0, ndtri(0.5 + np.array(self.confidences) / 200)]
            multipliers = np.maximum.accumulate([0.0, *self.multipliers])
            beyond = size * knots[-1] / max(multipliers[-1], 1e-30)
            size = np.where(size > multipliers[-1], beyond, np.interp(size, multipliers, knots))
        return np.asarray(ndtr(np.sign(below) * size))

    def to_text(self) -> str:
        """JSON for raster metadata: {"95": 2.04, ...}."""
        return json.dumps({f"{c:g}": k for c, k in zip(self.confidences, self.multipliers)})

    @classmethod
    def from_text(cls, text: str) -> Quantiles:
        """The quantiles that `to_text` wrote."""
        fault = IsogalError(
            f"The stored quantiles {text[:80]!r} are damaged. Grid the stations again, "
            "or remove that item from the raster's metadata."
        )
        # The netCDF driver of GDAL 3.3 drops the quotes.
        quoted = re.sub(r"([{,]\s*)([\d.]+):", r'\1"\2":', text)
        try:
            pairs = sorted((float(c), float(k)) for c, k in json.loads(quoted).items())
        except (AttributeError, TypeError, ValueError) as error:
            raise fault from error
        if not all(0 < c < 100 and 0 <= k < np.inf for c, k in pairs):
            raise fault
        return cls(tuple(c for c, _ in pairs), tuple(k for _, k in pairs))


NORMAL = Quantiles()
