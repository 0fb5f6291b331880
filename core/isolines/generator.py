"""The contours of squares or triangles, by the march that draws the zones' edges."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Mask
from .mesh import crossings
from .paths import join, run_starts
from .raster_mesh import raster_cells

# A share of the values' size that is rounding, not data. Zones are widened by it, and lines
# allow a tenth of it, so that they stay inside.
TOLERANCE = 1e-12


class Trace(NamedTuple):
    """Segments, path by path and in order, with higher values on their left.

    Each end lies `share` of the way from a `lower` node to a `higher` one. Those three have a row
    for the starts and a row for the ends.
    """

    level: Indices
    path: Indices
    cell: Indices
    lower: Indices
    higher: Indices
    share: Floats


def trace(
    corners: Indices, sides: Indices, values: Floats, levels: Floats, size: float = 0.0
) -> Trace:
    """Across the cells of a `Mesh` with these `values` at its nodes, of the typical `size`."""
    found = crossings(corners, line_ranks(values, levels, size))
    both = np.stack([found.entry, found.leaving])
    order, path = join(*sides[found.cell, both] * len(levels) + found.level)
    level, cell, both = found.level[order], found.cell[order], both[:, order]

    # From the lower node, so that the cells on either side agree to the last digit.
    first, second = corners[cell, both], corners[cell, (both + 1) % corners.shape[1]]
    lower, higher = np.stack([second[0], first[1]]), np.stack([first[0], second[1]])
    below, above = values[lower], values[higher]
    share = (np.minimum(levels[level], above) - below) / (above - below)
    return Trace(level, path, cell, lower, higher, share)


def line_ranks(values: Floats, levels: Floats, size: float) -> Indices:
    """How many levels each value is above. One on a level, but for rounding, is above it."""
    return np.searchsorted(levels - TOLERANCE / 10 * size, values, "right")


def trace_squares(
    values: Floats, wanted: Mask, levels: Floats, size: float
) -> tuple[Floats, Indices, Indices]:
    """As `generate`, in the `wanted` squares between the cell centres and no farther."""
    mesh = raster_cells(values, values, wanted)
    found = trace(mesh.corners, mesh.sides, mesh.upper, levels, size)
    stops = np.r_[run_starts(found.path), len(found.path)][1:]
    ends = (
        np.insert(both[0], stops, both[1, stops - 1])
        for both in (found.lower, found.higher, found.share)
    )
    path, level = (np.insert(one, stops, one[stops - 1]) for one in (found.path, found.level))
    return mesh.between(*ends), path, level


def generate(values: Floats, levels: Floats, size: float) -> tuple[Floats, Indices, Indices]:
    """Vertices as column and row of the cell centres, with the path and level of each.

    NaN is nodata. Lines run on to the outer edges of the cells that have a value.
    `size` is the values' typical magnitude, which tells rounding from data. This is a released
    name: the plugin calls `trace_squares`.
    """
    framed = np.pad(np.asarray(values, np.float64), 1, constant_values=np.nan)
    xy, path, level = trace_squares(framed, np.ones_like(framed[1:, 1:], bool), levels, size)
    return xy - 1, path, level
