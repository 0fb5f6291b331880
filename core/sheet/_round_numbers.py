"""The round scales of printed maps, and round steps of latitude and longitude."""

from __future__ import annotations

import math

from ..rounding import to_digits

_SCALES = 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10
_SIXTIETHS = 1, 2, 5, 10, 15, 20, 30
_ARC_SECONDS = [0.1, 0.2, 0.5, *(step * unit for unit in (1, 60, 3600) for step in _SIXTIETHS)]


def round_scale(least: float) -> float:
    """The first usual denominator from `least` upwards."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(scale for one in _SCALES if (scale := to_digits(one * power, 3)) >= least)


def arc_seconds(least_degrees: float) -> float:
    """The first round step from so many degrees upwards; 30° at the most."""
    return next((step for step in _ARC_SECONDS if step >= 3600 * least_degrees), _ARC_SECONDS[-1])
