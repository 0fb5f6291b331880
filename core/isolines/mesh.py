"""Convex cells with the bounds of a surface at their corners: squares or triangles."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes, and cells whose `corners` run anticlockwise. The bounds are linear along each side.

    Side i of a cell runs from corner i to the next. `sides` numbers it, alike in the cells that
    share it; `is_rim` marks the sides with no cell beyond.
    """

    x: Floats
    y: Floats
    upper: Floats  # ĝ + kσ
    lower: Floats  # ĝ − kσ
    corners: Indices
    sides: Indices
    is_rim: Mask

    def ends(self, cell: Indices, side: Indices) -> tuple[Indices, Indices]:
        """The nodes that each side runs from and to."""
        return self.corners[cell, side], self.corners[cell, (side + 1) % self.corners.shape[1]]

    def between(self, first: Indices, second: Indices, share: Floats) -> Floats:
        """Rows of x and y at `share` of the way from one node to another."""
        return np.column_stack([along(v, first, second, share) for v in (self.x, self.y)])

    def with_own_nodes(
        self, cell: Indices, corner: Indices, copy: Indices, originals: Indices, xy: Floats
    ) -> Mesh:
        """Give each of these corners its `copy` of one of the `originals`, placed at `xy`."""
        corners = self.corners.copy()
        corners[cell, corner] = len(self.x) + copy
        return replace(
            self,
            x=np.r_[self.x, xy[:, 0]],
            y=np.r_[self.y, xy[:, 1]],
            upper=np.r_[self.upper, self.upper[originals]],
            lower=np.r_[self.lower, self.lower[originals]],
            corners=corners,
        )


@dataclass(frozen=True, eq=False)
class Crossings:
    """Each passage of a level through a cell, from side to side, with higher values on the left."""

    level: Indices
    cell: Indices
    entry: Indices
    leaving: Indices


def along(values: Floats, first: Indices, second: Indices, share: Floats) -> Floats:
    """Linear between two nodes, and exact at both."""
    start, end = values[first], values[second]
    return np.where(share == 1, end, start + share * (end - start))


def ranges(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """Every integer in each of some ranges, after the index of its range."""
    counts = np.maximum(stops - starts, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + np.repeat(starts - np.cumsum(counts) + counts, counts)


def crossings(corners: Indices, rank: Indices) -> Crossings:
    """March through all cells and levels at once. A node is above the levels before its `rank`."""
    ranks = rank[corners.T]
    cell, level = ranges(ranks.min(axis=0), ranks.max(axis=0))
    above = ranks[:, cell] > level
    then_above = np.roll(above, -1, axis=0)
    falls, rises = above & ~then_above, ~above & then_above
    entry, passage = np.nonzero(falls)
    # A saddle is cut between corners 0 and 2 at every level, as GDAL's generator cuts it.
    is_saddle = rises.sum(axis=0, dtype=np.int8)[passage] > 1
    leaving = np.where(is_saddle, entry ^ 1, rises.argmax(axis=0)[passage])
    return Crossings(level[passage], cell[passage], entry, leaving)


def passages_per_level(least: Indices, most: Indices, count: int) -> Indices:
    """How many cells each of `count` levels crosses, given each cell's least and most rank."""
    is_crossed = least < most
    opened, closed = (np.bincount(rank[is_crossed], minlength=count + 1) for rank in (least, most))
    return np.asarray(np.cumsum(opened - closed)[:count])
