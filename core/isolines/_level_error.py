"""The datum error: the part of a map's error that shifts whole districts and leaves their shape.

    standard error² = shape error² + datum error²

The shape's error is often a small difference of two large numbers, so a reader of the raster must
know the datum error exactly. It is therefore defined by a few thousand nodes, which fit in the
metadata of any format, and the raster is written with just what they give. Its cells then agree
with `predict` to about 1%.
"""

from __future__ import annotations

import base64
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Indices
from ..gridding.spec import GridSpec
from ..ground import GroundFrame
from ..record import _tags as tags
from ..shared_error import SharedError
from ..stations import Points
from ..surface import Surface

_MOST_NODES = 64  # each way
_STEPS = 255  # A node is one byte: its share of the largest.
_SLACK = 1.1  # of a variance. Any more that the nodes lack is counted as the shape's error.
_ROUNDING = 1e-5  # of a variance, stored in single precision
_ALIGNED = 1e-3  # of a cell


@dataclass(frozen=True, eq=False)
class LevelError:
    """Bilinear between `nodes`, which stand on every `stride`th cell of a north-up raster.

    `west` and `north` are the outer edges of the first node's cell. `first` is the row and column
    there at which the raster in hand starts.
    """

    west: float
    north: float
    cell_size: float
    stride: int
    largest: float
    nodes: Indices
    first: tuple[int, int] = (0, 0)

    def at(self, rows: slice, columns: slice) -> Floats:
        """0 beyond the nodes."""
        values = self.nodes * (self.largest / _STEPS)
        for cells, first in zip((rows, columns), self.first):
            last = len(values) - 1
            place = (first + np.arange(cells.start, cells.stop)[:, None]) / self.stride
            before = place[:, 0].clip(0, last).astype(int)
            low, high = values[before], values[np.minimum(before + 1, last)]
            between = low + (high - low) * (place - before[:, None])
            values = np.where((place >= 0) & (place <= last), between, 0).T
        return np.asarray(values)

    def taken_from(self, std_error: Floats, rows: slice, columns: slice) -> Floats:
        """The shape's error. A cell below the datum error was edited, and stays whole."""
        level = self.at(rows, columns) ** 2
        rest = np.square(std_error, dtype=np.float64) - level
        is_intact = (rest >= -_ROUNDING * level) & (std_error >= 0)
        return np.where(is_intact, np.sqrt(np.maximum(rest, 0)), std_error)

    def placed_on(self, geotransform: Sequence[float]) -> LevelError | None:
        """For a raster that may have been clipped since. None if it has other cells now."""
        west, width, turn, north, other_turn, height = geotransform
        first = np.array([self.north - north, west - self.west]) / self.cell_size
        is_alike = np.allclose([width, -height], self.cell_size, 1e-7, 0)
        if turn or other_turn or not is_alike or np.abs(first - first.round()).max() > _ALIGNED:
            return None
        return replace(self, first=(round(float(first[0])), round(float(first[1]))))

    def to_text(self) -> str:
        """The five numbers, the nodes' rows and columns, and their bytes in Base64."""
        numbers = self.west, self.north, self.cell_size, self.stride, self.largest
        nodes = base64.b64encode(self.nodes.tobytes()).decode()
        return " ".join([*map(str, (*numbers, *self.nodes.shape)), nodes])

    @classmethod
    def from_text(cls, text: str) -> LevelError | None:
        """None if it is damaged."""
        try:
            *numbers, coded = text.split()
            west, north, cell_size, stride, largest, rows, columns = map(float, numbers)
            nodes = np.frombuffer(base64.b64decode(coded), np.uint8)
            found = cls(
                west, north, cell_size, int(stride), largest, nodes.reshape(int(rows), int(columns))
            )
        except (ValueError, OverflowError):
            return None
        is_sound = math.isfinite(west + north + cell_size + largest) and nodes.size
        return found if is_sound and cell_size > 0 and stride >= 1 else None


def split_whole(
    std_error: Floats, surface: Surface, spec: GridSpec, frame: GroundFrame
) -> tuple[Floats, dict[str, str]]:
    """A whole grid's errors as they are stored, and the metadata of their parts."""
    if (parts := ErrorParts.of(surface, spec, frame)) is None:
        return std_error, {}
    stored = np.empty_like(std_error)
    for window in spec.tiles():
        stored[window] = parts.stored(std_error[window], *window)
    return stored, parts.items()


def stored_level(items: Mapping[str, str], geotransform: Sequence[float]) -> LevelError | None:
    """Of a raster with this metadata. None if it has none, or none that fits its cells."""
    level = LevelError.from_text(items.get(tags.LEVEL_ERROR_NODES, ""))
    return level and level.placed_on(geotransform)


class ErrorParts:
    """Takes a grid's errors apart, tile by tile, and keeps the figures for its metadata."""

    def __init__(self, common: SharedError, spec: GridSpec, frame: GroundFrame) -> None:
        self._common, self._spec, self._frame = common, spec, frame
        self._count, self._shape_sum, self._level_sum = 0, 0.0, 0.0
        self._least, self._most = math.inf, 0.0
        stride = max(math.ceil((max(spec.shape) - 1) / (_MOST_NODES - 1)), 1)
        rows, columns = (np.arange(0, count + stride - 1, stride) for count in spec.shape)
        error = np.sqrt(self._variance(*np.meshgrid(rows, columns, indexing="ij")))
        largest = float(error.max())
        nodes = np.rint(error * (_STEPS / (largest or 1))).astype(np.uint8)
        west, _, _, north = map(float, spec.region)
        self.level = LevelError(west, north, float(spec.cell_size), stride, largest, nodes)

    @classmethod
    def of(cls, surface: Surface, spec: GridSpec, frame: GroundFrame) -> ErrorParts | None:
        """None where the stations have no error in common."""
        return cls(surface.common, spec, frame) if surface.common else None

    def stored(self, std_error: Floats, rows: slice, columns: slice) -> Floats:
        """The surface's errors in these cells, with the datum error as the nodes give it."""
        filled = np.isfinite(std_error)
        row, column = np.nonzero(filled)
        level = self.level.at(rows, columns)[filled]
        exact = self._variance(row + rows.start, column + columns.start)
        rest = std_error[filled] ** 2 - np.minimum(exact, _SLACK * level**2)
        shape = np.sqrt(np.maximum(rest, 0))
        self._count += len(shape)
        self._shape_sum += float(shape.sum())
        self._level_sum += float(level.sum())
        self._least, self._most = level.min(initial=self._least), level.max(initial=self._most)
        whole = std_error.copy()
        whole[filled] = np.hypot(shape, level)
        return whole

    def items(self) -> dict[str, str]:
        """The metadata, once every cell has been stored."""
        if not self._level_sum:
            return {}
        return {
            tags.SHAPE_ERROR: f"{self._shape_sum / self._count:.3g}",
            tags.LEVEL_ERROR: f"{self._level_sum / self._count:.3g}",
            tags.LEVEL_ERROR_RANGE: f"{self._least:.3g} {self._most:.3g}",
            tags.LEVEL_ERROR_NODES: self.level.to_text(),
        }

    def _variance(self, row: Indices, column: Indices) -> Floats:
        spec = self._spec
        x = (spec.west_index + 0.5 + column.ravel()) * spec.cell_size
        y = (spec.north_index - 0.5 - row.ravel()) * spec.cell_size
        points = Points(*self._frame.to_ground(x, y))
        on_earth, variance = np.isfinite(points.easting + points.northing), np.zeros(len(points))
        variance[on_earth] = self._common.level_at(points.take(on_earth))
        return variance.reshape(row.shape)
