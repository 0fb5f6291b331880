"""Group levels into tasks that are small enough to cancel at once."""

from __future__ import annotations

import numpy as np

from ..arrays import Indices

SEGMENTS_PER_TASK = 250_000


def level_batches(load: Indices) -> list[slice]:
    """Consecutive levels of near-equal total load; none where there is nothing to draw."""
    total = int(load.sum())
    if total == 0:
        return []
    count = -(-total // SEGMENTS_PER_TASK)
    batch = np.minimum((np.cumsum(load) - load // 2 - 1).clip(0) * count // total, count - 1)
    edges = [0, *(np.flatnonzero(np.diff(batch)) + 1).tolist(), len(load)]
    return [slice(start, stop) for start, stop in zip(edges, edges[1:]) if load[start:stop].any()]
