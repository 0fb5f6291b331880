"""Statistics of groups that a few wild values do not move."""

from __future__ import annotations

import numpy as np

from .arrays import Floats, Indices

MEDIAN_SQUARED_NORMAL = 0.455


def robust_rms(values: Floats) -> float:
    return float(np.sqrt(np.median(values**2) / MEDIAN_SQUARED_NORMAL))


def medians(values: Floats, group: Indices) -> Floats:
    """Of each group, numbered from 0 with none empty; the upper one of two middle values."""
    count = np.bincount(group)
    return np.asarray(values[np.lexsort([values, group])][np.cumsum(count) - (count + 1) // 2])
