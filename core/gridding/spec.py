"""Where a grid's cells are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import IsogalError
from ..limits import check_cells
from ..parallel import chunks
from ..stations import Region

TILE_SIZE = 256
_ON_THE_EDGE = 1e-6  # of a cell: 0.3 / 0.1 is just under 3


@dataclass(frozen=True)
class GridSpec:
    """Where a grid's cells are: square, north up, in the units of a CRS.

    The west and north edges are whole numbers of cells from the CRS's origin, so grids of one
    cell size line up, and a cell's centre is the same to the last digit in any of them.

    Parameters
    ----------
    cell_size : float
        A cell's side, in the CRS's unit.
    west_index, north_index : int
        The west and north edges, in cells from the origin.
    columns, rows : int
        How many cells there are from west to east, and from north to south.
    """

    cell_size: float
    west_index: int
    north_index: int
    columns: int
    rows: int

    @classmethod
    def covering(cls, region: Sequence[float], cell_size: float) -> GridSpec:
        """The fewest cells that cover west, south, east, north, in the CRS's unit."""
        if not 0 < cell_size < math.inf:
            raise IsogalError(
                f"A cell size of {cell_size:g} is impossible. Give a size above zero, "
                "or leave it blank to derive it from the stations' spacing."
            )
        west, south, east, north = region
        if not (np.isfinite(region).all() and west <= east and south <= north):
            raise IsogalError(
                f"The extent x {west:g} to {east:g}, y {south:g} to {north:g} is not a rectangle. "
                "Give finite limits, the smaller first."
            )
        check_cells(east - west, north - south, cell_size)
        left, bottom = (math.floor(edge / cell_size + _ON_THE_EDGE) for edge in (west, south))
        right, top = (math.ceil(edge / cell_size - _ON_THE_EDGE) for edge in (east, north))
        return cls(float(cell_size), left, top, max(right - left, 1), max(top - bottom, 1))

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns, as a grid's arrays have them."""
        return self.rows, self.columns

    @property
    def cells(self) -> int:
        """How many cells there are."""
        return self.rows * self.columns

    @property
    def x(self) -> Floats:
        """The columns' centres in the CRS's unit, from west to east."""
        return (self.west_index + 0.5 + np.arange(self.columns)) * self.cell_size

    @property
    def y(self) -> Floats:
        """The rows' centres in the CRS's unit, from north to south."""
        return (self.north_index - 0.5 - np.arange(self.rows)) * self.cell_size

    @property
    def region(self) -> Region:
        """The outer edges in the CRS's unit: west, south, east, north."""
        west, north = self.west_index, self.north_index
        edges = west, north - self.rows, west + self.columns, north
        return Region(*(edge * self.cell_size for edge in edges))

    @property
    def geotransform(self) -> tuple[float, ...]:
        """GDAL's six numbers: west, cell size, 0, north, 0, minus the cell size."""
        return self.region.west, self.cell_size, 0.0, self.region.north, 0.0, -self.cell_size

    def window(self, rows: slice, columns: slice) -> GridSpec:
        """The cells in these rows and columns. Each slice needs a start and a stop."""
        return replace(
            self,
            west_index=self.west_index + columns.start,
            north_index=self.north_index - rows.start,
            columns=columns.stop - columns.start,
            rows=rows.stop - rows.start,
        )

    def tiles(self, size: int = TILE_SIZE) -> list[tuple[slice, slice]]:
        """The rows and columns of each tile, in reading order."""
        across = chunks(self.columns, size)
        return [(rows, columns) for rows in chunks(self.rows, size) for columns in across]
