"""Numbers that stand for a missing value."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

import numpy as np

from ..arrays import Floats, Mask


def _nines(wholes: Iterable[int], decimals: Iterable[int]) -> list[float]:
    """The numbers with so many nines before the point, and after it."""
    return [float(f"{'9' * whole}.{'9' * after}") for whole, after in product(wholes, decimals)]


_LONG_NINES = _nines(range(4, 13), range(10)) + _nines([3], range(3, 10))
_ALWAYS = np.negative(_LONG_NINES)
# These can be real heights or readings, so they count only far from the rest of their column.
_SHORT_NINES = _nines([3], range(3)) + _nines([2], range(3, 10))
_WHEN_ISOLATED = [*_LONG_NINES, *_SHORT_NINES, *np.negative(_SHORT_NINES), -99.9, -99.99, -999.25]
# Or -99.9° would be far from longitudes of -99.5° and -99.6°.
_LEAST_GAP = 10
# GSLIB's -1e21, Geosoft's -1e32, Surfer's 1.70141e38 and the ends of the float range.
_HUGE = 1e20


def usual_dummies(values: Floats) -> Mask:
    certain = np.isin(values, _ALWAYS) | (np.abs(values) >= _HUGE)
    possible = np.isin(values, _WHEN_ISOLATED)
    rest = values[~certain & ~possible & ~np.isnan(values)]
    if not possible.any() or not len(rest):
        return certain
    if not (rest % 1).any():
        # Among whole numbers 9999 is as likely a base station's name.
        possible &= (values < 0) | (values != np.round(values))
    low, high = rest.min(), rest.max()
    gap = max(high - low, _LEAST_GAP)
    return certain | (possible & ((values < low - gap) | (values > high + gap)))
