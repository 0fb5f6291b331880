"""From the ground plane to the axes on which a survey's owner knows it: those of its CRS."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices
from ..ground import GroundFrame
from ..stations import Points, Region
from .overview import Overview, cell_centres

_THOUSAND = 1000.0
_MOST_CELLS_ACROSS = 640


@dataclass(frozen=True, eq=False)
class MapView:
    """Longitude and latitude in a geographic CRS; in any other, thousands of its unit."""

    overview: Overview
    frame: GroundFrame

    @property
    def labels(self) -> tuple[str, str]:
        facts, unit = self.frame.facts, self.frame.unit_name
        if facts.is_geographic:
            unit = "°" if facts.unit == 1 else unit
            return f"Longitude ({unit})", f"Latitude ({unit})"
        unit = "km" if facts.unit == 1 else f"1,000 {unit}"
        return f"Easting ({unit})", f"Northing ({unit})"

    @property
    def aspect(self) -> float:
        """The ground in one unit across, over that in one unit up."""
        if not self.frame.facts.is_geographic:
            return 1.0
        middle = (self.region.south + self.region.north) / 2
        return math.cos(math.radians(middle * self.frame.facts.unit))

    def place(self, easting: Floats, northing: Floats) -> tuple[Floats, Floats]:
        x, y = self.frame.from_ground(easting, northing)
        return x / self._per_unit, y / self._per_unit

    @cached_property
    def region(self) -> Region:
        west, south, east, north = ground = self.overview.region
        if self.frame.plane is None:
            return Points(*self.place(np.array([west, east]), np.array([south, north]))).region
        # The plane's blank corners can reach far beyond the survey's longitudes and latitudes.
        filled = np.isfinite(self.overview.value)
        cells = cell_centres(ground, *filled.shape).take(filled.ravel() | ~filled.any())
        half = (east - west) / filled.shape[1] / 2
        corners = np.r_[cells.xy - half, cells.xy + half]
        placed = Points(*self.place(*corners.T))
        return placed.take(np.isfinite(placed.easting + placed.northing)).region

    def redrawn(self, values: Floats) -> Floats:
        """Values on the overview's cells, as a picture that fills `region`."""
        return values if self.frame.plane is None else np.append(values, np.nan)[self._cells]

    @property
    def _per_unit(self) -> float:
        return 1.0 if self.frame.facts.is_geographic else _THOUSAND

    @cached_property
    def _cells(self) -> Indices:
        """The overview's cell under each pixel, or -1."""
        ground, (rows, columns) = self.overview.region, self.overview.value.shape
        shape = [min(2 * count, _MOST_CELLS_ACROSS) for count in (rows, columns)]
        pixels = cell_centres(self.region, *shape)
        east, north = self.frame.to_ground(*(pixels.xy.T * self._per_unit))
        side = (ground.east - ground.west) / columns
        row, column = np.floor([(ground.north - north) / side, (east - ground.west) / side])
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        return np.where(inside, row * columns + column, -1).astype(np.intp).reshape(shape)
