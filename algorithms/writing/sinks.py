"""Write rows to wherever a vector output was sent: a file, a memory layer or a database."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ...core.errors import IsogalError
from ...core.progress import Progress
from ..gdal_errors import gdal_checked
from ..job import Job
from ..translation import tr
from .fields import free_names
from .geopackage import open_vectors

Row = tuple["QgsGeometry | None", list[Any]]

_BATCH = 2000
_BATCH_VERTICES = 500_000
_SHAPEFILE_NAME_BYTES = 10
_FORMULA = re.compile(r"\s*(?:[=+@-]|of:=)|[\t\r]")
_NUMBER = re.compile(r"\s*[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?\s*")
_LAYER_OPTIONS = {"CSV": ["GEOMETRY=AS_WKT", "CREATE_CSVT=YES"]}
# QGIS's own names for the formats that share a driver with .shp and with .tab.
_SECOND_FORMATS = {".dbf": "DBF file", ".mif": "MapInfo MIF"}
# Formats whose features can be counted afterwards, to catch a write that failed in silence.
_COUNTABLE = ("GPKG", "ESRI Shapefile", "GeoJSON", "FlatGeobuf", "CSV", "SQLite")


@dataclass(frozen=True)
class Schema:
    """`copied` fields come from an input, and give way where they are named like `added` ones."""

    copied: list[QgsField]
    added: list[QgsField]
    geometry_type: Any
    crs: QgsCoordinateReferenceSystem
    keeps_key: bool = False  # a copied "fid" is unique and in order, so it can stay the key


def write_rows(
    job: Job, name: str, schema: Schema, rows: Iterable[Row], count: int, progress: Progress
) -> None:
    path = job.outputs.path(name)
    if path is not None:
        _write_file(job, name, path, schema, rows, count, progress)
        return
    fields = _fields(schema, "", progress)
    batches = _batches(rows, fields, count, progress)
    if job.outputs.destinations[name].text.startswith("memory:"):
        layer_id = _fill_sink(job, name, schema, fields, batches)
        job.outputs.defer(name, lambda: layer_id)
    else:
        held = list(batches)
        job.outputs.defer(name, lambda: _fill_sink(job, name, schema, fields, held))


def _fill_sink(
    job: Job, name: str, schema: Schema, fields: QgsFields, batches: Iterable[list[QgsFeature]]
) -> str:
    destination = job.outputs.destinations[name]
    request = destination.request
    # Without the request, QGIS does not load the layer of a run that later fails.
    target = request if request and request.useRemapping() else destination.text
    sink, layer_id = job.algorithm.parameterAsSink(
        {name: target}, name, job.context, fields, schema.geometry_type, schema.crs
    )
    if sink is None:
        raise IsogalError(job.algorithm.invalidSinkError(job.parameters, name))
    _add(sink, batches, destination.label)
    return layer_id


def _write_file(
    job: Job,
    name: str,
    path: Path,
    schema: Schema,
    rows: Iterable[Row],
    count: int,
    progress: Progress,
) -> None:
    destination = job.outputs.destinations[name]
    driver = QgsVectorFileWriter.driverForExtension(path.suffix)
    fields = _fields(schema, driver, progress)
    if driver in ("CSV", "ODS"):
        rows = ((geometry, [*map(_inert, values)]) for geometry, values in rows)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = _SECOND_FORMATS.get(path.suffix.lower(), driver)
    options.fileEncoding = "UTF-8"
    options.layerName = destination.location.table or path.stem
    options.layerOptions = _layer_options(driver, fields, schema)
    writer = QgsVectorFileWriter.create(
        str(path), fields, schema.geometry_type, schema.crs, job.context.transformContext(), options
    )
    if writer.hasError():
        raise _unwritten(destination.label, writer.errorMessage())
    # Some drivers report a full disk to GDAL alone, and tell QGIS that all is well.
    with gdal_checked(tr("{} could not be written").format(destination.label), _cure()):
        try:
            written = _add(writer, _batches(rows, fields, count, progress), destination.label)
        finally:
            # Only its destructor closes the file, and a traceback would keep it alive.
            sip.delete(writer)
    misnamed = path.with_name(f"{path.name}.json")  # QGIS 3.22 does this to .geojsonl
    if misnamed.exists():
        misnamed.replace(path)
    if not path.exists() or (driver in _COUNTABLE and written and _stored_count(path) != written):
        raise _unwritten(destination.label, tr("the file is incomplete"))


def _layer_options(driver: str, fields: QgsFields, schema: Schema) -> list[str]:
    if driver == "GPKG":
        key, geometry = free_names(["fid", "geom"], fields.names())
        return [f"FID={'fid' if schema.keeps_key else key}", f"GEOMETRY_NAME={geometry}"]
    if driver == "FlatGeobuf":
        return ["SPATIAL_INDEX=NO"]  # the index reorders the rows and refuses empty ones
    if driver == "CSV" and schema.geometry_type == QgsWkbTypes.Type.NoGeometry:
        return ["CREATE_CSVT=YES"]
    return _LAYER_OPTIONS.get(driver, [])


def _fields(schema: Schema, driver: str, progress: Progress) -> QgsFields:
    limit = _SHAPEFILE_NAME_BYTES if driver == "ESRI Shapefile" else None
    clean = _inert if driver in ("CSV", "ODS") else str
    added = free_names((clean(field.name()) for field in schema.added), [], limit)
    copied = free_names((clean(field.name()) for field in schema.copied), added, limit)
    fields, renamed = QgsFields(), []
    for original, name in zip([*schema.copied, *schema.added], [*copied, *added]):
        field = QgsField(original)
        field.setName(name)
        fields.append(field)
        if name != original.name():
            renamed.append(f"{original.name()} → {name}")
    if renamed:
        progress.warn(
            tr(
                "Fields were renamed, since their names are taken or do not suit the format: {}."
            ).format(", ".join(renamed))
        )
    return fields


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return "'" + value
    return value


def _batches(
    rows: Iterable[Row], fields: QgsFields, count: int, progress: Progress
) -> Iterator[list[QgsFeature]]:
    batch: list[QgsFeature] = []
    vertices = 0
    for done, (geometry, values) in enumerate(rows, 1):
        feature = QgsFeature(fields)
        feature.setAttributes(values)
        if geometry is not None:
            feature.setGeometry(geometry)
            if not geometry.isNull():
                vertices += geometry.constGet().nCoordinates()
        batch.append(feature)
        if len(batch) == _BATCH or vertices > _BATCH_VERTICES:
            yield batch
            batch, vertices = [], 0
            progress.update(done / max(count, done))
    if batch:
        yield batch
    progress.update(1)


def _add(sink: QgsFeatureSink, batches: Iterable[list[QgsFeature]], label: str) -> int:
    written = 0
    for batch in batches:
        if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
            raise _unwritten(label, sink.lastError())
        written += len(batch)
    if not sink.flushBuffer():
        raise _unwritten(label, sink.lastError())
    return written


def _stored_count(path: Path) -> int:
    dataset = open_vectors(path)
    return dataset.GetLayer(0).GetFeatureCount() if dataset and dataset.GetLayerCount() else 0


def _unwritten(label: str, reason: str) -> IsogalError:
    return IsogalError(
        tr("{} could not be written ({}). {}").format(label, reason.strip(), _cure())
    )


def _cure() -> str:
    return tr("Check that the disk has room, or choose another format, such as GeoPackage.")
