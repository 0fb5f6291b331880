"""Numbers that stand for a missing value."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Mask

_NINES = [whole + part for whole in 10.0 ** np.arange(4, 10) - 1 for part in (0, 0.9, 0.99, 0.999)]
_ALWAYS = np.round(np.negative(_NINES), 3)
# These can be real heights or readings, so they count only far from the rest of their column.
_WHEN_ISOLATED = np.round([*_NINES, 999, 999.9, 999.99, -999, -999.9, -999.99, -999.25], 3)
# GSLIB's -1e21, Geosoft's -1e32, Surfer's 1.70141e38 and the ends of the float range.
_HUGE = 1e20


def usual_dummies(values: Floats) -> Mask:
    certain = np.isin(values, _ALWAYS) | (np.abs(values) >= _HUGE)
    possible = np.isin(values, _WHEN_ISOLATED)
    rest = values[~certain & ~possible & ~np.isnan(values)]
    # Among whole numbers 9999 is as likely a base station's name.
    if not possible.any() or not (rest % 1).any():
        return certain
    low, high = rest.min(), rest.max()
    return certain | (possible & ((values < 2 * low - high) | (values > 2 * high - low)))
