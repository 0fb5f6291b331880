"""Read a point layer's positions and numbers into arrays."""

from __future__ import annotations

from collections.abc import Sequence
from math import nan
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeatureRequest,
    QgsGeometry,
    QgsPoint,
    QgsWkbTypes,
)

from ...core.errors import IsogalError
from ...core.progress import Progress
from ...core.survey._table import Table
from ..job import Job
from ..translation import tr
from .geopackage_points import RawPoints, read_geopackage_points
from .labels import as_labels, as_names
from .numbers import as_numbers
from .reprojection import with_crs
from .sources import VectorSource

Z = "$z"
"""Stands for the points' Z among the names of fields."""

_BATCH = 10_000


def read_points(
    job: Job,
    name: str,
    fields: Sequence[str],
    progress: Progress,
    labels: Sequence[str] = (),
    name_field: str = "",
) -> Table:
    """The source parameter `name`, with the numbers of `fields` and the groups in `labels`.

    Messages name its points by `name_field`. Blank field names are ignored.
    """
    source = job.source(name)
    if QgsWkbTypes.geometryType(source.geometry_type) not in (
        QgsWkbTypes.GeometryType.PointGeometry,
        QgsWkbTypes.GeometryType.UnknownGeometry,
    ):
        raise IsogalError(
            tr(
                "{} is not a point layer. For a table of coordinates, run “Import stations” first."
            ).format(job.label(name))
        )
    fields = list(dict.fromkeys(filter(None, fields)))
    labels = list(filter(None, labels))
    indices = [
        _field_index(source, field) for field in filter(None, (*fields, *labels, name_field))
    ]
    raw = None
    if source.is_plain_geopackage and source.place.path and None not in indices:
        stored = [source.fields.at(index).name() for index in indices]
        raw = read_geopackage_points(
            source.place.path, source.place.table, stored, source.count, progress
        )
    if raw:
        source.was_read(len(raw.feature_ids))
    ids, xy, columns = raw or _read_features(source, indices, progress)
    names = as_names(columns[-1], ids) if name_field else ids
    numbers, unreadable = {}, {}
    for field, column in zip(fields, columns):
        progress.check()
        numbers[field], unreadable[field] = as_numbers(column, field, names)
    groups = {label: as_labels(column) for label, column in zip(labels, columns[len(fields) :])}
    x, y = xy.T.copy()
    return with_crs(Table(source.name, ids, names, x, y, numbers, unreadable, groups), source.crs)


def _field_index(source: VectorSource, field: str) -> int | None:
    """None for Z."""
    if field != Z:
        return source.field_index(field)
    if not QgsWkbTypes.hasZ(source.geometry_type):
        raise IsogalError(
            tr("The points of “{}” have no Z. Choose the field that has their values.").format(
                source.name
            )
        )
    return None


def _read_features(
    source: VectorSource, indices: list[int | None], progress: Progress
) -> RawPoints:
    """Into flat lists of plain numbers: holding the features themselves doubles the time."""
    request = QgsFeatureRequest().setSubsetOfAttributes([at for at in indices if at is not None])
    points_of = _vertices_of if None in indices else _points_of
    ids: list[int] = []
    coordinates: list[float] = []
    cells: list[Any] = []
    for done, feature in enumerate(source.features(request), 1):
        for point in points_of(feature.geometry()):
            ids.append(feature.id())
            coordinates += (point.x(), point.y())
            for index in indices:
                cells.append(point.z() if index is None else feature[index])
        if done % _BATCH == 0:
            progress.update(done / max(source.count, done))
    columns = [cells[at :: len(indices)] for at in range(len(indices))]
    return RawPoints(np.array(ids, np.int64), np.array(coordinates).reshape(-1, 2), columns)


def _vertices_of(geometry: QgsGeometry) -> Sequence[Any]:
    """At least one, so that a feature without a point still has its row."""
    is_point = geometry.type() == QgsWkbTypes.GeometryType.PointGeometry
    return (list(geometry.vertices()) if is_point else []) or (QgsPoint(nan, nan),)


def _points_of(geometry: QgsGeometry) -> Sequence[Any]:
    """The same without Z, and faster."""
    try:
        return (geometry.asPoint(),)
    except (TypeError, ValueError):
        return _vertices_of(geometry)
