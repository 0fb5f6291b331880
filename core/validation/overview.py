"""A small picture of the whole map and its errors, on the ground plane."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..colours import Ramp
from ..gridding.blanking import covered, gap_centres
from ..ground import GroundFrame
from ..progress import SILENT, Progress
from ..spacing import station_spacing, stray_stations
from ..stations import Points, Region, Stations
from ..surface import Surface

_CELLS_ACROSS = 320
_HEIGHT_NEIGHBOURS = 6
_OUTLINE_POINTS = 17


@dataclass(frozen=True, eq=False)
class Overview:
    """Square cells that fill `region`, top row first; NaN where the map is blank."""

    region: Region
    value: Floats
    std_error: Floats
    origin: str  # how it was made, as a sentence
    blanking: float | None = None  # metres from a station, where it was blanked for itself
    ramps: tuple[Ramp, Ramp] | None = None  # the grids' own, of values and of errors
    shape_error: Floats | None = None  # where `std_error` includes a datum error

    @classmethod
    def sampled(
        cls, region: Region, read: Callable[[Points], Sequence[Floats]], origin: str
    ) -> Overview:
        """From a function that gives the values and errors at points, such as a grid's reader.

        A third array from it is the error of the shape.
        """
        west, south, east, north = region
        side = (region.span or 1.0) / _CELLS_ACROSS
        rows, columns = (max(1, math.ceil(s / side - 1e-6)) for s in (north - south, east - west))
        region = Region(west, north - rows * side, west + columns * side, north)
        layers = read(cell_centres(region, rows, columns))
        value, std_error, *shape = (layer.reshape(rows, columns) for layer in layers)
        return cls(region, value, std_error, origin, shape_error=shape[0] if shape else None)

    @classmethod
    def of_grid(
        cls,
        geotransform: Sequence[float],
        shape: tuple[int, int],
        read: Callable[[Floats, Floats], Sequence[Floats]],
        frame: GroundFrame,
        stations: Points,
    ) -> Overview:
        """Of a north-up grid, whose values and errors `read` gives at x and y in its CRS."""
        (west, width, _, north, _, height), (rows, columns) = geotransform, shape
        along = np.linspace(0, 1, _OUTLINE_POINTS)
        x, y = np.meshgrid(west + along * width * columns, north + along * height * rows)
        outline = Points(*frame.to_ground(x.ravel(), y.ravel()))
        placed = outline.take(np.isfinite(outline.easting + outline.northing))
        return cls.sampled(
            placed.region if len(placed) > 1 else stations.region,
            lambda cells: read(*frame.from_ground(cells.easting, cells.northing)),
            f"The grid of {columns:,} by {rows:,} cells was resampled for this page.",
        )

    @property
    def median_error(self) -> float:
        return _median(self.std_error)

    @property
    def contour_error(self) -> Floats:
        """What zones are drawn with: the shape's error, which is often all of it."""
        return self.std_error if self.shape_error is None else self.shape_error

    @property
    def level_error(self) -> Floats:
        return np.asarray(np.sqrt(np.maximum(self.std_error**2 - self.contour_error**2, 0)))

    @property
    def median_shape_error(self) -> float:
        return _median(self.contour_error)

    @property
    def median_level_error(self) -> float:
        return _median(self.level_error)


def _median(cells: Floats) -> float:
    known = cells[np.isfinite(cells)]
    return float(np.median(known)) if len(known) else math.nan


def cell_centres(region: Region, rows: int, columns: int) -> Points:
    """In reading order."""
    east = region.west + (np.arange(columns) + 0.5) * (region.east - region.west) / columns
    north = region.north - (np.arange(rows) + 0.5) * (region.north - region.south) / rows
    return Points(np.tile(east, rows), np.repeat(north, columns))


def overview_of(surface: Surface, progress: Progress = SILENT) -> Overview:
    """Estimated afresh, and blanked as a grid is by default."""
    places = surface.places.stations
    spacing, estimating = progress.split(1, 3)
    reach = station_spacing(places.points, spacing).blanking_distance if len(places) > 1 else 1.0
    west, south, east, north = bounds = places.points.take(~stray_stations(places.points)).region
    span = bounds.span or 1.0
    reach = max(reach, span / _CELLS_ACROSS)
    margin = min(reach, span / 2) + span / 100
    tree = cKDTree(places.points.xy, balanced_tree=False)

    def read(cells: Points) -> list[Floats]:
        row = np.stack([cells.easting, cells.northing])[:, None]
        near = covered(tree, gap_centres(tree, reach), row, np.full((1, len(cells)), reach), reach)[
            0
        ]
        found = surface.predict(_with_heights(cells.take(near), places, tree), estimating)
        value, std_error = np.full((2, len(cells)), np.nan)
        value[near], std_error[near] = found.value, found.std_error
        if surface.common is None:
            return [value, std_error]
        shape = std_error**2
        shape[near] -= surface.common.level_at(cells.take(near))
        return [value, std_error, np.sqrt(np.maximum(shape, 0))]

    origin = "The map was estimated for this report, and is blank far from the stations."
    if places.height is not None:
        origin += " Heights are interpolated from the stations; a grid with a DEM shows more."
    region = Region(west - margin, south - margin, east + margin, north + margin)
    return replace(Overview.sampled(region, read, origin), blanking=reach)


def _with_heights(cells: Points, places: Stations, tree: cKDTree) -> Points:
    if places.height is None:
        return cells
    ranks = np.arange(min(_HEIGHT_NEIGHBOURS, len(places))) + 1
    distance, index = tree.query(cells.xy, ranks)
    weight = 1 / (distance**2 + 1e-12)
    height = (weight * places.height[index]).sum(axis=1) / weight.sum(axis=1)
    return Points(cells.easting, cells.northing, height)
