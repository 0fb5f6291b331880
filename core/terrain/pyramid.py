"""A DEM's moments in cells doubled again and again, on its own lattice whatever the stations.

The coarse levels are kept, in tiles, for the ground that some station needs. The fine ones would
be as large as the DEM, so `patch.py` makes them for a few stations at a time.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Floats, Indices
from ..parallel import chunks, ordered_map
from ..progress import Progress
from . import moments
from .dem import Dem

BLOCK = 512  # the DEM's cells across a tile of the first kept level
STRIP = 16  # blocks read at once, since a file in rows unpacks whole rows for any window
_STRIPS_IN_FLIGHT = 4
_FIRST_LEVELS = (2, 3, 4)
_MOST_KEPT_CELLS = 3e6

Tiles = dict[tuple[int, int], Floats]


@dataclass(frozen=True, eq=False)
class Pyramid:
    """The `first` kept level is the finest that memory allows. Its choice changes no result."""

    first: int
    levels: dict[int, Tiles]

    @classmethod
    def over(cls, dem: Dem, boxes: Indices, top_level: int, progress: Progress) -> Pyramid:
        """`boxes` has rows of left, top, right and bottom, in the DEM's cells."""
        strips = _strips(dem, boxes)
        cells = BLOCK**2 * sum(len(columns) for _, columns in strips)
        fitting = [level for level in _FIRST_LEVELS if cells / 4**level <= _MOST_KEPT_CELLS]
        first = min(fitting, default=_FIRST_LEVELS[-1])
        if top_level < first:
            return cls(first, {})
        levels: dict[int, Tiles] = {first: {}}
        for tiles in ordered_map(
            lambda strip: _read(dem, first, *strip),
            strips,
            len(strips),
            progress,
            in_flight=_STRIPS_IN_FLIGHT,
        ):
            levels[first].update(tiles)
        for level in range(first, top_level):
            progress.check()
            levels[level + 1] = _merged(levels[level], BLOCK >> first)
        return cls(first, levels)

    def window(self, level: int, left: int, top: int, right: int, bottom: int) -> Floats:
        return _assembled(self.levels[level], BLOCK >> self.first, left, top, right, bottom)


def _strips(dem: Dem, boxes: Indices) -> list[tuple[int, Indices]]:
    """Each is a row of blocks, and consecutive columns in it."""
    least, most = np.zeros((2, 1), int), np.c_[list(dem.size)]
    if dem.period:
        least[0], most[0] = boxes[0].min(), boxes[2].max()
    first, last = boxes[:2].clip(least, most), boxes[2:].clip(least, most)
    blocks = np.vstack([first // BLOCK, -(-last // BLOCK)])[:, (first < last).all(axis=0)]
    if not blocks.size:
        return []
    origin = blocks[:2].min(axis=1)
    needed = np.zeros(blocks[2:].max(axis=1) - origin, bool)
    for left, top, right, bottom in np.unique(blocks.T - np.tile(origin, 2), axis=0):
        needed[left:right, top:bottom] = True
    strips = []
    for row, line in enumerate(needed.T, origin[1]):
        columns = origin[0] + np.flatnonzero(line)
        for run in np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1):
            strips += [(row, run[part]) for part in chunks(len(run), STRIP)]
    return strips


def _read(dem: Dem, level: int, row: int, columns: Indices) -> Tiles:
    left, top = BLOCK * int(columns[0]), BLOCK * int(row)
    strip = dem.window(left - 1, top - 1, left + BLOCK * len(columns) + 1, top + BLOCK + 1)
    tiles = {}
    for at, column in enumerate(columns.tolist()):
        tile = moments.of_fours(strip[:, BLOCK * at : BLOCK * (at + 1) + 2])
        for _ in range(1, level):
            tile = moments.halved(tile)
        tiles[column, row] = tile
    return tiles


def _merged(tiles: Tiles, side: int) -> Tiles:
    return {
        (column, row): moments.halved(
            _assembled(tiles, side, *(2 * side * at for at in (column, row, column + 1, row + 1)))
        )
        for column, row in {(column // 2, row // 2) for column, row in tiles}
    }


def _assembled(tiles: Tiles, side: int, left: int, top: int, right: int, bottom: int) -> Floats:
    window = np.zeros((moments.COUNT, bottom - top, right - left))
    for (column, columns, from_columns), (row, rows, from_rows) in product(
        _overlaps(left, right, side), _overlaps(top, bottom, side)
    ):
        if (column, row) in tiles:
            window[:, rows, columns] = tiles[column, row][:, from_rows, from_columns]
    return window


def _overlaps(start: int, stop: int, side: int) -> list[tuple[int, slice, slice]]:
    """Each tile along a span, with what they share: in the span's cells, and in the tile's."""
    found = []
    for edge in range(start // side * side, stop, side):
        low, high = max(start, edge), min(stop, edge + side)
        found.append(
            (edge // side, slice(low - start, high - start), slice(low - edge, high - edge))
        )
    return found
