"""An output that is a whole file: which of its neighbours are its own, and the swap of them."""

from __future__ import annotations

import glob
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from osgeo import osr

from ...core.errors import IsogalError
from ..formats import companions_of
from ..places import files_of, same_file
from ..translation import tr
from .staging import new_folder

SHAREABLE = (".prj",)  # map.csv, map.asc and map.shp all keep their CRS in map.prj.
# Left beside a replaced file, these would describe the old data.
_APPENDED = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")


def written_with(path: Path | None) -> list[Path]:
    return [path, *map(path.with_suffix, companions_of(path.suffix))] if path else []


def namesakes(path: Path) -> set[Path]:
    """The other files of this name, whatever their extension."""
    return {*path.parent.glob(f"{glob.escape(path.stem)}.*")} - {*written_with(path)}


def claims_of(path: Path, label: str, spared: dict[Path, str], run: list[Path]) -> frozenset[Path]:
    """The files that writing `path` may replace or remove.

    `spared` has the inputs' files, with their parameter. `run` has the paths of all the outputs.
    """
    written = written_with(path)
    others = [file for file in namesakes(path) if file not in run and file not in files_of(path)]
    owners = {file: other for other in others for file in files_of(other)}
    claims = {file for file in written if not file.exists()} | {path}
    claims.update(path.with_name(path.name + ending) for ending in _APPENDED)
    if any(map(Path.exists, written[:2])):  # an earlier output, or what deleting it left
        claims.update(file for file in files_of(path) if not file.name.endswith(".shp.xml"))
    for file in (file for file in written if file.suffix not in SHAREABLE):
        for input_file, name in spared.items():
            # GDAL would open a.shp where it is asked for a.SHP.
            if same_file(file.with_suffix(input_file.suffix), input_file) and (
                file.suffix.lower() == input_file.suffix.lower()
            ):
                raise over_input(label, name, input_file)
        if file.exists() and (file in owners or file not in claims):
            raise _over_stranger(path, file)
    return frozenset(claims - {*owners, *spared})


def over_input(label: str, name: str, where: object) -> IsogalError:
    return IsogalError(
        tr("{} would overwrite the input {}, at {}. Choose another file or table.").format(
            label, name, where
        )
    )


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Word the system's refusal to write there."""
    try:
        yield
    except OSError as error:
        raise IsogalError(
            tr(
                "Cannot write {} ({}). Choose a file in a folder that exists and that you may "
                "write to, on a disk that has room."
            ).format(path, error.strerror or error)
        ) from error


def check_replaceable(path: Path, claims: frozenset[Path]) -> None:
    for file in filter(Path.exists, sorted({path, *claims})):
        if not file.is_file():
            raise OSError(tr("{} is a folder or a device").format(file.name))
        if not os.access(file, os.W_OK):
            raise OSError(tr("{} is read-only").format(file.name))
        if file in claims:
            move(file, file, file)  # Windows refuses even this for a file that is open.


def swap_in(staged: Path, path: Path, claims: frozenset[Path], undo: ExitStack) -> None:
    """Set the claimed files aside and move the new ones in, recording how to reverse each move."""
    new = sorted(staged.parent.glob(f"{glob.escape(staged.stem)}.*"))
    old = new_folder(staged.parent)
    for file in filter(Path.is_file, sorted(claims)):
        move(file, old / file.name, file)
        undo.callback((old / file.name).replace, file)
    for file in new:
        target = path.with_name(file.name)
        if target.exists():
            if file.suffix in SHAREABLE and _same_crs(file, target):
                continue
            raise _over_stranger(path, target)
        if (old / file.name).exists():
            shutil.copymode(old / file.name, file)
        move(file, target, target)
        undo.callback(target.replace, file)


def _same_crs(*files: Path) -> bool:
    first, second = osr.SpatialReference(), osr.SpatialReference()
    try:
        for crs, file in zip((first, second), files):
            crs.ImportFromESRI(file.read_text("latin-1").splitlines())
    except RuntimeError:
        return False
    return bool(first.IsSame(second))


def _over_stranger(path: Path, file: Path) -> IsogalError:
    fault = (
        tr("{} would overwrite the CRS of {}, which is kept in {}. Choose another name.")
        if file.suffix in SHAREABLE
        else tr("Cannot write {0}: {2} belongs to other data. Choose another name.")
    )
    return IsogalError(fault.format(path.name, f"{file.stem}.*", file.name))


def move(source: Path, target: Path, named: Path) -> None:
    try:
        source.replace(target)
    except OSError as error:
        raise IsogalError(
            tr(
                "Cannot replace {} ({}). If it is loaded in QGIS or open in another program, "
                "remove or close it there, or choose another name."
            ).format(named, error.strerror or error)
        ) from error
