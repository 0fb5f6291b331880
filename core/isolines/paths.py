"""Join loose segments into paths, and paths into polygons, with whole-array operations."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..arrays import Floats, Indices
from .mesh import ranges


def join(start_key: Indices, end_key: Indices) -> tuple[Indices, Indices]:
    """The segments in path order, and the path of each in that order.

    A segment is followed by the one that starts with the key it ends with.
    """
    count = len(start_key)
    every = np.arange(count)
    if count == 0:
        return every, every
    by_start, by_end = np.argsort(start_key), np.argsort(end_key)
    following = np.empty(count, np.intp)
    found = np.searchsorted(start_key[by_start], end_key[by_end])
    following[by_end] = by_start[np.minimum(found, count - 1)]
    goes_on = start_key[following] == end_key
    following = np.where(goes_on, following, every)
    path_count, path = connected_components(_successors(following), directed=False)

    head = np.full(path_count, count)
    np.minimum.at(head, path, every)
    is_head = np.ones(count, bool)
    is_head[following[goes_on]] = False
    head[path[is_head]] = every[is_head]
    # With each path's tail led on to the next head, one walk visits them all.
    is_tail = ~goes_on | (following == head[path])
    following[is_tail] = np.roll(head, -1)[path[is_tail]]
    order = breadth_first_order(_successors(following), head[0], return_predecessors=False)
    return order, path[order]


def run_starts(group: Indices) -> Indices:
    """Where each run of equal numbers begins."""
    return np.flatnonzero(np.diff(group, prepend=group[:1] - 1))


def shell_of_rings(xy: Floats, ring: Indices, level: Indices) -> Indices:
    """For each ring, the one that encloses its polygon: itself, unless it is a hole.

    Vertices come ring by ring, unclosed, with the inside on the left. A level's rings do not cross.
    """
    starts = run_starts(ring)
    following = np.arange(1, len(ring) + 1)
    following[np.r_[starts[1:], len(ring)] - 1] = starts
    x, y = (xy - xy[starts][ring]).T
    area = np.add.reduceat(x * y[following] - y * x[following], starts)

    lowest, highest = (f.reduceat(xy[:, 1], starts)[area < 0] for f in (np.minimum, np.maximum))
    holes = np.flatnonzero(area < 0)
    pairs = _facing_pairs(xy, following, level, level[starts[holes]], _roundest(lowest, highest))
    links = csr_matrix((np.ones(pairs.shape[1], bool), tuple(ring[pairs])), (len(starts),) * 2)
    polygon_count, polygon = connected_components(links, directed=False)
    shell = np.empty(polygon_count, np.intp)
    by_area = np.argsort(area)
    shell[polygon[by_area]] = by_area
    return np.asarray(np.where(area < 0, shell[polygon], np.arange(len(starts))))


def _successors(following: Indices) -> csr_matrix:
    count = len(following)
    return csr_matrix((np.ones(count), following, np.arange(count + 1)), (count, count))


def _roundest(lowest: Floats, highest: Floats) -> Floats:
    """A height inside each span, so round that neighbouring holes share their scan line."""
    step = 2.0 ** np.floor(np.log2((highest - lowest) / 2))
    # The irrational offset keeps scan lines off the rows of a raster, where vertices gather.
    offset = np.sqrt(0.1)
    return np.asarray(np.round(((lowest + highest) / 2 - offset) / step) * step + offset)


def _facing_pairs(
    xy: Floats, following: Indices, level: Indices, scan_level: Indices, scan_y: Floats
) -> Indices:
    """Pairs of segments between which a scan line runs inside a polygon of its level."""
    heights, height_rank = np.unique(scan_y, return_inverse=True)
    scans = np.unique(scan_level * (len(heights) + 1) + height_rank)
    rank = level * (len(heights) + 1) + np.searchsorted(heights, xy[:, 1])
    passed = np.searchsorted(scans, rank)
    segment, scan = ranges(
        np.minimum(passed, passed[following]), np.maximum(passed, passed[following])
    )
    (x, y), (run, rise) = xy[segment].T, (xy[following[segment]] - xy[segment]).T
    met = x + run * (heights[scans[scan] % (len(heights) + 1)] - y) / rise
    return np.asarray(segment[np.lexsort([met, scan])].reshape(-1, 2).T)
