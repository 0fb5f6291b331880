"""Shapely's geometry in ground metres, from vertices, and as points over it or along it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry import GeometryCollection, LineString, MultiLineString, Point, Polygon

from .._polygons import Shape as Shape
from .._polygons import parts_of as parts_of
from .._polygons import united as united
from ..arrays import Floats, Indices, Mask
from ..errors import IsogalError
from ..methods.automatic.quadtree import runs
from ..progress import Progress

_MOST_ROWS = 4000
# Each row of the lattice is shifted by half a step, and none lies on a round coordinate.
_ROW_HEIGHT, _OFF_ROUND = np.sqrt(3) / 2, 0.382


class Part(NamedTuple):
    """A point, a line or a polygon, by its `dimension`: one array of vertices, or one a ring."""

    dimension: int
    paths: list[Floats]

    @property
    def is_whole(self) -> bool:
        """Finite, and with some length if it is a line, or some area if it is a polygon."""
        if not all(np.isfinite(path).all() for path in self.paths):
            return False
        offset = self.paths[0] - self.paths[0][:1]
        return self.dimension == 0 or bool(np.linalg.matrix_rank(offset) >= self.dimension)


def in_pieces(parts: list[Part], across: int) -> list[Part]:
    """With no side longer than this share of their extent."""
    extent = np.ptp(np.vstack([part.paths[0] for part in parts]), axis=0).max()

    def divided(path: Floats) -> Floats:
        pieces = np.ceil(np.hypot(*np.diff(path, axis=0).T) * across / (extent or 1.0))
        knots = np.r_[0.0, np.cumsum(pieces.clip(1, 2 * across))]
        return np.column_stack([np.interp(np.arange(knots[-1] + 1), knots, v) for v in path.T])

    return [Part(size, [divided(p) for p in paths] if size else paths) for size, paths in parts]


def assembled(parts: list[Part], progress: Progress) -> Shape:
    shapes = []
    for dimension, (first, *holes) in parts:
        progress.check()
        if dimension == 2:
            shapes.append(Polygon(first, [hole for hole in holes if len(hole) > 2]))
        else:
            shapes.append(LineString(first) if dimension else Point(*first[0]))
    return GeometryCollection(shapes)


def valid_area(shape: Shape) -> Shape:
    area = united([shape])
    if not area.area > 0:
        raise IsogalError(
            "The area has no polygon that encloses anything. Give another area, or leave it out."
        )
    return area


def contains(area: Shape, easting: Floats, northing: Floats) -> Mask:
    if hasattr(shapely, "contains_xy"):
        return np.asarray(shapely.contains_xy(area, easting, northing))
    from shapely.vectorized import contains as in_shapely_1

    return np.asarray(in_shapely_1(area, easting, northing))


def spread_over(area: Shape, count: int) -> Floats:
    """About `count` points of a hexagonal lattice, found by rows so that thin shapes are cheap."""
    bounds = np.array([part.bounds for part in parts_of(area, "Polygon")])
    step = np.sqrt(area.area / count / _ROW_HEIGHT)
    height = max(_ROW_HEIGHT * step, float((bounds[:, 3] - bounds[:, 1]).max()) / _MOST_ROWS)
    step = area.area / count / height
    rows = np.unique(_whole_numbers(*(bounds[:, 1::2].T / height - _OFF_ROUND))[1])
    west, east = bounds[:, 0].min() - step, bounds[:, 2].max() + step
    lines = MultiLineString([[(west, y), (east, y)] for y in (rows + _OFF_ROUND) * height])
    chords = [run.bounds for run in parts_of(area.intersection(lines), "LineString")]
    start, y, end, _ = np.reshape(chords, (-1, 4)).T
    shift = np.round(y / height - _OFF_ROUND) % 2 / 2 + _OFF_ROUND
    run, column = _whole_numbers(start / step - shift, end / step - shift)
    xy = np.column_stack([(column + shift[run]) * step, y[run]])
    return np.unique(xy, axis=0) if len(xy) else np.array(area.representative_point().coords)


def spread_along(lines: list[Floats], count: int) -> Floats:
    """About `count` points at even steps, and one at least on each of the lines of vertices."""
    vertices, sizes = np.vstack(lines), np.array([len(line) for line in lines])
    distance = np.r_[0.0, np.cumsum(np.hypot(*np.diff(vertices, axis=0).T))]
    start, end = distance[np.cumsum(sizes) - sizes], distance[np.cumsum(sizes) - 1]
    length = end - start
    pieces = np.maximum(np.round(count * length / (length.sum() or 1.0)), 1)
    line, piece = _whole_numbers(np.zeros(len(lines)), pieces - 1)
    along = start[line] + (piece + 0.5) * (length / pieces)[line]
    return np.column_stack([np.interp(along, distance, column) for column in vertices.T])


def _whole_numbers(low: Floats, high: Floats) -> tuple[Indices, Indices]:
    """Every one in every range, after the range that it is in."""
    first = np.ceil(low).astype(np.int64)
    return runs(first, np.maximum(np.floor(high).astype(np.int64) + 1, first))
