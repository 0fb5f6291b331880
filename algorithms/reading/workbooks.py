"""The cells of old .xls workbooks, through GDAL. The core reads .xlsx and .ods itself."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsProcessingUtils

from ...core.errors import IsogalError
from ...core.progress import Progress
from ...core.tables.names import axis_of
from ...core.tables.sheets import SheetRow
from ...core.tables.unpacking import Source
from ...core.tables.wording import quoted
from ..gdal_errors import gdal_checked
from ..translation import tr

# GDAL would take a title for the header, and round a column that mixes numbers and text.
_AS_WRITTEN = {"OGR_XLS_HEADERS": "DISABLE", "OGR_XLS_FIELD_TYPES": "STRING"}
_ONE_AT_A_TIME = threading.Lock()
_TIME_OF_DAY = re.compile(r"(?:[01]\d|2[0-3]):\d\d:\d\d")


def read_workbook(source: Source, progress: Progress) -> dict[str, list[SheetRow]]:
    if source.workbook != "xls":
        return {}
    fault = tr("{} cannot be read as an .xls workbook").format(source.name)
    cure = tr("Save it without a password as .xlsx, or save the sheet as CSV.")
    if gdal.GetDriverByName("XLS") is None:
        raise IsogalError(tr("{}, since this GDAL has no driver for it. {}").format(fault, cure))
    with gdal_checked(fault, cure), _as_written(), _copied(source) as path:
        sheets = _sheets(gdal.OpenEx(path, gdal.OF_VECTOR, ["XLS"]), progress)
    if not sheets:
        raise IsogalError(f"{fault}. {cure}")
    progress.warn(
        tr(
            "GDAL, which reads .xls, leaves the results of formulas empty. It also rounds times to "
            "the second and drops their whole days, so an angle typed as 34:12:30 becomes "
            "10:12:30. If the sheet has either, save it as .xlsx and import that."
        )
    )
    for rows in sheets.values():
        _refuse_times_as_coordinates(rows)
    return sheets


def _refuse_times_as_coordinates(rows: list[SheetRow]) -> None:
    for column in zip(*(cells for _, cells in rows)):
        numeric = [cell for cell in column if cell.lstrip("-")[:1].isdigit()]
        if sum(bool(_TIME_OF_DAY.fullmatch(cell)) for cell in numeric) <= len(numeric) / 2:
            continue
        for name in column:
            if (axis := axis_of(name)) and axis.name in ("longitude", "latitude"):
                raise IsogalError(
                    tr(
                        "The angles in {} seem to be stored as times, which may have lost a "
                        "multiple of 24°. Save the workbook as .xlsx, and import that."
                    ).format(quoted(name))
                )


def _sheets(workbook: Any, progress: Progress) -> dict[str, list[SheetRow]]:
    count = 0 if workbook is None else workbook.GetLayerCount()
    layers = (workbook.GetLayer(index) for index in range(count))
    return {layer.GetName(): list(_rows(layer, progress)) for layer in layers}


def _rows(layer: Any, progress: Progress) -> Iterator[SheetRow]:
    columns = range(layer.GetLayerDefn().GetFieldCount())
    for row in layer:
        progress.check()
        yield row.GetFID(), [row.GetFieldAsString(column) for column in columns]


@contextmanager
def _as_written() -> Iterator[None]:
    """For this thread only, where GDAL can. Open options for them came with GDAL 3.8."""
    scope = "ThreadLocal" if hasattr(gdal, "SetThreadLocalConfigOption") else ""  # not in 3.3
    get, put = (getattr(gdal, f"{verb}{scope}ConfigOption") for verb in ("Get", "Set"))
    with _ONE_AT_A_TIME:
        before = {name: get(name, None) for name in _AS_WRITTEN}
        try:
            for name, value in _AS_WRITTEN.items():
                put(name, value)
            yield
        finally:
            for name, value in before.items():
                put(name, value)


@contextmanager
def _copied(source: Source) -> Iterator[str]:
    """The driver needs a file with the right extension, but this may lack one or be unpacked."""
    path = Path(QgsProcessingUtils.generateTempFilename("workbook.xls"))
    path.write_bytes(source.content)
    try:
        yield str(path)
    finally:
        # On Windows a failed read may still hold it open; QGIS then removes it at its exit.
        with suppress(PermissionError):
            path.unlink()
