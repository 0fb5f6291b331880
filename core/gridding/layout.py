"""Settle a grid's extent, cell size and blanking distance, deriving what was left blank."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from .._cell_size import cell_size_text
from .._inputs import by_position
from ..errors import IsogalError
from ..ground import GroundFrame, ground_steps
from ..ground_checks import Ids, name_points
from ..progress import PYTHON_WARNINGS, Progress
from ..rounding import round_up, to_digits
from ..spacing import Spacing, station_spacing, stray_stations
from ..stations import Points, Region
from .spec import GridSpec

# A station's reach is its longest Delaunay edge, which sees the gaps between roads or tracks.
_CELLS_PER_REACH = 10  # Rounding up leaves 4 to 10: a quarter to a half of an even spacing.
_FEWEST_CELLS_ACROSS = 320
_LARGEST_CELL_DEGREES = 10
_MOST_DERIVED_CELLS_ACROSS = 20_000
_MOST_DERIVED_CELLS = 4_000_000
_MOST_CELLS_PER_STATION = 25


@dataclass(frozen=True)
class Layout:
    """A grid's cells and its blanking, as `lay_out` settles them for `grid_tiles`.

    Attributes
    ----------
    spec : GridSpec
        The cells.
    max_distance : float
        In ground metres from a station; 0 is no limit.
    fill_gaps : bool
        Whether small gaps are filled all the same. Only a derived distance fills them.
    """

    spec: GridSpec
    max_distance: float
    fill_gaps: bool = False


def lay_out(
    points: Points,
    coordinates: Points,
    frame: GroundFrame,
    *,
    cell_size: float | None = None,
    region: Sequence[float] | None = None,
    max_distance: float | None = None,
    ids: Ids = None,
    progress: Progress = PYTHON_WARNINGS,
) -> Layout:
    """Settle a grid's extent, cell size and blanking distance, deriving what is left out.

    Derived values depend on the stations alone, so that any extent of a survey has the same
    cells. A grid has at most 500 million cells.

    Parameters
    ----------
    points : Points
        The stations, in ground metres.
    coordinates : Points
        The same in the frame's CRS.
    frame : GroundFrame
        The grid's CRS.
    cell_size : float, optional
        In the CRS's unit.
    region : sequence of float, optional
        West, south, east, north, in the CRS's unit. The default leaves stray stations out, with
        a warning.
    max_distance : float, optional
        Cells farther from a station, in ground metres, are blank; 0 is no limit.
    ids : sequence, optional
        What warnings call the stations. The default is their rows, from 0.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.

    Returns
    -------
    Layout
        The `spec`, `max_distance` and `fill_gaps` for `grid_tiles`.
    """
    if max_distance is not None and not max_distance >= 0:
        raise IsogalError(
            f"A maximum distance of {max_distance:g} m is impossible. Give a distance in metres, "
            "0 for no limit, or leave it blank to derive it."
        )
    if cell_size and frame.facts.is_geographic and cell_size > _LARGEST_CELL_DEGREES:
        raise IsogalError(
            f"The grid's CRS is in degrees, so a cell size of {cell_size:g} is thousands of "
            "kilometres. Give it in degrees (0.01 is about 1 km), or choose a projected CRS."
        )
    strays = stray_stations(points)
    if strays.any() and region is None:
        named = name_points(strays, coordinates.easting, coordinates.northing, by_position(ids))
        progress.warn(
            f"Far from all the other stations, perhaps mistyped: {named}. "
            "The grid covers the others only; correct the coordinates, or give an extent."
        )
    body, survey = points.take(~strays), _region_of(coordinates.take(~strays), frame)
    spacing = cache(lambda: station_spacing(body, progress))
    if cell_size is None:
        cell_size = _derived_cell_size(spacing(), survey, frame, len(body), progress)
    is_derived = max_distance is None
    if max_distance is None:
        max_distance = spacing().blanking_distance
        progress.note(
            f"Maximum distance {max_distance:,.10g} m, derived from the gaps between stations: "
            "cells farther than that from a station are nodata, except in small gaps."
        )
    if region is None:
        region = _padded(survey, cell_size, max_distance, frame)
    spec = GridSpec.covering(region, cell_size)
    west, south, east, north = spec.region
    size = cell_size_text(cell_size, frame.crs_wkt, (west + east) / 2, (south + north) / 2)
    progress.note(
        f"The grid has {spec.columns:,} by {spec.rows:,} cells of {size}: "
        f"x {west:.10g} to {east:.10g}, y {south:.10g} to {north:.10g}."
    )
    return Layout(spec, max_distance, is_derived)


def _region_of(coordinates: Points, frame: GroundFrame) -> Region:
    region = Points(frame.unwrap(coordinates.easting), coordinates.northing).region
    pole = 90 / frame.facts.unit
    if not frame.facts.is_geographic or region.east - region.west < 2 * pole:
        return region
    # The stations ring a pole, so the grid runs up to it.
    south, north = (region.south, pole) if region.north > 0 else (-pole, region.north)
    return Region(frame.middle_x - 2 * pole, south, frame.middle_x + 2 * pole, north)


def _derived_cell_size(
    spacing: Spacing, survey: Region, frame: GroundFrame, count: int, progress: Progress
) -> float:
    width, height = survey.east - survey.west, survey.north - survey.south
    steps = ground_steps(frame.crs_wkt, survey.west, survey.south + height / 2)
    metres = float(max(steps))
    length, most = max(width, height), max(_MOST_DERIVED_CELLS, _MOST_CELLS_PER_STATION * count)
    wanted = min(spacing.typical / _CELLS_PER_REACH / metres, length / _FEWEST_CELLS_ACROSS)
    least = max(math.sqrt(width * height / most), length / _MOST_DERIVED_CELLS_ACROSS)
    cell_size = round_up(max(wanted, least))
    size = cell_size_text(
        cell_size, frame.crs_wkt, survey.west + width / 2, survey.south + height / 2
    )
    progress.note(
        f"Cell size {size}, derived from the stations' spacing: a station's farthest natural "
        f"neighbour is typically {to_digits(spacing.typical, 2):,.10g} m away."
    )
    return cell_size


def _padded(survey: Region, cell_size: float, max_distance: float, frame: GroundFrame) -> Region:
    """With room for the blanked margin. Without one, a single traverse still gets some width."""
    width, height = survey.east - survey.west, survey.north - survey.south
    length = max(width, height)
    steps = ground_steps(
        frame.crs_wkt, [survey.west, survey.east], [[survey.south], [survey.north]]
    )
    margins = max_distance / np.maximum(np.min(steps, axis=(1, 2)), 1e-9)
    if not margins.min() <= length / 2:  # So long a distance is meant to blank nothing.
        margins[:] = 0
    pad_x, pad_y = (
        max(cell_size / 2 + min(float(margin), length), (length / 20 - side) / 2)
        for side, margin in zip((width, height), margins)
    )
    padded = Region(
        survey.west - pad_x, survey.south - pad_y, survey.east + pad_x, survey.north + pad_y
    )
    if not frame.facts.is_geographic:
        return padded
    pole = 90 / frame.facts.unit
    if width >= 4 * pole:
        return survey
    if padded.east - padded.west > 4 * pole:
        padded = padded._replace(west=survey.west, east=survey.east)
    return padded._replace(south=max(padded.south, -pole), north=min(padded.north, pole))
