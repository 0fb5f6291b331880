"""Cut traced contours where they become unreliable, and give each piece its position error."""

from __future__ import annotations

from dataclasses import dataclass, fields
from itertools import compress

import numpy as np

from ..arrays import Floats, Indices, Mask
from .geometry import line_wkb, point_lists
from .levels import Levels, level_label
from .paths import run_starts
from .zones import HAIR, ToMap, Zone


@dataclass(frozen=True)
class Line:
    """`position_error` is kσ/|∇ĝ| in ground metres: the true line lies that far to either side.

    It is the median along the line, and NaN where the surface is flat there.
    """

    level: float
    wkb: bytes
    is_index: bool
    position_error: float
    is_reliable: bool
    length: float  # ground metres

    @property
    def label(self) -> str:
        return level_label(self.level)


@dataclass(frozen=True)
class Isolines:
    """The lines and zones of some levels, on a map or a part of it."""

    lines: list[Line]
    zones: list[Zone]


@dataclass(frozen=True, eq=False)
class Segments:
    """Straight pieces of contours, path by path and in order."""

    level: Indices
    path: Indices
    start: Floats
    end: Floats
    start_reach: Floats  # kσ
    end_reach: Floats
    slope: Floats  # for each ground metre
    length: Floats  # ground metres

    def take(self, index: Indices | Mask) -> Segments:
        return Segments(*(getattr(self, field.name)[index] for field in fields(self)))

    @property
    def reach(self) -> Floats:
        return (self.start_reach + self.end_reach) / 2

    def median_error(self, group: Indices, count: int) -> Floats:
        """The position error that half of each group's length stays within."""
        with np.errstate(all="ignore"):
            error = np.where(self.reach > 0, self.reach / self.slope, 0.0)
        order = np.lexsort([error, group])
        total = np.bincount(group, self.length, count)
        last = np.cumsum(np.bincount(group, minlength=count)) - 1
        middle = np.searchsorted(np.cumsum(self.length[order]), np.cumsum(total) - total / 2)
        has_length = total > 0
        medians = np.full(count, np.nan)
        medians[has_length] = error[order[np.minimum(middle, last)[has_length]]]
        return np.where(np.isfinite(medians), medians, np.nan)

    def zone_widths(self, level_count: int) -> Floats:
        return 2 * self.median_error(self.level, level_count)


def lines(segments: Segments, levels: Levels, to_map: ToMap) -> list[Line]:
    """One line for each stretch of a path that is all reliable or all unreliable."""
    segments, is_reliable = _cut(segments, _excess(segments, levels, to_map))
    order = _order_from_a_change(segments, is_reliable)
    segments, is_reliable = segments.take(order), is_reliable[order]
    starts = run_starts(2 * segments.path + is_reliable)
    stops = np.r_[starts[1:], len(is_reliable)][: len(starts)]
    piece = np.repeat(np.arange(len(starts)), stops - starts)
    xy = to_map(np.insert(segments.start, stops, segments.end[stops - 1], axis=0))
    level = segments.level[starts]
    after = stops + np.arange(1, len(stops) + 1)
    moves = np.r_[0, np.cumsum((xy[1:] != xy[:-1]).any(axis=1))]
    has_length = moves[after - 1] > moves[after - 1 - (stops - starts)]
    columns = zip(
        levels.values[level].tolist(),
        map(line_wkb, point_lists(xy, after)),
        levels.is_index[level].tolist(),
        segments.median_error(piece, len(starts)).tolist(),
        is_reliable[starts].tolist(),
        np.bincount(piece, segments.length).tolist(),
    )
    return sorted(
        (Line(*column) for column in compress(columns, has_length)), key=lambda line: line.level
    )


def _excess(segments: Segments, levels: Levels, to_map: ToMap) -> Floats:
    """The share by which the zone is wider than a reliable line's, at the starts and the ends."""
    width = np.stack([segments.start_reach, segments.end_reach])
    width /= levels.reach_limit[segments.level]
    if levels.lone:
        distance = [levels.lone.distance(to_map(end)) for end in (segments.start, segments.end)]
        width = np.maximum(width, np.divide(distance, levels.lone.tolerance))
    return width - 1


def _cut(segments: Segments, excess: Floats) -> tuple[Segments, Mask]:
    """Split the segments where their `excess` passes 0, and tell which pieces are reliable."""
    with np.errstate(all="ignore"):
        share = excess[0] / (excess[0] - excess[1])
    is_cut = (share > HAIR) & (share < 1 - HAIR)
    source = np.repeat(np.arange(len(share)), 1 + is_cut)
    halves, is_reliable = segments.take(source), (excess[0] + excess[1] <= 0)[source]
    share, before = share[is_cut], np.flatnonzero(is_cut) + np.arange(is_cut.sum())
    start, end = halves.start[before], halves.end[before]
    halves.end[before] = halves.start[before + 1] = start + share[:, None] * (end - start)
    first, last = halves.start_reach[before], halves.end_reach[before]
    halves.end_reach[before] = halves.start_reach[before + 1] = first + share * (last - first)
    is_reliable[before], is_reliable[before + 1] = excess[:, is_cut] <= 0
    halves.length[before] *= share
    halves.length[before + 1] *= 1 - share
    return halves, is_reliable


def _order_from_a_change(segments: Segments, is_reliable: Mask) -> Indices:
    """Start each closed path where its reliability changes, so that no stretch is cut in two."""
    starts = run_starts(segments.path)
    counts = np.diff(starts, append=len(is_reliable))
    is_closed = (segments.start[starts] == segments.end[starts + counts - 1]).all(axis=1)
    changes = np.cumsum(np.diff(is_reliable, prepend=is_reliable[:1]))
    goes_last = np.repeat(is_closed, counts) & (changes == np.repeat(changes[starts], counts))
    return np.argsort(2 * np.repeat(starts, counts) + goes_last, kind="stable")
