"""The largest derived maps that are accepted. It imports no numpy, so that dialogs can quote it."""

from __future__ import annotations

import math
from numbers import Integral

from ..errors import IsogalError
from ..rounding import round_up

MAX_TRANSFORMED_CELLS = 16_000_000
MAX_NODES = 2_000_000  # of the working lattice: every realisation of it is held in memory
MAX_HEIGHT = 1_000_000.0
MAX_REALISATIONS = 1_000
MAX_SIMULATED_CELLS = 1_000_000_000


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
            f"has no derivative on the ground itself. Give metres above 0 and up to "
            f"{MAX_HEIGHT:,.0f}, or leave the height blank to derive it."
        )


def check_realisations(count: int, cells: int) -> None:
    most = min(MAX_REALISATIONS, MAX_SIMULATED_CELLS // cells)
    if not (isinstance(count, Integral) and 1 <= count <= most):
        raise IsogalError(
            f"{count:,} maps of {cells:,} cells cannot be made; the limit is {MAX_REALISATIONS:,} "
            f"maps, and {MAX_SIMULATED_CELLS:,} cells in all. Ask for 1 to {most:,} whole maps, or "
            "use fewer cells."
        )
