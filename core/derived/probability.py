"""The probability that the true value is beyond a level."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import IsogalError
from ..quantiles import NORMAL, Quantiles


def exceedance(
    value: ArrayLike,
    std_error: ArrayLike,
    level: float,
    quantiles: Quantiles = NORMAL,
    below: bool = False,
    bounds: tuple[float, float] = (-np.inf, np.inf),
) -> Floats:
    """From 0 to 1, that the truth is above `level`, or `below` it; NaN where either input is.

    `quantiles` are those of the errors, such as a fitted surface's. A value on the level gives ½.
    Their distribution is cut off at the `bounds` of what is possible, such as a tilt's ±90°.
    """
    if not math.isfinite(level):
        raise IsogalError(f"The level is {level}. Give a finite number, in the values' unit.")
    estimate, error = np.asarray(value, np.float64), np.asarray(std_error, np.float64)
    if (error < 0).any():
        raise IsogalError(
            f"Some standard errors are negative, down to {np.nanmin(error):g}. Check that they are "
            "the errors and not the values, and that their nodata value is declared."
        )

    def beyond(edge: float) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            margin = np.where((estimate == edge) & (error == 0), 0.0, (estimate - edge) / error)
        return quantiles.probability(-margin if below else margin)

    if np.isinf(bounds).all():
        return beyond(level)
    most, least = map(beyond, bounds[::-1] if below else bounds)
    return np.clip((beyond(level) - least) / np.maximum(most - least, 1e-300), 0, 1)
