"""The edge of a level area, and how the ground rises or falls from it.

Real ground leaves a shore at about the slope that it keeps farther on. A fill ends in a cliff: one
step, or a few if the DEM was resampled, far larger than the steps of the ground behind it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Indices, Mask

_LOWEST_CLIFF = 15.0  # metres
SHEER = 3.0  # a slope that real ground seldom keeps for a whole cell
_PROFILE, _WIDEST_CLIFF, _FEWEST_STEPS = 16, 8, 3  # cells
_ABRUPT = 4.0  # times the ground's median step
_LEAST_STEP = 0.005  # of the largest; less than that is no part of a cliff
_IN_ONE_STEP = 0.45  # of a cliff's height, even after cubic resampling
LEAST_CLIFF_STEP = _IN_ONE_STEP * _LOWEST_CLIFF
_STRAIGHT_SQUARE, _OFF_LINE = 64, 0.4  # cells
SQUARE = 8  # cells, within which edges are judged together
TOUCHING = np.ones((3, 3), bool)
_WAYS = np.array([[0, 1], [0, -1], [1, 0], [-1, 0]])


@dataclass(frozen=True, eq=False)
class Edges:
    """One entry for each side of a level cell that faces other ground, along `_WAYS[way]`.

    `rise` is the height of the cliff's top above the area, in metres, `width` the cells to that
    top, and `slope` that of the steepest step. `usual` is the median step of the ground behind, in
    metres, and `is_drawn` says that this ground is level too, as in a drawn model. `climb` is the
    farthest that it gets from the area's height within 16 cells. Edges of one `square` are near.
    """

    row: Indices
    column: Indices
    way: Indices
    is_cliff: Mask
    rise: Floats
    width: Indices
    slope: Floats
    usual: Floats
    is_drawn: Mask
    climb: Floats
    square: Indices

    @classmethod
    def of(cls, area: Mask, heights: Floats, cell: float) -> Edges:
        """`heights` are metres with NaN for voids, and `cell` is a cell's side in metres."""
        ground = np.pad(np.where(area, np.nan, heights), _PROFILE, constant_values=np.nan)
        row, column, way = _sides(area, np.isfinite(ground))
        stride = _WAYS @ (ground.shape[1], 1)
        start = (row + _PROFILE) * ground.shape[1] + column + _PROFILE
        profile = ground.take(start[:, None] + stride[way, None] * np.arange(_PROFILE + 1))
        profile[:, 0] = heights[row, column]
        profile[np.logical_or.accumulate(np.isnan(profile), axis=1)] = np.nan
        long = np.isfinite(profile[:, _FEWEST_STEPS + 1])
        row, column, way, profile = row[long], column[long], way[long], profile[long]
        square = row // SQUARE * -(-area.shape[1] // SQUARE) + column // SQUARE
        climb = np.fmax.reduce(np.abs(profile - profile[:, :1]), axis=1)
        return cls(row, column, way, *_cliffs(profile, cell), climb, square)


def is_straight(row: Indices, column: Indices, kind: Indices, shortest: int = 24) -> Mask:
    """Whether each cell is in line with all of its `kind`, or with those nearby.

    The line must be `shortest` cells long. No shore is straight for that far.
    """
    square = row // _STRAIGHT_SQUARE * 1024 + column // _STRAIGHT_SQUARE
    nearby = np.unique(kind.astype(np.int64) * 1024**2 + square, return_inverse=True)[1]
    return _is_on_line(row, column, kind, shortest) | _is_on_line(row, column, nearby, shortest)


def _is_on_line(row: Indices, column: Indices, group: Indices, shortest: int) -> Mask:
    along, across = spreads(row, column, group)
    is_long = (along > shortest / np.sqrt(12)) & (np.bincount(group) > shortest / 2)
    return np.asarray((is_long & (across < _OFF_LINE))[group])


def spreads(row: Indices, column: Indices, group: Indices) -> tuple[Floats, Floats]:
    """Each group's standard deviation along its best line and across it, in cells."""
    y, x = (at - means(at, group)[group] for at in (row, column))
    xx, yy, xy = (means(product, group) for product in (x * x, y * y, x * y))
    middle, half = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    return np.sqrt(middle + half), np.sqrt(np.maximum(middle - half, 0))


def means(values: Floats | Indices | Mask, group: Indices) -> Floats:
    """Of each group, numbered from 0; an empty one has 0."""
    return np.asarray(np.bincount(group, values) / np.maximum(np.bincount(group), 1))


def _sides(area: Mask, padded_ground: Mask) -> Indices:
    (rows, columns), found = area.shape, []
    for way, (top, left) in enumerate(_WAYS + _PROFILE):
        at = np.flatnonzero(area & padded_ground[top : top + rows, left : left + columns])
        found.append([*np.divmod(at, columns), np.full(len(at), way)])
    return np.hstack(found)


def _cliffs(profile: Floats, cell: float) -> tuple[Mask, Floats, Indices, Floats, Floats, Mask]:
    """Each row of `profile` starts on the area and leads away from it."""
    steps, each = np.abs(np.diff(profile, axis=1)), np.arange(len(profile))
    behind = np.sort(steps[:, 1:], axis=1)
    usual = behind[each, np.isfinite(behind).sum(axis=1) // 2]
    near = np.nan_to_num(steps[:, :_WIDEST_CLIFF])
    steepest = near.max(axis=1)
    is_abrupt = near > (_ABRUPT * usual + _LEAST_STEP * steepest)[:, None]
    # The cliff ends at the first ordinary step after its steepest.
    is_past = ~is_abrupt & (np.arange(_WIDEST_CLIFF) > near.argmax(axis=1)[:, None])
    width = np.where(is_past.any(axis=1), is_past.argmax(axis=1), _WIDEST_CLIFF)
    rise, slope = profile[each, width] - profile[:, 0], steepest / cell
    is_sudden = (steepest > _IN_ONE_STEP * np.abs(rise)) | (slope > SHEER)
    is_cliff = is_abrupt.any(axis=1) & is_sudden & (np.abs(rise) > _LOWEST_CLIFF)
    is_drawn = (usual == 0) & ~(steps[:, _WIDEST_CLIFF:] > 0).any(axis=1)
    return is_cliff, rise, width, slope, usual, is_drawn
