"""The hidden folders in which outputs are written, and those that killed runs left behind."""

from __future__ import annotations

import shutil
import time
import uuid
from contextlib import suppress
from pathlib import Path

from qgis.PyQt.QtCore import QLockFile

from ...core.progress import Progress
from ..translation import tr

_PREFIX, _LOCK = ".isogal-", ".lock"
_FOLDERS = _PREFIX + "[0-9a-f]" * 12
_DAY = 86_400  # seconds


class StagingFolder:
    """A lock file inside marks it as a run's work in progress. Kept results have none."""

    def __init__(self, parent: Path) -> None:
        self.path = new_folder(parent)
        self._lock = _lock_in(self.path)
        self._lock.tryLock(0)

    def files(self) -> list[Path]:
        return sorted(file for file in self.path.iterdir() if not file.name.startswith(_LOCK))

    def discard(self) -> None:
        self._lock.unlock()
        shutil.rmtree(self.path, ignore_errors=True)

    def keep(self, target: Path | None) -> bool:
        """Whether it could be moved to `target`. It stays if it holds an earlier output's files."""
        self._lock.unlock()
        if target is not None and not _holds_earlier_files(self.path):
            with suppress(OSError):
                shutil.move(self.path, target)
                return True
        return False


def new_folder(parent: Path, prefix: str = _PREFIX) -> Path:
    """On Windows, `mkdtemp` makes its files private, and hangs where it may not write."""
    folder = parent / f"{prefix}{uuid.uuid4().hex[:12]}"
    folder.mkdir()
    return folder


def clear_abandoned_folders(parent: Path, progress: Progress) -> None:
    """Remove those whose run is known to have ended, unless they hold anything of value."""
    for folder in parent.glob(_FOLDERS):
        with suppress(OSError):  # It is another user's, or its run has just removed it.
            if not folder.is_symlink():
                _clear(folder, progress)


def _clear(folder: Path, progress: Progress) -> None:
    if not (folder / _LOCK).exists():
        if any(folder.iterdir()):
            note = tr("{} holds files of a run that did not finish. Delete it if you need none.")
            progress.note(note.format(folder))
        elif time.time() - folder.stat().st_mtime > _DAY:
            folder.rmdir()
        return
    lock = _lock_in(folder)
    if not lock.tryLock(0):
        return
    lock.unlock()
    if _holds_earlier_files(folder):
        warning = tr("A run was killed while it replaced files. The earlier ones are in {}.")
        progress.warn(warning.format(next(folder.glob(_FOLDERS))))
    else:
        shutil.rmtree(folder)
        progress.note(tr("Removed {}, which a killed run had left.").format(folder))


def _lock_in(folder: Path) -> QLockFile:
    lock = QLockFile(str(folder / _LOCK))
    # Only its age can show that a run on another computer has ended.
    lock.setStaleLockTime(7 * _DAY * 1000)
    return lock


def _holds_earlier_files(folder: Path) -> bool:
    """A commit sets the files that it replaces aside, in a folder within this one."""
    return any(folder.glob(f"{_FOLDERS}/*"))
