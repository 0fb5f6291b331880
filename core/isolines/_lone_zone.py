"""Judge a contour that has no neighbouring level by its own zone.

Beyond one edge of the zone the field is surely above the level, and beyond the other it is surely
below. So the true contour passes within a distance of a place if both edges do. The slope at the
line would not tell this: a small closure can be steep and still lie wholly inside its zone.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from .. import geodesy
from ..arrays import Floats
from ..rounding import to_digits
from .mesh import ranges

# At a quarter of the lines' spacing, zones would cover half of the map.
_SHARE_OF_SPACING = 1 / 4
# A single line across the map has no spacing to speak of.
_SHARE_OF_WIDTH = 1 / 20
_POINTS_PER_TOLERANCE, _MOST_POINTS_PER_SEGMENT = 8, 32

SIDES = 0, -1, 1  # The line and its zone's edges are the contours of ĝ + side·kσ.


@dataclass(frozen=True, eq=False)
class LoneZone:
    """The zone's two `edges`. The line is reliable where both are within `tolerance` metres."""

    level: float
    tolerance: float
    edges: tuple[cKDTree, ...]
    crs: str

    @classmethod
    def of(cls, level: float, traced: Sequence[Floats], area: float, crs: str) -> LoneZone | None:
        """None where there is no line to judge. `area` is the map's, in m².

        `traced` has the segments of each of the `SIDES`: their starts and their ends, as rows of x
        and y in the CRS.
        """
        line, *edges = (_in_metres(crs, segments) for segments in traced)
        length = float(np.nansum(_lengths(line)))
        if not length * area > 0:
            return None
        limits = _SHARE_OF_SPACING * area / length, _SHARE_OF_WIDTH * area**0.5
        tolerance = to_digits(min(limits), 2)
        step = tolerance / _POINTS_PER_TOLERANCE
        return cls(level, tolerance, tuple(cKDTree(_dotted(one, step)) for one in edges), crs)

    def distance(self, xy: Floats) -> Floats:
        """In metres to the farther edge, from rows of x and y. It stops at twice the tolerance."""
        places, most = np.nan_to_num(_in_metres(self.crs, xy)), 2 * self.tolerance
        found = [edge.query(places, distance_upper_bound=most)[0] for edge in self.edges]
        return np.asarray(np.minimum(np.maximum(*found), most))


def _in_metres(crs: str, xy: Floats) -> Floats:
    """On axes along which short distances are true, whatever the CRS."""
    facts = geodesy.crs_facts(crs)
    if facts.is_local or xy.size == 0:
        return np.concatenate([facts.unit * xy, np.zeros_like(xy[..., :1])], axis=-1)
    with np.errstate(invalid="ignore"):
        return geodesy.geocentric(facts, *geodesy.to_lonlat(crs, xy[..., 0], xy[..., 1]))


def _lengths(segments: Floats) -> Floats:
    return np.asarray(np.linalg.norm(segments[1] - segments[0], axis=-1))


def _dotted(segments: Floats, step: float) -> Floats:
    """Points along the segments, about `step` apart or closer."""
    start, end = segments = segments[:, np.isfinite(_lengths(segments))]
    count = np.ceil(_lengths(segments) / step).clip(1, _MOST_POINTS_PER_SEGMENT).astype(np.intp)
    owner, number = ranges(np.zeros_like(count), count + 1)
    return np.asarray(start[owner] + (number / count[owner])[:, None] * (end - start)[owner])
