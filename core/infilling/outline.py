"""The survey area: the stations' triangles, less those that a wide opening leads into."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay
from shapely.geometry import MultiPoint, Polygon

from ..arrays import Floats, Mask
from ..errors import IsogalError
from ..progress import SILENT, Progress
from ..spacing import station_spacing
from ..stations import Points
from .merging import distinct, thinned
from .shapes import Shape, parts_of, united

_WIDEST_OPENING = 2.0  # blanking distances: the map itself bridges no more
_MOST_TRIANGULATED = 40_000
_THINNEST = 1e-3  # mean width, in openings


def ground_among(stations: Points, progress: Progress = SILENT) -> Shape:
    """Gaps that stations surround are part of it; bays and the margin are not."""
    xy = stations.xy[distinct(stations.xy)]
    xy = xy[thinned(xy, _MOST_TRIANGULATED)]
    try:
        network = Delaunay(xy - xy.mean(axis=0))
    except RuntimeError:  # Qhull's: all on one line
        raise _no_ground() from None
    widest = _WIDEST_OPENING * station_spacing(stations, progress).blanking_distance
    corners = xy[network.simplices]
    bays = united(map(Polygon, corners[_open_to_outside(network, corners, widest)]))
    progress.check()
    hull = MultiPoint(xy[np.unique(network.convex_hull)]).convex_hull
    area = united(parts_of(hull.difference(bays), "Polygon"))
    if area.area <= _THINNEST * widest * area.length / 2:
        raise _no_ground()
    return area


def _open_to_outside(network: Delaunay, corners: Floats, widest: float) -> Mask:
    opposite = np.linalg.norm(np.roll(corners, 1, axis=1) - np.roll(corners, 2, axis=1), axis=2)
    triangle, side = np.nonzero(opposite > widest)
    count = len(corners) + 1  # The last stands for the outside, which is neighbour -1.
    beyond = network.neighbors[triangle, side] % count
    openings = coo_matrix((np.ones(len(triangle)), (triangle, beyond)), (count, count))
    region = connected_components(openings, directed=False)[1]
    return np.asarray(region[:-1] == region[-1])


def _no_ground() -> IsogalError:
    return IsogalError(
        "The stations are too few or lie along a line, so they enclose no area. Give the "
        "area of interest as polygons, such as a buffer around the line."
    )
