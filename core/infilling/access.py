"""The candidate sites among which new stations are chosen."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import box
from shapely.ops import clip_by_rect

from ..arrays import Floats, Indices, Mask
from ..density import square_numbers
from ..errors import IsogalError
from ..progress import Progress
from ..stations import Points
from ..wording import counted, distance
from .forecast import joined
from .ground import Ground, Heights, with_heights
from .merging import cells_of, distinct, most_central
from .shapes import Shape, parts_of, spread_along, spread_over, united

_SAMPLED = 20_000
_SAME_PLACE = 0.01  # metres


@dataclass(frozen=True, eq=False)
class Access:
    """`coarseness` says how far apart the candidates may be."""

    places: Points
    coarseness: Floats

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
        """Of the places within the ground's reach that are not planned already: maybe none."""
        given, sampled = _given_and_sampled(shape, ground, progress)
        offered = len(given) + len(sampled)
        given = located(given, heights, "accessible point", progress)
        along = with_heights(sampled, heights)
        if offered and heights and not len(given) + len(along):
            raise IsogalError(
                "The DEM has no height anywhere in the access layer. Check its extent and its CRS."
            )
        if len(along) < len(sampled):
            progress.warn(
                "Part of the access layer is left out, since the DEM has no height there."
            )
        places = joined(given, along)
        apart, nearest = ground.nearest_to(places, progress)
        if far := np.count_nonzero(apart[: len(given)] > ground.reach):
            progress.note(
                f"Left out {counted(far, 'accessible point')} over {distance(ground.reach)} from "
                "the area."
            )
        kept = distinct(places.xy)
        kept = kept[apart[kept] <= ground.reach]
        if len(kept) == 0:
            raise out_of_reach()
        kept = kept[~_are_planned(places.take(kept), planned)]
        outside = np.sqrt(1 + apart[kept] / np.sqrt(ground.cell_area))
        return cls(places.take(kept), ground.coarseness[nearest[kept]] * outside)

    def tried(self, most: int) -> Indices:
        xy = self.places.xy
        return most_central(cells_of(xy, self.coarseness, most), xy)


def out_of_reach() -> IsogalError:
    return IsogalError(
        "No accessible site is near enough to the area to lower its error. Check the CRS of the "
        "access layer, or give one that reaches the area."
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


def _given_and_sampled(
    shape: Shape | Points, ground: Ground, progress: Progress
) -> tuple[Points, Floats]:
    if isinstance(shape, Points):
        return shape, np.empty((0, 2))
    xy = np.reshape([point.coords[0][:2] for point in parts_of(shape, "Point")], (-1, 2))
    bounds = ground.points.region + ground.reach * np.array([-1, -1, 1, 1])
    sampled = _sampled(shape, bounds, progress)
    # No closer than the area's own points, or stations would pile up on a short road.
    squares = square_numbers(sampled, np.sqrt(ground.cell_area))
    spaced = most_central(np.unique(squares, return_inverse=True)[1], sampled)
    return Points(*xy.T), sampled[spaced]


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


def _are_planned(places: Points, planned: Points) -> Mask:
    return np.isfinite(cKDTree(planned.xy).query(places.xy, distance_upper_bound=_SAME_PLACE)[0])
