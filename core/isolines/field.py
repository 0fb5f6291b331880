"""A raster of values with their standard errors, read a block at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import IsogalError
from ..limits import check_contoured_cells

BLOCK_SIDE = 1280
_MOST_CELLS_AWAY = 2e7


@dataclass(frozen=True)
class Field:
    """`read` gives the values and errors of some rows and columns, with NaN for nodata.

    `geotransform` is GDAL's. An empty `crs_wkt` means plain metres.
    """

    rows: int
    columns: int
    geotransform: Sequence[float]
    crs_wkt: str
    read: Callable[[slice, slice], tuple[Floats, Floats]]

    def __post_init__(self) -> None:
        _, across_x, down_x, _, across_y, down_y = self.geotransform
        if not 0 < abs(across_x * down_y - down_x * across_y) < np.inf:
            raise IsogalError("The raster's cells have no size. Georeference it first.")
        check_contoured_cells(self.columns, self.rows)

    @classmethod
    def from_arrays(
        cls,
        value: ArrayLike,
        std_error: ArrayLike,
        geotransform: Sequence[float],
        crs_wkt: str = "",
    ) -> Field:
        values, errors = np.asarray(value, np.float64), np.asarray(std_error, np.float64)
        if values.ndim != 2 or errors.shape not in ((), values.shape):
            raise IsogalError(
                f"The values have the shape {values.shape} and their errors {errors.shape}. "
                "Give rows and columns of values, and one error for all or one for each."
            )
        errors = np.broadcast_to(errors, values.shape)
        rows, columns = values.shape
        return cls(rows, columns, geotransform, crs_wkt, lambda *at: (values[at], errors[at]))

    def to_map(self, column: Floats, row: Floats) -> tuple[Floats, Floats]:
        """x and y of places counted in cells from the first cell's centre."""
        x, across_x, down_x, y, across_y, down_y = self.geotransform
        column, row = column + 0.5, row + 0.5
        return x + (column * across_x + row * down_x), y + (column * across_y + row * down_y)

    @property
    def maps_exactly(self) -> bool:
        """Whether rows and columns follow the axes, with digits to spare for the thinnest zone."""
        _, width, down_x, _, across_y, height = self.geotransform
        farthest = np.abs(self.to_map(np.array([0, self.columns]), np.array([0, self.rows]))).max()
        return not (down_x or across_y) and farthest < _MOST_CELLS_AWAY * min(
            abs(width), abs(height)
        )

    def blocks(self) -> list[tuple[slice, slice]]:
        """Rows and columns of near-equal blocks that cover the raster."""
        return [(down, across) for down in _spans(self.rows) for across in _spans(self.columns)]


def _spans(count: int) -> list[slice]:
    edges = np.linspace(0, count, -(-count // BLOCK_SIDE) + 1).round().astype(int).tolist()
    return [slice(start, stop) for start, stop in zip(edges, edges[1:])]
