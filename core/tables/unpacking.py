"""From a path to the bytes of one table, whether they lie bare, compressed or in a ZIP."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path, PurePath
from typing import IO

from ..errors import IsogalError
from ..limits import MAX_TABLE_BYTES, check_table_size
from ..progress import Progress
from .wording import listed

# Modules by name, since some builds of Python lack one.
_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh[1-9]1AY&SY": "bz2", rb"\xfd7zXZ\0": "lzma"}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {
    "xlsx": re.compile(r"/?(?:xl[/\\]workbook\.xml|_rels[/\\]\.rels)", re.IGNORECASE),
    "ods": re.compile(r"content\.xml|encrypted-package"),
}
_COMPRESSED_NAME = re.compile(r"\.(?:gz|bz2|xz)$", re.IGNORECASE)
# What is published along with a table.
_COMPANION = re.compile(
    r"(?:^|/)(?:\.|__MACOSX/|(?:licen[cs]e|copyright|citation)[^/]*$)|(?:read_?me|metadata)[^/]*$"
    r"|\.(?:dfn|des|met|h77t|hdr|prj|xml|rels|html?|md|json|pdf|docx?|rtf|png|jpe?g|tiff?"
    r"|shp|shx|dbf|cpg|sbn|sbx|qmd|qml|gpkg|km[lz]|nc|grd|gdb|ers)$",
    re.IGNORECASE,
)
_DEEPEST_PACKING = 3
_CHUNK = 1 << 22


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes
    # The .dfn that goes with the .dat of ASEG-GDF2.
    definition: Source | None = None
    # "xlsx", "ods" or "xls"; empty for text.
    workbook: str = ""


def open_source(path: Path, progress: Progress) -> Source:
    """Packing is told by the content, since downloads often lose or belie their extension."""
    if _suffix(path.name) == ".dfn" and path.is_file():
        path = _data_beside(path)
    source = _unpacked(_read(path), progress)
    definition = _beside(path, ".dfn") if _suffix(path.name) == ".dat" else None
    if definition:
        return replace(source, definition=_unpacked(_read(definition), progress))
    return source


def _read(path: Path) -> Source:
    try:
        if not path.is_file():
            raise IsogalError(f"There is no file {path}. Choose a table as `path`.")
        check_table_size(path.name, path.stat().st_size)
        return Source(path.name, path.read_bytes())
    except OSError as error:
        raise IsogalError(f"{path} cannot be read: {error.strerror}.") from error


def _suffix(name: str) -> str:
    return PurePath(_COMPRESSED_NAME.sub("", name)).suffix.lower()


def _stem(name: str) -> str:
    return _COMPRESSED_NAME.sub("", name).rpartition(".")[0]


def _beside(path: Path, suffix: str) -> Path | None:
    endings = (case + more for more in ("", path.suffix) for case in (suffix, suffix.upper()))
    siblings = (path.with_name(_stem(path.name) + ending) for ending in endings)
    return next((sibling for sibling in siblings if sibling.is_file()), None)


def _data_beside(definition: Path) -> Path:
    data = _beside(definition, ".dat")
    if data is None:
        raise IsogalError(
            f"{definition.name} only defines the columns of ASEG-GDF2 data. Put "
            f"{_stem(definition.name)}.dat beside it."
        )
    return data


def _unpacked(source: Source, progress: Progress) -> Source:
    for _ in range(_DEEPEST_PACKING):
        module = next((m for s, m in _COMPRESSIONS.items() if re.match(s, source.content)), None)
        if source.content.startswith(_OLD_OFFICE):
            return replace(source, workbook="xls")
        if source.workbook or not (module or source.content.startswith(_ZIP)):
            return source
        with _damage_refused(source.name):
            source = _inflated(source, module, progress) if module else _unzipped(source, progress)
    raise IsogalError(f"{source.name} is compressed several times over. Unpack it first.")


@contextmanager
def _damage_refused(name: str) -> Iterator[None]:
    try:
        yield
    except (IsogalError, MemoryError):
        raise
    except Exception as error:  # The decompressors' errors have no family in common.
        raise IsogalError(
            f"{name} looks like an archive or a workbook, but cannot be unpacked "
            f"({type(error).__name__}): it may be damaged, cut short or locked by a password. "
            "Fetch it again, or unpack it with another program."
        ) from error


def _inflated(source: Source, module: str, progress: Progress) -> Source:
    with import_module(module).open(io.BytesIO(source.content)) as stream:
        content = _within_limit(source.name, stream, progress)
    progress.note(f"Unpacked {source.name}.")
    return replace(source, content=content)


def _unzipped(source: Source, progress: Progress) -> Source:
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
        kinds = (kind for kind, part in _WORKBOOK_PARTS.items() if any(map(part.fullmatch, names)))
        if kind := next(kinds, None):
            _check_size(source.name, sum(member.file_size for member in archive.infolist()))
            return replace(source, workbook=kind)
        table = _only_table(source.name, names)
        wanted = f"{_stem(table)}.dfn".lower() if _suffix(table) == ".dat" else None
        definition = next((name for name in names if name.lower() == wanted), None)
        left = [name for name in names if name not in (table, definition)]
        progress.note(
            f"Unpacked {listed([table])} from {source.name}"
            + (f", and ignored {listed(left)}." if left else ".")
        )
        return replace(
            _member(archive, table, progress),
            definition=_member(archive, definition, progress) if definition else None,
        )


def _only_table(archive: str, names: Sequence[str]) -> str:
    tables = [name for name in names if not _COMPANION.search(name)]
    if len(tables) > 1:
        raise IsogalError(
            f"{archive} holds {len(tables):,} files that may be tables: {listed(tables)}. "
            "Unpack it, and import each on its own."
        )
    if not tables:
        raise IsogalError(
            f"{archive} holds no table{', only ' if names else ''}{listed(names)}. "
            "Unpack it, and choose a table as `path` or add its data to QGIS as a layer."
        )
    return tables[0]


def _member(archive: zipfile.ZipFile, name: str, progress: Progress) -> Source:
    with archive.open(name) as stream:
        return Source(PurePath(name).name, _within_limit(name, stream, progress))


def _within_limit(name: str, stream: IO[bytes], progress: Progress) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        progress.check()
        _check_size(name, content.tell() + len(chunk))
        content.write(chunk)
    return content.getvalue()


def _check_size(name: str, unpacked: int) -> None:
    if unpacked > MAX_TABLE_BYTES:
        raise IsogalError(
            f"Unpacked, {name} passes the limit of {MAX_TABLE_BYTES / 1e6:,.0f} MB. "
            "Check that it is a station table, or split it."
        )
