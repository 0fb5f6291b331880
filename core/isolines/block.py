"""The lines and zones of one block of a raster."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..arrays import Floats, Indices, Mask
from .field import Field
from .generator import TOLERANCE, line_ranks, trace_squares
from .levels import Levels
from .lines import Isolines, Segments, lines
from .mesh import passages_per_level
from .raster_mesh import raster_mesh, square_corners
from .sampling import GroundMetric, bilinear, gradient
from .zones import mended, zone_ranks, zones

_SNAP = 2.0**30  # Vertices within a billionth of a cell are one; a peak on a level has no line.


@dataclass(frozen=True)
class Window:
    """The first and last row and column of a block's nodes. Neighbours share their outer nodes.

    Beyond the raster lies a row or column of nodata, towards which lines run on half a cell.
    """

    top: int
    bottom: int
    left: int
    right: int

    @classmethod
    def around(cls, field: Field, rows: slice, columns: slice) -> Window:
        bottom = rows.stop - (rows.stop < field.rows)
        right = columns.stop - (columns.stop < field.columns)
        return cls(rows.start - 1, bottom, columns.start - 1, right)

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top + 1, self.right - self.left + 1

    @property
    def squares(self) -> int:
        return (self.bottom - self.top) * (self.right - self.left)

    def halves(self) -> list[Window]:
        top, bottom, left, right = self.top, self.bottom, self.left, self.right
        row, column = (top + bottom) // 2, (left + right) // 2
        if bottom - top > right - left:
            return [Window(top, row, left, right), Window(row, bottom, left, right)]
        return [Window(top, bottom, left, column), Window(top, bottom, column, right)]

    def read(self, field: Field) -> tuple[Floats, Floats]:
        """Values and errors, both NaN where either is missing."""
        rows = slice(max(self.top, 0), min(self.bottom + 1, field.rows))
        columns = slice(max(self.left, 0), min(self.right + 1, field.columns))
        value, error = both = np.full((2, *self.shape), np.nan)
        inside = np.s_[
            rows.start - self.top : rows.stop - self.top,
            columns.start - self.left : columns.stop - self.left,
        ]
        value[inside], error[inside] = field.read(rows, columns)
        both[:, ~np.isfinite(both).all(axis=0)] = np.nan
        return value, error


class Block:
    """Read on one thread; several may then `draw` different levels at once."""

    def __init__(self, field: Field, window: Window, levels: Levels, multiplier: float) -> None:
        self.field, self.window, self.levels = field, window, levels
        self.value, error = window.read(field)
        self.is_missing = np.isnan(self.value)
        self.reach = multiplier * error
        self.size = _typical_size(self.value, levels.values)
        slack = self.reach + TOLERANCE * self.size
        self.upper, self.lower = self.value + slack, self.value - slack
        self.line_span = self._span(
            line_ranks(self.value, levels.values, self.size).astype(np.int16)
        )
        self.spans = self._spans()
        self.metric = GroundMetric.over(field, (window.top, window.left), window.shape)

    @property
    def load(self) -> Indices:
        """About how many segments each level's line and zone have."""
        spans = self.line_span, *self.spans
        return np.asarray(sum(passages_per_level(*span, len(self.levels)) for span in spans))

    def draw(self, wanted: slice, with_zones: bool) -> Isolines:
        segments = self._segments(wanted)
        found = []
        if with_zones:
            low, high = (_crossed(span, wanted) for span in self.spans)
            mesh = raster_mesh(self.upper, self.lower, low | high)
            widths = segments.zone_widths(len(self.levels))[wanted]
            found = zones(mesh, self.levels.values[wanted], widths, self._to_map)
            found = found if self.field.maps_exactly else mended(found)
        return Isolines(lines(segments, self.levels, self._to_map), found)

    def _spans(self) -> list[tuple[Indices, Indices]]:
        """For each square and either edge of a zone, the range of levels that cross it."""
        on_rim = reduce(np.logical_or, square_corners(self.is_missing))
        on_rim[[0, -1]] = on_rim[:, [0, -1]] = True
        low, high = map(self._span, zone_ranks(self.upper, self.lower, self.levels.values))
        low[0][on_rim] = high[0][on_rim]  # On the rim, every zone that is there has an edge.
        return [low, high]

    def _span(self, rank: Indices) -> tuple[Indices, Indices]:
        """The least and most rank of each square's corners. NaN ranks above every level."""
        most = reduce(np.maximum, square_corners(rank * ~self.is_missing))
        return reduce(np.minimum, square_corners(rank), most), most

    def _segments(self, wanted: slice) -> Segments:
        squares, levels = _crossed(self.line_span, wanted), self.levels.values[wanted]
        xy, path, level = trace_squares(self.value, squares, levels, self.size)
        xy = np.round(xy * _SNAP) / _SNAP
        kept = np.flatnonzero((path[1:] == path[:-1]) & (xy[1:] != xy[:-1]).any(axis=1))
        start, end = xy[kept], xy[kept + 1]
        middle, reach = (start + end) / 2, bilinear(self.reach, *xy.T)
        length, slope = self.metric.measure(middle, end - start, gradient(self.value, *middle.T))
        level, path = level[kept] + wanted.start, path[kept]
        return Segments(level, path, start, end, reach[kept], reach[kept + 1], slope, length)

    def _to_map(self, xy: Floats) -> Floats:
        column, row = xy[:, 0] + self.window.left, xy[:, 1] + self.window.top
        return np.column_stack(self.field.to_map(column, row))


def _crossed(span: tuple[Indices, Indices], wanted: slice) -> Mask:
    """The squares whose span holds any of the wanted levels."""
    return np.asarray(np.maximum(span[0], wanted.start) < np.minimum(span[1], wanted.stop))


def _typical_size(value: Floats, levels: Floats) -> float:
    """The magnitude of the values and of the levels among them, whatever a few outliers do."""
    known = value[np.isfinite(value)]
    if len(known) == 0:
        return 0.0
    among = np.clip(levels, known.min(), known.max())
    return float(max(np.abs(among).max(), np.median(np.abs(known[::97]))))
