"""Write rows to a vector output's staged file, or to its memory layer."""

from __future__ import annotations

import glob
import json
from collections.abc import Iterable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from itertools import zip_longest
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
from ..formats import DXF, GEOPACKAGE, GPX, SQLITE, Format
from ..gdal_errors import gdal_checked
from ..job import Job
from ..reading.values import is_null
from ..translation import tr
from .dxf import drawing_saved_to
from .fields import column_field, free_names
from .plan import Output
from .servers import Rows
from .text import NAME_BYTES, SAFE_NAME, SAFE_TEXT

Row = tuple["QgsGeometry | None", list[Any]]

_BATCH = 2000
_BATCH_VERTICES = 500_000
_JSON = ("json", "jsonb", "hstore", "map")
_RESERVED = {"CSV": ["WKT"], "SQLite": ["ogc_fid"]}
_IN_ANY_ENCODING = ("CSV", "ESRI Shapefile", "DBF file", "MapInfo File", "MapInfo MIF")


@dataclass(frozen=True)
class Schema:
    """`copied` fields come from an input, and give way where they are named like `added` ones."""

    copied: list[QgsField]
    added: list[QgsField]
    geometry_type: Any
    crs: QgsCoordinateReferenceSystem
    keeps_key: bool = False  # a copied "fid" is unique and in order, so it can stay the key

    @property
    def has_geometry(self) -> bool:
        return bool(self.geometry_type != QgsWkbTypes.Type.NoGeometry)


def write_rows(
    job: Job, name: str, schema: Schema, rows: Iterable[Row], count: int, progress: Progress
) -> None:
    output = job.outputs[name]
    destination, output.crs = output.destination, schema.crs
    if destination.place.provider != "memory":
        schema, rows = _with_json_as_text(schema, rows)
    if output.staged is not None:
        output.count = _write_file(job, output, output.staged, schema, rows, count, progress)
        return
    fields = _fields(output, schema, "", progress)
    if destination.place.provider != "memory":
        features = [row for batch in _batches(rows, fields, count, progress) for row in batch]
        output.rows = Rows(fields, schema.geometry_type, schema.crs, features)
        return
    # Without the dialog's request, QGIS does not load the layer of a run that later fails.
    sink, output.layer_id = job.algorithm.parameterAsSink(
        {name: destination.text}, name, job.context, fields, schema.geometry_type, schema.crs
    )
    _add(sink, _batches(rows, fields, count, progress), destination.label)


def _with_json_as_text(schema: Schema, rows: Iterable[Row]) -> tuple[Schema, Iterable[Row]]:
    """QGIS's writers refuse such a field, or leave it NULL."""
    is_json = [field.typeName().lower() in _JSON for field in schema.copied]
    if not any(is_json):
        return schema, rows

    def converted(values: list[Any]) -> list[Any]:
        return [
            json.dumps(value, ensure_ascii=False, default=str)
            if flag and not is_null(value)
            else value
            for value, flag in zip_longest(values, is_json)
        ]

    copied = [
        column_field(field.name(), [""]) if flag else field
        for field, flag in zip(schema.copied, is_json)
    ]
    return replace(schema, copied=copied), ((shape, converted(values)) for shape, values in rows)


def _write_file(
    job: Job,
    output: Output,
    path: Path,
    schema: Schema,
    rows: Iterable[Row],
    count: int,
    progress: Progress,
) -> int:
    """Returns the number of rows."""
    destination = output.destination
    kind, label = destination.format or GEOPACKAGE, destination.label
    fields = _fields(output, schema, kind.driver, progress)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = kind.driver, "UTF-8"
    options.layerName = destination.place.table if destination.is_table_of_file else path.stem
    options.layerOptions = _layer_options(kind, fields, schema)
    if kind == GPX:  # or it refuses the fields that are not its own
        options.datasourceOptions = ["GPX_USE_EXTENSIONS=YES"]
    if safe := SAFE_TEXT.get(kind.driver):
        rows = ((geometry, [*map(safe, values)]) for geometry, values in rows)
    # "System" is the dialog's default, and no choice: on Windows it would lose most letters.
    encoding = destination.option("fileEncoding")
    if kind.driver in _IN_ANY_ENCODING and encoding.lower() not in ("", "system", "utf-8"):
        options.fileEncoding, rows = encoding, _encodable(rows, encoding, label)
    target = drawing_saved_to(path, schema.crs) if kind == DXF else nullcontext(str(path))
    with target as name:
        writer = QgsVectorFileWriter.create(
            name, fields, schema.geometry_type, schema.crs, job.context.transformContext(), options
        )
        written = _fill_and_close(writer, _batches(rows, fields, count, progress), label)
    if len(made := [*path.parent.glob(f"{glob.escape(path.stem)}.*")]) == 1:
        made[0].replace(path)  # QGIS adds the driver's usual extension to a rarer one.
    if not path.exists():
        raise _unwritten(label, tr("no file was made"))
    return written


def _fill_and_close(
    writer: QgsVectorFileWriter, batches: Iterable[list[QgsFeature]], label: str
) -> int:
    # Some drivers report a full disk to GDAL alone, and tell QGIS that all is well.
    with gdal_checked(tr("{} could not be written").format(label), _cure()):
        try:
            if writer.hasError():
                raise _unwritten(label, writer.errorMessage())
            return _add(writer, batches, label)
        finally:
            # Only its destructor closes the file, and a traceback would keep it alive.
            sip.delete(writer)


def _layer_options(kind: Format, fields: QgsFields, schema: Schema) -> list[str]:
    if kind in (GEOPACKAGE, SQLITE):
        usual = ["fid", "geom"] if kind == GEOPACKAGE else ["ogc_fid", "GEOMETRY"]
        key, geometry = free_names(usual, fields.names())
        key = "fid" if schema.keeps_key and kind == GEOPACKAGE else key
        return [*kind.options, f"FID={key}", f"GEOMETRY_NAME={geometry}"]
    return [*kind.options, *["GEOMETRY=AS_WKT"] * (kind.driver == "CSV" and schema.has_geometry)]


def _fields(output: Output, schema: Schema, driver: str, progress: Progress) -> QgsFields:
    """The output is told which of the copied ones were renamed."""
    limit, clean = NAME_BYTES.get(driver), SAFE_NAME.get(driver, str)
    taken = _RESERVED.get(driver, [])
    added = free_names((clean(field.name()) for field in schema.added), taken, limit)
    copied = free_names((clean(field.name()) for field in schema.copied), taken + added, limit)
    output.renamed = {
        old.name(): new for old, new in zip(schema.copied, copied) if old.name() != new
    }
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


def _encodable(rows: Iterable[Row], encoding: str, label: str) -> Iterator[Row]:
    """Qt would write a question mark for each letter that the encoding lacks."""
    for row in rows:
        try:
            with suppress(LookupError):  # an encoding that Qt knows and Python does not
                "".join(value for value in row[1] if isinstance(value, str)).encode(encoding)
        except UnicodeError as error:
            raise IsogalError(
                tr("The encoding {} of {} has no “{}”. Choose UTF-8.").format(
                    encoding, label, error.args[1][error.args[2]]
                )
            ) from None
        yield row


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


def _unwritten(label: str, reason: str) -> IsogalError:
    return IsogalError(
        tr("{} could not be written ({}). {}").format(label, reason.strip(), _cure())
    )


def _cure() -> str:
    return tr("Check that the disk has room, or choose another format, such as GeoPackage.")
