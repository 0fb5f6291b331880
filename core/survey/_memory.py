"""Keep recent fits, so that a later run on the same stations and settings need not repeat one."""

from __future__ import annotations

import hashlib
import os
import threading
from collections.abc import Callable, Hashable
from copy import deepcopy
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from ..progress import Progress
from ..stations import Stations

Result = TypeVar("Result")

_MEGABYTES = 256
_MOST_KEPT = 32
_TREE_BYTES_PER_POINT = 64


class _Kept(NamedTuple):
    result: Any
    log: list[tuple[bool, str]]  # whether it is a warning, and the message
    size: int


_kept: dict[Hashable, _Kept] = {}  # the least recently used first
_lock = threading.Lock()


def remembered(
    stations: Stations,
    settings: tuple[object, ...],
    work: Callable[[Progress], Result],
    progress: Progress,
) -> Result:
    """What `work` returns and logs, which must depend on `stations` and `settings` alone.

    Only copies go in and out, so nothing that a caller does to its result reaches the next one.
    """
    room = _room()
    if not room or not all(map(_is_value, settings)):
        return work(progress)
    key = _digest(stations), settings
    with _lock:
        if kept := _kept.pop(key, None):
            _kept[key] = kept
    if kept:
        for is_warning, message in kept.log:
            (progress.warn if is_warning else progress.note)(message)
        progress.update(1)
        return deepcopy(kept.result)
    log: list[tuple[bool, str]] = []
    result = work(_logging_to(log, progress))
    if (size := _size(result, set())) <= room:
        _keep(key, _Kept(deepcopy(result), log, size), room)
    return result


def _room() -> int:
    """In bytes."""
    asked = os.environ.get("ISOGAL_FIT_MEMORY", "")
    return 1_000_000 * (int(asked) if asked.isdecimal() else _MEGABYTES)


def _is_value(setting: object) -> bool:
    """Whether it cannot change. A script's own method may, and may read anything at all."""
    try:
        hash(setting)
    except TypeError:
        return False
    core = __package__.rpartition(".")[0]
    return type(setting).__module__.startswith(("builtins", f"{core}."))


def _digest(stations: Stations) -> bytes:
    digest = hashlib.sha256()
    for name, column in vars(stations).items():
        if column is not None:
            digest.update(name.encode() + np.asarray(column, np.float64).tobytes())
    return digest.digest()


def _logging_to(log: list[tuple[bool, str]], progress: Progress) -> Progress:
    def note(message: str) -> None:
        log.append((False, message))
        progress.note(message)

    def warn(message: str) -> None:
        log.append((True, message))
        progress.warn(message)

    return replace(progress, note=note, warn=warn)


def _keep(key: Hashable, new: _Kept, room: int) -> None:
    with _lock:
        _kept[key] = new
        while len(_kept) > _MOST_KEPT or sum(one.size for one in _kept.values()) > room:
            del _kept[next(iter(_kept))]


def _size(item: object, seen: set[int]) -> int:
    """The bytes of the arrays and search trees that it holds."""
    if id(item) in seen:
        return 0
    seen.add(id(item))
    if isinstance(item, np.ndarray):
        return item.nbytes
    if isinstance(item, cKDTree):
        return _TREE_BYTES_PER_POINT * item.n
    holder = item if isinstance(item, (list, tuple, dict)) else getattr(item, "__dict__", ())
    parts = holder.values() if isinstance(holder, dict) else holder
    return sum(_size(part, seen) for part in parts if not isinstance(part, type))
