"""Read a staged output to its end, since many writers report success on a full disk."""

from __future__ import annotations

import os
import sqlite3
import zipfile
import zlib
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsSqliteUtils

from ...core.errors import Cancelled, IsogalError
from ...core.progress import Progress
from ..gdal_errors import close, gdal_checked
from ..translation import tr
from .plan import Output

# How whole files end, where no reader would notice that the end is missing.
_LAST_BYTES = {
    **dict.fromkeys((".asc", ".csv", ".geojsonl", ".geojsons", ".mid", ".mif", ".tab"), b"\n"),
    ".dbf": b"\x1a",
    ".ili": b"\nENDE\n",
    ".pdf": b"%%EOF\n",
    ".png": b"IEND\xaeB`\x82",
    ".sql": b"\nCOMMIT;\n",
    ".svg": b"</svg>\n",
    ".xml": b"</PAMDataset>\n",
    ".xsd": b"</xs:schema>\n",
}
_TAIL = 40  # bytes
_EMPTY_WITHOUT_ROWS = (".geojsonl", ".geojsons", ".id", ".mid")
_WORKBOOKS = ("XLSX", "ODS")
_ROWS_AT_ONCE = 256


def fault_of(output: Output, progress: Progress) -> str:
    """Empty if a grid or a layer is whole. Python, which writes the reports, says when it fails."""
    kind = output.destination.format
    if not (kind and output.staged and output.folder and output.is_written):
        return ""
    fault = tr("{} could not be written").format(output.destination.label)
    cure = tr(
        "Check that the disk has room, or choose another format. Earlier outputs were left as "
        "they were."
    )
    try:
        with gdal_checked(fault, cure):
            flaw = _flaw(output, kind.driver, output.staged, output.folder.files(), progress)
    except Cancelled:
        raise
    except IsogalError as error:
        return str(error)
    return flaw and f"{fault} ({flaw}). {cure}"


def _flaw(output: Output, driver: str, path: Path, files: list[Path], progress: Progress) -> str:
    for file in filter(Path.is_file, files):
        may_be_empty = output.count == 0 and file.suffix.lower() in _EMPTY_WITHOUT_ROWS
        if not (may_be_empty or ends_properly(file)):
            return tr("{} is cut short").format(file.name)
    if driver == "PGDUMP" or not path.stat().st_size:
        return ""
    if driver in _WORKBOOKS:  # GDAL guesses at their header and skips their empty rows.
        return "" if _unzips(path) else tr("{} is cut short").format(path.name)
    is_vector = output.destination.is_vector
    if output.destination.is_table_of_file:
        count = _table_rows(path, output.destination.place.table)
    else:
        count = _counted_by_gdal(path, is_vector, progress)
    if count is None:
        return tr("{} cannot be read back").format(path.name)
    if count == output.count:
        return ""
    found = tr("it holds {:,} of {:,} rows") if is_vector else tr("it holds {:,} of {:,} values")
    return found.format(count, output.count)


def ends_properly(path: Path) -> bool:
    """It is not empty, and ends as files with its extension do."""
    with path.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL))
        tail = file.read().replace(b"\r\n", b"\n")
    return bool(tail) and tail.endswith(_LAST_BYTES.get(path.suffix.lower(), b""))


def _unzips(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None
    except (zipfile.BadZipFile, zlib.error, EOFError):
        return False


def _table_rows(path: Path, table: str) -> int | None:
    """SQLite checks every page itself, far faster than rows can be fetched."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(path)) as database:
        if database.execute("PRAGMA quick_check").fetchall() == [("ok",)]:
            query = " ".join(["SELECT count(*) FROM", QgsSqliteUtils.quotedIdentifier(table)])
            return int(database.execute(query).fetchone()[0])
    return None


def _counted_by_gdal(path: Path, is_vector: bool, progress: Progress) -> int | None:
    mode = gdal.OF_VECTOR if is_vector else gdal.OF_RASTER
    dataset = gdal.OpenEx(str(path), mode | gdal.OF_VERBOSE_ERROR)
    if dataset is None:
        return None
    try:
        return (_rows if is_vector else _filled_cells)(dataset, progress)
    finally:
        close(dataset)


def _rows(dataset: Any, progress: Progress) -> int:
    count = 0
    for index in range(dataset.GetLayerCount()):
        layer = dataset.GetLayer(index)
        while layer.GetNextFeature() is not None:
            count += 1
            if count % _ROWS_AT_ONCE == 0:
                progress.check()
    return count


def _filled_cells(dataset: Any, progress: Progress) -> int:
    """Of the band that has fewest; ours all have the same."""
    counts, columns, rows = [], dataset.RasterXSize, dataset.RasterYSize
    for band in map(dataset.GetRasterBand, range(1, dataset.RasterCount + 1)):
        counts.append(0)
        for top in range(0, rows, _ROWS_AT_ONCE):
            progress.check()
            window = 0, top, columns, min(_ROWS_AT_ONCE, rows - top)
            cells = np.frombuffer(band.ReadRaster(*window, buf_type=gdal.GDT_Float32) or b"", "f4")
            counts[-1] += np.count_nonzero(cells != np.float32(band.GetNoDataValue()))
            band.FlushCache()  # Or GDAL would keep every block, up to 5% of the machine's memory.
    return int(min(counts))
