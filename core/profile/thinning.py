"""Draw no more than can be seen, so that the report stays small."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Indices
from .corridor import Nearby
from .result import Curve


@dataclass(frozen=True)
class Detail:
    """About the most points that one line's curve, stations and map may have."""

    curve: int
    stations: int
    dots: int

    @classmethod
    def for_lines(cls, count: int) -> Detail:
        def share(whole: int, least: int, most: int) -> int:
            return min(max(whole // count, least), most)

        return cls(share(24_000, 120, 1500), share(12_000, 40, 400), share(30_000, 120, 3000))


def thin_curve(curve: Curve, most: int) -> tuple[Curve, Indices]:
    """The known points that keep each peak, trough and widest error; and each one's stretch."""
    known = np.flatnonzero(curve.is_known)
    is_new = (np.diff(known, prepend=0) > 1) | (np.diff(curve.part[known], prepend=0) > 0)
    stretch = np.cumsum(is_new.astype(np.intp))
    curve = curve.take(known)
    if len(known) <= most:
        return curve, stretch
    column = _columns(curve.distance, most // 3)
    keys = curve.estimate, -curve.estimate, -curve.std_error
    breaks = np.flatnonzero(np.diff(stretch))[:most]
    kept = np.unique(np.r_[(0, len(known) - 1, breaks, breaks + 1, *_least(column, *keys))])
    return curve.take(kept), stretch[kept]


def thin_stations(nearby: Nearby, most: int) -> Nearby:
    """The nearest to the line in each short stretch of it."""
    if len(nearby) <= most:
        return nearby
    return nearby.take(*_least(_columns(nearby.distance, most), np.abs(nearby.offset)))


def one_to_a_square(xy: Floats, side: float) -> Floats:
    """Tracks and lone stations both stay. The squares must be few enough for an array."""
    if len(xy) == 0:
        return xy
    column, row = ((xy - xy.min(axis=0)) / side).astype(np.intp).T
    holder = np.full((column.max() + 1, row.max() + 1), -1)
    holder[column, row] = np.arange(len(xy))
    return xy[holder[holder >= 0]]


def _columns(distance: Floats, count: int) -> Indices:
    share = (distance - distance.min()) / (np.ptp(distance) or 1.0)
    return np.minimum(share * count, count - 1).astype(np.intp)


def _least(group: Indices, *keys: Floats) -> list[Indices]:
    """For each key, the row where it is least in each group."""
    first = np.unique(np.sort(group), return_index=True)[1]
    return [np.lexsort([key, group])[first] for key in keys]
