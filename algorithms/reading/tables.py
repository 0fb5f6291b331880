"""Between the importer's parameters and `core.tables`."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsCsException

from ...core.stations import Region
from ...core.tables import Column, StationTable, TableOptions
from ..job import Job
from ..parameters.table import DECIMAL_MARKS, HEMISPHERES, PACKED_ANGLES, SEPARATORS
from ..translation import tr
from ..writing.fields import Columns

_WGS84 = "EPSG:4326"


def table_options(job: Job) -> TableOptions:
    crs = job.crs("CRS")
    names = job.text("COLUMN_NAMES").strip()
    dummies = re.split(r"[\s;]+|,(?!\d)", job.text("DUMMIES"))
    hemispheres = HEMISPHERES[job.choice("HEMISPHERES")]
    return TableOptions(
        geographic=crs.isGeographic() if crs.isValid() else None,
        area=_area_of_use(job, crs),
        x_column=job.text("X_COLUMN").strip() or None,
        y_column=job.text("Y_COLUMN").strip() or None,
        separator=SEPARATORS[job.choice("SEPARATOR")],
        decimal_mark=DECIMAL_MARKS[job.choice("DECIMAL_MARK")],
        encoding=job.text("ENCODING").strip() or None,
        header_line=job.integer("HEADER_LINE") if job.given("HEADER_LINE") else None,
        column_names=tuple(re.split("[,;]", names)) if names else None,
        dummies=tuple(filter(None, dummies)) or None,
        skip_bad_lines=job.flag("SKIP_BAD_LINES"),
        sheet=job.text("SHEET").strip() or None,
        packed_angles=PACKED_ANGLES[job.choice("PACKED_ANGLES")],
        west="W" in hemispheres,
        south="S" in hemispheres,
    )


def table_crs(job: Job) -> QgsCoordinateReferenceSystem:
    crs = job.crs("CRS")
    if crs.isValid():
        return crs
    job.progress.warn(
        tr("No CRS was given, so the degrees are taken as WGS 84. If that is wrong, set CRS.")
    )
    return QgsCoordinateReferenceSystem(_WGS84)


def table_fields(table: StationTable) -> Columns:
    return {column.name: _values(column) for column in table.columns}


def _values(column: Column) -> Any:
    if column.text is not None:
        return np.array([cell or None for cell in column.text], dtype=object)
    if column.kind == "real":
        return column.numbers
    return np.ma.array(
        np.nan_to_num(column.numbers).astype(np.int64), mask=np.isnan(column.numbers)
    )


def _area_of_use(job: Job, crs: QgsCoordinateReferenceSystem) -> Region | None:
    if not crs.isValid() or crs.bounds().isNull():
        return None
    area = crs.bounds()
    if not crs.isGeographic():
        degrees = QgsCoordinateReferenceSystem(_WGS84)
        transform = QgsCoordinateTransform(degrees, crs, job.context.transformContext())
        transform.setBallparkTransformsAreAppropriate(True)
        try:
            area = transform.transformBoundingBox(area)
        except QgsCsException:
            return None  # The area is only a hint at the order of the axes.
    return Region(area.xMinimum(), area.yMinimum(), area.xMaximum(), area.yMaximum())
