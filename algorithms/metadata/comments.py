"""A PostGIS table's record, which is a line of its comment."""

from __future__ import annotations

from qgis.core import QgsDataSourceUri, QgsProviderRegistry, QgsSqliteUtils

from ..places import Place
from .entries import in_lines, lines_with, sole_record

_name, _text = QgsSqliteUtils.quotedIdentifier, QgsSqliteUtils.quotedString


def query_for(place: Place) -> str:
    """It gives the comment, or an empty text. It waits for no lock on the table."""
    parts = filter(None, (QgsDataSourceUri(place.uri).schema(), place.table))
    table = _text(".".join(map(_name, parts)))
    return f"SELECT coalesce(obj_description(to_regclass({table}), 'pg_class'), '')"


def read(place: Place) -> str | None:
    metadata = QgsProviderRegistry.instance().providerMetadata(place.provider)
    rows = metadata.createConnection(place.uri, {}).executeSql(query_for(place))
    return sole_record(in_lines(line for (text,) in rows for line in str(text).splitlines()))


def with_record(comment: str, record: str) -> str:
    return "\n".join(lines_with(comment.splitlines(), record))
