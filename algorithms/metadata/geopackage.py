"""A table's record in a GeoPackage's metadata tables, where QGIS keeps its own."""

from __future__ import annotations

import html
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from ..places import is_database, sqlite_uri
from .entries import BLANK, Entry, document_with, in_document, is_readable, sole_record

Query = Callable[..., list[Any]]
"""Runs a statement, with a text for each ? in it, and returns the first column."""

_WAIT = 1  # seconds, for a file that another program has locked
_STANDARD = "http://mrcc.com/qgis.dtd"
_EXTENSION = "http://www.geopackage.org/spec120/#extension_metadata"
_TABLES = (
    """CREATE TABLE IF NOT EXISTS gpkg_extensions (table_name TEXT, column_name TEXT,
    extension_name TEXT NOT NULL, definition TEXT NOT NULL, scope TEXT NOT NULL,
    CONSTRAINT ge_tce UNIQUE (table_name, column_name, extension_name))""",
    """CREATE TABLE IF NOT EXISTS gpkg_metadata (
    id INTEGER CONSTRAINT m_pk PRIMARY KEY ASC NOT NULL, md_scope TEXT NOT NULL DEFAULT 'dataset',
    md_standard_uri TEXT NOT NULL, mime_type TEXT NOT NULL DEFAULT 'text/xml',
    metadata TEXT NOT NULL DEFAULT '')""",
    """CREATE TABLE IF NOT EXISTS gpkg_metadata_reference (
    reference_scope TEXT NOT NULL, table_name TEXT, column_name TEXT, row_id_value INTEGER,
    timestamp DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    md_file_id INTEGER NOT NULL, md_parent_id INTEGER,
    CONSTRAINT crmr_mfi_fk FOREIGN KEY (md_file_id) REFERENCES gpkg_metadata(id),
    CONSTRAINT crmr_mpi_fk FOREIGN KEY (md_parent_id) REFERENCES gpkg_metadata(id))""",
)
_REGISTER = """INSERT INTO gpkg_extensions (table_name, extension_name, definition, scope)
    VALUES (?, 'gpkg_metadata', ?, 'read-write')"""
_HAS_TABLE = "SELECT name FROM sqlite_master WHERE name = ?"
_IDS = """SELECT id FROM gpkg_metadata JOIN gpkg_metadata_reference ON id = md_file_id
    WHERE md_standard_uri = ? AND reference_scope = 'table' AND lower(table_name) = lower(?)"""
_DESCRIPTION = "SELECT description FROM gpkg_contents WHERE lower(table_name) = lower(?)"
_REPOINT = """UPDATE gpkg_metadata_reference SET table_name = ?
    WHERE reference_scope = 'table' AND lower(table_name) = lower(?)"""
_UNLINK = "DELETE FROM gpkg_metadata_reference WHERE md_file_id = ? AND table_name = ?"
_DELETE_UNUSED = """DELETE FROM gpkg_metadata WHERE id = ? AND NOT EXISTS
    (SELECT 1 FROM gpkg_metadata_reference WHERE id IN (md_file_id, md_parent_id))"""
_INSERT = """INSERT INTO gpkg_metadata (md_scope, md_standard_uri, mime_type, metadata)
    VALUES ('dataset', ?, 'text/xml', ?)"""
_LINK = """INSERT INTO gpkg_metadata_reference (reference_scope, table_name, md_file_id)
    VALUES ('table', ?, last_insert_rowid())"""


def is_geopackage(path: Path) -> bool:
    """By its header, whatever its name."""
    if not is_database(path):
        return False
    with suppress(sqlite3.Error), _connected(path, "immutable=1") as database:
        (application,) = database.execute("PRAGMA application_id").fetchone()
        if application:
            return bool(application.to_bytes(4, "big", signed=True).startswith(b"GP"))
    return path.suffix.lower() == ".gpkg"


def read(path: Path, table: str) -> str | None:
    with suppress(sqlite3.Error), _connected(path, "mode=ro") as database:

        def query(statement: str, *texts: str) -> list[Any]:
            return [row[0] for row in database.execute(statement, texts)]

        documents = _documents(query, table).values()
        return sole_record(entry for one in documents for entry in in_document(one))
    return None


def hand_over(query: Query, old: str, new: str) -> None:
    """Give `new` what describes `old` as a whole, which GDAL would delete with that table."""
    for text in filter(None, query(_DESCRIPTION, old)):
        query("UPDATE gpkg_contents SET description = ? WHERE table_name = ?", text, new)
    if query(_HAS_TABLE, "gpkg_metadata_reference"):
        query(_REPOINT, new, old)


def write(query: Query, table: str, record: str) -> bool:
    """Whether it could: metadata of the user's that is unreadable is left alone."""
    earlier = _documents(query, table)
    document = next(iter(earlier.values()), "") or _described(query, table)
    if not is_readable(document):
        return False
    if not record and not in_document(document):
        return True
    _make_tables(query)
    for key in earlier:  # Not changed in place, since other tables may refer to it too.
        query(_UNLINK, key, table)
        query(_DELETE_UNUSED, key)
    document = document_with(document, [Entry(record)] if record else [])
    if document != BLANK:
        query(_INSERT, _STANDARD, document)
        query(_LINK, table)
    return True


def _connected(path: Path, option: str) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(sqlite_uri(path.resolve(), option), timeout=_WAIT, uri=True))


def _documents(query: Query, table: str) -> dict[str, str]:
    keys = query(_IDS, _STANDARD, table) if query(_HAS_TABLE, "gpkg_metadata_reference") else []
    text = "SELECT CAST(metadata AS TEXT) FROM gpkg_metadata WHERE id = ?"
    return {key: one or "" for key in map(str, keys) for one in query(text, key)}


def _described(query: Query, table: str) -> str:
    """QGIS shows a table's description as its abstract only until it has a document."""
    text = "".join(filter(None, query(_DESCRIPTION, table)))
    abstract = f"  <abstract>{html.escape(text)}</abstract>\n" if text else ""
    return BLANK.replace("</qgis>", f"{abstract}</qgis>")


def _make_tables(query: Query) -> None:
    names = ("gpkg_metadata", "gpkg_metadata_reference")
    missing = [name for name in names if not query(_HAS_TABLE, name)]
    for statement in _TABLES if missing else ():
        query(statement)
    for name in missing:
        query(_REGISTER, name, _EXTENSION)
