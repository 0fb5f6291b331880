"""Paper C's equations for two stations `length` apart whose values differ by `increment`.

`error` is the stations' standard error m. Lengths are metres; the rest share the anomaly's unit.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats

_ROUNDING = 1e-6  # In floats, 0.6 / 0.2 is just under 3.


def zone_width(error: ArrayLike, length: ArrayLike, increment: ArrayLike) -> Floats:
    """Eq. 1: PK = 2mD / |Δg|. NaN on a flat edge, where the contour could be anywhere."""
    rise = np.abs(np.asarray(increment, dtype=np.float64))
    return np.asarray(2 * np.multiply(error, length) / np.where(rise > 0, rise, np.nan))


def most_isolines(error: ArrayLike, increment: ArrayLike) -> Floats:
    """Eq. 2: |Δg| / 2m − 1, rounded down and at least 0. Infinite between exact stations."""
    with np.errstate(all="ignore"):
        zones = np.abs(increment) / (2 * np.asarray(error, dtype=np.float64))
    return np.asarray(np.fmax(np.floor(zones * (1 + _ROUNDING)) - 1, 0))


def interpolation_error(
    error: ArrayLike,
    increment_error: ArrayLike,
    position_error: ArrayLike,
    increment: ArrayLike,
    length: ArrayLike,
    distance: ArrayLike,
) -> Floats:
    """Eq. 3, at `distance` d from one end: √(m² + (Δg/D)²m_d² + (d/D)²m_Δg² + (dΔg/D²)²m_D²).

    `position_error` stands for both m_d and m_D.
    """
    share = np.divide(distance, length)
    misplaced = np.divide(increment, length) * np.asarray(position_error)
    along = share**2 * (np.square(increment_error) + misplaced**2)
    return np.asarray(np.sqrt(np.square(error) + misplaced**2 + along))
