"""Which surveys or tracks touch each other, directly or through others."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Indices
from ..density import ROWS_PER_COLUMN, square_numbers

_BLOCK = np.array([0, 1, ROWS_PER_COLUMN, ROWS_PER_COLUMN + 1])


def touching(xy: Floats, group: Indices, reach: float) -> Indices:
    """A number for each group, shared by those with stations in one square or adjacent ones."""
    count = int(group.max()) + 1
    squares, square = np.unique(square_numbers(xy, reach), return_inverse=True)
    square, owner = np.divmod(np.unique(square * count + group), count)
    blocks, block = np.unique(squares[square] + _BLOCK[:, None], return_inverse=True)
    links = np.tile(owner, len(_BLOCK)), count + block.ravel()
    graph = coo_matrix((np.ones(block.size, bool), links), shape=(count + len(blocks),) * 2)
    component = connected_components(graph, directed=False)[1][:count]
    return np.asarray(np.unique(component, return_inverse=True)[1])


def squares_covered(xy: Floats, group: Indices, side: float) -> Indices:
    """How many squares hold a station of each group."""
    count = int(group.max()) + 1
    square = np.unique(square_numbers(xy, side), return_inverse=True)[1]
    return np.bincount(np.unique(square * count + group) % count)
