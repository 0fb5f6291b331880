"""Read a point layer's positions and numbers into arrays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import nan
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ...core.arrays import Floats, Indices, Mask
from ...core.errors import IsogalError
from ...core.progress import Progress
from ..job import Job
from ..translation import tr
from ..writing.destinations import Location, input_layer, layer_location
from .geopackage_points import RawPoints, read_geopackage_points
from .labels import as_labels
from .numbers import as_numbers

_BATCH = 10_000


@dataclass(frozen=True, eq=False)
class PointTable:
    """A row for each point, so several for a multipoint. NaN stands for all that is missing.

    `unreadable` marks, by field, the text that was no number.
    """

    layer_name: str
    crs: QgsCoordinateReferenceSystem
    feature_ids: Indices
    x: Floats
    y: Floats
    numbers: dict[str, Floats]
    unreadable: dict[str, Mask]
    labels: dict[str, Any]

    def __len__(self) -> int:
        return len(self.x)

    @property
    def has_position(self) -> Mask:
        return np.isfinite(self.x) & np.isfinite(self.y)

    def take(self, rows: Mask | Indices) -> PointTable:
        return replace(
            self,
            feature_ids=self.feature_ids[rows],
            x=self.x[rows],
            y=self.y[rows],
            numbers={name: column[rows] for name, column in self.numbers.items()},
            unreadable={name: column[rows] for name, column in self.unreadable.items()},
            labels={name: column[rows] for name, column in self.labels.items()},
        )

    def one_row_a_feature(self) -> tuple[PointTable, Mask]:
        """Also marks the features that had several points; these are left without a position."""
        first = np.flatnonzero(np.diff(self.feature_ids, prepend=self.feature_ids[:1] - 1))
        several = np.diff(first, append=len(self)) > 1
        table = self.take(first)
        return replace(
            table, x=np.where(several, nan, table.x), y=np.where(several, nan, table.y)
        ), several


def read_points(
    job: Job, name: str, fields: Sequence[str], progress: Progress, labels: Sequence[str] = ()
) -> PointTable:
    """The source parameter `name`, with the numbers of `fields` and the names in `labels`.

    Blank field names are ignored.
    """
    source = job.source(name)
    if QgsWkbTypes.geometryType(source.wkbType()) not in (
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
    indices = [_field_index(source, field) for field in (*fields, *labels)]
    location, raw = plain_geopackage(job, name), None
    if location and location.path:
        stored = [source.fields().at(index).name() for index in indices]
        raw = read_geopackage_points(
            location.path, location.table, stored, source.featureCount(), progress
        )
    ids, xy, columns = raw or _read_features(source, indices, progress)
    numbers, unreadable = {}, {}
    for field, column in zip(fields, columns):
        progress.check()
        numbers[field], unreadable[field] = as_numbers(column, field, ids)
    names = dict(zip(labels, map(as_labels, columns[len(fields) :])))
    x, y = xy.T.copy()
    title = source.sourceName() or name  # An empty selection has no name.
    return PointTable(title, source.sourceCrs(), ids, x, y, numbers, unreadable, names)


def features_of(
    source: QgsProcessingFeatureSource, request: QgsFeatureRequest
) -> Iterator[QgsFeature]:
    """All of them: a point cannot be invalid in a way that should stop a run."""
    return source.getFeatures(
        request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    )


def plain_geopackage(job: Job, name: str) -> Location | None:
    """The table behind a source, if what is on disk is just what QGIS would give."""
    if hasattr(job.parameters.get(name), "selectedFeaturesOnly"):
        return None
    layer: Any = input_layer(job.algorithm, job.parameters, name, job.context)
    if layer is None or layer.providerType() != "ogr" or layer.storageType() != "GPKG":
        return None
    if layer.isEditable() or layer.subsetString() or "|geometrytype=" in layer.source():
        return None
    return layer_location(layer)


def _field_index(source: QgsProcessingFeatureSource, field: str) -> int:
    index = int(source.fields().lookupField(field))
    if index < 0:
        raise IsogalError(
            tr("The layer “{}” has no field “{}”. Choose one of: {}.").format(
                source.sourceName(), field, ", ".join(source.fields().names())
            )
        )
    return index


def _read_features(
    source: QgsProcessingFeatureSource, indices: list[int], progress: Progress
) -> RawPoints:
    """Into flat lists of plain numbers: holding the features themselves doubles the time."""
    features = features_of(source, QgsFeatureRequest().setSubsetOfAttributes(indices))
    expected = source.featureCount()
    ids: list[int] = []
    coordinates: list[float] = []
    cells: list[Any] = []
    for done, feature in enumerate(features, 1):
        for point in _points_of(feature.geometry()):
            ids.append(feature.id())
            coordinates += (point.x(), point.y())
            for index in indices:
                cells.append(feature[index])
        if done % _BATCH == 0:
            progress.update(done / max(expected, done))
    columns = [cells[at :: len(indices)] for at in range(len(indices))]
    return RawPoints(np.array(ids, np.int64), np.array(coordinates).reshape(-1, 2), columns)


def _points_of(geometry: QgsGeometry) -> Sequence[Any]:
    """At least one, so that a feature without a point still has its row."""
    try:
        return (geometry.asPoint(),)
    except (TypeError, ValueError):
        is_point = geometry.type() == QgsWkbTypes.GeometryType.PointGeometry
        return (list(geometry.vertices()) if is_point else []) or (QgsPointXY(nan, nan),)
