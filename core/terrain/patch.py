"""One DEM about a few neighbouring stations: its windows at each level, and samples of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices, Mask
from . import moments
from .dem import OUTSIDE
from .local_map import LocalMaps
from .pyramid import Pyramid

_GRADES_AN_OCTAVE = 4
_NEAREST_CELLS = 8


@dataclass(frozen=True, eq=False)
class Window:
    """Cells along the last two axes, and the column and row of the first."""

    cells: Floats
    left: int
    top: int

    @cached_property
    def is_even(self) -> Mask:
        """Which moments are the same in every cell, as the sea bed is inland."""
        return self.cells.min(axis=(1, 2)) == self.cells.max(axis=(1, 2))

    def cut(self, left: int, top: int, right: int, bottom: int) -> Window:
        rows = slice(top - self.top, bottom - self.top)
        return Window(self.cells[..., rows, left - self.left : right - self.left], left, top)

    def locate(self, column: Floats, row: Floats) -> tuple[Indices, Floats, Floats]:
        """The flat index of the centre before each place, and the shares of the way to the next.

        A window ends short of a place only beyond the DEM, and its last cells are then empty.
        """
        rows, columns = self.cells.shape[-2:]
        across = np.fmin(np.fmax(column - 0.5, self.left), self.left + columns - 1.001)
        down = np.fmin(np.fmax(row - 0.5, self.top), self.top + rows - 1.001)
        before, above = np.floor(across), np.floor(down)
        index = (above * columns + (before - (self.top * columns + self.left))).astype(np.intp)
        return index, across - before, down - above


def cell_grades(maps: LocalMaps) -> Indices:
    """Stations of one grade read each ring from the same level."""
    return np.round(_GRADES_AN_OCTAVE * np.log2(np.where(maps.near, maps.cell, 1))).astype(int)


def ring_levels(maps: LocalMaps, grade: int) -> Indices:
    return maps.rings.levels(2 ** (grade / _GRADES_AN_OCTAVE))


def fine_box(maps: LocalMaps, pyramid: Pyramid, stations: Indices, levels: Indices) -> Indices:
    """The DEM's cells for the levels that the pyramid does not keep, and for `nearest_cells`.

    They are whole cells of the coarsest such level, and a border of one.
    """
    coarsest = pyramid.first - 1
    distance = maps.rings.distance[levels <= coarsest].max(initial=0)
    box = np.array(_enclosing(maps.boxes(stations, distance, coarsest))) << coarsest
    return box + (_NEAREST_CELLS + 1) * np.array([-1, -1, 1, 1])


class Patch:
    """`strip` holds the stations' `fine_box`."""

    def __init__(
        self, maps: LocalMaps, pyramid: Pyramid, strip: Window, stations: Indices, levels: Indices
    ) -> None:
        self.levels, self.cell = levels, maps.cell[stations]
        self._position, self._offsets = maps.position[:, stations], maps.offsets(stations)
        fine = strip.cut(*fine_box(maps, pyramid, stations, levels).tolist())
        self._heights, self._flat, self._windows = fine, fine.cells.ravel(), {}
        cells = fine.cells
        for level in range(1, levels.max() + 1):
            if level < pyramid.first:
                cells = moments.of_fours(cells) if level == 1 else moments.halved(cells)
                left, top = (fine.left + 1) >> level, (fine.top + 1) >> level
                self._windows[level] = Window(cells, left, top)
            elif (levels == level).any():
                distance = maps.rings.distance[levels == level][-1]
                box = _enclosing(maps.boxes(stations, distance, level))
                self._windows[level] = Window(pyramid.window(level, *box), *box[:2])

    def on_rings(self, rings: slice) -> Floats:
        """Moments by station, ring and azimuth. The rings are all of one level; 0 gives points."""
        level = self.levels[rings.start]
        place = self._position[:, :, None, None] + self._offsets[:, :, rings]
        if level == 0:
            return self._on_surface(*place)
        window = self._windows[level]
        index, across, down = window.locate(*place / 2**level)
        found = np.empty((moments.COUNT, *index.shape))
        for sampled, cells, is_even in zip(found, window.cells, window.is_even):
            if is_even:
                sampled[:] = cells[0, 0]
            else:
                sampled[:] = _bilinear(_corners(cells.ravel(), index, cells.shape[1]), across, down)
        return found

    def under(self) -> Floats:
        """Moments at the stations themselves."""
        return self._on_surface(*self._position)

    def nearest_cells(self, each_way: int) -> Floats:
        """A square of heights about each station, to 8 cells each way; NaN where not known."""
        window, steps = self._heights, np.arange(-each_way, each_way + 1)
        columns, rows = (
            (np.floor(at)[:, None] + steps - first).clip(0, count - 1).astype(int)
            for at, first, count in zip(
                self._position, (window.left, window.top), window.cells.shape[::-1]
            )
        )
        cells = window.cells[rows[:, :, None], columns[:, None, :]].astype(float)
        return np.where(cells == OUTSIDE, np.nan, cells)

    def _on_surface(self, column: Floats, row: Floats) -> Floats:
        """Known wherever its own cell is; unknown neighbours lose their weight."""
        index, across, down = self._heights.locate(column, row)
        columns = self._heights.cells.shape[1]
        with np.errstate(invalid="ignore"):
            height = _bilinear(_corners(self._flat, index, columns), across, down)
        known = np.isfinite(height)
        inside = known.copy()
        if not known.all():
            rim = ~known
            index, across, down = index[rim], across[rim], down[rim]
            own = self._flat[index + (across >= 0.5) + columns * (down >= 0.5)]
            corners = np.array(_corners(self._flat, index, columns))
            valid = np.isfinite(corners)
            total = _bilinear(list(np.where(valid, corners, 0)), across, down)
            weight = _bilinear(list(valid.astype(float)), across, down)
            known[rim], inside[rim] = np.isfinite(own), own != OUTSIDE
            height[rim] = total / np.where(known[rim], weight, np.inf)
        return np.array([inside, known, height], float)


def _enclosing(boxes: Indices) -> list[int]:
    return [*boxes[:2].min(axis=1).tolist(), *boxes[2:].max(axis=1).tolist()]


def _corners(flat: Floats, index: Indices, columns: int) -> list[Floats]:
    return [flat[step:].take(index) for step in (0, 1, columns, columns + 1)]


def _bilinear(corners: list[Floats], across: Floats, down: Floats) -> Floats:
    """In a form that gives a constant exactly."""
    upper = corners[0] + (corners[1] - corners[0]) * across
    lower = corners[2] + (corners[3] - corners[2]) * across
    return upper + (lower - upper) * down
