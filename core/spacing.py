"""How far apart a survey's stations are, for a default cell size and blanking distance.

The distance to the nearest station says nothing about the gaps between roads or boat tracks.
So the measure is a station's reach: its longest edge in the Delaunay triangulation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from .arrays import Floats, Indices, Mask
from .density import ground_areas, ground_weights
from .errors import IsogalError
from .progress import SILENT, Progress
from .rounding import to_digits
from .stations import Points

_MOST_TRIANGULATED = 40_000
_LATTICE_BITS = 20
_PROBES, _FEWEST_PROBES = 40_000, 100
_REACH_PER_GAP = 3.0
_SPARSE_SHARE = 0.75
_STRAY_RATIO = 4.0
_MOST_STRAYS = 20


@dataclass(frozen=True)
class Spacing:
    """In metres: the median reach by area, and the largest over three quarters of the area."""

    typical: float
    sparse: float

    @property
    def blanking_distance(self) -> float:
        """Bridges the usual gaps, whether between stations or tracks; to two digits."""
        return to_digits(self.sparse, 2)


def station_spacing(points: Points, progress: Progress = SILENT) -> Spacing:
    """The same in any row order, and whatever the repeats."""
    span = points.region.span
    if span == 0:
        raise IsogalError(
            "All the stations are at one position, so they have no spacing to size a grid by. "
            "Add stations, or give the cell size, the extent and the maximum distance."
        )
    xy, kept_share = _thinned(points, span)
    progress.check()
    distances = cKDTree(xy).query(xy, k=[min(3, len(xy))])[0][:, 0]
    reach = _reaches(xy, distances)
    order = np.argsort(reach)
    covered = np.cumsum(ground_areas(distances)[order])
    sparse = reach[order[np.searchsorted(covered, _SPARSE_SHARE * covered[-1])]]
    weight = ground_weights(xy)[order]
    median = float(reach[order[np.searchsorted(np.cumsum(weight), weight.sum() / 2)]])
    typical, widest = median * float(np.sqrt(kept_share)), max(float(sparse), median)
    progress.check()
    if kept_share < 1:
        widest = max(typical, _unthinned_reach(points, widest))
    return Spacing(typical, widest)


def stray_stations(points: Points) -> Mask:
    """The few stations, if any, that lie several times farther out than all the rest."""
    east, north = points.easting, points.northing
    distance = np.hypot(east - np.median(east), north - np.median(north))
    most = min(_MOST_STRAYS, (len(points) + 10) // 20)
    farthest = np.sort(np.partition(distance, -1 - most)[-1 - most :])
    jumps = np.flatnonzero((farthest[1:] > _STRAY_RATIO * farthest[:-1]) & (farthest[:-1] > 0))
    return distance > farthest[jumps[0] if len(jumps) else -1]


def _thinned(points: Points, span: float) -> tuple[Floats, float]:
    """One place to each square of the finest lattice that leaves few enough, and their share."""
    step = span / (2**_LATTICE_BITS - 1)
    nodes = np.rint((points.xy - points.region[:2]) / step).astype(np.int64)
    # Along a Z-order curve the places in any square of a quadtree are consecutive.
    codes, first = np.unique(2 * _spread(nodes[:, 0]) + _spread(nodes[:, 1]), return_index=True)
    changes = np.r_[np.iinfo(np.int64).max, codes[1:] ^ codes[:-1]]
    levels = (changes >= 4**level for level in range(_LATTICE_BITS))
    kept = next(new for new in levels if np.count_nonzero(new) <= _MOST_TRIANGULATED)
    return nodes[first[kept]] * step, float(kept.mean())


def _unthinned_reach(points: Points, thinned: float) -> float:
    """Thinning opens gaps of its own, so measure the real ones from probes among the stations."""
    west, south, east, north = points.region
    # Steps of the plastic number spread evenly without falling into step with any survey's lines.
    shares = np.arange(_PROBES)[:, None] / (1.324717957, 1.754877666) % 1
    probes = shares * (east - west, north - south) + (west, south)
    tree = cKDTree(points.xy, balanced_tree=False, compact_nodes=False)
    gaps = tree.query(probes, distance_upper_bound=thinned / 2)[0]
    gaps = gaps[np.isfinite(gaps)]
    if len(gaps) < _FEWEST_PROBES:
        return thinned
    return min(thinned, _REACH_PER_GAP * float(np.quantile(gaps, 0.9)))


def _spread(numbers: Indices) -> Indices:
    """The same bits with a zero between each two."""
    for shift in (16, 8, 4, 2, 1):
        numbers = (numbers | numbers << shift) & (2**64 - 1) // (2**shift + 1)
    return numbers


def _reaches(xy: Floats, least: Floats) -> Floats:
    """Stations on one line have no triangles, so their reach is along the line."""
    centred = xy - xy.mean(axis=0)
    length, width = np.linalg.svd(centred, compute_uv=False)
    if width < 1e-3 * length:
        return least
    try:
        corners = Delaunay(centred).simplices
    except RuntimeError:  # Qhull's: all on one line
        return least
    following = np.roll(corners, 1, axis=1)
    lengths = np.linalg.norm(xy[corners] - xy[following], axis=2)
    reach = least.copy()
    np.maximum.at(reach, corners, lengths)
    np.maximum.at(reach, following, lengths)
    return reach
