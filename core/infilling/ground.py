"""The area as evenly spread points, with the map there today and how much each point matters."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Optional

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices
from ..derived.misses import estimator_of
from ..errors import IsogalError
from ..estimates import Prediction
from ..isolines.levels import level_label
from ..limits import MAX_NEW_STATIONS
from ..parallel import chunks
from ..progress import Progress
from ..stations import Points
from ..surface import Surface
from ..wording import number, percent
from .forecast import removable_variance
from .shapes import Shape, spread_over

Heights = Optional[Callable[[Floats, Floats], Floats]]

_FEWEST_POINTS, _MOST_POINTS, _POINTS_PER_STATION = 20_000, 400_000, 4
_POINTS_PER_NEW_STATION = 15
_REACH = 4.0  # of the stations' spacing, or of the widest gap in the area
_FARTHEST_LEVEL = 4.0  # standard errors
_FAINTEST = 1e-4  # of the mean stake: such points are merged as coarsely as any


@dataclass(frozen=True, eq=False)
class Ground:
    """`weight` sums to 1. Each point stands for `cell_area` square metres.

    A station more than `reach` metres away tells the area next to nothing.
    """

    points: Points
    cell_area: float
    today: Prediction
    removable: Floats
    weight: Floats
    reach: float

    @classmethod
    def of(
        cls,
        surface: Surface,
        area: Shape,
        levels: Sequence[float],
        heights: Heights,
        new_stations: int,
        progress: Progress,
    ) -> Ground:
        wanted = _POINTS_PER_STATION * len(surface.model.stations)
        wanted = max(
            wanted, _POINTS_PER_NEW_STATION * min(new_stations, MAX_NEW_STATIONS), _FEWEST_POINTS
        )
        xy = spread_over(area, min(wanted, _MOST_POINTS))
        points = with_heights(xy, heights)
        if len(points) == 0:
            raise IsogalError("The DEM has no height in the area. Check its extent and its CRS.")
        if len(points) < len(xy):
            lost = percent(1 - len(points) / len(xy))
            progress.warn(f"The DEM has no height in {lost} of the area, which is left out.")
        today = surface.predict(points, progress)
        weight = _near_levels(points, today, levels, progress) if levels else np.ones(len(points))
        removable = removable_variance(surface, points, today.std_error)
        reach = _REACH * max(estimator_of(surface).units.spacing, float(today.nearest.max()))
        return cls(points, area.area / len(xy), today, removable, weight / weight.sum(), reach)

    @property
    def stake(self) -> Floats:
        """What each point adds to the mean variance that new stations can lower."""
        return np.asarray(self.weight * self.removable)

    @cached_property
    def coarseness(self) -> Floats:
        """Squares with sides in this proportion hold equal stakes."""
        return np.asarray((self.stake / (self.stake.mean() or 1.0) + _FAINTEST) ** -0.5)

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.points.xy)

    def nearest_to(self, points: Points, progress: Progress) -> tuple[Floats, Indices]:
        """Each one's distance from the area, and the nearest of the ground's points."""
        xy = points.xy
        apart, nearest = np.empty(len(xy)), np.empty(len(xy), np.intp)
        for part in chunks(len(xy), 50_000):
            progress.check()
            apart[part], nearest[part] = self.tree.query(xy[part])
        return np.maximum(apart - np.sqrt(self.cell_area), 0), nearest

    def rms(self, std_error: Floats) -> float:
        return float(np.sqrt(self.weight @ std_error**2))


def with_heights(xy: Floats, heights: Heights) -> Points:
    """Without the points that have none, where they are needed."""
    easting, northing = xy.T.copy()
    if heights is None:
        return Points(easting, northing)
    height = np.asarray(heights(easting, northing), float) if len(xy) else np.empty(0)
    return Points(easting, northing, height).take(np.isfinite(height))


def _near_levels(
    points: Points, today: Prediction, levels: Sequence[float], progress: Progress
) -> Floats:
    """A zone's area is the sum of σ times the density of its level, which moves by dσ² / 2σ.

    The density is widened by the step between points, or a narrow zone would slip between them.
    """
    near = cKDTree(points.xy).query(points.xy, [1, *range(2, min(5, len(points) + 1))])[1]
    steps = np.mean((today.value[near] - today.value[:, None]) ** 2, axis=1)
    std_error = np.maximum(today.std_error, 1e-3 * today.std_error.mean() + 1e-30)
    spread, density, absent = np.sqrt(std_error**2 + steps / 2), np.zeros(len(points)), []
    for level in levels:
        progress.check()
        apart = np.abs(today.value - level) / spread
        density += np.exp(-0.5 * np.minimum(apart, 30) ** 2) / spread
        if apart.min() > _FARTHEST_LEVEL:
            absent.append(level_label(level))
    span = (
        f"The map runs from {number(today.value.min())} to {number(today.value.max())} in the area"
    )
    if len(absent) == len(levels):
        raise IsogalError(f"{span}, so no level has a contour there. Give levels in that range.")
    if absent:
        listing = "; ".join(absent[:10]) + ("; …" if len(absent) > 10 else "")
        progress.warn(f"{span}, so these levels have no contour there: {listing}.")
    return np.asarray(density / std_error)
