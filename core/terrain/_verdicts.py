"""Whether the cells at one height are terrain or a fill, judged by the cliffs about them.

A flat area at          is a fill if its cliff
any height              is straight or sheer, and over 400 m high all around it or over 800 m
                        anywhere; or if the area frames the DEM
a usual fill's value    also if it is straight, or surrounds the area
0 or -1, as a sea is    also if it is straight and over 150 m high; if it is straight and turns a
                        corner, bounds a thin strip or runs for 500 cells; or if it surrounds an
                        inland area

`_edges.py` says what is a cliff, straight or sheer. The thresholds were chosen on Kīlauea and on
fractal hills.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Floats, Indices, Mask
from ..robust import medians
from ._blur import blur
from ._edges import SHEER, SQUARE, TOUCHING, Edges, is_straight, means, spreads

GROUND, DOUBTFUL, FILL = range(3)
TALL = 100.0  # metres, as are the next three
_TALL_IF_STRAIGHT, _TALL_FOR_A_SHORE, _TALL_FOR_ANY_GROUND = 150.0, 400.0, 800.0
_SEA_LEVEL = 1.0  # metres either way
_NEARLY_ALL, _SOME = 0.8, 0.25
_SHEER_IF_WIDE = 7.5  # A fjord's wall may be nearly as steep as a blurred fill.
_FEW_EDGES, _MANY_EDGES = 16, 100
_THIN, _BENT, _STUB, _LONG = 20, 2, 7, 500  # cells


@dataclass(frozen=True, eq=False)
class Scene:
    """A window of heights in metres, with NaN for voids, on cells of `cell` metres.

    `on_rim` marks the cells of the whole DEM's first and last rows and columns.
    """

    heights: Floats
    cell: float
    on_rim: Mask


@dataclass(frozen=True, eq=False)
class _Cliffs:
    """Unbroken lines of cliff. Each field has an entry for each edge, about its whole line or area.

    `is_sharp`: the cliff is one step. `is_cut`: it is straight, and also turns a corner, bounds a
    thin strip or is very long, as a raster's frame does. `is_stub`: it is sharp, and straight for
    a few cells at least. `is_walled`: cliffs all but surround the area. `is_pit`: they do, and are
    too many or too tall to be chance.
    """

    is_cliff: Mask
    height: Floats
    is_sheer: Mask
    is_sharp: Mask
    is_straight: Mask
    is_cut: Mask
    is_stub: Mask
    is_drawn: Mask
    is_large: Mask
    is_long: Mask
    is_walled: Mask
    is_pit: Mask

    @classmethod
    def of(cls, edges: Edges, areas: Indices) -> _Cliffs:
        area, line = areas[edges.row, edges.column], _lines(edges, areas)

        def mostly(flags: Mask, share: float = 0.5) -> Mask:
            return np.asarray((means(flags, line) > share)[line])

        count, height = np.bincount(area)[area], medians(np.abs(edges.rise), line)[line]
        is_large, is_walled = count >= _FEW_EDGES, means(edges.is_cliff, area)[area] > _NEARLY_ALL
        is_sharp = mostly(edges.width == 1)
        side = 4 * line + edges.way
        straight = mostly(is_straight(edges.row, edges.column, side))
        is_thin = np.bincount(areas.ravel())[area] < _THIN * count
        is_bent = spreads(edges.row, edges.column, line)[1][line] > _BENT
        return cls(
            is_cliff=mostly(edges.is_cliff),
            height=height,
            is_sheer=mostly(edges.slope > np.where(edges.width > 2, _SHEER_IF_WIDE, SHEER)),
            is_sharp=is_sharp,
            is_straight=straight,
            is_cut=straight & (is_thin | is_bent | (np.bincount(line)[line] > _LONG)),
            is_stub=is_sharp & mostly(is_straight(edges.row, edges.column, side, _STUB)),
            is_drawn=mostly(edges.is_drawn, 0.9),
            is_large=is_large,
            is_long=np.bincount(line)[line] > _MANY_EDGES,
            is_walled=is_walled,
            is_pit=is_walled & (is_large | (height > TALL) & is_sharp),
        )


def judged(scene: Scene, level: float, is_usual: bool) -> Indices | None:
    """A verdict for each cell, or None if all are ground. `is_usual` for a fill such as 0 or -999.

    A sea and a fill may be one area of zeros, so each cell follows the edge nearest to it.
    """
    at_level = scene.heights == level
    edges = Edges.of(at_level, scene.heights, scene.cell)
    if not _may_be_fill(edges):
        return None
    areas = ndimage.label(at_level, TOUCHING)[0]
    verdict = _by_edge(scene, edges, areas, level, is_usual)
    if not verdict.any():
        return None
    cells = _by_cell(edges, verdict, areas)
    for kind in (DOUBTFUL, FILL):
        cells[blur(scene.heights, at_level, edges, edges.is_cliff & (verdict == kind))] = kind
    return cells


def _may_be_fill(edges: Edges) -> bool:
    """A quick test, since on any shore a few edges look like cliffs by chance."""
    tall = edges.is_cliff & (edges.width == 1) & (np.abs(edges.rise) > TALL)
    cliffs = np.bincount(edges.square, edges.is_cliff)
    is_together = (cliffs >= _FEW_EDGES / 3) & (cliffs > np.bincount(edges.square) / 2)
    return bool(tall.any() or is_together.any())


def _by_edge(scene: Scene, edges: Edges, areas: Indices, level: float, is_usual: bool) -> Indices:
    cliffs, area = _Cliffs.of(edges, areas), areas[edges.row, edges.column]
    could_be_sea = abs(level) <= _SEA_LEVEL
    if could_be_sea:
        has_shore = (~cliffs.is_cliff & ~cliffs.is_walled).sum() >= _FEW_EDGES
        fill, doubtful = _at_sea_level(cliffs, ~np.isin(area, areas[_way_out(scene)]), has_shore)
    elif is_usual:
        fill, doubtful = _at_a_usual_fill(cliffs)
    else:
        fill, doubtful = _at_any_level(cliffs, np.isin(area, areas[scene.on_rim]))
    fill = fill & cliffs.is_cliff
    if fill.any():
        # If the ground is everywhere about as far from this level, the rest is no sea either.
        height = np.median(cliffs.height[fill])
        is_low = edges.climb < height / 3
        if height > TALL and fill.sum() >= _FEW_EDGES > is_low.sum():
            fill[:] = True
        if not could_be_sea:  # The ground may well pass through a fill's height in places.
            fill |= means(fill, area)[area] > _SOME
    return np.where(fill, FILL, np.where(doubtful & cliffs.is_cliff, DOUBTFUL, GROUND))


def _at_any_level(cliffs: _Cliffs, is_on_rim: Mask | bool) -> tuple[Mask, Mask]:
    """Which edges are a fill's, and which may be. Lakes and quarries lie at any level."""
    tallest = np.where(cliffs.is_walled, _TALL_FOR_A_SHORE, _TALL_FOR_ANY_GROUND)
    is_too_tall = cliffs.height > tallest
    is_collar = cliffs.is_cut & cliffs.is_walled & is_on_rim
    fill = is_collar | is_too_tall & (cliffs.is_sheer | cliffs.is_straight)
    is_tall_pit = (cliffs.height > TALL) & cliffs.is_walled & (cliffs.is_sheer | cliffs.is_sharp)
    doubtful = (is_too_tall | is_tall_pit) & cliffs.is_large
    return fill & ~cliffs.is_drawn, doubtful & ~cliffs.is_drawn


def _at_a_usual_fill(cliffs: _Cliffs) -> tuple[Mask, Mask]:
    """Real ground is level at -999 m or 255 m only by chance, so any cliff tells."""
    fill, doubtful = _at_any_level(cliffs, False)
    doubtful |= cliffs.is_sharp & cliffs.is_long & ~cliffs.is_drawn
    return fill | cliffs.is_straight & ~cliffs.is_drawn | cliffs.is_pit, doubtful


def _at_sea_level(cliffs: _Cliffs, is_inland: Mask, has_shore: bool) -> tuple[Mask, Mask]:
    """A sea has cliffs too, but they are not straight, and it leads out of the window."""
    fill, doubtful = _at_any_level(cliffs, False)
    is_tall = cliffs.height > _TALL_IF_STRAIGHT
    # Coarse cells cut a fjord into pools.
    is_hole = (
        cliffs.is_pit & is_inland & (is_tall & cliffs.is_sheer | cliffs.is_sharp & (not has_shore))
    )
    fill |= is_hole | cliffs.is_cut | cliffs.is_straight & is_tall & ~cliffs.is_drawn
    if (fill & cliffs.is_cliff & cliffs.is_straight).any():
        fill |= cliffs.is_stub  # Inlets break up a fill's edge.
    is_odd = (
        (cliffs.height > TALL) & cliffs.is_sheer
        | cliffs.is_sharp & (cliffs.is_walled | cliffs.is_straight)
        | cliffs.is_walled & cliffs.is_straight
    )
    return fill, doubtful | is_odd & cliffs.is_large & (is_tall | ~cliffs.is_drawn)


def _way_out(scene: Scene) -> Mask:
    """Where a sea could go on: at the window's sides, and beside voids."""
    return np.asarray(ndimage.binary_dilation(np.isnan(scene.heights), border_value=1))


def _lines(edges: Edges, areas: Indices) -> Indices:
    """Numbers for the unbroken lines of each area's cliffs, and for the rest of its edge."""
    shape, square = -(-np.array(areas.shape) // SQUARE), edges.square
    area = areas[edges.row, edges.column].astype(np.int64)
    piece = _numbered(area * shape.prod() + square)
    is_cliff = means(edges.is_cliff, piece)[piece] > 0.5
    has_cliff = np.bincount(square, is_cliff, shape.prod()).reshape(shape) > 0
    line = ndimage.label(has_cliff, TOUCHING)[0].ravel()[square] * is_cliff
    line = _numbered(area * shape.prod() + line)
    # A coast's low, winding cliffs may run into those of a fill.
    is_low = means(np.abs(edges.rise), piece)[piece] < _TALL_IF_STRAIGHT
    part = _numbered(2 * line + is_low)
    is_winding = means(is_straight(edges.row, edges.column, 4 * part + edges.way), part) < _SOME
    return _numbered(2 * line + (is_low & (is_winding & (np.bincount(part) > _MANY_EDGES))[part]))


def _numbered(keys: Indices) -> Indices:
    return np.asarray(np.unique(keys, return_inverse=True)[1])


def _by_cell(edges: Edges, verdict: Indices, areas: Indices) -> Indices:
    area, count = areas[edges.row, edges.column], areas.max() + 1
    least, most = np.full(count, FILL, np.int8), np.full(count, GROUND, np.int8)
    np.minimum.at(least, area, verdict)
    np.maximum.at(most, area, verdict)
    cells, is_open = most[areas], (least != most)[areas] & (areas > 0)
    if is_open.any():
        at_edges = np.full(areas.shape, -1, np.int8)
        np.maximum.at(at_edges, (edges.row, edges.column), verdict)
        nearest = ndimage.distance_transform_edt(at_edges < 0, None, False, True)
        cells[is_open] = at_edges[nearest[0][is_open], nearest[1][is_open]]
    return np.asarray(cells)
