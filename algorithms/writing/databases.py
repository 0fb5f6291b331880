"""An output that is one table of a GeoPackage or SQLite file, whose other content stays."""

from __future__ import annotations

import re
import sqlite3
import uuid
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsSqliteUtils

from ...core.errors import IsogalError
from ...core.progress import Progress
from ..gdal_errors import close, gdal_checked
from ..metadata import geopackage
from ..metadata.entries import unreadable
from ..places import is_database, vector_tables
from ..translation import tr
from .destinations import Destination
from .fields import free_names

_name, _text = QgsSqliteUtils.quotedIdentifier, QgsSqliteUtils.quotedString
_BOOKKEEPING = re.compile("gpkg|rtree_|sqlite_|layer_styles$", re.IGNORECASE)
_SPATIALITE = "geometry_columns_auth"
_PASSING = re.compile("isogal_[0-9a-f]{12}")
# Seconds to wait for a file that another program has locked: before the work, and after it.
SHORT_WAIT, LONG_WAIT = 2, 60


def checked(destination: Destination, path: Path, wait: float) -> Destination:
    """With its table settled, once it is known that nothing else in the file would be lost."""
    table = destination.place.table
    names, rasters = _contents(path, wait) if is_database(path) else ([], [])
    if not destination.is_table_of_file:
        own = {path.stem} & {*rasters}
        others = [name for name in names if name not in own and not _BOOKKEEPING.match(name)]
        is_workbook = path.suffix.lower() in (".xlsx", ".ods") and path.is_file()
        if others or (is_workbook and len(vector_tables(path)) > 1):
            raise IsogalError(
                tr(
                    "{} would replace {}, which holds other layers. Give it a file of its own."
                ).format(destination.label, path)
            )
        return destination
    layers = [*vector_tables(path).values()] if names else []
    wanted = table or path.stem
    reserved = [name for name in names if name not in layers]
    is_allowed = re.match(r"\w", wanted) and not (
        _BOOKKEEPING.match(wanted) or _PASSING.fullmatch(wanted)
    )
    (free,) = free_names([wanted if is_allowed else f"table_{wanted}"], reserved)
    if table and free != table:
        raise _refusal(table, path, tr("a raster has that name, or the format does not allow it"))
    if table and not names and path.is_file() and path.stat().st_size and not is_database(path):
        raise _refusal(table, path, tr("it is no database"))
    is_alone = not table and not rasters and {name.lower() for name in layers} <= {free.lower()}
    place = replace(destination.place, table=free)
    return replace(destination, text=destination.text if is_alone else place.source, place=place)


def clear_abandoned_tables(path: Path, progress: Progress) -> None:
    """The caller has locked the folder, so no table with a temporary name is in use."""
    for table in filter(
        _PASSING.fullmatch, _contents(path, SHORT_WAIT)[0] if is_database(path) else ()
    ):
        if Update(path).remove(table):
            note = tr("Removed the table {} of {}, which a killed run had left.")
            progress.note(note.format(table, path))


def _contents(path: Path, wait: float) -> tuple[list[str], list[str]]:
    """Every name in use, and the rasters'. It also finds a file that another program has locked."""
    try:
        with closing(sqlite3.connect(path, timeout=wait, isolation_level=None)) as database:
            database.execute("BEGIN IMMEDIATE")
            query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
            names = [name for (name,) in database.execute(query)]
            query = "SELECT table_name FROM gpkg_tile_matrix_set"
            rasters = database.execute(query) if "gpkg_tile_matrix_set" in names else ()
            return names, [name for (name,) in rasters]
    except sqlite3.Error as error:
        raise IsogalError(
            f"{tr('Cannot write to {}').format(path)} ({error}). {_cure()}"
        ) from error


class Update:
    """New tables go in under temporary names, and take their own together, in one transaction."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._passing: dict[str, str] = {}
        self._records: dict[str, str] = {}

    def copy_in(
        self, staged: Path, table: str, record: str, undo: ExitStack, progress: Progress
    ) -> None:
        self._records[table] = record
        passing = self._passing[table] = f"isogal_{uuid.uuid4().hex[:12]}"
        undo.callback(self.remove, passing)
        try:
            with self._checked(table), ExitStack() as held:
                source, target = self._open(held, staged, 0), self._open(held)
                layer = source.GetLayer(0)
                options = [f"FID={layer.GetFIDColumn()}", "LAUNDER=NO"]
                if layer.GetGeometryColumn():
                    options.append(f"GEOMETRY_NAME={layer.GetGeometryColumn()}")
                gdal.VectorTranslate(
                    target,
                    source,
                    options=["-gt", "unlimited", "-preserve_fid", "-nln", passing],
                    layerCreationOptions=options,
                    callback=lambda *_: int(not progress.is_cancelled()),
                )
        finally:
            progress.check()

    def begin_swap(self, undo: ExitStack, progress: Progress) -> Callable[[], None]:
        """Do all but the transaction's commit, which is returned."""
        held, tables = undo.enter_context(ExitStack()), ", ".join(self._passing)
        with self._checked(tables):
            dataset = self._open(held)
            # Or a user's view of the table that was just dropped would stop the renaming.
            _execute(dataset, "PRAGMA legacy_alter_table = ON")
            dataset.StartTransaction()
            query, has_metadata = partial(_query, dataset), dataset.GetDriver().ShortName == "GPKG"
            for table, passing in self._passing.items():
                if has_metadata:
                    geopackage.hand_over(query, table, passing)
                _drop(dataset, table)
                _rename(dataset, passing, table)
                record = self._records[table]
                if has_metadata and not geopackage.write(query, table, record) and record:
                    progress.warn(unreadable(table, self._path))

        def commit() -> None:
            with self._checked(tables), held:
                dataset.CommitTransaction()

        return commit

    def describe(self, table: str, record: str) -> None:
        """Store the record of a staged GeoPackage, which goes into its place whole."""
        with self._checked(table), ExitStack() as held:
            dataset = self._open(held)
            dataset.StartTransaction()
            geopackage.write(partial(_query, dataset), table, record)
            dataset.CommitTransaction()

    def remove(self, table: str) -> bool:
        """Whether it could."""
        with suppress(IsogalError):
            with self._checked(table), ExitStack() as held:
                dataset = self._open(held)
                # It would need room on a full disk.
                _execute(dataset, "PRAGMA secure_delete = OFF")
                _drop(dataset, table)
            return True
        return False

    def _open(self, held: ExitStack, path: Path | None = None, mode: int = gdal.OF_UPDATE) -> Any:
        dataset = gdal.OpenEx(
            str(path or self._path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR | mode
        )
        dataset.GetLayerCount()
        held.callback(close, dataset)  # Closing rolls back whatever is not committed.
        _execute(dataset, f"PRAGMA busy_timeout = {1000 * LONG_WAIT}")
        return dataset

    def _checked(self, table: str) -> AbstractContextManager[None]:
        return gdal_checked(tr("Cannot add the table {} to {}").format(table, self._path), _cure())


def _drop(dataset: Any, table: str) -> None:
    for index in reversed(range(dataset.GetLayerCount())):
        if dataset.GetLayer(index).GetName().lower() != table.lower():
            continue
        if _has_table(dataset, _SPATIALITE):
            _execute(dataset, f"SELECT DropTable(NULL, {_text(table)})")
        else:
            dataset.DeleteLayer(index)


def _rename(dataset: Any, old: str, new: str) -> None:
    if _has_table(dataset, _SPATIALITE):
        _execute(dataset, f"SELECT RenameTable(NULL, {_text(old)}, {_text(new)})")
        return
    _execute(dataset, f"ALTER TABLE {_name(old)} RENAME TO {_name(new)}")
    if _has_table(dataset, "geometry_columns"):
        change = ["UPDATE geometry_columns SET f_table_name =", _text(new), "WHERE f_table_name ="]
        _execute(dataset, " ".join([*change, _text(old)]))


def _has_table(dataset: Any, catalogue: str) -> bool:
    """GDAL keeps a GeoPackage's catalogues up to date, but not those of a SQLite file."""
    query = " ".join(["SELECT 1 FROM sqlite_master WHERE name =", _text(catalogue)])
    return dataset.GetDriver().ShortName == "SQLite" and _execute(dataset, query)


def _execute(dataset: Any, statement: str) -> bool:
    """Whether it gave any row."""
    result = dataset.ExecuteSQL(statement)
    if result is None:
        return False
    has_rows = result.GetNextFeature() is not None
    dataset.ReleaseResultSet(result)
    return has_rows


def _query(dataset: Any, statement: str, *texts: str) -> list[Any]:
    """The first column. GDAL binds no parameters, so each ? is replaced by its text."""
    quoted = map(_text, texts)
    result = dataset.ExecuteSQL(re.sub(r"\?", lambda _: next(quoted), statement))
    if result is None:
        return []
    column = [row.GetField(0) if row.GetFieldCount() else row.GetFID() for row in result]
    dataset.ReleaseResultSet(result)
    return column


def _refusal(table: str, path: Path, reason: str) -> IsogalError:
    return IsogalError(
        tr("Cannot add the table {} to {}: {}. Choose another name.").format(table, path, reason)
    )


def _cure() -> str:
    return tr("Check that no other program is editing it, and that the disk has room.")
