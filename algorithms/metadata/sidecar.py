"""Whose records a .qmd file holds: a.shp, a.csv and the tables of a.sqlite all share a.qmd.

Our entries name their dataset. One that names none of these came with one of QGIS's exports.
"""

from __future__ import annotations

import glob
from pathlib import Path

from ..formats import vector_formats
from ..places import is_database, vector_tables
from .entries import BLANK, Entry, document_with, in_document, is_readable, sole_record
from .geopackage import is_geopackage

ENCODING = "latin-1"  # It gives every byte back, and our entries are ASCII.
_LARGEST = 1 << 26  # bytes
_EXPORT_TIME = 5  # seconds, at most, between an export's data and its .qmd


def owner_name(path: Path, table: str) -> str:
    is_sheet = path.suffix.lower() in (".xlsx", ".ods") and table not in ("", path.stem)
    is_part = path.suffix.lower() == ".sqlite" or is_database(path)
    if is_part or (is_sheet and len(vector_tables(path)) > 1):
        return f"{path.name}|{table}".lower()
    return path.name.lower()


class Sidecar:
    """As it is now, for a dataset and its namesakes."""

    def __init__(self, dataset: Path) -> None:
        self.path, self._dataset = dataset.with_suffix(".qmd"), dataset
        self.text = self._text()
        self.is_readable = is_readable(self.text)
        self.entries = in_document(self.text)

    def record_of(self, owner: str) -> str | None:
        if own := [entry for entry in self.entries if entry.owner == owner]:
            return sole_record(own)
        return self._unnamed().get(owner) if self.entries else None

    def text_with(self, records: dict[str, str]) -> str:
        """`records` are by owner. The other datasets are named too, each with what it has now.

        So none of them takes over a record when its owner is deleted.
        """
        named = {entry.owner: entry.record for entry in self._named()}
        unnamed = {owner: record or "" for owner, record in self._unnamed().items()}
        every = {**unnamed, **named, **records}
        entries = [Entry(record, owner) for owner, record in sorted(every.items())]
        return document_with(self.text, entries if any(every.values()) else [])

    def _text(self) -> str:
        try:
            if not self.path.exists():
                return BLANK
            is_plain = self.path.is_file() and self.path.stat().st_size < _LARGEST
            return self.path.read_bytes().decode(ENCODING) if is_plain else ""
        except OSError:
            return ""

    def _files(self) -> dict[str, Path]:
        files = self.path.parent.glob(f"{glob.escape(self.path.stem)}.*")
        return {file.name.lower(): file for file in files if file.stem == self.path.stem}

    def _named(self) -> list[Entry]:
        files = self._files()
        return [entry for entry in self.entries if entry.owner.partition("|")[0] in files]

    def _unnamed(self) -> dict[str, str | None]:
        """The datasets without an entry. An export's record goes to one, if it is clear which."""
        named, datasets = self._named(), self._datasets()
        for entry in named:
            datasets.pop(entry.owner, None)
        records: dict[str, str | None] = dict.fromkeys(datasets)
        if carried := [entry for entry in self.entries if entry not in named]:
            written = self.path.stat().st_mtime
            ages = {owner: abs(file.stat().st_mtime - written) for owner, file in datasets.items()}
            heirs = [owner for owner, age in ages.items() if age < _EXPORT_TIME] or [*datasets]
            if len(heirs) == 1:
                records[heirs[0]] = sole_record(carried)
        return records

    def _datasets(self) -> dict[str, Path]:
        files, endings = self._files().values(), {*vector_formats(), self._dataset.suffix.lower()}
        if any(file.suffix.lower() == ".shp" for file in files):
            endings.discard(".dbf")
        return {
            owner_name(file, table): file
            for file in files
            if file.suffix.lower() in endings and file.exists() and not is_geopackage(file)
            for table in (vector_tables(file).values() if is_database(file) else [""])
        }
