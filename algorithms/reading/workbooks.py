"""The cells of .xlsx, .ods and .xls workbooks, through GDAL."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsProcessingUtils

from ...core.errors import IsogalError
from ...core.progress import Progress
from ...core.tables.sheets import SheetRow
from ...core.tables.unpacking import Source
from ..gdal_errors import gdal_checked
from ..translation import tr

# GDAL would take a title for the header, and round a column that mixes numbers and text.
_AS_WRITTEN = {"HEADERS": "DISABLE", "FIELD_TYPES": "STRING"}
_ODS_TIME = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_ELAPSED_HOURS = re.compile(rb'formatCode="[^"]*\[h+\]|<xf [^>]*numFmtId="46"', re.IGNORECASE)


def read_workbook(source: Source, progress: Progress) -> dict[str, list[SheetRow]]:
    driver = source.workbook.upper()
    fault = tr("{} cannot be read as an .{} workbook").format(source.name, source.workbook)
    cure = tr("Save it without a password as .xlsx, or save the sheet as CSV.")
    if gdal.GetDriverByName(driver) is None:
        raise IsogalError(tr("{}, since this GDAL has no driver for it. {}").format(fault, cure))
    with gdal_checked(fault, cure), _as_written(driver), _copied(source) as path:
        sheets = _sheets(gdal.OpenEx(path, gdal.OF_VECTOR, [driver]), progress)
    if not sheets:
        raise IsogalError(f"{fault}. {cure}")
    if source.workbook == "xlsx" and _has_elapsed_hours(source):
        progress.warn(
            tr(
                "Some cells are formatted as hours that may pass 24, as Excel does with an angle "
                "typed as 34:12:30. They are not read as shown. If they are the coordinates, "
                "the positions are wrong: save the sheet as CSV, and import that."
            )
        )
    return sheets


def _has_elapsed_hours(source: Source) -> bool:
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        styles = (archive.read(name) for name in archive.namelist() if name == "xl/styles.xml")
        return any(map(_ELAPSED_HOURS.search, styles))


def _sheets(workbook: Any, progress: Progress) -> dict[str, list[SheetRow]]:
    count = 0 if workbook is None else workbook.GetLayerCount()
    layers = (workbook.GetLayer(index) for index in range(count))
    return {layer.GetName(): list(_rows(layer, progress)) for layer in layers}


def _rows(layer: Any, progress: Progress) -> Iterator[SheetRow]:
    columns = range(layer.GetLayerDefn().GetFieldCount())
    for row in layer:
        progress.check()
        yield row.GetFID(), [_text(row.GetFieldAsString(column)) for column in columns]


def _text(cell: str) -> str:
    duration = _ODS_TIME.fullmatch(cell)
    return ":".join(duration.groups()) if duration else cell


@contextmanager
def _as_written(driver: str) -> Iterator[None]:
    """Options for this thread only: open options for them came with GDAL 3.8."""
    options = {f"OGR_{driver}_{name}": value for name, value in _AS_WRITTEN.items()}
    before = {name: gdal.GetThreadLocalConfigOption(name, None) for name in options}
    try:
        for name, value in options.items():
            gdal.SetThreadLocalConfigOption(name, value)
        yield
    finally:
        for name, value in before.items():
            gdal.SetThreadLocalConfigOption(name, value)


@contextmanager
def _copied(source: Source) -> Iterator[str]:
    """The drivers need a file with the right extension, but this may lack one or be unpacked."""
    path = Path(QgsProcessingUtils.generateTempFilename(f"workbook.{source.workbook}"))
    path.write_bytes(source.content)
    try:
        yield str(path)
    finally:
        # On Windows a failed read may still hold it open; QGIS then removes it at its exit.
        with suppress(PermissionError):
            path.unlink()
