"""The stations about one place, averaged in cells until they are few enough to solve at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices, Mask

_FEWEST_CELLS, _MOST_CELLS = 40, 110
_NEIGHBOURS = 20
_REACH = 5.0  # widths of the anomaly
_FINEST_WITHIN = 1.5  # widths; cells double in size with each doubling of the distance beyond


def plane_at(places: Floats) -> Floats:
    """Rows of a plane's three terms."""
    return np.vstack([np.ones(len(places)), places[:, :2].T])


def without_plane(places: Floats, values: Floats) -> Floats:
    plane = plane_at(places).T
    return np.asarray(values - plane @ np.linalg.lstsq(plane, values, rcond=None)[0])


@dataclass(frozen=True, eq=False)
class Cells:
    """Means of stations, at rows of easting, northing and height. `row` has one station of each."""

    places: Floats
    value: Floats
    variance: Floats
    count: Floats
    row: Indices

    def __len__(self) -> int:
        return len(self.value)

    def take(self, index: Indices) -> Cells:
        return Cells(*(column[index] for column in vars(self).values()))

    def merged(self, origin: Floats, side: Floats | float) -> Cells:
        """In cubes of this side, so that flight lines stay apart from the ground."""
        sides = np.broadcast_to(side, len(self))
        keys = np.vstack([np.round((self.places - origin).T / sides + 0.0137), sides])
        order = np.lexsort(keys)
        first = np.flatnonzero(np.diff(keys[:, order], prepend=np.nan).any(axis=0))
        count = np.add.reduceat(self.count[order], first)
        weighted = self.count * np.vstack([*self.places.T, self.value, self.count * self.variance])
        *places, value, variance = np.add.reduceat(weighted[:, order], first, axis=1) / count
        return Cells(
            np.column_stack(places), value, variance / count, count, self.row[order[first]]
        )


@dataclass(frozen=True, eq=False)
class Window:
    """Cells about an `origin` on the ground, in units of `length` metres and of `unit` gravity."""

    origin: Floats
    length: float
    unit: float
    cells: Cells

    @classmethod
    def of(cls, cells: Cells, origin: Floats, length: float) -> Window:
        """The unit is the scatter about a plane, so that results hold in any unit of gravity."""
        places, value = (cells.places - origin) / length, cells.value - cells.value.mean()
        rest = without_plane(places, value)
        unit = np.sqrt(rest.var() + np.median(cells.variance) + 1e-16 * value.var()) or 1.0
        scaled = Cells(places, rest / unit, cells.variance / unit**2, cells.count, cells.row)
        return cls(origin, length, float(unit), scaled)

    def to_ground(self, xy: Floats) -> Floats:
        return np.asarray(self.origin[:2] + self.length * xy)

    def from_ground(self, xy: Floats) -> Floats:
        return np.asarray((xy - self.origin[:2]) / self.length)


class StationIndex:
    """All the stations, with repeats merged, and the ground surface that they define."""

    def __init__(self, cells: Cells, is_flown: Mask) -> None:
        self.cells, self.tree = cells, cKDTree(cells.places[:, :2])
        self.span = float(np.hypot(*np.ptp(cells.places[:, :2], axis=0)))
        self._low = cells.places[~is_flown]
        self._low_tree = cKDTree(self._low[:, :2]) if is_flown.any() else self.tree

    def at(self, xy: Floats) -> Floats:
        """The place with the ground's height, from the nearest stations on it."""
        rows, weights = self._nearest(xy)
        return np.append(xy, np.average(self._low[rows, 2], weights=weights))

    def height_error(self, xy: Floats, height: float) -> float:
        """How far the ground there may be from this height: the nearest stations' RMS."""
        rows, weights = self._nearest(xy)
        return float(np.sqrt(np.average((self._low[rows, 2] - height) ** 2, weights=weights)))

    def _nearest(self, xy: Floats) -> tuple[Indices, Floats]:
        distance, rows = self._low_tree.query(xy, min(4, len(self._low)))
        return rows, 1 / (distance**2 + 1e-6)

    def reach(self, xy: Floats, count: int) -> float:
        """The distance within which this many stations lie."""
        return float(self.tree.query(xy, [min(count, len(self.cells))])[0][0])

    def covers(self, xy: Floats) -> bool:
        """Whether the nearest station is no farther than that station's own neighbours are."""
        distance, row = self.tree.query(xy)
        return bool(distance <= self.reach(self.tree.data[row], _NEIGHBOURS))

    def window(self, xy: Floats, width: float) -> Window:
        """For an anomaly of this width: finest in its middle, and wide enough for the regional."""
        radius, origin = max(_REACH * width, 1.0001 * self.reach(xy, _MOST_CELLS)), self.at(xy)
        near = cells = self.cells.take(np.sort(self.tree.query_ball_point(xy, radius)))
        distance = np.hypot(*(near.places[:, :2] - xy).T) / (_FINEST_WITHIN * width)
        side = width / 8 * 2 ** np.ceil(np.log2(np.maximum(distance, 1)))
        while len(near.merged(origin, side)) < min(_FEWEST_CELLS, len(near)):
            side = side / 2
        while len(cells) > 1.05 * _MOST_CELLS:
            cells = near.merged(origin, side)
            side = side * max(1.1, np.sqrt(len(cells) / _MOST_CELLS))
        return Window.of(cells, origin, width)
