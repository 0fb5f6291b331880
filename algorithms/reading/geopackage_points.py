"""Read a GeoPackage's points by SQL, several times faster than feature by feature."""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsSqliteUtils

from ...core.arrays import Floats, Indices
from ...core.progress import Progress
from ..places import sqlite_uri

_BATCH = 50_000
# A point's blob: "GP", version, flags, CRS id; then WKB's byte order, type, x, y and any z or m.
_FLAGS, _BYTE_ORDER, _TYPE, _XY = 3, 8, slice(9, 13), slice(13, 29)
_LITTLE_ENDIAN_WITHOUT_ENVELOPE = 1


class RawPoints(NamedTuple):
    """A row for each point, with x and y NaN where a feature has none."""

    feature_ids: Indices
    xy: Floats
    columns: list[list[Any]]


def read_geopackage_points(
    path: Path, table: str, fields: Sequence[str], expected: int, progress: Progress
) -> RawPoints | None:
    """None unless every row is a plain point: the caller then reads through QGIS."""
    try:
        with closing(sqlite3.connect(sqlite_uri(path.resolve(), "mode=ro"), uri=True)) as database:
            cursor = database.execute(_query(database, table, fields))
            return _fetch(cursor, len(fields), expected, progress)
    except (sqlite3.Error, LookupError):
        return None


def _query(database: sqlite3.Connection, table: str, fields: Sequence[str]) -> str:
    geometry = database.execute(
        "SELECT column_name FROM gpkg_geometry_columns JOIN sqlite_master ON name = table_name "
        "WHERE table_name = ? AND type = 'table'",
        [table],
    ).fetchall()[0][0]
    key = database.execute("SELECT name FROM pragma_table_info(?) WHERE pk", [table]).fetchall()[0][
        0
    ]
    quoted = QgsSqliteUtils.quotedIdentifier
    # Qualified, or SQLite reads a name that is no column (a virtual field's) as a string.
    columns = ", ".join(f"t.{quoted(name)}" for name in (key, geometry, *fields))
    return " ".join(["SELECT", columns, "FROM", quoted(table), "AS t ORDER BY 1"])


def _fetch(
    cursor: sqlite3.Cursor, width: int, expected: int, progress: Progress
) -> RawPoints | None:
    ids: list[int] = []
    positions = []
    columns: list[list[Any]] = [[] for _ in range(width)]
    while rows := cursor.fetchmany(_BATCH):
        xy = _positions([row[1] for row in rows])
        if xy is None:
            return None
        positions.append(xy)
        ids += [row[0] for row in rows]
        for index, column in enumerate(columns, 2):
            column += [row[index] for row in rows]
        progress.update(len(ids) / max(expected, len(ids)))
    return RawPoints(np.array(ids), np.concatenate(positions), columns) if ids else None


def _positions(blobs: list[Any]) -> Floats | None:
    present = np.array([blob is not None for blob in blobs])
    blobs = list(filter(None, blobs))
    if (
        set(map(type, blobs)) != {bytes}
        or len(set(map(len, blobs))) != 1
        or len(blobs[0]) < _XY.stop
    ):
        return None
    table = np.frombuffer(b"".join(blobs), np.uint8).reshape(len(blobs), -1)
    is_plain = (table[:, _FLAGS] == _LITTLE_ENDIAN_WITHOUT_ENVELOPE) & (table[:, _BYTE_ORDER] == 1)
    is_point = table[:, _TYPE].copy().view("<u4") % 1000 == 1
    if len(blobs) != present.sum() or not (is_plain.all() and is_point.all()):
        return None
    xy = np.full((len(present), 2), np.nan)
    xy[present] = table[:, _XY].copy().view("<f8")
    return xy
