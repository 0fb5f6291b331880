"""The largest jobs that are accepted. Anything larger is refused before it starts.

This module imports no numpy, so that parameter definitions can use it at QGIS's start.
"""

from __future__ import annotations

import math
from numbers import Integral

from .errors import IsogalError
from .rounding import round_up

MAX_CELLS = 500_000_000
MAX_CELLS_ACROSS = 1_000_000
MAX_CONTOURED_CELLS = 1_000_000_000
MAX_LEVELS = 2_000
MAX_NEIGHBOURS = 500
MAX_QUADRANT_NEIGHBOURS = 128
MAX_KERNEL_STATIONS = 10_000
MAX_COMPARED_SETTINGS = 400
MAX_TABLE_BYTES = 1_000_000_000
MAX_TABLE_COLUMNS = 1_000
MAX_LINE_LENGTH = 20_000
MAX_SHEET_ROWS = 5_000_000
MAX_TERRAIN_RADIUS = 200_000
MAX_TRANSFORMED_CELLS = 16_000_000
MAX_NODES = 2_000_000  # of the working lattice: every realisation of it is held in memory
MAX_HEIGHT = 1_000_000.0
MAX_REALISATIONS = 1_000
MAX_SIMULATED_CELLS = 1_000_000_000
MAX_NEW_STATIONS, MAX_PLANNED_STATIONS = 2_000, 20_000
MIN_SAMPLE_STATIONS, MAX_SAMPLE_STATIONS = 10, 2_000_000


def check_cells(width: float, height: float, cell_size: float) -> None:
    """Refuse a grid over `width` by `height` whose cells, in the same unit, are too many."""
    columns, rows = max(width / cell_size, 1.0), max(height / cell_size, 1.0)
    if columns * rows > MAX_CELLS or max(columns, rows) > MAX_CELLS_ACROSS:
        least = max(math.sqrt(width / MAX_CELLS * height), max(width, height) / MAX_CELLS_ACROSS)
        raise IsogalError(
            f"A cell size of {cell_size:g} gives {_count(columns)} by {_count(rows)} cells; the "
            f"limit is {MAX_CELLS:,} cells, and {MAX_CELLS_ACROSS:,} across. Use a cell size of "
            f"{round_up(1.01 * least):g} or more (in the units of the grid's CRS), "
            "or a smaller extent."
        )


def check_contoured_cells(columns: int, rows: int) -> None:
    if columns * rows > MAX_CONTOURED_CELLS:
        raise IsogalError(
            f"The raster has {columns:,} by {rows:,} cells; the limit for contours is "
            f"{MAX_CONTOURED_CELLS:,}. Clip it to the area of interest, or resample it."
        )


def check_levels(count: float, value_range: float) -> None:
    """Refuse too many contour levels over values that span `value_range`."""
    if count > MAX_LEVELS:
        least = 1.01 * value_range / MAX_LEVELS
        interval = f" or an interval of {round_up(least):g} or more" if 0 < least < math.inf else ""
        raise IsogalError(
            f"That makes {_count(count)} levels; the limit is {MAX_LEVELS:,}. "
            f"Use fewer levels{interval}."
        )


def check_neighbours(count: int) -> None:
    if not 1 <= count <= MAX_NEIGHBOURS:
        raise IsogalError(
            f"{count:,} neighbours cannot be used; the limit is {MAX_NEIGHBOURS}. "
            f"Give a number from 1 to {MAX_NEIGHBOURS}, such as 10."
        )


def check_table_size(name: str, size: int) -> None:
    """Refuse a text table of `size` bytes that is too large to read into memory."""
    if size > MAX_TABLE_BYTES:
        raise IsogalError(
            f"{name} holds {size / 1e6:,.0f} MB; the limit is {MAX_TABLE_BYTES / 1e6:,.0f} MB, "
            "about ten million stations. Check that it is a station table, or split it."
        )


def check_transformed_cells(columns: int, rows: int, cell_size: float) -> None:
    if columns * rows > MAX_TRANSFORMED_CELLS:
        least = 1.01 * cell_size * math.sqrt(columns * rows / MAX_TRANSFORMED_CELLS)
        raise IsogalError(
            f"The grid has {columns:,} by {rows:,} cells; the limit for a transform is "
            f"{MAX_TRANSFORMED_CELLS:,}. Use a cell size of {round_up(least):g} or more (in the "
            "units of the grid's CRS), or a smaller extent."
        )


def check_height(height: float | None) -> None:
    if height is not None and not 0 < height <= MAX_HEIGHT:
        raise IsogalError(
            f"A height of {height:g} m cannot be used: the field is only continued upwards, and "
            "derivatives cannot be taken at the ground surface itself. Give metres above 0 and up "
            f"to {MAX_HEIGHT:,.0f}, or leave the height blank to derive it."
        )


def check_realisations(count: int, cells: int) -> None:
    most = min(MAX_REALISATIONS, MAX_SIMULATED_CELLS // cells)
    if not (isinstance(count, Integral) and 1 <= count <= most):
        raise IsogalError(
            f"{count:,} maps of {cells:,} cells cannot be made; the limit is {MAX_REALISATIONS:,} "
            f"maps, and {MAX_SIMULATED_CELLS:,} cells in all. Ask for 1 to {most:,} whole maps, or "
            "use fewer cells."
        )


def check_infill(
    count: int, planned: int, target_error: float | None, new_error: float | None
) -> None:
    if not (isinstance(count, Integral) and 0 <= count <= MAX_NEW_STATIONS):
        raise IsogalError(
            f"{count:,} new stations cannot be planned. Give a whole number up to "
            f"{MAX_NEW_STATIONS:,}; for more, give one run's stations to the next as planned."
        )
    if planned > MAX_PLANNED_STATIONS:
        raise IsogalError(
            f"There are {planned:,} planned stations; the limit is {MAX_PLANNED_STATIONS:,}. "
            "Thin them, or assess one region at a time."
        )
    if count == 0 and planned == 0:
        raise IsogalError(
            "There is nothing to plan or to assess. Ask for 1 or more new stations, or give "
            "planned ones."
        )
    for name, error in ("A target error", target_error), ("A new station's error", new_error):
        if error is not None and not 0 <= error < math.inf:
            raise IsogalError(
                f"{name} of {error:g} is impossible. Give a standard error, or leave it blank."
            )


def _count(number: float) -> str:
    return f"{number:,.0f}" if number < 1e15 else f"{number:.1e}"
