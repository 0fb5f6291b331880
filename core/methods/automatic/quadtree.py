"""Square leaves, and the smooth round weights that blend them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Indices, Mask
from ...parallel import share_out
from ...progress import Progress

REACH = 1.05  # the radius of a leaf's weight, in widths; less leaves the leaves showing in gaps
WIDE_REACH = 1.5  # twice as many patches at each point, whose mean is steadier
MOST_IN_REACH = 32
DEEPEST_LEVEL = 28
_SQUARES_AT_ONCE = 2048

QUARTERS = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]]) / 4


@dataclass(frozen=True, eq=False)
class Leaves:
    """Leaves of a root square of side `root` centred on the origin.

    Those at least `wide_from` wide have the wider reach.
    """

    root: float
    centre: Floats
    level: Indices
    wide_from: float = np.inf

    def __len__(self) -> int:
        return len(self.level)

    @property
    def width(self) -> Floats:
        return np.asarray(self.root / 2.0**self.level)

    @property
    def reach(self) -> Floats:
        return _reach(self.width, self.wide_from)

    @property
    def key(self) -> Indices:
        """A number that the same square has in any tree of this root."""
        column, row = ((self.centre / self.root + 0.5) * 2.0 ** self.level[:, None]).T.astype(
            np.int64
        )
        return np.asarray((self.level.astype(np.int64) << 56) | (column << DEEPEST_LEVEL) | row)

    def take(self, index: Indices | Mask | slice) -> Leaves:
        return Leaves(self.root, self.centre[index], self.level[index], self.wide_from)

    def weight_at(self, xy: Floats) -> Floats:
        """Each leaf's weight at its own row of points: (leaves, points, 2) to (leaves, points)."""
        offset = xy - self.centre[:, None]
        return _weight(offset[..., 0], offset[..., 1], self.reach[:, None])

    def covering(self, xy: Floats) -> Iterator[tuple[int, Indices, Floats]]:
        """Each leaf that reaches a point, with those points and its weights there."""
        return _by_leaf(*self.pairs(xy))

    def pairs(self, xy: Floats) -> tuple[Indices, Indices, Floats]:
        """Leaf, point and weight wherever a leaf reaches a point, in the leaves' order.

        The outermost leaves serve all that lies beyond the root.
        """
        x, y = (np.clip(axis, -self.root / 2, self.root / 2) for axis in xy.T)
        (east, north), reach = self.centre.T, self.reach
        near = np.flatnonzero(
            (east + reach > x.min(initial=np.inf))
            & (east - reach < x.max(initial=-np.inf))
            & (north + reach > y.min(initial=np.inf))
            & (north - reach < y.max(initial=-np.inf))
        )
        if len(near) == 0:
            return near, near, np.empty(0)
        east, north, reach = east[near], north[near], reach[near]
        row, point = _in_squares(x, y, east, north, reach)
        weight = _weight(
            x.take(point) - east.take(row), y.take(point) - north.take(row), reach.take(row)
        )
        inside = np.flatnonzero(weight > 0)
        return near.take(row.take(inside)), point.take(inside), weight.take(inside)


def _by_leaf(
    leaf: Indices, point: Indices, weight: Floats
) -> Iterator[tuple[int, Indices, Floats]]:
    """Each leaf with its points and weights, from pairs that are in the leaves' order."""
    starts = np.flatnonzero(np.diff(leaf, prepend=-1)).tolist()
    for start, end in zip(starts, [*starts[1:], len(leaf)]):
        yield int(leaf[start]), point[start:end], weight[start:end]


def _in_squares(
    x: Floats, y: Floats, east: Floats, north: Floats, half: Floats
) -> tuple[Indices, Indices]:
    """Pairs of a square and a point: all with the point inside, and a few more.

    With the points sorted by band and then by x, a square holds one run of them in each band.
    """
    west, south, width = x.min(), y.min(), 2 * np.ptp(x) + 1e-9 * half.min()
    height = max(float(np.median(half)) / 2, np.ptp(y) / np.sqrt(len(x)))
    key = np.floor((y - south) / height) + (x - west) / width
    order = np.argsort(key)
    first, last = (
        np.clip(np.floor((edge - south) / height), 0, np.floor(key.max())).astype(np.intp)
        for edge in (north - half, north + half)
    )
    square, band = runs(first, last + 1)
    low, high = (
        band + np.clip((edge[square] - west) / width, 0, 0.75)
        for edge in (east - half, east + half)
    )
    key = key[order]
    starts, ends = np.searchsorted(key, low), np.searchsorted(key, high, "right")
    run, position = runs(starts, ends)
    return square.take(run), order.take(position)


def runs(starts: Indices, ends: Indices) -> tuple[Indices, Indices]:
    """Every number of every range, after the range that it is in."""
    counts = ends - starts
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) + (ends - np.cumsum(counts)).take(run)


def _reach(width: Floats | float, wide_from: float) -> Floats:
    return np.asarray(width * np.where(width >= wide_from, WIDE_REACH, REACH))


def _weight(east: Floats, north: Floats, reach: Floats) -> Floats:
    inside = np.maximum(1 - (east * east + north * north) / (reach * reach), 0)
    return np.asarray(inside * inside)


def split_until_sparse(
    tree: cKDTree,
    root: float,
    progress: Progress,
    wide_from: float = np.inf,
    most: int = MOST_IN_REACH,
) -> Leaves:
    """Split a square while too many stations lie within its reach.

    Counting within the reach, not the square, means that a patch contains every station at which
    it has weight, and that leaves shrink gradually towards a dense traverse.
    """
    centres, levels = [], []
    squares = np.zeros((1, 2))
    for level in range(DEEPEST_LEVEL + 1):
        width = root / 2**level
        crowded = _is_crowded(tree, squares, float(_reach(width, wide_from)), most, progress) & (
            level < DEEPEST_LEVEL
        )
        centres.append(squares[~crowded])
        levels.append(np.full(len(centres[-1]), level))
        squares = (squares[crowded, None] + QUARTERS * width).reshape(-1, 2)
        if len(squares) == 0:
            break
    centre, level_of = np.vstack(centres), np.concatenate(levels)
    return Leaves(root, centre, level_of, wide_from)


def _is_crowded(
    tree: cKDTree, squares: Floats, reach: float, most: int, progress: Progress
) -> Mask:
    def one_too_many(part: slice) -> Floats:
        found = tree.query(squares[part], [most + 1], distance_upper_bound=reach)
        return np.asarray(found[0][:, 0])

    distances = share_out(one_too_many, len(squares), _SQUARES_AT_ONCE, progress.cancel_only())
    return np.asarray(np.isfinite(np.concatenate(distances)))
