"""Which cells the raster of a plan's error has, and what goes in them."""

from __future__ import annotations

import threading

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Mask
from ..gridding import GridSpec, Layers
from ..gridding.blanking import covered, gap_centres
from ..gridding.lattice import transformed_centres
from ..ground import GroundFrame
from ..stations import Points, Region
from .plan import Plan
from .shapes import Shape, contains, spread_along

_RIM_POINTS = 2000


class Coverage:
    """Today's map and the area. Several threads may use it at once."""

    def __init__(self, plan: Plan, max_distance: float, frame: GroundFrame) -> None:
        self._area, self._max_distance, self._frame = plan.area, max_distance, frame
        self._tree = cKDTree(plan.forecast.surface.places.stations.points.xy, balanced_tree=False)
        self._gaps = gap_centres(self._tree, max_distance)
        self._lock = threading.Lock()  # GEOS builds a shape's index on first use.

    def __call__(self, tile: GridSpec) -> Mask:
        centres = transformed_centres(tile, self._frame.to_ground)
        reach = self._max_distance * self._frame.scale(*centres)
        kept = covered(self._tree, self._gaps, centres, reach, self._max_distance)
        others = ~kept & np.isfinite(centres[0])
        with self._lock:
            kept[others] = contains(self._area, *centres[:, others])
        return kept


def region_with(region: Region, area: Shape, frame: GroundFrame) -> Region:
    """A region in the frame's CRS, widened to hold an area on its ground."""
    corners = np.asarray(area.convex_hull.exterior.coords)[:, :2]
    rim = np.vstack([corners, spread_along([corners], _RIM_POINTS)])
    x, y = frame.from_ground(*rim.T)
    points = Points(np.r_[x, region[0::2]], np.r_[y, region[1::2]])
    return points.take(np.isfinite(points.easting + points.northing)).region


def error_layers(plan: Plan) -> Layers:
    def at(points: Points) -> Floats:
        """The error stands for the value too, which a plan does not change."""
        return np.tile(plan.forecast.std_error(points), (2, 1))

    return Layers(at)
