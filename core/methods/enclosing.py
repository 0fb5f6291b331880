"""Find the Delaunay triangle around each point without triangulating the survey.

Of all triangles of stations around a point, Delaunay's has no station inside its circumcircle. So
start from any, and swap in the station deepest inside the circle until there is none: the simplex
method on a three-row linear programme. Unlike a triangulation, this can be cancelled, can hide a
station or a fold at no cost, and cannot drop close stations far from the origin.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.spatial import ConvexHull, cKDTree

from ..arrays import Floats, Indices, Mask
from ..stations import Points
from .block_search import nearest_stations
from .neighbours import TIE_METRES
from .search import Search

# The corners of a lattice's cell lie on one circle. Circles are drawn in a plane sheared by this
# much, which gives every cell the same diagonal and changes nothing else.
_SHEAR = 1e-6
_FIRST_CANDIDATES = 12
_MOST_SWAPS = 200  # rounding could make slivers swap for ever; any of them encloses the point
_NO_WEIGHT = 1e-9


class TriangleSearch(Search):
    def __init__(self, stations: Points) -> None:
        super().__init__(stations)
        self.hull = _hull_corners(self.tree.data)

    def of(self, stations: Points) -> TriangleSearch:
        return TriangleSearch(stations)

    @cached_property
    def _sheared_tree(self) -> cKDTree:
        return cKDTree(_sheared(self.tree.data), balanced_tree=False)

    def enclosing(self, xy: Floats, hidden: Indices) -> tuple[Indices, Floats]:
        """Each point's three stations, in their order, and its weights; all 0 outside the hull.

        `hidden` is a station that each point may not use, or -1.
        """
        corners, weights = np.zeros((len(xy), 3), np.intp), np.zeros((len(xy), 3))
        if len(self.hull) < 3:
            return corners, weights
        start, inside = self._fan_triangles(xy)
        rows = np.flatnonzero(inside & ~np.isin(hidden, self.hull))
        found = self._delaunay(xy[rows], start[rows], hidden[rows])
        corners[rows] = np.sort(found, axis=1)
        weights[rows] = _settled_weights(self._offsets(corners[rows], xy[rows]))
        return corners, weights

    def _offsets(self, index: Indices, xy: Floats) -> Floats:
        return np.asarray(self.tree.data.take(index, axis=0) - xy[:, None])

    def _fan_triangles(self, xy: Floats) -> tuple[Indices, Mask]:
        """Each point's triangle in the fan from the hull's first corner, and if it is inside."""
        hull = self.tree.data[self.hull]
        spokes, rays = hull[1:] - hull[0], xy - hull[0]
        middle = spokes.mean(axis=0)

        def bearing(vectors: Floats) -> Floats:
            return np.arctan2(_cross(middle, vectors), vectors @ middle)

        blade = np.clip(np.searchsorted(bearing(spokes), bearing(rays)), 1, len(spokes) - 1)
        corners = self.hull[np.column_stack([np.zeros_like(blade), blade, blade + 1])]
        offsets = self._offsets(corners, xy)
        sides = np.linalg.norm(offsets[:, [1, 2, 0]] - offsets[:, [2, 0, 1]], axis=2)
        return corners, np.all(_areas(offsets) >= -TIE_METRES * sides, axis=1)

    def _delaunay(self, xy: Floats, corners: Indices, hidden: Indices) -> Indices:
        """The nearest stations usually give the answer; the tree then proves or mends it."""
        count = min(_FIRST_CANDIDATES, len(self.stations))
        nearby = nearest_stations(self.tree, xy, count)[1]
        for use_nearby in (True, False):
            rows = np.arange(len(xy))
            for _ in range(_MOST_SWAPS):
                offsets = self._offsets(corners[rows], xy[rows])
                centre = _circumcentres(_sheared(offsets))
                if use_nearby:
                    rivals = nearby[rows]
                else:
                    rivals = self._sheared_tree.query(_sheared(xy[rows]) + centre, 2)[1]
                barred = (rivals == hidden[rows, None]) | np.any(
                    [rivals == corner[:, None] for corner in corners[rows].T], axis=0
                )
                moves, best, leaving = _swaps(
                    offsets, centre, self._offsets(rivals, xy[rows]), barred
                )
                corners[rows[moves], leaving] = rivals[moves, best]
                rows = rows[moves]
                if len(rows) == 0:
                    break
        return corners


def _swaps(
    corners: Floats, centre: Floats, rivals: Floats, barred: Mask
) -> tuple[Indices, Indices, Indices]:
    """The rows with a rival inside the circle, the deepest one, and the corner that it replaces."""

    def power(offsets: Floats) -> Floats:
        """Squared distance from the centre, less the point's own."""
        sheared = _sheared(offsets)
        return np.asarray(np.einsum("ijk,ijk->ij", sheared, sheared - 2 * centre[:, None]))

    rim = power(corners).min(axis=1, keepdims=True)
    depth = np.where(barred, 0.0, rim - power(rivals))
    moves = np.flatnonzero(depth.max(axis=1) > 1e-12 * np.abs(rim[:, 0]))
    best = depth[moves].argmax(axis=1)
    corners = corners[moves]
    held = np.maximum(_barycentric(corners), 0)
    rate = _barycentric(corners - rivals[moves, best][:, None])
    # The corner whose weight runs out first gives way, which keeps the point inside.
    room = np.divide(held, rate, out=np.full(rate.shape, np.inf), where=rate > _NO_WEIGHT)
    return moves, best, room.argmin(axis=1)


def _sheared(xy: Floats) -> Floats:
    sheared = xy.copy()
    sheared[..., 0] += _SHEAR * xy[..., 1]
    return sheared


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _areas(corners: Floats) -> Floats:
    """Twice the signed area between the origin and the side opposite each corner."""
    start = corners[:, [1, 2, 0]]
    return _cross(start, corners[:, [2, 0, 1]] - start)


def _barycentric(corners: Floats) -> Floats:
    areas = _areas(corners)
    return np.asarray(areas / areas.sum(axis=1, keepdims=True))


def _circumcentres(corners: Floats) -> Floats:
    first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    turned = np.sum(first**2, 1)[:, None] * second - np.sum(second**2, 1)[:, None] * first
    return np.asarray(
        corners[:, 0] + turned[:, ::-1] * (0.5, -0.5) / _cross(first, second)[:, None]
    )


def _settled_weights(corners: Floats) -> Floats:
    """On an edge, weights come from its two ends alone, so both its triangles give the same."""
    weights = _barycentric(corners)
    on_edge = np.flatnonzero(weights.min(axis=1) < _NO_WEIGHT)
    opposite = weights[on_edge].argmin(axis=1)
    first, second = np.array([1, 0, 0])[opposite], np.array([2, 2, 1])[opposite]
    start = corners[on_edge, first]
    edge = corners[on_edge, second] - start
    along = np.clip(-np.sum(start * edge, axis=1) / np.sum(edge**2, axis=1), 0, 1)
    weights[on_edge] = 0
    weights[on_edge, first], weights[on_edge, second] = 1 - along, along
    return weights


def _hull_corners(xy: Floats) -> Indices:
    """Anticlockwise, without corners that only rounding makes; none if the points are in line."""
    offsets = xy - xy[0]
    farthest = offsets[np.argmax(np.sum(offsets**2, axis=1))]
    if np.abs(_cross(farthest, offsets)).max() <= 10 * TIE_METRES * np.hypot(*farthest):
        return np.arange(0)
    corners = ConvexHull(offsets).vertices.astype(np.intp)
    around = offsets[corners]
    before, after = np.roll(around, 1, axis=0), np.roll(around, -1, axis=0)
    bulge = _cross(around - before, after - before) / np.linalg.norm(after - before, axis=1)
    return np.asarray(corners[bulge > TIE_METRES / 4])
