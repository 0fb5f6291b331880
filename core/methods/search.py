"""Find the stations around points, in batches of bounded size."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices
from ..parallel import chunks
from ..stations import Points
from .block_search import nearest_stations
from .neighbours import ABSENT, TIE_METRES, Candidates, quadrant_of

QUADRANT_POOL = 256  # quadrant search looks no further than this many nearest stations
_PAIRS_PER_BATCH = 60_000  # small enough for the processor's cache
_COVER_CELLS = 16


class Search:
    """A k-d tree of stations that hold no repeats.

    A row's width and order depend on its own point alone, never on the other points or on the
    tree, so sums over it agree to the last bit in any tiling. With `skip_own` the points are
    stations, and each is hidden from itself.
    """

    least_cost = 12  # of serving one point, in neighbours, however few it asks for

    def __init__(self, stations: Points) -> None:
        self.stations = stations
        self.tree = cKDTree(stations.xy, balanced_tree=False)

    def of(self, stations: Points) -> Search:
        """A search of the same kind among other stations."""
        return Search(stations)

    def candidates(
        self, points: Points, count: int, quadrants: bool, skip_own: bool
    ) -> Iterator[tuple[Indices, Candidates]]:
        """Rows of `points` with candidates enough to choose `count` neighbours, or fewer."""
        xy, rows = points.xy, np.arange(len(points))
        width = min(3 * count + 12, QUADRANT_POOL + 1) if quadrants else count + 1
        while len(rows):
            unsettled = []
            for part in _batches(rows, width):
                found = self._fetch(xy[part], width, skip_own, quadrants)
                done = found.suffice_for(count) | (quadrants and width > QUADRANT_POOL)
                if done.any():
                    yield part[done], found if done.all() else found.take(done)
                unsettled.append(part[~done])
            rows = np.concatenate(unsettled)
            width = min(3 * width, QUADRANT_POOL + 1) if quadrants else width + max(8, width // 2)

    def within(
        self, points: Points, radius: Floats, skip_own: bool
    ) -> Iterator[tuple[Indices, Candidates]]:
        """Rows of `points` with at least the stations inside each one's radius, and its nearest."""
        if len(points) == 0:  # scipy 1.5 would fail.
            return
        xy = points.xy
        count = self.tree.query_ball_point(xy, radius, return_length=True)
        widths = np.ceil(1.5 ** np.ceil(np.log(np.maximum(count, 2)) / np.log(1.5))).astype(int)
        for width in np.unique(widths).tolist():
            for part in _batches(np.flatnonzero(widths == width), width):
                yield part, self._fetch(xy[part], width, skip_own)

    def distance_to(self, xy: Floats, rank: int) -> Floats:
        """How far the station of this rank is, counting from 1; the farthest if there are fewer."""
        return np.asarray(self.tree.query(xy, [min(rank, len(self.stations))])[0][:, 0])

    def needed(
        self, points: Points, rank: int, reach: Callable[[Floats], Floats] = np.asarray
    ) -> Indices:
        """Every station within `reach(distance to the station of this rank)` of any point.

        A few discs that cover the points stand in for them, so this costs far less than a search.
        """
        if len(points) == 0:
            return np.arange(1)
        centres, radius = _cover(points)
        bound = reach(self.distance_to(centres, rank) + radius) + radius + 4 * TIE_METRES
        wanted = np.zeros(len(self.stations), bool)
        for centre, distance in zip(centres, bound):
            wanted[self.tree.query_ball_point(centre, distance)] = True
        return np.flatnonzero(wanted)

    def _fetch(self, xy: Floats, width: int, skip_own: bool, quadrants: bool = False) -> Candidates:
        distance, index = nearest_stations(self.tree, xy, width + skip_own)
        _order_ties(distance, index)
        if width + skip_own > len(self.stations):
            np.minimum(distance, ABSENT, out=distance)
        distance, index = distance[:, int(skip_own) :], index[:, int(skip_own) :]
        if not quadrants:
            return Candidates(distance, index)
        east = self.stations.easting.take(index, mode="clip") - xy[:, :1]
        north = self.stations.northing.take(index, mode="clip") - xy[:, 1:]
        return Candidates(distance, index, quadrant_of(east, north))


def even_sample(stations: Points, size: int) -> Indices:
    """Stations evenly ranked by distance from the centre: the same however the survey is turned."""
    if len(stations) <= size:
        return np.arange(len(stations))
    east, north = stations.easting, stations.northing
    from_centre = np.hypot(east - east.mean(), north - north.mean())
    order = np.argsort(np.round(from_centre, 3), kind="stable")
    return np.sort(order[np.linspace(0, len(order) - 1, size).astype(int)])


def _batches(rows: Indices, width: int) -> list[Indices]:
    return [rows[part] for part in chunks(len(rows), max(1, _PAIRS_PER_BATCH // width))]


def _order_ties(distance: Floats, index: Indices) -> None:
    """The tree returns equal distances in an order of its own; put them in the stations'."""
    flat = distance.ravel()
    rows = np.unique(np.flatnonzero(flat[1:] == flat[:-1]) // distance.shape[1])
    order = np.lexsort((index[rows], distance[rows]), axis=1)
    index[rows] = np.take_along_axis(index[rows], order, axis=1)


def _cover(points: Points) -> tuple[Floats, float]:
    """The centres and the common radius of discs that together hold all the points."""
    region = points.region
    west, south, side = region.west, region.south, max(region.span, TIE_METRES) / _COVER_CELLS
    column = ((points.easting - west) / side).astype(int)
    row = ((points.northing - south) / side).astype(int)
    occupied = np.zeros((_COVER_CELLS + 1, _COVER_CELLS + 1), bool)
    occupied[column, row] = True
    return (np.argwhere(occupied) + 0.5) * side + (west, south), side * np.sqrt(0.5)
