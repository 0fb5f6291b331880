"""Which cells are near enough to a station, mostly decided a block of cells at a time."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Mask

_BLOCK = 8
_PROBES = 8  # along the side of a square
_GAP_RATIO = 1.5  # A gap is left open if some of it is this many maximum distances out.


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
    undecided = ((nearest - radius)[block] <= reach) & ~near
    distance = tree.query(centres[:, undecided].T, distance_upper_bound=bound)[0]
    near[undecided] = distance <= reach[undecided]
    return near


def covered(
    tree: cKDTree, gaps: cKDTree | None, centres: Floats, reach: Floats, usual: float
) -> Mask:
    """The cells `within_reach`, and given the tree of `gap_centres`, those in small gaps too."""
    near = within_reach(tree, centres, reach)
    if gaps is None or near.all():
        return near
    distance = np.full(near.shape, usual)
    is_open = within_reach(gaps, centres, (_GAP_RATIO - 1) * distance)
    return near | (within_reach(tree, centres, 1.1 * _GAP_RATIO * distance) & ~is_open)


def _per_block(reduction: np.ufunc, centres: Floats) -> Floats:
    for _ in ("rows", "columns"):
        extreme = centres[:, ::_BLOCK].copy()
        for offset in range(1, _BLOCK):
            following = centres[:, offset::_BLOCK]
            filled = extreme[:, : following.shape[1]]
            reduction(filled, following, out=filled)
        centres = extreme.swapaxes(1, 2)
    return centres


def gap_centres(tree: cKDTree, max_distance: float) -> cKDTree:
    """The path of a disc's centre as it rolls around the stations, outside them and in their gaps.

    Blanking only the area that such a disc can reach leaves no pinholes. A gap that takes the
    disc with less than a fifteenth of its radius to spare may be missed.
    """
    radius = _GAP_RATIO * max_distance
    side = radius / np.sqrt(2)  # So a square that holds a station holds no centre.
    corner = tree.mins - 3 * side
    column, row = ((tree.data - corner) // side).astype(np.int64).T
    stride = row.max() + 4
    occupied = np.unique(column * stride + row)
    nearby, steps = occupied, np.arange(-2, 3)
    for step in (steps, steps * stride):
        nearby = np.unique(np.add.outer(nearby, step))
    empty = np.column_stack(np.divmod(np.setdiff1d(nearby, occupied, assume_unique=True), stride))
    middles = corner + (empty + 0.5) * side
    middles = middles[np.abs(tree.query(middles)[0] - 1.1 * radius) < 0.6 * radius]
    within = (np.indices((_PROBES, _PROBES)).reshape(2, -1).T + 0.5) / _PROBES - 0.5
    probes = (middles[:, None] + within * side).reshape(-1, 2)
    distance, nearest = tree.query(probes, distance_upper_bound=1.2 * radius)
    beyond = np.isfinite(distance) & (distance > radius)
    stations = tree.data[nearest[beyond]]
    return cKDTree(stations + (probes[beyond] - stations) * (radius / distance[beyond, None]))
