"""From the ground plane to the axes on which a survey's owner knows it: those of its CRS."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..arrays import Floats
from ..ground import GroundFrame
from ..stations import Points, Region
from .overview import Overview, cell_centres

_THOUSAND = 1000.0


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
        """The distance of one unit across, over that of one unit up."""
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
        rim = filled & ~ndimage.binary_erosion(filled) if filled.any() else ~filled
        cells = cell_centres(ground, *filled.shape).take(rim.ravel())
        half = (east - west) / filled.shape[1] / 2
        corners = np.r_[cells.xy - half, cells.xy + half]
        placed = Points(*self.place(*corners.T))
        return placed.take(np.isfinite(placed.easting + placed.northing)).region

    def redrawn(self, values: Floats) -> Floats:
        """Values on the overview's cells, as a picture that fills `region`."""
        if self.frame.plane is None:
            return values
        # Smoothly, or the relief would show the steps; but a cell at the rim keeps its own value.
        smooth, plain = (
            ndimage.map_coordinates(values, self._cells, order=order, cval=np.nan)
            for order in (1, 0)
        )
        return np.where(np.isnan(smooth), plain, smooth)

    @property
    def _per_unit(self) -> float:
        return 1.0 if self.frame.facts.is_geographic else _THOUSAND

    @cached_property
    def _cells(self) -> Floats:
        """Where each pixel lies among the overview's rows and columns."""
        ground, (rows, columns) = self.overview.region, self.overview.value.shape
        pixels = cell_centres(self.region, rows, columns)
        east, north = self.frame.to_ground(*(pixels.xy.T * self._per_unit))
        side = (ground.east - ground.west) / columns
        at = np.stack([ground.north - north, east - ground.west]) / side - 0.5
        return np.where(np.isfinite(at), at, -1).reshape(2, rows, columns)
