"""The places among which new stations are chosen."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import box
from shapely.ops import clip_by_rect

from ..arrays import Floats, Indices
from ..errors import IsogalError
from ..progress import Progress
from ..stations import Points
from ..wording import counted, distance
from .ground import Ground, Heights, with_heights
from .merging import cells_of, most_central
from .shapes import Shape, parts_of, spread_along, spread_over, united

_SAMPLED = 20_000
_SAME_PLACE = 0.01  # metres


@dataclass(frozen=True, eq=False)
class Access:
    """`coarseness` says how far apart the places need be tried. Given points are `is_counted`."""

    places: Points
    coarseness: Floats
    is_counted: bool = False

    @classmethod
    def anywhere(cls, ground: Ground) -> Access:
        return cls(ground.points, ground.coarseness)

    @classmethod
    def of(
        cls,
        shape: Shape | Points,
        ground: Ground,
        planned: Points,
        heights: Heights,
        progress: Progress,
    ) -> Access:
        """Of the places within the ground's reach."""
        if isinstance(shape, Points):
            given, sampled = shape, np.empty((0, 2))
        else:
            xy = np.reshape([point.coords[0][:2] for point in parts_of(shape, "Point")], (-1, 2))
            bounds = np.add(ground.points.region, ground.reach * np.array([-1, -1, 1, 1]))
            given, sampled = Points(*xy.T), _sampled(shape, bounds, progress)
        places = located(given, heights, "accessible point", progress)
        if far := np.count_nonzero(ground.distance_to(places) > ground.reach):
            progress.note(
                f"Not tried, being over {distance(ground.reach)} from the area: "
                f"{counted(far, 'accessible point')}."
            )
        if len(sampled):
            along = with_heights(sampled, heights)
            if len(along) < len(sampled):
                progress.warn("Some of the access is left out, since the DEM has no height there.")
            places = joined(places, along)
        places = _unplanned(places.take(np.unique(places.xy, axis=0, return_index=True)[1]), planned)
        places = places.take(ground.distance_to(places) <= ground.reach)
        if len(places) == 0:
            raise out_of_reach()
        apart, nearest = ground.tree.query(places.xy)
        outside = np.maximum(apart / np.sqrt(ground.cell_area), 1)
        return cls(places, ground.coarseness[nearest] * np.sqrt(outside), len(sampled) == 0)

    def tried(self, most: int) -> Indices:
        xy = self.places.xy
        return most_central(cells_of(xy, self.coarseness, most), xy)


def out_of_reach() -> IsogalError:
    return IsogalError(
        "No accessible place is left near enough to the area to lower its error. Check the CRS of "
        "the access, or give one that reaches the area."
    )


def located(points: Points, heights: Heights, noun: str, progress: Progress) -> Points:
    """With their own heights or the DEM's, if heights are needed. It tells of those left out."""
    kept = points.take(np.isfinite(points.xy).all(axis=1))
    if heights is not None and kept.height is not None:
        kept = kept.take(np.isfinite(kept.height))
    else:
        kept = with_heights(kept.xy, heights)
    if len(kept) < len(points):
        lack = "position or no height" if heights else "position"
        progress.warn(f"Left out {counted(len(points) - len(kept), noun)} with no {lack}.")
    return kept


def joined(first: Points, second: Points) -> Points:
    pairs = zip(vars(first).values(), vars(second).values())
    return Points(*(np.r_[one, other] for one, other in pairs if one is not None))


def _sampled(shape: Shape, bounds: Floats, progress: Progress) -> Floats:
    found = [np.empty((0, 2))]
    polygons = united(parts_of(shape, "Polygon"))
    progress.check()
    polygons = united(parts_of(polygons.intersection(box(*bounds)), "Polygon"))
    if polygons.area > 0:
        found.append(spread_over(polygons, _SAMPLED))
    lines = []
    for line in parts_of(shape, "LineString"):
        progress.check()
        within = parts_of(clip_by_rect(line, *bounds), "LineString")
        lines += [np.asarray(part.coords)[:, :2] for part in within]
    if lines:
        found.append(spread_along(lines, _SAMPLED))
    return np.vstack(found)


def _unplanned(places: Points, planned: Points) -> Points:
    if len(planned) == 0 or len(places) == 0:
        return places
    return places.take(cKDTree(planned.xy).query(places.xy)[0] > _SAME_PLACE)
