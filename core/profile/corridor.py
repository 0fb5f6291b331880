"""The stations near a line, each with its place along it and its distance off it.

shapely 1.8 projects one point a call, and 2 tries every segment for each, so trees do it here.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices, Mask
from ..ground import GroundFrame
from ..parallel import chunks
from ..progress import SILENT, Progress
from ..rounding import round_up
from ..spacing import Spacing
from ..stations import Stations
from .course import Course

_PIECES_TRIED = 6
_MOST_CIRCLES = 200
_BATCH = 50_000
_WIDTH_PER_GAP = 1.5
_NARROWEST = 0.02  # of the stations' spacing


@dataclass(frozen=True, eq=False)
class Nearby:
    """`offset` is in ground metres, positive to the left; `error` is a standard deviation."""

    distance: Floats
    offset: Floats
    value: Floats
    error: Floats

    def __len__(self) -> int:
        return len(self.distance)

    def take(self, rows: Indices | Mask) -> Nearby:
        return Nearby(*(column[rows] for column in vars(self).values()))


def default_width(nearest: Floats, spacing: Spacing | None) -> float:
    """From how far the lines' points are from a station: narrow along a track, wide across one."""
    if spacing is None:
        return round_up(_WIDTH_PER_GAP * float(np.fmin.reduce(nearest, initial=1e7)) or 1.0)
    inside = nearest[nearest <= spacing.sparse]
    width = _WIDTH_PER_GAP * float(np.median(inside)) if len(inside) else spacing.typical
    return round_up(max(width, _NARROWEST * spacing.typical))


class Corridor:
    """Reaches `width` ground metres to each side of a line, and around its ends."""

    def __init__(self, stations: Stations, frame: GroundFrame, width: float) -> None:
        self.stations, self.width = stations, width
        self._scale = frame.scale(stations.easting, stations.northing)
        self._tree = cKDTree(stations.points.xy, balanced_tree=False)

    def along(self, course: Course, progress: Progress = SILENT) -> Nearby:
        """Each station once, where the line comes nearest to it."""
        if not course.runs:
            return Nearby(*np.empty((4, 0)))
        starts = np.vstack([run[:-1] for run in course.runs])
        steps = np.vstack([np.diff(run, axis=0) for run in course.runs])
        pieces = cKDTree((starts + steps / 2)[:, :2])
        rows = self._candidates(pieces.data, float(np.hypot(*steps[:, :2].T).max()), course.length)
        feet = np.empty((2, len(rows)))
        for part in chunks(len(rows), _BATCH):
            progress.check()
            xy = self._tree.data[rows[part]]
            tried = pieces.query(xy, range(1, min(_PIECES_TRIED, pieces.n) + 1))[1]
            feet[:, part] = _feet(xy, starts[tried], steps[tried])
        offset, found = feet[1] / self._scale[rows], self.stations.take(rows)
        nearby = Nearby(feet[0], offset, found.value, np.sqrt(found.variance))
        return nearby.take(np.abs(offset) <= self.width)

    def _candidates(self, middles: Floats, longest: float, length: float) -> Indices:
        """Those in circles that cover the corridor: one circle to each square that it visits."""
        reach = self.width * float(self._scale.max())
        side = max(reach, length / _MOST_CIRCLES)
        centres = (np.unique(np.floor(middles / side), axis=0) + 0.5) * side
        found = self._tree.query_ball_point(centres, reach + longest / 2 + side / np.sqrt(2))
        return np.unique(np.concatenate(found.tolist())).astype(np.intp)


def _feet(xy: Floats, starts: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """The distance along and the signed offset, on the nearest of each point's pieces."""
    to_point, ahead = xy[:, None] - starts[..., :2], steps[..., :2]
    squared = np.maximum((ahead**2).sum(axis=2), 1e-18)
    share = np.clip((to_point * ahead).sum(axis=2) / squared, 0, 1)
    apart = np.linalg.norm(to_point - share[..., None] * ahead, axis=2)
    side = ahead[..., 0] * to_point[..., 1] - ahead[..., 1] * to_point[..., 0]
    best = np.arange(len(xy)), apart.argmin(axis=1)
    return (starts[..., 2] + share * steps[..., 2])[best], np.copysign(apart, side)[best]
