"""A k-d tree's query, two or three times faster for points as dense as a grid's cells.

Close points have nearly the same neighbours. So the tree is asked once for each small block of
them, for twice as many stations, and each point ranks those. A point whose answer cannot be
proved from them asks the tree itself, so nothing is approximated.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices

_SLOT_BITS = 6
_FEWEST_POINTS = 512
_FEWEST_PER_BLOCK = 4
_PROBES = 16
_SIDE_PER_RADIUS = 0.4
_MARGIN = 1 - 1e-12


def nearest_stations(tree: cKDTree, xy: Floats, count: int) -> tuple[Floats, Indices]:
    """As `tree.query(xy, count)`, for a count above 1."""
    pool = 2 * count + 2
    blocks = _blocks(tree, xy, count) if pool <= min(2**_SLOT_BITS, tree.n) else None
    if blocks is None:
        return _from_tree(tree, xy, count)
    centres, block = blocks
    reach, candidates = tree.query(centres, pool)
    squares = _squared_distances(tree.data[candidates].transpose(2, 0, 1), xy, block)
    # Positive floats sort as their bits do. With each one's slot in its last bits, a plain sort
    # does the work of a much slower argsort.
    keys = squares.view(np.int64) & -(2**_SLOT_BITS)
    keys |= np.arange(pool)
    keys.sort(axis=1, kind="stable")
    slot = keys[:, : count + 1] & (2**_SLOT_BITS - 1)
    distance = np.sqrt(squares.take(slot + pool * np.arange(len(xy))[:, None]))
    index = candidates.take(slot[:, :count] + pool * block[:, None])

    offset = np.hypot(*(xy - centres[block]).T)
    unproved = distance[:, count - 1] + offset >= _MARGIN * reach[block, -1]
    unproved[np.flatnonzero(distance[:, :-1] >= _MARGIN * distance[:, 1:]) // count] = True
    distance = distance[:, :count].copy()
    distance[unproved], index[unproved] = _from_tree(tree, xy[unproved], count)
    return distance, index


def _blocks(tree: cKDTree, xy: Floats, count: int) -> tuple[Floats, Indices] | None:
    """The centres of the blocks and each point's block, or None if the points are too sparse."""
    if len(xy) < _FEWEST_POINTS:
        return None
    radii = tree.query(xy[:: len(xy) // _PROBES], [count])[0]
    side = _SIDE_PER_RADIUS * float(np.median(radii))
    x, y = xy.T
    if not np.ptp(x) * np.ptp(y) < len(xy) * side**2 or max(np.ptp(x), np.ptp(y)) > len(xy) * side:
        return None
    column, row = (((axis - axis.min()) / side).astype(np.intp) for axis in (x, y))
    across = column.max() + 1
    number = row * across + column
    is_used = np.bincount(number) > 0
    used = np.flatnonzero(is_used)
    if len(used) * _FEWEST_PER_BLOCK > len(xy):
        return None
    centres = (np.column_stack([used % across, used // across]) + 0.5) * side + (x.min(), y.min())
    return centres, (np.cumsum(is_used) - 1)[number]


def _squared_distances(places: Floats, xy: Floats, rows: Indices) -> Floats:
    """From each point to its row of `places`, which stacks eastings and northings."""
    east, north = (np.ascontiguousarray(axis).take(rows, axis=0) for axis in places)
    east -= xy[:, :1]
    east *= east
    north -= xy[:, 1:]
    north *= north
    east += north
    return east


def _from_tree(tree: cKDTree, xy: Floats, count: int) -> tuple[Floats, Indices]:
    """Distances are taken again, since on some processors the tree rounds them differently."""
    index = tree.query(xy, count)[1]
    places = tree.data.take(index, axis=0, mode="clip").transpose(2, 0, 1)
    distance = np.sqrt(_squared_distances(places, xy, np.arange(len(xy))))
    distance[:, tree.n :] = np.inf
    return distance, index
