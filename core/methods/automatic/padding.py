"""Pad runs of unequal length into a few rectangles, so that numpy can do many runs in one call."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Indices
from ...parallel import chunks
from .quadtree import runs

_MOST_SLOTS = 4080  # rows a power of two apart would evict each other from the cache
# BLAS works on this many columns at once. It would round a remainder otherwise, and a point's
# result would depend on the other points.
_STEP = 16


@dataclass(frozen=True, eq=False)
class Padding:
    """Each run gets some slots, and repeats its last item in the spare ones.

    A rectangle is some consecutive runs and their slots, or part of the slots of one long run.
    """

    run_of_slot: Indices
    item_of_slot: Indices
    slot_of_item: Indices
    rectangles: list[tuple[slice, slice]]

    @classmethod
    def of(cls, counts: Indices) -> Padding:
        """The rectangles are fewest if the counts are in descending order."""
        widths, rectangles = (-(-counts // _STEP) * _STEP).tolist(), []
        first = start = 0
        while first < len(widths):
            width, last = widths[first], first + 1
            most = min(len(widths), first + _MOST_SLOTS // max(width, 1))
            while last < most and width / 2 <= widths[last] <= width:
                widths[last], last = width, last + 1
            size = (last - first) * width
            rectangles += [
                (slice(first, last), slice(start + part.start, start + part.stop))
                for part in chunks(size, _MOST_SLOTS)
            ]
            first, start = last, start + size
        ends = np.cumsum(counts)
        run, item = runs(ends - counts, ends - counts + np.array(widths, np.intp))
        last_item = (ends - 1).take(run)
        return cls(run, np.minimum(item, last_item), np.flatnonzero(item <= last_item), rectangles)
