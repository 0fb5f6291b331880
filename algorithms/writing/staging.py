"""Files written beside their destination, and moved into place together or not at all."""

from __future__ import annotations

import os
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem

from ...core.errors import IsogalError
from ..translation import tr

# Left beside a replaced file, these would describe the old data.
_APPENDED_SIDECARS = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")
_SHAPEFILE_SIDECARS = (".prj", ".qpj", ".qix", ".sbn", ".sbx", ".cpg")


class StagedFile:
    """`path` has the destination's name, in a hidden folder that also takes its sidecars."""

    def __init__(self, destination: Path) -> None:
        self.destination = destination.resolve()
        try:
            _check_replaceable(self.destination)
            self._folder = Path(tempfile.mkdtemp(prefix=".isogal-", dir=self.destination.parent))
        except OSError as error:
            raise IsogalError(
                tr(
                    "Cannot write {} ({}). Choose a file in a folder that exists and that you may "
                    "write to."
                ).format(destination, error.strerror or error)
            ) from error
        self.path = self._folder / self.destination.name

    def move_into_place(self, undo: ExitStack) -> None:
        """Set the old files aside and move the new in, recording how to reverse each move."""
        self._spare_namesake_crs()
        new = sorted(self._folder.iterdir())
        old = Path(tempfile.mkdtemp(dir=self._folder))
        home = self.destination.parent
        for name in sorted({*(file.name for file in new), *self._stale_names()}):
            if (home / name).is_file():
                _move(home / name, old / name, undo)
        for file in new:
            if (old / file.name).exists():
                shutil.copymode(old / file.name, file)
            _move(file, home / file.name, undo)

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _spare_namesake_crs(self) -> None:
        """map.csv and map.asc keep their CRS in map.prj, which may be a shapefile's."""
        ours, theirs = self.path.with_suffix(".prj"), self.destination.with_suffix(".prj")
        shapefile = self.destination.with_suffix(".shp")
        if self.path.suffix.lower() == ".shp" or not all(
            map(Path.exists, (ours, theirs, shapefile))
        ):
            return
        new, old = (
            QgsCoordinateReferenceSystem.fromWkt(one.read_text("latin-1")) for one in (ours, theirs)
        )
        if new != old:
            raise IsogalError(
                tr(
                    "{} would overwrite the CRS of {}, since both keep it in {}. Choose another "
                    "name."
                ).format(self.path.name, shapefile.name, theirs.name)
            )
        ours.unlink()

    def _stale_names(self) -> list[str]:
        names = [self.destination.name + ending for ending in _APPENDED_SIDECARS]
        if self.destination.suffix.lower() == ".shp":
            names += [self.destination.stem + ending for ending in _SHAPEFILE_SIDECARS]
        return names


def _check_replaceable(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise OSError(tr("it is a folder or a device"))
    if path.exists() and not os.access(path, os.W_OK):
        raise OSError(tr("the file is read-only"))


def _move(source: Path, target: Path, undo: ExitStack) -> None:
    try:
        source.replace(target)
    except OSError as error:
        raise IsogalError(
            tr(
                "Cannot replace {} ({}). If it is open in QGIS or another program, close it there, "
                "or choose another name."
            ).format(target.name, error.strerror)
        ) from error
    undo.callback(target.replace, source)
