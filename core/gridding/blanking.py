"""Which cells are near enough to a station, mostly decided a block of cells at a time."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Mask

_BLOCK = 8


def within_reach(tree: cKDTree, centres: Floats, reach: Floats) -> Mask:
    """Whether each cell, of stacked eastings and northings, has a station within its `reach`."""
    rows, columns = reach.shape
    block = np.ix_(np.arange(rows) // _BLOCK, np.arange(columns) // _BLOCK)
    low, high = _per_block(np.fmin, centres), _per_block(np.fmax, centres)
    radius = np.hypot(*(high - low)) / 2 * (1 + 1e-9)
    middle = np.moveaxis((low + high) / 2, 0, -1)
    placed = np.isfinite(radius)
    if not placed.any():
        return np.zeros(reach.shape, bool)
    bound = np.nanmax(reach) * (1 + 1e-9)
    nearest = np.full(radius.shape, np.inf)
    nearest[placed] = tree.query(middle[placed], distance_upper_bound=bound + radius[placed].max())[
        0
    ]
    near = (nearest + radius)[block] < reach
    doubtful = ((nearest - radius)[block] <= reach) & ~near
    distance = tree.query(centres[:, doubtful].T, distance_upper_bound=bound)[0]
    near[doubtful] = distance <= reach[doubtful]
    return near


def _per_block(reduction: np.ufunc, centres: Floats) -> Floats:
    for _ in ("rows", "columns"):
        extreme = centres[:, ::_BLOCK].copy()
        for offset in range(1, _BLOCK):
            following = centres[:, offset::_BLOCK]
            filled = extreme[:, : following.shape[1]]
            reduction(filled, following, out=filled)
        centres = extreme.swapaxes(1, 2)
    return centres
