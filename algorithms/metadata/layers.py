"""A layer's record: what its file or server holds now, or else what the layer itself has."""

from __future__ import annotations

from contextlib import suppress

from qgis import core
from qgis.core import QgsLayerMetadata, QgsVectorLayer

from ..places import Place
from . import comments, geopackage
from .entries import in_lines, lines_with, sole_record
from .sidecar import Sidecar, owner_name

_FAILURES = (OSError, ValueError, core.QgsProviderConnectionException, core.QgsException)


def record_of(layer: QgsVectorLayer, place: Place) -> str:
    """Empty where there is none. On the layer's own thread."""
    stored = stored_record(place)
    if stored is not None:
        return stored
    with suppress(*_FAILURES):
        return _own_record(layer.metadata(), place) or ""
    return ""


def stored_record(place: Place) -> str | None:
    with suppress(*_FAILURES):
        if place.provider == "postgres":
            return comments.read(place)
        if place.path:
            path = place.path.resolve()
            if geopackage.is_geopackage(path):
                return geopackage.read(path, place.table)
            return Sidecar(path).record_of(owner_name(path, place.table))
    return None


def with_record(metadata: QgsLayerMetadata, record: str) -> QgsLayerMetadata:
    """A copy, with this record in place of any earlier one."""
    changed = QgsLayerMetadata(metadata)
    changed.setHistory(lines_with(metadata.history(), record))
    changed.setAbstract("\n".join(lines_with(metadata.abstract().split("\n"), "")))
    return changed


def _own_record(metadata: QgsLayerMetadata, place: Place) -> str | None:
    entries = in_lines([*metadata.history(), *metadata.abstract().splitlines()])
    if entries and place.path:
        # QGIS's window gives a new layer all of its .qmd, with the entries of its namesakes.
        path = place.path.resolve()
        shared, own = Sidecar(path).entries, owner_name(path, place.table)
        entries = [
            entry
            for entry in entries
            if entry not in shared
            and (entry.owner == own or not entry.owner.startswith(f"{path.stem.lower()}."))
        ]
    return sole_record(entries)
