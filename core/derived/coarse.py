"""A smooth function at many nodes of a lattice, from its values at a few."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Indices
from .pyramid import Lattice

_NODES = np.arange(-2, 4)  # of Lagrange's quintic, about the step from 0 to 1
_COEFFICIENTS = np.linalg.inv(np.vander(_NODES))


def interpolated(
    function: Callable[[Floats], Floats], lattice: Lattice, index: Indices, stride: int
) -> Floats:
    """`function` gives a row for each point. It is asked at every `stride`-th row and column.

    Those are counted from the origin, so a node's result does not depend on the other nodes.
    """
    if stride < 2:
        return function(lattice.xy(index))
    row, column = np.divmod(index, len(lattice.columns))
    rows, down = _weights(row + lattice.rows.start, stride)
    columns, across = _weights(column + lattice.columns.start, stride)
    coarse = Lattice(lattice.step * stride, rows, columns)
    values = function(coarse.xy(np.arange(len(rows) * len(columns))))
    values = down @ values.reshape(len(rows), -1)
    values = across @ values.reshape(len(down), len(columns), -1)
    return np.asarray(values[row - row.min(), column - column.min()])


def _weights(nodes: Indices, stride: int) -> tuple[range, Floats]:
    """The coarse nodes needed, and their weights at each node from the least to the greatest."""
    whole, part = np.divmod(np.arange(nodes.min(), nodes.max() + 1), stride)
    needed = range(whole[0] + _NODES[0], whole[-1] + _NODES[-1] + 1)
    weights = np.zeros((len(whole), len(needed)))
    quintic = np.vander(part / stride, len(_NODES)) @ _COEFFICIENTS
    np.put_along_axis(weights, whole[:, None] + _NODES - needed.start, quintic, axis=1)
    return needed, weights
