"""Add or replace one table of an existing GeoPackage, and leave its other tables alone."""

from __future__ import annotations

import uuid
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...core.errors import IsogalError
from ...core.progress import Progress
from ..translation import tr

STYLE_TABLE = "layer_styles"


def quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def open_vectors(path: Path, flags: int = 0) -> Any:
    """None where GDAL cannot open it, in either of GDAL's exception modes."""
    with suppress(RuntimeError):
        return gdal.OpenEx(str(path), gdal.OF_VECTOR | flags)
    return None


def table_names(path: Path) -> list[str]:
    dataset = open_vectors(path) if path.is_file() else None
    if dataset is None:
        return []
    names = (dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount()))
    return [name for name in names if name != STYLE_TABLE]


class StagedTable:
    """Copied in under a passing name, so that the old table stays until the new one is whole."""

    def __init__(self, staged: Path, database: Path, table: str) -> None:
        self.staged, self.database, self.table = staged, database, table
        self._passing_name = f"isogal_{uuid.uuid4().hex[:12]}"

    def copy_in(self, undo: ExitStack, progress: Progress) -> None:
        undo.callback(self._drop_copy)
        options = gdal.VectorTranslateOptions(
            options=["-update", "-gt", "unlimited", "-nln", self._passing_name],
            layers=[self.table],
            callback=lambda *_: int(not progress.is_cancelled()),
        )
        copied = False
        with suppress(RuntimeError):
            copied = gdal.VectorTranslate(self._open(), str(self.staged), options=options)
        progress.check()
        if not copied:
            raise self._failure()

    def take_name(self) -> None:
        dataset = self._open()
        try:
            dataset.StartTransaction()
            _drop(dataset, self.table)
            dataset.ExecuteSQL(
                f"ALTER TABLE {quoted(self._passing_name)} RENAME TO {quoted(self.table)}"
            )
            if dataset.GetLayerByName(self._passing_name) is not None:
                dataset.RollbackTransaction()
                raise self._failure()
            if dataset.CommitTransaction():
                raise self._failure()
        except RuntimeError as error:
            raise self._failure() from error

    def _open(self) -> Any:
        dataset = open_vectors(self.database, gdal.OF_UPDATE)
        if dataset is None:
            raise self._failure()
        return dataset

    def _drop_copy(self) -> None:
        with suppress(RuntimeError, IsogalError):
            _drop(self._open(), self._passing_name)

    def _failure(self) -> IsogalError:
        return IsogalError(
            tr(
                "Cannot add the table {} to {} ({}). Check that it is a GeoPackage, that no other "
                "program is editing it and that the disk has room."
            ).format(self.table, self.database, gdal.GetLastErrorMsg())
        )


def _drop(dataset: Any, table: str) -> None:
    for index in reversed(range(dataset.GetLayerCount())):
        if dataset.GetLayer(index).GetName().lower() == table.lower():
            dataset.DeleteLayer(index)
