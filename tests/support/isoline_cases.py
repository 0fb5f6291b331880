"""Contour arrays and stations through the core, and read the results with shapely."""

from dataclasses import dataclass

import numpy as np
import pyproj
from isogal.core.ground import GroundFrame
from isogal.core.isolines.contouring import Contouring
from isogal.core.isolines.field import Field
from isogal.core.isolines.levels import LevelChoice, Levels
from isogal.core.stations import Stations
from isogal.core.triangulation.network import triangulate
from isogal.core.triangulation.tracing import station_isolines
from shapely import wkb
from shapely.ops import unary_union

NORTH_UP = (500_000.0, 100.0, 0.0, 7_000_000.0, 0.0, -100.0)


@dataclass
class Drawn:
    lines: list
    zones: list

    @classmethod
    def of(cls, parts):
        parts = list(parts)
        return cls(
            [line for part in parts for line in part.lines],
            [zone for part in parts for zone in part.zones],
        )

    def line(self, level):
        return unary_union([shape(line) for line in self.lines if line.level == level])

    def zone(self, level):
        return unary_union([shape(zone) for zone in self.zones if zone.level == level])

    def assert_sound(self, tolerance):
        """Everything is valid and not empty, and each line lies in its level's zone."""
        for zone in map(shape, self.zones):
            assert zone.is_valid
            assert zone.area > 0
        for line in map(shape, self.lines):
            assert line.is_valid
            assert line.length > 0
        for level in {line.level for line in self.lines} if self.zones else ():
            assert self.zone(level).buffer(tolerance, 2).covers(self.line(level))


def shape(drawn):
    return wkb.loads(drawn.wkb)


def centres(rows, columns, geotransform=NORTH_UP):
    row, column = np.indices((rows, columns)) + 0.5
    x, across_x, down_x, y, across_y, down_y = geotransform
    return x + column * across_x + row * down_x, y + column * across_y + row * down_y


def contoured(value, error, levels, geotransform=NORTH_UP, crs="", multiplier=1.0):
    """`levels` is a list, or an interval."""
    choice = LevelChoice(listed=tuple(levels)) if np.ndim(levels) else LevelChoice(levels)
    field = Field.from_arrays(value, error, geotransform, crs)
    return Drawn.of(Contouring.plan(field, choice, multiplier).parts())


def network(x, y, value, error, crs="", max_edge=None):
    frame = GroundFrame.around(crs, x, y)
    stations = Stations.from_arrays(*frame.to_ground(x, y), value, np.square(error))
    return triangulate(stations, frame, max_edge)


def traced(triangulation, levels):
    return Drawn.of(station_isolines(triangulation, Levels(np.array(levels, dtype=float))))


def crs_wkt(code):
    return pyproj.CRS(code).to_wkt()
