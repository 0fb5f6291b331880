"""Run tasks on all cores, in order, with bounded memory and prompt cancelling."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import cache
from typing import TypeVar

import numpy as np

from .blas import single_threaded_blas
from .progress import SILENT, Progress

Task = TypeVar("Task")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1
_LARGEST_WORK_BYTES = 24 << 20


def thread_count() -> int:
    """The cores that this process may use, or ISOGAL_THREADS where that is set."""
    asked = os.environ.get("ISOGAL_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _keep_freed_memory() -> None:
    """glibc returns freed work arrays to the system, then faults them in again page by page.

    It stops doing so for sizes up to that of the largest block that it has seen freed.
    """
    np.empty(_LARGEST_WORK_BYTES, np.uint8)


def chunks(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def ordered_map(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    count: int,
    progress: Progress = SILENT,
    executor: Executor | None = None,
    in_flight: int | None = None,
) -> Generator[Result, None, None]:
    """Yield `function(task)` for each of `count` tasks, holding at most `in_flight` at once.

    Cancelling waits for the running tasks, so each should take well under a second.
    """
    _keep_freed_memory()
    limit = in_flight or 3 * thread_count()
    pending: deque[Future[Result]] = deque()
    finished = 0

    def oldest() -> Result:
        nonlocal finished
        while not wait([pending[0]], _POLL_SECONDS).done:
            progress.check()
        finished += 1
        progress.update(finished / count)
        return pending.popleft().result()

    with ExitStack() as stack:
        stack.enter_context(single_threaded_blas())
        pool = executor or stack.enter_context(ThreadPoolExecutor(thread_count()))
        try:
            for task in tasks:
                pending.append(pool.submit(function, task))
                if len(pending) >= limit:
                    yield oldest()
            while pending:
                yield oldest()
        finally:
            for future in pending:
                future.cancel()


def map_chunks(
    function: Callable[[slice], Result], count: int, size: int, progress: Progress = SILENT
) -> list[Result]:
    """`function` of each consecutive slice of `count` items, on all cores."""
    parts = chunks(count, size)
    if len(parts) == 1:  # A small job need not wait for a thread to start.
        progress.check()
        _keep_freed_memory()
        with single_threaded_blas():
            result = function(parts[0])
        progress.update(1)
        return [result]
    return list(ordered_map(function, parts, len(parts), progress))
