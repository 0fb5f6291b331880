"""Transform a grid's cell centres by interpolating between a few exactly transformed ones.

A map projection costs more than a weighted mean does. The lattice is anchored to the CRS's origin,
so a cell's position does not depend on the extent or the tiling.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Indices
from .spec import GridSpec

Transform = Callable[[Floats, Floats], tuple[Floats, Floats]]

_STRIDE = 16
TOLERANCE = 1e-5  # of a cell's side


def transformed_centres(spec: GridSpec, transform: Transform) -> Floats:
    """x and y of every cell, stacked. Squares where cubics exceed `TOLERANCE` are done exactly."""
    across = spec.west_index + np.arange(spec.columns)
    down = np.arange(spec.rows) - spec.north_index
    node_x, node_y = _nodes(across), _nodes(down)

    def exact(columns: Indices, rows: Indices) -> Floats:
        x, y = np.broadcast_arrays((columns + 0.5) * spec.cell_size, (-rows - 0.5) * spec.cell_size)
        return np.stack(transform(x, y))

    nodes = exact(node_x, node_y[:, None])

    def interpolated(columns: Indices, rows: Indices) -> Floats:
        return _cubic(_cubic(nodes, columns - node_x[0], axis=2), rows - node_y[0], axis=1)

    def error(columns: Indices, rows: Indices) -> Floats:
        return np.hypot(*(interpolated(columns, rows) - exact(columns, rows[:, None])))

    # A cubic's error peaks midway between its nodes, and the two directions' errors add.
    left, top, half = node_x[1:-2], node_y[1:-2], _STRIDE // 2
    side = np.hypot(*(nodes[:, 2:-1, 1:-2] - nodes[:, 1:-2, 1:-2])) / _STRIDE
    is_accurate = error(left + half, top) + error(left, top + half) <= TOLERANCE / 2 * side
    centres = interpolated(across, down)
    if not is_accurate.all():
        square = np.ix_((down - node_y[1]) // _STRIDE, (across - node_x[1]) // _STRIDE)
        row, column = np.nonzero(~is_accurate[square])
        centres[:, row, column] = exact(across[column], down[row])
    return centres


def _nodes(cells: Indices) -> Indices:
    return np.arange(cells[0] // _STRIDE - 1, cells[-1] // _STRIDE + 3) * _STRIDE


def _cubic(nodes: Floats, cells: Indices, axis: int) -> Floats:
    """Lagrange's, term by term: a matrix product's rounding would depend on the tile's shape."""
    node, remainder = np.divmod(cells, _STRIDE)
    t = (remainder / _STRIDE).reshape((-1,) + (1,) * (2 - axis))
    weights = (
        -t * (t - 1) * (t - 2) / 6,
        (t + 1) * (t - 1) * (t - 2) / 2,
        -(t + 1) * t * (t - 2) / 2,
        (t + 1) * t * (t - 1) / 6,
    )
    total = nodes.take(node - 1, axis) * weights[0]
    for offset, weight in enumerate(weights[1:]):
        term = nodes.take(node + offset, axis)
        term *= weight
        total += term
    return total
