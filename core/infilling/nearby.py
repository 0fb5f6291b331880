"""Which points, and which new stations, belong to each patch."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices
from ..methods.automatic.quadtree import Leaves
from .merging import cells_of


class Nearby:
    """Finds the places near a leaf. As in the map, the outermost leaves serve all beyond them."""

    def __init__(self, leaves: Leaves, positions: Floats, radius: Floats) -> None:
        self.positions, self._centre, self._radius = positions, leaves.centre, radius
        self._tree = cKDTree(np.clip(positions[:, :2], -leaves.root / 2, leaves.root / 2))

    def of(self, leaf: int, most: int | None = None) -> Indices:
        """In their order. Of too many, the first in each small square stands for the others."""
        found = self._tree.query_ball_point(self._centre[leaf], self._radius[leaf])
        index = np.sort(np.array(found, np.intp))
        if most is None or len(index) <= most:
            return index
        cells = cells_of(self.positions[index, :2], np.ones(len(index)), most)
        return np.asarray(np.sort(index[np.unique(cells, return_index=True)[1]]))


def by_leaf(leaf: Indices) -> list[tuple[int, Indices]]:
    """Each leaf that is named, and the rows that name it."""
    order = np.argsort(leaf, kind="stable")
    leaves, starts = np.unique(leaf[order], return_index=True)
    return list(zip(leaves.tolist(), np.split(order, starts[1:])))
