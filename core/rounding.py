"""Round sizes for cells, intervals and ticks."""

from __future__ import annotations

import math


def round_up(size: float) -> float:
    """The least of 1, 2 and 5 times a power of ten that is at least `size`."""
    exponent = math.floor(math.log10(size))
    candidates = (float(f"{digit}e{exponent}") for digit in (1, 2, 5, 10))
    return next(candidate for candidate in candidates if candidate >= size)


def to_digits(size: float, digits: int) -> float:
    """Rounded to so many significant digits."""
    return float(f"{size:.{digits}g}")
