"""Values, slopes and ground distances between a raster's cell centres."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import geodesy
from ..arrays import Floats, Indices
from ..ground import TRUE_SCALE, ground_steps
from .field import Field

_LATTICE = 48
_LEAST_WEIGHT = 1e-9  # Lets a far corner speak where the near ones are nodata.


def bilinear(grid: Floats, column: Floats, row: Floats) -> Floats:
    """From the corners that have a value, and level beyond the outermost ones."""
    total, weights = np.zeros((2, len(column)))
    columns = _neighbours(column, grid.shape[1])
    for at_row, row_weight in _neighbours(row, grid.shape[0]):
        for at_column, column_weight in columns:
            corner = grid[at_row, at_column]
            is_known = np.isfinite(corner)
            weight = row_weight * column_weight * is_known
            total += weight * np.where(is_known, corner, 0.0)
            weights += weight
    return np.asarray(np.divide(total, weights, out=np.full_like(total, np.nan), where=weights > 0))


def sample(grid: Floats, column: Floats, row: Floats) -> Floats:
    """Bilinear inside the cells that have a value, and NaN elsewhere."""
    rows, columns = grid.shape
    at_row, at_column = np.floor([row + 0.5, column + 0.5])
    inside = (at_row >= 0) & (at_row < rows) & (at_column >= 0) & (at_column < columns)
    inside[inside] = np.isfinite(
        grid[at_row[inside].astype(np.intp), at_column[inside].astype(np.intp)]
    )
    values = np.full(len(inside), np.nan)
    values[inside] = bilinear(grid, column[inside], row[inside])
    return values


def gradient(grid: Floats, column: Floats, row: Floats) -> tuple[Floats, Floats]:
    """The change for each column and for each row; 0 across a strip one cell wide."""
    across = bilinear(np.diff(grid, axis=1), column - 0.5, row)
    down = bilinear(np.diff(grid, axis=0), column, row - 0.5)
    return np.nan_to_num(across), np.nan_to_num(down)


def _neighbours(place: Floats, count: int) -> list[tuple[Indices, Floats]]:
    before = np.floor(place)
    share, index = place - before, before.astype(np.intp)
    return [
        (np.clip(index, 0, count - 1), 1 - share + _LEAST_WEIGHT),
        (np.clip(index + 1, 0, count - 1), share + _LEAST_WEIGHT),
    ]


@dataclass(frozen=True, eq=False)
class GroundMetric:
    """The ground vectors of one column and of one row, in a frame of each place's own.

    `steps` holds the column's east and north and then the row's, on a lattice over a block.
    """

    steps: Floats
    spacing: tuple[float, float]

    @classmethod
    def over(cls, field: Field, first: tuple[int, int], shape: tuple[int, ...]) -> GroundMetric:
        """For the block of `shape` whose `first` row and column are given."""
        spacing = (shape[0] - 1) / _LATTICE, (shape[1] - 1) / _LATTICE
        row, column = np.indices((_LATTICE + 1,) * 2)
        x, y = field.to_map(
            np.clip(first[1] + column * spacing[1], 0, field.columns - 1),
            np.clip(first[0] + row * spacing[0], 0, field.rows - 1),
        )
        along_x, along_y = ground_steps(field.crs_wkt, x, y)
        cosine = _cosine_between_axes(field.crs_wkt, x, y)
        _, across_x, down_x, _, across_y, down_y = field.geotransform
        steps = [
            part
            for dx, dy in ((across_x, across_y), (down_x, down_y))
            for part in (
                dx * along_x + dy * along_y * cosine,
                dy * along_y * np.sqrt(1 - cosine**2),
            )
        ]
        return cls(np.array(steps), spacing)

    def measure(
        self, at: Floats, step: Floats, change: tuple[Floats, Floats]
    ) -> tuple[Floats, Floats]:
        """On the ground: each `step`'s length, and the slope of a `change` by column and row."""
        column, row = at[:, 0] / self.spacing[1], at[:, 1] / self.spacing[0]
        a, b, c, d = (
            part[0, 0] if np.ptp(part) == 0 else bilinear(part, column, row) for part in self.steps
        )
        length = np.hypot(a * step[:, 0] + c * step[:, 1], b * step[:, 0] + d * step[:, 1])
        across, down = change
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = np.hypot(d * across - b * down, a * down - c * across) / np.abs(a * d - b * c)
        return np.nan_to_num(length), slope


def _cosine_between_axes(crs_wkt: str, x: Floats, y: Floats) -> Floats:
    """Equal-area maps shear the ground, so that x and y do not meet squarely on it."""
    facts = geodesy.crs_facts(crs_wkt)
    if facts.is_local or facts.is_geographic:
        return np.zeros_like(x)
    steps = np.array(geodesy.unit_steps(crs_wkt, x, y))
    with np.errstate(divide="ignore", invalid="ignore"):
        cosine = steps.prod(axis=0).sum(axis=-1) / np.linalg.norm(steps, axis=-1).prod(axis=0)
    return np.where((np.abs(cosine) > TRUE_SCALE) & (np.abs(cosine) < 1), cosine, 0.0)
