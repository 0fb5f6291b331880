"""An output that QGIS's providers store: a table on a server, or rows added to any layer."""

from __future__ import annotations

import re
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

from qgis import core
from qgis.core import (
    QgsDataSourceUri,
    QgsFeature,
    QgsProcessingContext,
    QgsProviderRegistry,
    QgsRemappingProxyFeatureSink,
    QgsSqliteUtils,
    QgsVectorLayer,
    QgsVectorLayerExporter,
)
from qgis.PyQt import sip

from ...core.errors import IsogalError
from ...core.progress import Progress
from ..metadata import comments
from ..metadata.layers import record_of
from ..parameters.common import TABLE
from ..places import Place
from ..translation import tr
from .destinations import Destination

POSTGIS = "postgres"
# PostgreSQL quotes names and text as SQLite does.
_name, _text = QgsSqliteUtils.quotedIdentifier, QgsSqliteUtils.quotedString
_PASSING = re.compile(r"isogal_(\d{10})_[0-9a-f]{12}")
_DAY = 86_400  # seconds
_SQL_ERRORS = (core.QgsProviderConnectionException, core.QgsException)


@dataclass(frozen=True)
class Rows:
    """They wait in memory, since a file would change their fields' types."""

    fields: Any
    geometry_type: Any
    crs: Any
    features: list[QgsFeature]


def checked(
    destination: Destination, context: QgsProcessingContext, progress: Progress
) -> Destination:
    """With its schema settled, once a rehearsal has shown that it can be written."""
    place = destination.place
    if destination.appends:
        with _opened(place, context) as layer:
            provider = layer.dataProvider()
            if not provider.capabilities() & provider.Capability.AddFeatures:
                raise _failure(place, tr("rows cannot be added to it"))
        return replace(destination, text=place.source) if place.path else destination
    if not place.table:
        raise IsogalError(tr("{} names no file and no table. Give one.").format(destination.label))
    if place.provider != POSTGIS:
        return destination
    uri = QgsDataSourceUri(place.uri)
    uri.setSchema(uri.schema() or _sql(place, "SELECT current_schema()::text")[0][0])
    has_shapes = destination.definition.dataType() != TABLE
    uri.setGeometryColumn((uri.geometryColumn() or "geom") if has_shapes else "")
    place = replace(place, uri=uri.uri(False))
    rehearsal = f"{_drop(place)} CREATE TABLE {_qualified(place)} (g geometry);"
    _atomically(place, f"{rehearsal} RAISE 'undo'; EXCEPTION WHEN raise_exception THEN")
    _clear_abandoned_tables(place, progress)
    return replace(destination, place=place)


def record_at(place: Place, context: QgsProcessingContext) -> str:
    with _opened(place, context) as layer:
        return record_of(layer, Place.of(layer))


def _clear_abandoned_tables(place: Place, progress: Progress) -> None:
    """This user's in this schema. A temporary name says when it was given, and none lasts a day."""
    schema, now = QgsDataSourceUri(place.uri).schema(), _now(place)
    ours = "SELECT tablename::text FROM pg_tables WHERE tableowner = current_user AND schemaname ="
    for (table,) in _sql(place, " ".join([ours, _text(schema)])):
        passing = _PASSING.fullmatch(table)
        if passing and now - int(passing[1]) > _DAY and _remove(replace(place, table=table)):
            progress.note(tr("Removed the table {}, which a killed run had left.").format(table))


def _now(place: Place) -> int:
    """Seconds since 1970 by the server's clock, which all its users share."""
    return int(_sql(place, "SELECT extract(epoch FROM now())::bigint::text")[0][0])


def same_table(written: Place, other: Place) -> bool:
    """A blank schema may be any. An input may be a query, which may name the table."""
    if not written.is_on_server or written.provider != other.provider:
        return False
    if other.table.startswith("("):
        is_named = bool(re.search(rf"(?i)\b{re.escape(written.table)}\b", other.table))
    else:
        fold = str if written.provider == POSTGIS else str.lower
        is_named = fold(written.table)[:63] == fold(other.table)[:63]
    schemas = {QgsDataSourceUri(place.uri).schema() for place in (written, other)} - {""}
    return is_named and len(schemas) < 2 and database_of(written) == database_of(other)


def database_of(place: Place) -> tuple[Any, ...]:
    """PostgreSQL is asked, since a socket, a host name and a service can lead to one server."""
    if place.provider != POSTGIS:
        return place.provider, QgsDataSourceUri(place.uri).database().lower()
    started = "extract(epoch FROM pg_postmaster_start_time())::text"
    return tuple(_sql(place, f"SELECT {started}, current_database()::text")[0])


class Update:
    """New PostGIS tables go in under temporary names, and take their own in one transaction."""

    def __init__(self) -> None:
        self._passing: dict[Place, Place] = {}

    def copy_in(
        self, rows: Rows, place: Place, context: Any, undo: ExitStack, progress: Progress
    ) -> None:
        uri, name = QgsDataSourceUri(place.uri), f"isogal_{_now(place)}_{uuid.uuid4().hex[:12]}"
        uri.setDataSource(uri.schema(), name, uri.geometryColumn(), "", uri.keyColumn())
        passing = self._passing[place] = replace(place, uri=uri.uri(False), table=name)
        undo.callback(_remove, passing)
        export(rows, replace(passing, table=place.table), progress)
        with _opened(passing, context) as table:
            if rows.crs.isValid() and not table.crs().isValid():
                warning = tr("The server does not know the CRS of {}, so the table has none.")
                progress.warn(warning.format(place.table))

    def describe(self, place: Place, record: str) -> None:
        """The new table gets its record, and the user's comment on the one that it replaces."""
        ((earlier,),) = _sql(place, comments.query_for(place))
        if comment := comments.with_record(earlier or "", record):
            table = _qualified(self._passing[place])
            _atomically(place, f"COMMENT ON TABLE {table} IS {_text(comment)};")

    def swap(self) -> None:
        statements = [
            f"{_drop(place)} ALTER TABLE {_qualified(passing)} RENAME TO {_name(place.table)};"
            for place, passing in self._passing.items()
        ]
        _atomically(next(iter(self._passing)), " ".join(statements))


def export(rows: Rows, place: Place, progress: Progress) -> None:
    exporter = QgsVectorLayerExporter(
        place.uri, place.provider, rows.fields, rows.geometry_type, rows.crs, True
    )
    try:
        for row in () if exporter.errorMessage() else rows.features:
            progress.check()
            if not exporter.addFeature(row):
                break
        if exporter.errorMessage() or not exporter.flushBuffer():
            raise _failure(place, exporter.errorMessage())
    finally:
        sip.delete(exporter)


def append(
    rows: Rows, destination: Destination, context: QgsProcessingContext, undo: ExitStack
) -> None:
    place = destination.place
    with _opened(place, context) as layer:
        mapping = destination.request.remappingDefinition()
        mapping.setSourceCrs(rows.crs)
        mapping.setDestinationCrs(layer.crs())
        mapping.setDestinationWkbType(layer.wkbType())
        mapping.setDestinationFields(layer.fields())
        remapper = QgsRemappingProxyFeatureSink(mapping, layer.dataProvider())
        expressions = core.QgsExpressionContext(context.expressionContext())
        expressions.setFields(rows.fields)
        remapper.setExpressionContext(expressions)
        remapper.setTransformContext(context.transformContext())
        new = [one for row in rows.features for one in remapper.remapFeature(row)]
        is_added, added = layer.dataProvider().addFeatures(new)
        if not is_added:
            raise _failure(place, layer.dataProvider().lastError())
    undo.callback(_delete, place, added, context)


def _delete(place: Place, rows: list[QgsFeature], context: QgsProcessingContext) -> None:
    with _opened(place, context) as layer:
        layer.dataProvider().deleteFeatures([row.id() for row in rows])


@contextmanager
def _opened(place: Place, context: QgsProcessingContext) -> Iterator[QgsVectorLayer]:
    options = QgsVectorLayer.LayerOptions(context.transformContext(), False)
    options.skipCrsValidation = True
    layer = QgsVectorLayer(place.source, "", place.provider, options)
    try:
        if not layer.isValid():
            raise _failure(place, tr("it cannot be opened"))
        yield layer
    finally:
        sip.delete(layer)  # A traceback would keep its file open.


def _qualified(place: Place) -> str:
    return f"{_name(QgsDataSourceUri(place.uri).schema())}.{_name(place.table)}"


def _drop(place: Place) -> str:
    """Without CASCADE, so that a user's view of the table stops the run and is not lost."""
    return f"DROP TABLE IF EXISTS {_qualified(place)};"


def _remove(place: Place) -> bool:
    """Whether it could."""
    with suppress(IsogalError):
        _atomically(place, _drop(place))
        return True
    return False


def _atomically(place: Place, statements: str) -> None:
    _sql(place, "DO " + _text(f"BEGIN SET LOCAL lock_timeout = '10s'; {statements} END"))


def _sql(place: Place, statement: str) -> list[list[Any]]:
    try:
        metadata = QgsProviderRegistry.instance().providerMetadata(place.provider)
        return metadata.createConnection(place.uri, {}).executeSql(statement)
    except _SQL_ERRORS as error:
        raise _failure(place, str(error).split("ERROR:")[-1].split("CONTEXT:")[0]) from None


def _failure(place: Place, reason: str) -> IsogalError:
    reason = " ".join(QgsDataSourceUri.removePassword(reason).split())
    return IsogalError(
        tr(
            "Cannot write to {} ({}). Check the connection and your rights there, or choose "
            "another output."
        ).format(place.table or place.path or place.uri, reason.rstrip(".]"))
    )
