"""Write arrays as vector outputs. Each function does nothing if its output is not wanted."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from itertools import compress, repeat
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPoint,
    QgsWkbTypes,
)

from ...core.arrays import Floats, Indices
from ...core.progress import Progress
from ...core.survey._table import Table
from ..job import Job
from ..reading.sources import VectorSource
from .fields import Columns, column_field, column_values
from .sinks import Row, Schema, write_rows


def write_layer(
    job: Job,
    name: str,
    geometry_type: Any,
    crs: QgsCoordinateReferenceSystem,
    wkb: Iterable[bytes],
    columns: Columns,
    progress: Progress,
) -> None:
    """`geometry_type` is a QgsWkbTypes.Type; single parts are promoted if it is a multi type."""
    multi = QgsWkbTypes.isMultiType(geometry_type)
    geometries = (_from_wkb(shape, multi) for shape in wkb)
    _write_new(job, name, geometry_type, crs, geometries, columns, progress)


def write_drawing(
    job: Job,
    name: str,
    crs: QgsCoordinateReferenceSystem,
    wkb: Iterable[bytes],
    heights: Floats,
    layers: list[str],
    progress: Progress,
) -> None:
    """Lines for CAD, which has no fields: each at its height, on a named layer."""

    def lines() -> Iterator[QgsGeometry]:
        for shape, height in zip(wkb, heights.tolist()):
            line = _from_wkb(shape, False)
            line.get().addZValue(height)
            yield line

    columns = {"Layer": np.array(layers, str)}
    _write_new(job, name, QgsWkbTypes.Type.LineStringZ, crs, lines(), columns, progress)


def write_points(
    job: Job,
    name: str,
    crs: QgsCoordinateReferenceSystem,
    x: Floats,
    y: Floats,
    columns: Columns,
    progress: Progress,
) -> None:
    _write_new(job, name, QgsWkbTypes.Type.Point, crs, _points(x, y), columns, progress)


def write_table(job: Job, name: str, columns: Columns, progress: Progress) -> None:
    no_crs = QgsCoordinateReferenceSystem()
    _write_new(job, name, QgsWkbTypes.Type.NoGeometry, no_crs, repeat(None), columns, progress)


def write_extended(
    job: Job,
    name: str,
    source_name: str,
    feature_ids: Indices,
    columns: Columns,
    progress: Progress,
) -> None:
    """Every feature of a source, in order, with `columns` where it is in `feature_ids`."""
    if not job.outputs.wanted(name):
        return
    source, job.outputs[name].copied_from = job.source(source_name), source_name
    added = dict(zip(feature_ids.tolist(), _records(columns)))
    blank = (None,) * len(columns)
    schema, copied = _extended(job, name, source, columns, source.geometry_type, source.crs)

    def rows() -> Iterator[Row]:
        for feature in source.features():
            yield feature.geometry(), [*copied(feature), *added.pop(feature.id(), blank)]
        if added:
            raise source.changed()

    write_rows(job, name, schema, rows(), source.count, progress)


def write_stations(
    job: Job, name: str, source_name: str, table: Table, columns: Columns, progress: Progress
) -> None:
    """A point for each row of a source's table, with its feature's attributes and `columns`."""
    if not job.outputs.wanted(name):
        return
    source, job.outputs[name].copied_from = job.source(source_name), source_name
    added = list(_records(columns))
    x, y = table.x.tolist(), table.y.tolist()
    readings: dict[int, list[int]] = {}
    for reading, feature_id in enumerate(table.ids.tolist()):
        readings.setdefault(feature_id, []).append(reading)
    schema, copied = _extended(job, name, source, columns, QgsWkbTypes.Type.Point, table.crs)
    schema = replace(schema, keeps_key=schema.keeps_key and len(readings) == len(x))

    def rows() -> Iterator[Row]:
        for feature in source.features():
            for at in readings.pop(feature.id(), ()):
                yield QgsGeometry(QgsPoint(x[at], y[at])), [*copied(feature), *added[at]]
        if readings:
            raise source.changed()

    write_rows(job, name, schema, rows(), len(x), progress)


def write_joined(
    job: Job,
    name: str,
    source_name: str,
    table: Table,
    joined: Indices,
    columns: Columns,
    left_out: Collection[str],
    progress: Progress,
) -> None:
    """A row for each of `columns`, with the point and attributes of a row of a source's table.

    Where `joined` is −1, there is no such row. The fields in `left_out` are not copied.
    """
    source, job.outputs[name].copied_from = job.source(source_name), source_name
    schema, copied = _extended(job, name, source, columns, QgsWkbTypes.Type.Point, table.crs)
    is_kept = [field.name() not in left_out for field in schema.copied]
    schema = replace(schema, copied=[*compress(schema.copied, is_kept)], keeps_key=False)
    attributes = {one.id(): [*compress(copied(one), is_kept)] for one in source.features()}
    blank = [None] * len(schema.copied)
    points = _points(*(np.append(axis, np.nan)[joined] for axis in (table.x, table.y)))
    rows = (
        (point, [*(attributes[table.ids[row]] if row >= 0 else blank), *added])
        for point, row, added in zip(points, joined.tolist(), _records(columns))
    )
    write_rows(job, name, schema, rows, len(joined), progress)


def _extended(
    job: Job,
    name: str,
    source: VectorSource,
    columns: Columns,
    geometry_type: Any,
    crs: QgsCoordinateReferenceSystem,
) -> tuple[Schema, Callable[[QgsFeature], list[Any]]]:
    """The output's schema, and what it takes from each feature."""
    fields, kind = list(source.fields), job.outputs[name].destination.format
    job.outputs[name].spans = {key: _span(np.asarray(one)) for key, one in columns.items()}
    keeps_key = source.is_plain_geopackage and [key.lower() for key in source.keys] == ["fid"]
    schema = Schema(fields, _fields(columns), geometry_type, crs, keeps_key)
    # GDAL offers a CSV file's geometry as a field too, and the output gets a column of its own.
    at = source.fields.lookupField("WKT")
    if at < 0 or not (kind and kind.driver == source.storage == "CSV"):
        return schema, QgsFeature.attributes
    del fields[at]
    return schema, lambda feature: feature.attributes()[:at] + feature.attributes()[at + 1 :]


def _write_new(
    job: Job,
    name: str,
    geometry_type: Any,
    crs: QgsCoordinateReferenceSystem,
    geometries: Iterable[QgsGeometry | None],
    columns: Columns,
    progress: Progress,
) -> None:
    if job.outputs.wanted(name):
        count = max(map(len, columns.values()), default=0)
        records = _records(columns) if columns else repeat(())
        rows = ((geometry, list(record)) for geometry, record in zip(geometries, records))
        write_rows(
            job, name, Schema([], _fields(columns), geometry_type, crs), rows, count, progress
        )


def _span(values: Floats) -> tuple[float, ...]:
    known = values[np.isfinite(values)] if values.dtype.kind == "f" else values[:0]
    return (float(known.min()), float(known.max())) if len(known) else ()


def _fields(columns: Columns) -> list[Any]:
    return [column_field(name, values) for name, values in columns.items()]


def _records(columns: Columns) -> Iterator[tuple[Any, ...]]:
    return zip(*map(column_values, columns.values()))


def _points(x: Floats, y: Floats) -> Iterator[QgsGeometry | None]:
    for east, north, known in zip(x.tolist(), y.tolist(), np.isfinite(x + y).tolist()):
        yield QgsGeometry(QgsPoint(east, north)) if known else None


def _from_wkb(wkb: bytes, multi: bool) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(bytes(wkb))
    if multi:
        geometry.convertToMultiType()
    return geometry
