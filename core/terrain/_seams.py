"""Seams of fill so narrow that resampling has left no cell at the fill's own value."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..arrays import Floats, Mask
from ._edges import SHEER, TOUCHING, is_straight, means
from ._verdicts import Scene

_HALF_WIDTH, _BEYOND, _GAP = 3, 4, 3  # cells
_REACH = _HALF_WIDTH + _BEYOND
_SHALLOWEST, _DEEP, _TALLER_THAN_TOWERS = 40.0, 250.0, 1000.0  # metres
_ABRUPT = 8.0  # times the ground's mean step
_SHORT, _LONG = 12, 48  # cells
_SHAFT = 8.0  # cells' widths, which is deeper than any crater
_FLOOR_CELLS, _FLOOR_DEPTH = 3, 0.1
_IN_ONE_STEP = 0.55  # of the depth


def seams(scene: Scene) -> Mask | None:
    """Slots that are too deep for their width, or too straight, to be gorges; None if none."""
    # A mirror makes a slot of a thin rim too.
    mirrored = np.pad(scene.heights, _REACH, "reflect")
    row, column, depth = np.hstack([_slots(mirrored, scene.cell, *way) for way in ((0, 1), (1, 0))])
    widths = depth / scene.cell * (depth > _DEEP)
    if len(depth) <= _LONG and not (widths > SHEER).any():
        return None
    row, column = row.astype(int), column.astype(int)
    squares = np.zeros(np.array(scene.heights.shape) // _GAP + 1, bool)
    squares[row // _GAP, column // _GAP] = True
    slot = ndimage.label(squares, TOUCHING)[0][row // _GAP, column // _GAP]
    is_deep = (np.bincount(slot, widths > SHEER) > _SHORT) | (
        np.bincount(slot, widths > _SHAFT) > 0
    )
    is_line = (means(is_straight(row, column, slot), slot) > 0.5) & (np.bincount(slot) > _LONG)
    is_seam = (is_deep | is_line)[slot]
    if not is_seam.any():
        return None
    found = np.zeros(scene.heights.shape, bool)
    found[row[is_seam], column[is_seam]] = True
    return np.asarray(ndimage.binary_dilation(found, TOUCHING, _HALF_WIDTH))


def _slots(mirrored: Floats, cell: float, down: int, along: int) -> Floats:
    """The row, column and depth of the lowest cell of each slot that is crossed going this way."""
    rows, columns = np.array(mirrored.shape) - 2 * _REACH
    before, own, after = (
        mirrored[_REACH + step * down :, _REACH + step * along :][:rows, :columns]
        for step in (-_HALF_WIDTH, 0, _HALF_WIDTH)
    )
    is_low = np.minimum(before, after) > own + _SHALLOWEST
    is_high = np.maximum(before, after) < own - _TALLER_THAN_TOWERS
    row, column = np.divmod(np.flatnonzero(is_low | is_high), columns)
    way = np.arange(-_REACH, _REACH + 1)
    across = mirrored[row[:, None] + _REACH + way * down, column[:, None] + _REACH + way * along]
    apart = np.abs(across - across[:, _REACH, None])
    depth = apart[:, [_BEYOND, -_BEYOND - 1]].min(axis=1)
    steps = np.abs(np.diff(across))
    usual = (steps[:, :_BEYOND] + steps[:, -_BEYOND:]).mean(axis=1) / 2
    sag = np.abs(across[:, _BEYOND:-_BEYOND] - across[:, _BEYOND, None])
    has_floor = (apart < _FLOOR_DEPTH * depth[:, None]).sum(axis=1) >= _FLOOR_CELLS
    is_slot = (depth > _ABRUPT * usual) & (usual > 0) & ~has_floor
    is_slot &= steps.max(axis=1) > np.minimum(_IN_ONE_STEP * depth, SHEER * cell)
    return np.array([row, column, depth])[:, is_slot & (sag.argmax(axis=1) == _HALF_WIDTH)]
