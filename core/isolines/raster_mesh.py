"""The cells on which a raster's lines and zones are drawn, so that both end at the same edges.

They are the squares between four cell centres. A square with a nodata corner is quartered, and
keeps the quarters at its other corners; a new node takes the mean of the values around it.
Places are counted in half cells.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Floats, Indices, Mask
from .mesh import Mesh
from .zones import HAIR

_CORNER_COLUMN, _CORNER_ROW = np.array([0, 1, 1, 0]), np.array([0, 0, 1, 1])


def square_corners(nodes: Floats | Indices | Mask) -> list[Any]:
    """Views of the values at the four corners of every square."""
    return [nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]]


def raster_mesh(upper: Floats, lower: Floats, wanted: Mask) -> Mesh:
    """The cells of the `wanted` squares, fit to draw polygons on."""
    return _parted_at_pinches(raster_cells(upper, lower, wanted))


def raster_cells(upper: Floats, lower: Floats, wanted: Mask) -> Mesh:
    """The mesh of the `wanted` squares, with x and y as column and row."""
    has_value = np.isfinite(upper)
    column, row = _cell_corners(has_value, wanted)
    width = 2 * has_value.shape[1] - 1
    used = np.zeros((2 * has_value.shape[0] - 1) * width, bool)
    place = row * width + column
    used[place] = True
    nodes, number = np.flatnonzero(used), np.empty(len(used), np.int32)
    number[nodes] = np.arange(len(nodes))
    corners, (node_row, node_column) = number[place], np.divmod(nodes, width)
    node_upper, node_lower = (_means(grid, node_row, node_column) for grid in (upper, lower))

    column_sum, row_sum = (v + np.roll(v, -1, axis=1) for v in (column, row))
    side_row, side_column = _of_whole_side(row_sum, column_sum), _of_whole_side(column_sum, row_sum)
    sides = side_row.astype(np.int64) * 2 * width + side_column
    is_rim = _is_rim(has_value, row_sum, column_sum)
    return Mesh(node_column / 2, node_row / 2, node_upper, node_lower, corners, sides, is_rim)


def _cell_corners(has_value: Mask, wanted: Mask) -> tuple[Indices, Indices]:
    present = square_corners(has_value)
    is_whole = np.logical_and.reduce(present)
    kinds = [(wanted & is_whole, 2, 0, 0)] + [
        (wanted & ~is_whole & has_corner, 1, across, down)
        for has_corner, across, down in zip(present, _CORNER_COLUMN, _CORNER_ROW)
    ]
    columns, rows = [], []
    for chosen, size, across, down in kinds:
        row, column = np.divmod(np.flatnonzero(chosen), wanted.shape[1])  # faster than nonzero
        columns.append(2 * column[:, None] + across + size * _CORNER_COLUMN)
        rows.append(2 * row[:, None] + down + size * _CORNER_ROW)
    return np.concatenate(columns, dtype=np.int32), np.concatenate(rows, dtype=np.int32)


def _means(grid: Floats, row: Indices, column: Indices) -> Floats:
    means = grid[row // 2, column // 2]
    between = np.flatnonzero((row | column) % 2)
    rows, columns = ((v[between] + np.array([[0], [1]])) // 2 for v in (row, column))
    around = grid[rows[:, None], columns]
    means[between] = np.nansum(around, axis=0).sum(axis=0) / np.isfinite(around).sum(axis=(0, 1))
    return np.asarray(means)


def _of_whole_side(along: Indices, across: Indices) -> Indices:
    """One coordinate of a side's middle, in quarter cells.

    Half of a square's side takes that of the whole, which is all that a whole square knows.
    """
    return np.where((across % 4 == 0) & (along % 2 == 1), along // 4 * 4 + 2, along)


def _is_rim(has_value: Mask, row_sum: Indices, column_sum: Indices) -> Mask:
    """Whether a step outwards from each side's middle leaves the block or lands on nodata."""
    row = row_sum + np.array([-1, 0, 1, 0], np.int32)
    column = column_sum + np.array([0, 1, 0, -1], np.int32)
    rows, columns = has_value.shape
    is_beyond = (row < 0) | (column < 0) | (row > 4 * rows - 4) | (column > 4 * columns - 4)
    return np.asarray(is_beyond | ~has_value[(row + 2) // 4, (column + 2) // 4])


def _parted_at_pinches(mesh: Mesh) -> Mesh:
    """Draw apart cells that meet only at a corner, since a ring may not touch itself."""
    cell, corner = np.nonzero(mesh.is_rim)
    node = mesh.corners[cell, corner]
    is_pinch = np.bincount(node, minlength=len(mesh.x))[node] > 1
    cell, corner, node = cell[is_pinch], corner[is_pinch], node[is_pinch]
    moved = mesh.between(node, mesh.corners[cell, corner ^ 2], np.full(len(node), HAIR / 4))
    return mesh.with_own_nodes(cell, corner, np.arange(len(node)), node, moved)
