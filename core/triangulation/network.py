"""The Delaunay triangles and edges between a survey's stations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay

from ..arrays import Floats, Indices, Mask
from ..errors import IsogalError
from ..ground import GroundFrame
from ..isolines.batches import abandoning_map
from ..progress import SILENT, Progress
from ..repeats import merge_repeats
from ..stations import Stations

_FLATTEST = 1e-6  # Height over longest side. Flatter triangles are stations on one line.
_LONG_EDGE = 10  # times the median


@dataclass(frozen=True, eq=False)
class Network:
    """The stations, with repeats merged, also as `x` and `y` in the frame's CRS.

    `triangles` run anticlockwise in the CRS, and `sides` numbers their sides from each corner to
    the next. `edges` run from the lower value to the higher; `length` is theirs on the ground.
    """

    stations: Stations
    frame: GroundFrame
    x: Floats
    y: Floats
    triangles: Indices
    sides: Indices
    edges: Indices
    length: Floats


def triangulate(
    readings: Stations,
    frame: GroundFrame,
    max_edge: float | None = None,
    progress: Progress = SILENT,
) -> Network:
    """Leave out edges over `max_edge` metres, and their triangles. A profile has edges only."""
    merging, joining, listing = progress.split(2, 6, 2)
    merged = merge_repeats(readings, merging)
    stations, repeats = merged.stations, merged.describe_repeats()
    if repeats:
        progress.note(repeats)
    if len(stations) < 2:
        raise IsogalError("There is only one station. Contours need three, and an edge two.")
    x, y = frame.from_ground(stations.easting, stations.northing)
    (triangles,) = abandoning_map(_delaunay, [stations.points.xy], 1, joining)
    triangles = _drawable(triangles, np.column_stack([x, y]), progress)
    ((edges, sides),) = abandoning_map(_edges_of, [triangles], 1, listing)
    if len(triangles) == 0:
        progress.warn("The stations lie on one line, so there are edges but no contours or zones.")
        edges = _profile(stations.points.xy)
    _warn_of_unjoined(len(stations), edges, progress)
    edges = np.where(np.diff(stations.value[edges]) < 0, edges[:, ::-1], edges)
    length = _ground_length(stations, frame, edges)
    is_short = _short_edges(length, max_edge, progress)
    kept = is_short[sides].all(axis=1)
    if len(kept) and not kept.any():
        progress.warn("Every triangle has an edge over the limit, so there are no contours.")
    return Network(
        stations, frame, x, y, triangles[kept], sides[kept], edges[is_short], length[is_short]
    )


def doubled_area(xy: Floats, triangles: Indices) -> Floats:
    """Positive where the corners run anticlockwise."""
    first, second = (xy[triangles[:, corner]] - xy[triangles[:, 0]] for corner in (1, 2))
    return np.asarray(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])


def _delaunay(xy: Floats) -> Indices:
    """Anticlockwise on the ground, without those that have no inside."""
    centred = xy - xy.mean(axis=0)  # Far from the origin, Qhull would drop stations.
    try:
        triangles = Delaunay(centred).simplices.astype(np.intp)
    except RuntimeError:  # Qhull's: fewer than three stations, or all on one line
        return np.empty((0, 3), np.intp)
    triangles = triangles[(triangles < len(xy)).all(axis=1)]  # Qhull's own point at infinity
    area = doubled_area(centred, triangles)
    longest = np.square(centred[triangles] - centred[np.roll(triangles, 1, 1)]).sum(2).max(1)
    triangles = np.where(area[:, None] < 0, triangles[:, ::-1], triangles)
    return np.asarray(triangles[np.abs(area) > _FLATTEST * longest])


def _drawable(triangles: Indices, on_map: Floats, progress: Progress) -> Indices:
    """Straight sides on a curved map turn some slivers over, onto their neighbours."""
    area = doubled_area(on_map, triangles)
    if np.count_nonzero(area < 0) > np.count_nonzero(area > 0):  # a mirrored CRS
        triangles, area = triangles[:, ::-1], -area
    upright = area > 0
    if not upright.all():
        progress.note(
            f"Left out {np.count_nonzero(~upright):,} slivers, which would overlap "
            "their neighbours when drawn in this CRS."
        )
    return triangles[upright]


def _edges_of(triangles: Indices) -> tuple[Indices, Indices]:
    following, base = np.roll(triangles, -1, axis=1), int(triangles.max(initial=0)) + 1
    pairs = np.minimum(triangles, following).astype(np.int64) * base + np.maximum(
        triangles, following
    )
    distinct, sides = np.unique(pairs.ravel(), return_inverse=True)
    return np.column_stack(np.divmod(distinct, base)), sides.reshape(-1, 3)


def _profile(xy: Floats) -> Indices:
    order = np.argsort(xy[:, np.ptp(xy, axis=0).argmax()])
    return np.column_stack([order[:-1], order[1:]])


def _warn_of_unjoined(count: int, edges: Indices, progress: Progress) -> None:
    unjoined = np.count_nonzero(np.bincount(edges.ravel(), minlength=count) == 0)
    if unjoined:
        progress.warn(
            f"{unjoined:,} stations are in no triangle: they lie on one line with their "
            "neighbours, or too close to one for the size of the survey."
        )


def _ground_length(stations: Stations, frame: GroundFrame, edges: Indices) -> Floats:
    easting, northing = stations.easting[edges], stations.northing[edges]
    length = np.hypot(np.diff(easting), np.diff(northing))[:, 0]
    return np.asarray(length / frame.scale(easting.mean(axis=1), northing.mean(axis=1)))


def _short_edges(length: Floats, max_edge: float | None, progress: Progress) -> Mask:
    typical = float(np.median(length))
    if not max_edge:
        long = np.count_nonzero(length > _LONG_EDGE * typical)
        if long:
            progress.note(
                f"{long:,} edges are over {_LONG_EDGE} times the median of {typical:,.0f} m. "
                "Set a longest edge to keep contours out of such gaps."
            )
        return np.ones(len(length), bool)
    is_short = length <= max_edge * (1 + 1e-9)
    if not is_short.any():
        raise IsogalError(
            f"No edge is as short as {max_edge:g} m: the shortest is {length.min():,.6g} m and "
            f"the median {typical:,.6g} m. Give a larger longest edge, or leave it blank."
        )
    progress.note(f"Left out {np.count_nonzero(~is_short):,} edges longer than {max_edge:g} m.")
    return is_short
