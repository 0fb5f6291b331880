"""Run tasks on all cores, in order, with bounded memory and prompt cancelling."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from functools import cache, partial
from typing import TypeVar

import numpy as np

from .blas import single_threaded_blas
from .progress import SILENT, Progress

Task = TypeVar("Task")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1
_MOST_THREADS = 16  # a tenth of the work holds the interpreter's lock, so more only cost memory
_LEAST_SHARE = 5  # a slice over this many times shorter than it may be is not worth a thread
_LARGEST_WORK_BYTES = 31 << 20
_THREAD = threading.local()


def thread_count() -> int:
    """The cores that this process may use, up to a limit; or ISOGAL_THREADS where that is set."""
    if share := getattr(_THREAD, "share", 0):
        return int(share)
    asked = os.environ.get("ISOGAL_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


@cache
def _keep_freed_memory() -> None:
    """glibc returns freed work arrays to the system, then faults them in again page by page.

    It stops doing so for sizes up to that of the largest block that it has seen freed.
    """
    np.empty(_LARGEST_WORK_BYTES, np.uint8)


def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(thread_count(), initializer=_run_as_batch)


def _run_as_batch() -> None:
    """On Linux a thread that is woken to take the lock would push a working one off its core."""
    with suppress(AttributeError, OSError):
        if os.sched_getscheduler(0) == os.SCHED_OTHER:
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def chunks(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def even_chunks(count: int, most: int, multiple: int = 1) -> list[slice]:
    """As few slices of at most `most` as can be, but a `multiple` of them, and equally long."""
    parts = min(-(-count // (most * multiple)) * multiple, count)
    return [slice(count * i // parts, count * (i + 1) // parts) for i in range(parts)]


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
    if executor is None and thread_count() == 1:
        yield from in_turn(function, tasks, count, progress)
        return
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
        pool = executor or stack.enter_context(_pool())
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


def in_turn(
    function: Callable[[Task], Result], tasks: Iterable[Task], count: int, progress: Progress
) -> Generator[Result, None, None]:
    """On the calling thread."""
    _keep_freed_memory()
    progress.check()
    with single_threaded_blas():
        for finished, task in enumerate(tasks, 1):
            result = function(task)
            progress.update(finished / count)
            yield result


def map_chunks(
    function: Callable[[slice], Result], count: int, size: int, progress: Progress = SILENT
) -> list[Result]:
    """`function` of each consecutive slice of `count` items, on all cores."""
    return _map_slices(function, chunks(count, size), progress)


def side_by_side(
    function: Callable[[Task, Progress], Result], tasks: Sequence[Task], progress: Progress
) -> list[Result]:
    """For tasks that use threads themselves: each fills the cores that another leaves idle."""
    threads, count = thread_count(), len(tasks)
    if threads == 1 or count < 2:
        return list(map(function, tasks, progress.split(*[1] * count)))
    done, stop = [0.0] * count, threading.Event()

    def run(number: int) -> Result:
        _THREAD.share = min(threads, -(-2 * threads // count))
        own = Progress(partial(done.__setitem__, number), stop.is_set)
        own.check()
        return function(tasks[number], own)

    with single_threaded_blas(), _pool() as pool:
        try:
            futures = [pool.submit(run, number) for number in range(count)]
            for future in futures:
                while not wait([future], _POLL_SECONDS).done:
                    progress.update(min(sum(done) / count, 1.0))
                future.result()
        finally:
            stop.set()  # so that an error, a cancel or Ctrl-C does not wait for the rest
    progress.update(1)
    return [future.result() for future in futures]


def share_out(
    function: Callable[[slice], Result], count: int, most: int, progress: Progress = SILENT
) -> list[Result]:
    """`map_chunks` in equal shares for the threads, where the slices' ends change no result.

    Each call into numpy hands the interpreter's lock to another thread, so slices should be long.
    """
    threads = max(min(thread_count(), count * _LEAST_SHARE // most), 1)
    return _map_slices(function, even_chunks(count, most, threads), progress)


def _map_slices(
    function: Callable[[slice], Result], parts: list[slice], progress: Progress
) -> list[Result]:
    if len(parts) == 1:  # A small job need not wait for a thread to start.
        return list(in_turn(function, parts, 1, progress))
    return list(ordered_map(function, parts, len(parts), progress))
