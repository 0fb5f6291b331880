"""A run's outputs: staged while it works, and put in place only when all of it succeeded."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext

from ...core.progress import Progress
from ..styles.delivery import deliver
from ..translation import tr
from .destinations import Destination, Location, find_destinations
from .geopackage import StagedTable, table_names
from .staging import StagedFile


class Outputs:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        self._context = context
        self.destinations = {
            name: _sparing_other_tables(destination)
            for name, destination in find_destinations(algorithm, parameters, context).items()
        }
        self._files: dict[str, StagedFile] = {}
        self._deferred: dict[str, Callable[[], str]] = {}
        # Staging at once finds an unwritable path before any work is done.
        with ExitStack() as on_failure:
            on_failure.callback(self.discard)
            for name, destination in self.destinations.items():
                if destination.location.path:
                    self._files[name] = StagedFile(destination.location.path)
            on_failure.pop_all()

    def wanted(self, name: str) -> bool:
        return name in self.destinations

    def path(self, name: str) -> Path | None:
        """Where to write this output for now, under its final file name; None if not wanted."""
        return self._files[name].path if name in self._files else None

    def write_text(self, name: str, text: str) -> None:
        if name in self._files:
            self._files[name].path.write_text(text, encoding="utf-8")

    def defer(self, name: str, write: Callable[[], str]) -> None:
        """For an output that is no file: `write` is called last, and gives the layer's id."""
        self._deferred[name] = write

    def commit(self, unit: str, progress: Progress) -> dict[str, Any]:
        written = {name: file for name, file in self._files.items() if file.path.exists()}
        results = {name: self._source(name) for name in written}
        tables: list[StagedTable] = []
        with ExitStack() as undo:
            progress.check()
            results.update({name: write() for name, write in self._deferred.items()})
            for name, file in written.items():
                progress.check()
                table = self.destinations[name].location.table
                if table and file.destination.exists():
                    tables.append(StagedTable(file.path, file.destination, table))
                    tables[-1].copy_in(undo, progress)
                else:
                    file.move_into_place(undo)
            for staged in tables:
                staged.take_name()
            undo.pop_all()
        for name, source in results.items():
            deliver(self.destinations[name], source, unit, self._context, progress)
        for staged in tables:
            progress.note(
                tr("Wrote the table {} of {}; its other tables were kept.").format(
                    staged.table, staged.database
                )
            )
        return results

    def discard(self) -> None:
        for file in self._files.values():
            file.discard()
        self._deferred.clear()

    def _source(self, name: str) -> str:
        destination = self.destinations[name]
        path, table = destination.location.path, destination.location.table
        return f"{path}|layername={table}" if table else destination.text


def _sparing_other_tables(destination: Destination) -> Destination:
    """A GeoPackage of several layers is somebody's database: add to it, never replace it."""
    path, table = destination.location.path, destination.location.table
    is_whole_file = path and not table and path.suffix.lower() == ".gpkg"
    if (
        path
        and is_whole_file
        and destination.definition.type() == "sink"
        and len(table_names(path)) > 1
    ):
        return replace(destination, location=Location(path, path.stem))
    return destination
