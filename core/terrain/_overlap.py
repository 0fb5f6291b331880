"""The heights that two DEMs give to the same ground, at the coarser one's resolution."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import map_coordinates

from .. import geodesy
from ..arrays import Floats, Indices, Mask
from ..progress import Progress
from ._fills import block_strips, cell_size
from .dem import OUTSIDE, Dem
from .local_map import LocalMaps
from .pyramid import BLOCK

_MOST_BLOCKS, _MOST_ACROSS = 16, 24  # blocks of the DEM, and squares across each
_FEWEST_ACROSS = 3
_MOST_STATIONS = 50


@dataclass(frozen=True, eq=False)
class Overlap:
    """In metres: the DEM's means over squares, and the regional DEM's heights at their centres.

    `position` has the centres' columns and rows in the regional DEM, and `relief` is the typical
    standard deviation within a square. `under` is the DEM's height at stations of this `height`.
    """

    fine: Floats
    coarse: Floats
    position: Floats
    relief: float
    height: Floats
    under: Floats

    @classmethod
    def of(
        cls,
        maps: LocalMaps,
        regional: LocalMaps,
        boxes: list[Indices],
        height: Floats,
        progress: Progress,
    ) -> Overlap:
        """From a few of the blocks within reach. `boxes` has each DEM's cells that are."""
        dem, both = maps.dem, maps.near & regional.near
        blocks = [(column, row) for row, run in block_strips(dem, boxes[0]) for column in run]
        if not (both.any() and blocks):
            return cls(np.zeros(0), np.zeros(0), np.zeros((2, 0)), 0.0, np.zeros(0), np.zeros(0))
        most = max(min(BLOCK, min(dem.size) // _FEWEST_ACROSS), 1)
        side = int(np.clip(round(cell_size(regional.dem) / cell_size(dem)), 1, most))
        parts = []
        for at in _evenly(len(blocks), _MOST_BLOCKS):
            progress.check()
            parts.append(_squares(dem, blocks[at], side))
        column, row, fine, relief = np.hstack(parts)
        position = _in_regional(maps, regional, column, row)
        coarse = heights_at(regional.dem, *position)
        coarse[~_is_searched(regional.dem, boxes[1], position)] = np.nan
        # Over water one DEM may hold the surface, and the other the bed.
        used = np.isfinite(coarse) & (fine != 0) & (coarse != 0)
        is_level = np.isin(fine, _commonest(fine[used]))
        used &= ~is_level | is_level[used].all()
        typical = float(np.median(relief[used])) if used.any() else 0.0
        return cls(
            fine[used], coarse[used], position[:, used], typical, *_at_stations(maps, height)
        )

    def scaled(self, fine: float, coarse: float) -> Overlap:
        """With each DEM's heights multiplied by a factor."""
        return replace(
            self,
            fine=fine * self.fine,
            coarse=coarse * self.coarse,
            relief=fine * self.relief,
            under=fine * self.under,
        )


def heights_at(dem: Dem, column: Floats, row: Floats) -> Floats:
    """Bilinear, and NaN beside a void or an edge. Only the cells about the points are read."""
    found = np.full(column.shape, np.nan)
    near = np.isfinite(column + row) & (row > 0) & (row < dem.size[1])
    at = np.array([row[near], column[near]]) - 0.5
    block = at[0] // BLOCK * 2**24 + at[1] // BLOCK
    heights = np.empty(len(block))
    for one in np.unique(block):
        points = at[:, block == one]
        (top, left), (bottom, right) = (
            np.floor(ends).astype(int).tolist() for ends in (points.min(1), points.max(1) + 2)
        )
        window = dem.window(left, top, right, bottom)
        window[window == OUTSIDE] = np.nan
        heights[block == one] = map_coordinates(window, points - [[top], [left]], order=1)
    found[near] = heights
    return found


def _evenly(count: int, most: int) -> Indices:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _squares(dem: Dem, block: tuple[int, int], side: int) -> Floats:
    """Rows of the columns, rows, means and standard deviations of a block's squares of cells."""
    left, top = block[0] * BLOCK, block[1] * BLOCK
    across, down = (min(BLOCK, size - first) // side for size, first in zip(dem.size, (left, top)))
    window = dem.window(left, top, left + across * side, top + down * side)
    window[window == OUTSIDE] = np.nan
    rows, columns = np.meshgrid(_evenly(down, _MOST_ACROSS), _evenly(across, _MOST_ACROSS))
    cells = window.reshape(down, side, across, side)[rows.ravel(), :, columns.ravel()]
    cells = cells.reshape(rows.size, side**2).astype(float)
    is_known = np.isfinite(cells).mean(axis=1) > 0.9
    centres = np.c_[[left, top]] + side * (np.array([columns.ravel(), rows.ravel()]) + 0.5)
    cells = cells[is_known]
    return np.vstack([centres[:, is_known], np.nanmean(cells, axis=1), np.nanstd(cells, axis=1)])


def _in_regional(maps: LocalMaps, regional: LocalMaps, column: Floats, row: Floats) -> Floats:
    """The stations are known in both CRSs, so they give the shift between the two datums."""
    first, second, both = maps.dem, regional.dem, maps.near & regional.near

    def moved(xy: Floats) -> Floats:
        facts = geodesy.crs_facts(first.crs), geodesy.crs_facts(second.crs)
        if first.crs == second.crs or facts[0].is_local or facts[1].is_local:
            return second.position(*xy)
        return second.position(*geodesy.from_lonlat(second.crs, *geodesy.to_lonlat(first.crs, *xy)))

    shift = np.median(regional.position[:, both] - moved(maps.xy[:, both]), axis=1)
    centres = np.c_[list(first.geotransform[::3])] + first.steps @ [column, row]
    return np.asarray(moved(centres) + shift[:, None])


def _is_searched(dem: Dem, boxes: Indices, position: Floats) -> Mask:
    """Other blocks may still hold their fills."""
    blocks = [column + 1j * row for row, run in block_strips(dem, boxes) for column in run]
    return np.isin(position[0] // BLOCK + 1j * (position[1] // BLOCK), blocks)


def _commonest(values: Floats) -> Floats:
    """The value that a tenth of them share, if there is one."""
    distinct, counts = np.unique(values, return_counts=True)
    return np.asarray(distinct[counts > max(len(values) / 10, 2)])


def _at_stations(maps: LocalMaps, height: Floats) -> tuple[Floats, Floats]:
    inside = np.flatnonzero(
        ((maps.position > 0) & (maps.position < np.c_[[*maps.dem.size]])).all(0)
    )
    ordered = inside[np.lexsort([height[inside], *maps.position[:, inside]])]
    some = ordered[_evenly(len(ordered), _MOST_STATIONS)]
    under = heights_at(maps.dem, *maps.position[:, some])
    on_land = np.isfinite(under) & (under != 0)
    return height[some][on_land], under[on_land]
