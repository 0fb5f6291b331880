"""Gather runs of unequal length into a few padded rectangles, for numpy to do many at once."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Indices

_MOST_SLOTS = 8192
_WIDEST = 2048
# BLAS works on this many columns at once. A remainder would be rounded otherwise, and a point's
# result would depend on the other points.
_STEP = 16


def rectangles(counts: Indices) -> Iterator[tuple[Indices, Indices]]:
    """Some runs, and a row of places in the joined runs for each; short rows repeat one."""
    ends = np.cumsum(counts)
    runs = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    while len(runs):
        longest = int(counts[runs[0]])
        parts = -(-longest // _WIDEST)
        width = -(-longest // (parts * _STEP)) * _STEP
        alike = np.count_nonzero(2 * (counts[runs] + _STEP) > longest)
        rows, runs = np.split(runs, [min(_MOST_SLOTS // width, alike)])
        for start in range(0, longest, width):
            slots = (ends[rows] - counts[rows])[:, None] + np.arange(start, start + width)
            yield rows, np.minimum(slots, ends[rows, None] - 1)
