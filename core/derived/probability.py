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
) -> Floats:
    """From 0 to 1, that the truth is above `level`, or `below` it; NaN where either input is.

    `quantiles` are those of the errors, such as a fitted surface's. A value on the level gives ½.
    """
    if not math.isfinite(level):
        raise IsogalError(f"The level is {level}. Give a finite number, in the values' unit.")
    excess, error = np.asarray(value, np.float64) - level, np.asarray(std_error, np.float64)
    if (error < 0).any():
        raise IsogalError(
            f"Some standard errors are negative, down to {np.nanmin(error):g}. Check that they are "
            "the errors and not the values, and that their nodata value is declared."
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        margin = np.where((excess == 0) & (error == 0), 0.0, excess / error)
    return quantiles.probability(-margin if below else margin)
