"""A DEM's place on the Earth, and its heights a window at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import geodesy
from .._inputs import as_floats, is_pandas
from .._reprs import shortened, summary
from ..arrays import Floats, Mask
from ..errors import IsogalError

OUTSIDE = np.inf  # In a window, where a void is NaN.
_DEEPEST, _HIGHEST = -12_000.0, 30_000.0  # Feet pass, so that they can be recognised as feet.
_STORED_CODES = (-32768.0, -32767.0, -9999.0, 32767.0, 65535.0)
_CODES_IN_METRES = (-9999.0, 9999.0)  # A stored 9999 may be a height in feet.
_WHOLE_TURN = 0.99


@dataclass(frozen=True, eq=False)
class Dem:
    """A digital elevation model: heights at the cells' centres, and their place on the Earth.

    Parameters
    ----------
    heights : array_like
        Rows and columns, with NaN or a mask for nodata; codes such as -32768 and -9999 are nodata
        too. It may be anything with a `shape` that gives an array for two slices.
    geotransform : sequence of float
        GDAL's: x and y of the first corner, and their steps for a column and a row, as (x, x per
        column, x per row, y, y per column, y per row). rasterio's `transform` is taken too.
    crs : str
        Such as "EPSG:4326". An empty one means plain metres.
    scale, offset : float
        A height in metres is `scale` times the stored number, plus `offset`: give 0.3048 for feet.
    """

    heights: Any
    geotransform: Sequence[float]
    crs: str = ""
    scale: float = 1.0
    offset: float = 0.0

    def __post_init__(self) -> None:
        if is_pandas(self.heights) or not hasattr(self.heights, "shape"):
            object.__setattr__(self, "heights", as_floats("DEM", self.heights))
        # An Affine, as rasterio gives, holds the same numbers in another order.
        to_gdal = getattr(self.geotransform, "to_gdal", None)
        numbers = as_floats("geotransform", to_gdal() if to_gdal else self.geotransform)
        object.__setattr__(self, "geotransform", tuple(numbers.ravel().tolist()))
        if len(self.heights.shape) != 2 or 0 in self.heights.shape:
            raise IsogalError("A DEM needs rows and columns of heights. Give a 2-D array.")
        if len(self.geotransform) != 6 or not abs(np.linalg.det(self.steps)) > 0:
            raise IsogalError("The DEM's cells have no size. Give GDAL's six-number geotransform.")
        if not (self.scale and np.isfinite(self.scale + self.offset)):
            raise IsogalError(
                f"A scale of {self.scale:g} and an offset of {self.offset:g} m leave the DEM no "
                "heights. Give 1 and 0 for metres, or 0.3048 and 0 for feet."
            )

    def __repr__(self) -> str:
        """It reads no heights, which may be on disk."""
        across, down = np.hypot(*self.steps)
        return summary(
            self,
            f"{self.size[0]:,} columns by {self.size[1]:,} rows",
            f"cells of {across:.6g} by {down:.6g}",
            shortened(str(self.crs), 60) or "plain metres",
        )

    @property
    def size(self) -> tuple[int, int]:
        """Columns, then rows: the order of all pairs in this package."""
        return self.heights.shape[1], self.heights.shape[0]

    @property
    def steps(self) -> Floats:
        """What a column and a row add to x (first row) and to y, in the CRS's unit."""
        return np.array(self.geotransform, float).reshape(2, 3)[:, 1:]

    @cached_property
    def middle(self) -> Floats:
        """x and y of the DEM's centre, in the CRS's unit."""
        return np.array(self.geotransform[::3], float) + self.steps @ self.size / 2

    @cached_property
    def turn(self) -> float:
        """What x gains around the Earth, in degrees or on a cylinder such as Mercator's; or 0."""
        facts = geodesy.crs_facts(self.crs)
        if facts.is_local or facts.is_geographic:
            return 360 / facts.unit if facts.is_geographic else 0.0
        longitude, latitude = np.array([[10.3], [10.4], [70.3], [70.4]]), np.array([5.0, 50.0])
        x, _ = geodesy.from_lonlat(self.crs, *np.broadcast_arrays(longitude, latitude))
        turns = 3600 * np.abs(x[1::2] - x[::2])
        return float(turns.mean()) if np.ptp(turns) < 1e-7 * turns.mean() else 0.0

    @cached_property
    def period(self) -> int:
        """The columns after which a DEM that circles the Earth repeats; 0 for any other."""
        (across, _), (tilt, _) = self.steps
        circles = self.turn and not tilt and self.size[0] * abs(across) > _WHOLE_TURN * self.turn
        return round(self.turn / abs(across)) if circles else 0

    def cells(self, east: Floats, north: Floats) -> Floats:
        """The columns and rows in a step along x and y, by the shorter way around the Earth."""
        if self.turn:
            east = east - self.turn * np.round(east / self.turn)
        return np.stack([x * east + y * north for x, y in np.linalg.inv(self.steps)])

    def position(self, x: Floats, y: Floats) -> Floats:
        """Columns and rows from the first corner, of x and y in the CRS's unit."""
        return self.cells(x - self.middle[0], y - self.middle[1]) + np.c_[list(self.size)] / 2

    def window(self, left: int, top: int, right: int, bottom: int) -> Floats:
        """Any rectangle of cells, which may pass the edges or the antimeridian.

        Heights are in metres, with NaN for voids and infinity beyond the edges.
        """
        window = np.full((bottom - top, right - left), OUTSIDE, np.float32)
        (columns, rows), period = self.size, self.period
        first, last = max(top, 0), min(bottom, rows)
        for shift in range(left // period * period, right, period) if period else [0]:
            start, stop = max(left - shift, 0), min(right - shift, columns)
            if start < stop and first < last:
                window[first - top : last - top, start + shift - left : stop + shift - left] = (
                    self._read(slice(first, last), slice(start, stop))
                )
        return window

    def _in_metres(self, stored: Any) -> Floats:
        """Stored numbers as heights, with NaN where they are masked or infinite."""
        values = np.ma.getdata(stored)
        known = np.isfinite(values) & ~np.ma.getmask(stored)
        if (self.scale, self.offset) != (1, 0):
            values = values.astype(float) * self.scale + self.offset
        with np.errstate(over="ignore"):
            return np.where(known, values, np.float32(np.nan)).astype(np.float32, copy=False)

    def _is_code(self, metres: Floats) -> Mask:
        """What is never a height. Nodata is often not declared, and -32768 would be a deep pit."""
        found = (metres <= _DEEPEST) | (metres >= _HIGHEST)
        for code in (*self._in_metres(np.array(_STORED_CODES)), *_CODES_IN_METRES):
            if _DEEPEST < code < _HIGHEST:
                found |= metres == code
        return found

    def _read(self, rows: slice, columns: slice) -> Floats:
        metres = self._in_metres(self.heights[rows, columns])
        metres[self._is_code(metres)] = np.nan
        return metres
