"""Quantities that vary over a survey no faster than its stations can show, without a crease."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Floats, Mask
from .methods.automatic.quadtree import Leaves, split_until_sparse
from .orientation import Axes
from .parallel import chunks, share_out
from .progress import Progress

_LEAVES_PER_TASK = 2048
_POINTS_AT_ONCE = 65_536


@dataclass(frozen=True, eq=False)
class SmoothField:
    """A row of `values` for each leaf of a quadtree, blended by the leaves' weights."""

    axes: Axes
    leaves: Leaves
    values: Floats

    @classmethod
    def of(
        cls,
        xy: Floats,
        most_in_reach: int,
        of_leaves: Callable[[cKDTree, Leaves], Floats],
        progress: Progress,
    ) -> SmoothField:
        """`of_leaves` gets the stations' tree and some leaves, both on the survey's own axes."""
        axes = Axes.of(xy)
        tree = cKDTree(axes.aligned(xy), balanced_tree=False)
        leaves = split_until_sparse(tree, axes.root, progress, most=most_in_reach)
        parts = share_out(
            lambda part: of_leaves(tree, leaves.take(part)), len(leaves), _LEAVES_PER_TASK, progress
        )
        return cls(axes, leaves, np.vstack(parts))

    def at(self, xy: Floats) -> Floats:
        """A row for each quantity."""
        values = np.empty((self.values.shape[1], len(xy)))
        for part in chunks(len(xy), _POINTS_AT_ONCE):
            leaf, point, weight = self.leaves.pairs(self.axes.aligned(xy[part]))
            totals = [np.bincount(point, weight * column.take(leaf)) for column in self.values.T]
            values[:, part] = totals / np.bincount(point, weight)
        return values

    def reached_by(self, leaves: Mask, xy: Floats) -> Mask:
        reached = np.zeros(len(xy), bool)
        reached[self.leaves.take(leaves).pairs(self.axes.aligned(xy))[1]] = True
        return reached

    def near(self, xy: Floats) -> SmoothField:
        kept = np.unique(self.leaves.pairs(self.axes.aligned(xy))[0])
        return replace(self, leaves=self.leaves.take(kept), values=self.values[kept])
