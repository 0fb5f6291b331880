"""Runs take turns at a folder while they check or change what is in it.

Qt's lock files hold between threads, programs and computers, and outlive no run for long: the
next run takes over one whose program has ended.
"""

from __future__ import annotations

import time
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from qgis.PyQt.QtCore import QLockFile

from ...core.errors import IsogalError
from ...core.progress import Progress
from ..places import same_file
from ..translation import tr

_NAME = ".isogal.lock"
_READ_AND_WRITE = 0o666
_PAUSE, _UNTIL_NOTED, _LONGEST_WAIT = 0.05, 2.0, 600.0  # seconds


def lock_folders(folders: Iterable[Path], held: ExitStack, progress: Progress) -> set[Path]:
    """Those that are now locked, until `held` closes. A full or read-only folder cannot be."""
    locked: set[Path] = set()
    for folder in sorted({*folders}):  # In one order, or two runs could each wait for the other.
        if any(same_file(folder, other) for other in locked) or _lock(
            folder / _NAME, held, progress
        ):
            locked.add(folder)
    return locked


def _lock(path: Path, held: ExitStack, progress: Progress) -> bool:
    lock, start, is_noted = QLockFile(str(path)), time.monotonic(), False
    while not lock.tryLock(0):
        if lock.error() != QLockFile.LockError.LockFailedError:
            return False
        waited = time.monotonic() - start
        if waited > _LONGEST_WAIT:
            raise IsogalError(
                tr(
                    "Another run is still saving into {}. Let it finish, and run again. If there "
                    "is no such run, delete {} there."
                ).format(path.parent, path.name)
            )
        if waited > _UNTIL_NOTED and not is_noted:
            progress.note(tr("Waiting for another run that is saving into {}.").format(path.parent))
            is_noted = True
        progress.check()
        time.sleep(_PAUSE)
    held.callback(lock.unlock)
    with suppress(OSError):  # If this run is killed, whoever may write here may take it over.
        path.chmod(path.parent.stat().st_mode & _READ_AND_WRITE)
    return True
