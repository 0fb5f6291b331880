"""Share the drawing among threads, in tasks that take little time and memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..arrays import Indices
from ..parallel import Result, Task, ordered_map, thread_count
from ..progress import Progress

_MOST_THREADS = 4  # Each holds some 200 MB.
SEGMENTS_PER_TASK = 300_000


def level_batches(load: Indices) -> list[slice]:
    """Consecutive levels of near-equal total load; none where there is nothing to draw."""
    total = int(load.sum())
    if total == 0:
        return []
    count = -(-total // SEGMENTS_PER_TASK)
    batch = np.minimum((np.cumsum(load) - load // 2 - 1).clip(0) * count // total, count - 1)
    edges = [0, *(np.flatnonzero(np.diff(batch)) + 1).tolist(), len(load)]
    return [slice(start, stop) for start, stop in zip(edges, edges[1:]) if load[start:stop].any()]


def abandoning_map(
    function: Callable[[Task], Result], tasks: Iterable[Task], count: int, progress: Progress
) -> Iterator[Result]:
    """`ordered_map` for tasks that only compute: cancelling leaves them to finish unheeded.

    Qhull and GEOS cannot be interrupted at a tolerable cost.
    """
    threads = min(thread_count(), _MOST_THREADS)
    pool = ThreadPoolExecutor(threads)
    try:
        yield from ordered_map(function, tasks, count, progress, pool, threads + 1)
    finally:
        pool.shutdown(wait=False)
