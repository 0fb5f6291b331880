"""Which points, and which new stations, belong to each patch."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices
from ..methods.automatic.quadtree import Leaves
from ..parallel import Result, Task, in_turn, ordered_map
from ..progress import Progress

_WORTH_A_THREAD = 40_000  # entries to a patch


class Nearby:
    """Finds the places near a leaf. As in the map, the outermost leaves serve all beyond them."""

    def __init__(self, leaves: Leaves, positions: Floats, radius: Floats) -> None:
        self._centre, self._radius = leaves.centre, radius
        self._tree = cKDTree(np.clip(positions[:, :2], -leaves.root / 2, leaves.root / 2))

    def of(self, leaf: int) -> Indices:
        """In their order."""
        found = self._tree.query_ball_point(self._centre[leaf], self._radius[leaf])
        return np.sort(np.array(found, np.intp))


def each_patch(
    function: Callable[[Task], Result], patches: Sequence[Task], entries: int, progress: Progress
) -> Iterator[Result]:
    """`entries` is the size of all their matrices. Threads would only queue over small ones."""
    mapping = ordered_map if entries > _WORTH_A_THREAD * len(patches) else in_turn
    return mapping(function, patches, len(patches), progress)


def by_leaf(leaf: Indices) -> list[tuple[int, Indices]]:
    """Each leaf that is named, and the rows that name it."""
    order = np.argsort(leaf, kind="stable")
    leaves, starts = np.unique(leaf[order], return_index=True)
    return list(zip(leaves.tolist(), np.split(order, starts[1:])))
