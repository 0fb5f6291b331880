"""Find the sea beside a land survey in its DEMs, so that maps can stop at the coast.

A cell that is wrongly blanked is worse than some sea on the map, so all that is unclear is land.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from .. import geodesy
from .._sea_floor import _DEEPEST_POLDER
from ..arrays import Floats, Indices, Mask
from ..progress import Progress
from ..standard_2005 import EARTH_RADIUS
from ._fills import block_strips
from ._sea import Sea, placed
from .batches import Source, _reach
from .dem import OUTSIDE
from .moments import HEIGHT, INSIDE
from .pyramid import BLOCK
from .settings import TerrainSettings

_SIDE, _MULTIPLE = 512, 32  # cells; a default map has 320 or more across the stations
_NEAR, _INLAND, _ALONG, _HEADING = 3, 6, 15, 41  # cells
_LOW_SHORE, _SHORE_SLOPE = 30.0, 0.1  # metres, and metres more for each metre of a cell
_BEACH = 5.0  # metres: a flat shore that is higher may be the edge of a fill
_DESCENT = 1.5  # how many times higher than its shore the land is, a few cells inland
_DEEPEST_BASIN = 160.0  # metres: no dry land lies lower, but for the Dead Sea's shore
_WIDE_OPENING = 0.2  # of the DEM's rim. A valley below sea level meets the rim only at its ends.
_BELOW_SEA_LEVEL = -2.0  # metres; a beach may be a little below the DEM's zero
_MOST_ON_ISLETS, _SHARE_ON_ISLETS = 2, 0.02  # More stations offshore make a marine survey.
_FARTHEST_SEA = 1.5  # times the distance to land, for a place that no DEM covers


def find_sea(
    sources: Sequence[Source], height: Floats, settings: TerrainSettings, progress: Progress
) -> Sea | None:
    """`height` is the stations', in metres. None where the DEMs show no sea without stations."""
    if not (settings.water_density and any(map(_may_have_sea, sources))):
        return None
    maps, crs = sources[0].maps, sources[0].maps.dem.crs
    is_near = np.any([source.maps.near for source in sources], axis=0)
    lattice, cell = _lattice(crs, maps.xy[:, is_near])
    if lattice is None:
        return None
    heights = np.full(lattice.cells.shape, OUTSIDE)
    for source in reversed(sources):
        own = _sampled(source, lattice, progress)
        heights = np.where(np.isfinite(own) | (np.isinf(heights) & np.isnan(own)), own, heights)
    if settings.nodata_is_sea:
        heights[np.isnan(heights)] = 0
    at = np.round(lattice.position(crs, *maps.xy))
    is_inside = ((at >= 0) & (at < np.c_[list(heights.shape)])).all(axis=0)
    stations = at[:, is_inside].astype(np.intp)
    sea = _sea_cells(heights, cell, stations, height[is_inside], settings.nodata_is_sea)
    return replace(lattice, cells=sea) if sea.any() else None


def _may_have_sea(source: Source) -> bool:
    """Spares an inland survey another reading of its DEM."""
    tiles = source.pyramid.levels.get(source.pyramid.first)
    return tiles is None or any(
        ((tile[INSIDE] > 0) & (tile[HEIGHT] <= 0)).any() for tile in tiles.values()
    )


def _lattice(crs: str, xy: Floats) -> tuple[Sea | None, float]:
    """Empty cells over all that a default map may cover, and their side in metres."""
    is_local = geodesy.crs_facts(crs).is_local
    if xy.size == 0:
        return None, 0.0
    places = np.array(placed(crs, xy[0], xy[1], placed(crs, xy[0, :1], xy[1, :1], 0.0)[0][0]))
    places = places[:, np.isfinite(places).all(axis=0)]
    if places.size == 0 or not np.ptp(places, axis=1).any():
        return None, 0.0
    middle, metres = (places.min(axis=1) + places.max(axis=1)) / 2, np.ones(2)
    if not is_local:
        metres = np.radians(EARTH_RADIUS) * np.array([np.cos(np.radians(middle[1])), 1])
    sides = np.ptp(places, axis=1) * metres
    sides += 2 * sides.max() * np.clip(3 / np.sqrt(places.shape[1]), 0.25, 1)
    cell = float(sides.max() / _SIDE)
    counts = _MULTIPLE * np.ceil(sides / cell / _MULTIPLE - 1e-9).astype(int)
    half = counts * cell / metres / 2
    if not is_local and (half[0] > 180 or abs(middle[1]) + half[1] > 90):
        return None, 0.0
    bounds = tuple(np.r_[middle - half, middle + half].round(7).tolist())
    return Sea(np.zeros(counts[::-1], bool), bounds, is_local), cell


def _sampled(source: Source, lattice: Sea, progress: Progress) -> Floats:
    """From the blocks of the DEM that the corrections read, since those are free of fills."""
    dem, heights = source.maps.dem, np.full(lattice.cells.size, OUTSIDE)
    if geodesy.crs_facts(dem.crs).is_local == lattice.is_local:
        x, y = lattice.centres(dem.crs)
        position = np.nan_to_num(dem.position(x.ravel(), y.ravel()), nan=-1.0)
        column, row = np.floor(position).astype(np.int64)
        for strip, blocks in block_strips(dem, _reach(source.maps)[0]):
            progress.check()
            wanted = np.flatnonzero(row // BLOCK == strip)
            wanted = wanted[np.isin(column[wanted] // BLOCK, blocks)]
            if len(wanted):
                across, down = column[wanted], row[wanted]
                left, top = int(across.min()), int(down.min())
                window = dem.window(left, top, int(across.max()) + 1, int(down.max()) + 1)
                heights[wanted] = window[down - top, across - left]
    return heights.reshape(lattice.cells.shape)


def _sea_cells(
    heights: Floats, cell: float, stations: Indices, height: Floats, is_declared: bool
) -> Mask:
    """`heights` is NaN in voids and infinite beyond the DEMs. `stations` are rows and columns.

    `is_declared` means that the user has said that the DEM's voids, now zeros, are the sea.
    """
    at = tuple(stations)
    is_known, is_void = np.isfinite(heights), np.isnan(heights)
    is_shallow = (heights < 0) & (heights > -_DEEPEST_POLDER)
    is_polder = is_shallow & ~_grown(heights <= -_DEEPEST_POLDER, _NEAR)
    is_low = ((heights <= 0) & ~is_polder) | is_void
    land = is_known & ~is_low
    if not (land.any() and is_low.any()):
        return np.zeros_like(land)
    # Without channels, which would join the sea to a basin or a void inland.
    offshore = _distance_to(land) > _NEAR
    bodies = ndimage.label(is_low & _grown(is_low & offshore, _NEAR + 1))[0]
    rim = _grown(np.pad(np.isinf(heights), 1, constant_values=True), 1)[1:-1, 1:-1]
    rim &= ~np.isinf(heights)
    sea = np.zeros_like(land)

    def is_marine(cells: Mask, counted: Mask | bool = True) -> bool:
        most = min(_MOST_ON_ISLETS, _SHARE_ON_ISLETS * len(height))
        return np.count_nonzero(cells[at] & counted) > most

    for number in np.unique(bodies[rim & (bodies > 0)]):
        body = bodies == number
        if not (is_marine(body & offshore) or (height[body[at]] < _BELOW_SEA_LEVEL).any()):
            water = _water_in(body, heights, land, cell, is_declared)
            if water.any() and not _may_be_basin(heights[water], body[rim].mean()):
                sea |= water
    if not sea.any():
        return sea
    land |= is_known & ~_grown(sea, _NEAR)
    continued = _continued(sea, land)
    if is_marine(continued & offshore, height <= _LOW_SHORE):  # A ship may sail beyond the DEM.
        return np.zeros_like(sea)
    land[at] = True
    is_nearer = _distance_to(sea) < _FARTHEST_SEA * _distance_to(land)
    near_station = np.zeros_like(sea)
    near_station[at] = True
    return np.asarray(continued & is_nearer & ~_grown(near_station, 1))


def _water_in(body: Mask, heights: Floats, land: Mask, cell: float, is_declared: bool) -> Mask:
    """A sea has a low shore, or land that runs down to it. A fill or a void has neither.

    A DEM may also end on a low plain, so a void is water only where its shore has both.
    """
    low = _LOW_SHORE + _SHORE_SLOPE * cell
    inland = land & _grown(body, _INLAND) & ~_grown(body, _NEAR)
    behind = _mean_nearby(heights, inland)

    def descends(shore: Mask) -> bool:
        return bool(shore.any() and np.mean(2 * heights[shore] < behind[shore]) > 0.5)

    water, void = body & np.isfinite(heights), body & np.isnan(heights)
    shore = land & _grown(water, 1)
    if not (shore.any() and (0 < np.median(heights[shore]) <= low or descends(shore))):
        water[:] = False
    elif not is_declared and (zeros := water & (heights == 0)).any():
        # Zeros may be a fill, even where they join the sea, so each is judged by its nearest shore.
        edge = _mean_nearby(heights, shore, _HEADING)
        runs_down = _DESCENT * edge < _mean_nearby(heights, inland, _HEADING)
        is_coast = runs_down | (edge <= _BEACH)
        water &= ~zeros | is_coast[_nearest(shore)]
    shore = land & _grown(void, 1)
    shore &= (_mean_nearby(heights, shore) <= low) & (heights > 0)
    if np.count_nonzero(shore) > _ALONG and descends(shore):
        water |= void & _grown(shore, _NEAR)
    return water


def _may_be_basin(heights: Floats, share_of_rim: float) -> bool:
    """Dry land below sea level, of which the DEM holds only a part."""
    is_negative = np.mean(heights < 0) > 0.5
    return bool(
        is_negative and np.nanmin(heights) > -_DEEPEST_BASIN and share_of_rim < _WIDE_OPENING
    )


def _continued(sea: Mask, land: Mask) -> Mask:
    """Into voids and beyond the DEMs, where the coast runs straight on as it was heading."""
    is_known = sea | land
    seaward = _distance_to(land) - _distance_to(sea)
    nearest = _nearest(is_known)
    slopes = (_mean_nearby(slope, is_known, _HEADING)[nearest] for slope in np.gradient(seaward))
    steps = np.indices(sea.shape) - nearest
    return np.asarray(seaward[nearest] + sum(map(np.multiply, slopes, steps)) > 0)


def _nearest(cells: Mask) -> tuple[Indices, ...]:
    return tuple(ndimage.distance_transform_edt(~cells, None, False, True))


def _distance_to(cells: Mask) -> Floats:
    return np.asarray(ndimage.distance_transform_edt(~cells))


def _grown(cells: Mask, steps: int) -> Mask:
    return np.asarray(ndimage.maximum_filter(cells, 2 * steps + 1))


def _mean_nearby(values: Floats, among: Mask, side: int = _ALONG) -> Floats:
    total = ndimage.uniform_filter(np.where(among, values, 0.0), side)
    return np.asarray(total / np.maximum(ndimage.uniform_filter(1.0 * among, side), 1e-9))
