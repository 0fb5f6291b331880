"""The cells along a fill's edge in which resampling has mixed it with the ground."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..arrays import Floats, Mask
from ._edges import LEAST_CLIFF_STEP, TOUCHING, Edges, means

_SOME_NEARBY, _SOME_OF_ALL = 0.25, 0.05  # of the cliffs; fewer are wide by chance
_ABRUPT = 8.0  # times the ground's usual step
_LEAST_STEP, _SURE_STEP = 0.03, 0.25  # of the cliff's height
_WIDEST = 8  # cells
_LEAST_SURE = 100.0  # metres
_TALLEST = 2000.0  # metres; a hundredth of the way to -32768 is still a pit


def blur(heights: Floats, area: Mask, edges: Edges, chosen: Mask) -> Mask:
    """The cells behind the `chosen` edges into which resampling has mixed the area's value.

    They are followed from step to abrupt step, since a blur runs on where the area has thinned out.
    """
    found, is_wide = np.zeros(area.shape, bool), chosen & (edges.width > 1)
    if not is_wide.any():
        return found
    ground = np.where(area, np.nan, heights)
    is_wide &= means(is_wide, edges.square)[edges.square] > _SOME_NEARBY
    if is_wide.sum() <= _SOME_OF_ALL * chosen.sum():  # Only its corners may be blurred.
        found[edges.row[chosen], edges.column[chosen]] = True
        beside = ndimage.binary_dilation(found, TOUCHING, 2)
        return np.asarray(beside & _beside_steps(ground, _SURE_STEP * _TALLEST))
    found[edges.row[is_wide], edges.column[is_wide]] = True
    rise = min(float(np.median(np.abs(edges.rise[is_wide]))), _TALLEST)
    usual = float(np.median(edges.usual[is_wide]))
    steps = ndimage.binary_dilation(found, TOUCHING)
    found |= _beside_steps(ground, max(2 * _ABRUPT * usual, _SURE_STEP * rise, _LEAST_SURE))
    steps |= _beside_steps(ground, max(_ABRUPT * usual, _LEAST_STEP * rise, LEAST_CLIFF_STEP))
    found = ndimage.binary_dilation(found, TOUCHING, _WIDEST, steps)
    # The faint end of a blur cannot be told from the ground's own steps.
    return np.asarray(ndimage.binary_dilation(found, TOUCHING, 2) & np.isfinite(heights))


def _beside_steps(heights: Floats, least: float) -> Mask:
    found = np.zeros(heights.shape, bool)
    for cells, marks in ((heights, found), (heights.T, found.T)):
        is_step = np.abs(np.diff(cells)) > least
        marks[:, 1:] |= is_step
        marks[:, :-1] |= is_step
    return found
