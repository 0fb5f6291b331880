"""Hold BLAS to one thread while ours run.

Its threads would fight ours for the cores, and their number would change the last digits.
threadpoolctl does this too, but QGIS does not ship it.
"""

from __future__ import annotations

import ctypes
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

_GET_AND_SET = [
    (f"{prefix}openblas_get_num_threads{suffix}", f"{prefix}openblas_set_num_threads{suffix}")
    for prefix in ("", "scipy_")
    for suffix in ("", "64_")
] + [("MKL_Get_Max_Threads", "MKL_Set_Num_Threads")]


def _library_paths() -> list[str]:
    """Unix finds a symbol through the module that links to it; Windows needs the DLL itself."""
    import scipy.linalg.cython_blas

    linked = [sys.modules["numpy.linalg._umath_linalg"], scipy.linalg.cython_blas]
    site = Path(np.__file__).parents[1]
    bundled = [*site.glob("*py.libs/*openblas*.dll"), *site.glob("*py/.libs/*openblas*.dll")]
    return [str(module.__file__) for module in linked] + [str(path) for path in bundled]


@cache
def _controls() -> list[tuple[Any, Any]]:
    controls = []
    for path in _library_paths():
        try:
            library = ctypes.CDLL(path)
        except OSError:
            continue  # An unknown BLAS keeps its threads, which costs only speed.
        controls += [
            (getattr(library, get), getattr(library, put))
            for get, put in _GET_AND_SET
            if hasattr(library, get)
        ]
    return controls


class _Limit:
    """The setting is process-wide, so the last job to finish restores it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.holders = 0
        self.before: list[int] = []

    def acquire(self) -> None:
        with self.lock:
            if self.holders == 0:
                self.before = [get() for get, _ in _controls()]
                for _, put in _controls():
                    put(1)
            self.holders += 1

    def release(self) -> None:
        with self.lock:
            self.holders -= 1
            if self.holders == 0:
                for (_, put), count in zip(_controls(), self.before):
                    put(count)


_LIMIT = _Limit()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    _LIMIT.acquire()
    try:
        yield
    finally:
        _LIMIT.release()
