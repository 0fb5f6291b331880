"""Share paragraphs among columns."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate


def balanced(heights: Sequence[float], columns: int) -> list[list[int]]:
    """The paragraphs of each column, in order, such that the tallest column is least."""
    runs = {total for first in range(len(heights)) for total in accumulate(heights[first:])}
    fillings = (_filled(heights, most) for most in sorted(runs) if most >= max(heights))
    return next((filling for filling in fillings if len(filling) <= columns), [])


def _filled(heights: Sequence[float], most: float) -> list[list[int]]:
    columns: list[list[int]] = [[]]
    used = 0.0
    for index, height in enumerate(heights):
        if used + height > most:
            columns.append([])
            used = 0.0
        columns[-1].append(index)
        used += height
    return columns
