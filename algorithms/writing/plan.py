"""The one plan of a run: all that each output may replace, and no more.

It is checked before the work, and again before the commit, since files may come and go between.
"""

from __future__ import annotations

from concurrent.futures import wait
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext

from ...core.errors import IsogalError
from ...core.progress import SILENT, Progress
from ..main_thread import on_main_thread
from ..places import Place, is_database, same_file
from ..reading.origins import input_files, with_vrt_sources
from ..reading.sources import Inputs, edited_places
from ..translation import tr
from . import databases, files, servers
from .destinations import Destination, destination_of
from .locks import lock_folders
from .staging import StagingFolder, clear_abandoned_folders

# A script may block the main thread until the run ends. Nobody can begin editing then.
_WAIT_FOR_MAIN_THREAD = 2.0  # seconds


@dataclass
class Output:
    """It is written to the file `staged`, to the memory layer `layer_id`, or else into `rows`.

    `claims` are the files that it may replace or remove. `crs` is the one that it must hold, and
    `count` the number of its rows or filled cells.
    """

    destination: Destination
    folder: StagingFolder | None = None
    staged: Path | None = None
    claims: frozenset[Path] = frozenset()
    crs: Any = None
    count: int = 0
    look: Any = None  # a grid's `Look`
    layer_id: str = ""
    rows: servers.Rows | None = None
    name: str = ""  # for its layer, if that says more than the parameter's label
    is_shown: bool = True

    @property
    def is_written(self) -> bool:
        return self.staged.exists() if self.staged else bool(self.layer_id or self.rows)


class Plan(dict[str, Output]):
    """The outputs that were asked for, by name. Making it refuses what would harm or fail."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        values: dict[str, Any],
        context: QgsProcessingContext,
        inputs: Inputs,
        progress: Progress = SILENT,
    ) -> None:
        self._asked = {
            definition.name(): destination
            for definition in algorithm.destinationParameterDefinitions()
            if (destination := destination_of(definition, values.get(definition.name()), context))
        }
        asked = [*self._asked.values()]
        _refuse_collisions(asked, inputs)
        self._spared = {file: name for name, place in inputs.places for file in input_files(place)}
        self._paths = [one.place.path.resolve() for one in asked if one.place.path]
        self._locks = ExitStack()
        with ExitStack() as on_failure:
            on_failure.callback(self.discard)
            for folder in self._lock(progress):
                clear_abandoned_folders(folder, progress)
                for path in {path for path in self._paths if path.parent == folder}:
                    databases.clear_abandoned_tables(path, progress)
            for name, destination in self._asked.items():
                self[name] = self._planned(destination, context, progress)
                _refuse_edited(self[name].destination, inputs.edited)
            on_failure.pop_all()
        self._locks.close()

    def wanted(self, name: str) -> bool:
        return name in self

    def write_text(self, name: str, text: str) -> None:
        if name in self and (path := self[name].staged):
            path.write_text(text, encoding="utf-8")

    def check_again(self, context: QgsProcessingContext, progress: Progress) -> None:
        """Against what is there now. Other runs then wait until this plan is discarded."""
        replacing = [one.destination for one in self.values() if _replaces_layer(one.destination)]
        if replacing and (project := context.project()) is not None:
            edited = on_main_thread(lambda: edited_places(project))
            for destination in replacing if wait([edited], _WAIT_FOR_MAIN_THREAD).done else ():
                _refuse_edited(destination, edited.result())
        self._lock(progress)
        for name, output in self.items():
            if output.staged and output.is_written and (path := output.destination.place.path):
                destination, output.claims = self._checked(self._asked[name], path.resolve())
                if is_database(path):  # Else the staged file goes there whole, as it was planned.
                    output.destination = destination

    def discard(self) -> None:
        with self._locks:
            for output in self.values():
                if output.folder:
                    output.folder.discard()

    def _lock(self, progress: Progress) -> set[Path]:
        return lock_folders((path.parent for path in self._paths), self._locks, progress)

    def _planned(
        self, destination: Destination, context: QgsProcessingContext, progress: Progress
    ) -> Output:
        place = destination.place
        if place.provider == "memory":
            return Output(destination)
        if place.path is None or destination.appends:
            return Output(servers.checked(destination, context, progress))
        path = place.path.resolve()
        destination, claims = self._checked(destination, path)
        with files.writing_to(path):
            folder = StagingFolder(path.parent)
        return Output(destination, folder, folder.path / path.name, claims)

    def _checked(self, asked: Destination, path: Path) -> tuple[Destination, frozenset[Path]]:
        """With its table settled, and the files that it may replace."""
        destination, claims = databases.checked(asked, path), frozenset[Path]()
        if not (destination.is_table_of_file and is_database(path)):
            claims = files.claims_of(path, destination.label, self._spared, self._paths)
        with files.writing_to(path):
            files.check_replaceable(path, claims)
        return destination, claims


def _replaces_layer(destination: Destination) -> bool:
    place = destination.place
    is_there = place.path.exists() if place.path else place.is_on_server
    return destination.is_vector and is_there


def _refuse_collisions(asked: list[Destination], inputs: Inputs) -> None:
    for first, second in combinations(asked, 2):
        shared = [
            one
            for one in files.written_with(first.place.path)
            for other in files.written_with(second.place.path)
            if same_file(one, other) and one.suffix not in files.SHAREABLE
        ]
        are_tables = first.place.table and second.place.table
        if _overlap(first.place, second.place) or (shared and not are_tables):
            where = shared[0] if shared else first.place.table
            raise IsogalError(
                tr(
                    "{} and {} would both be written to {}. Give each its own file or table."
                ).format(first.label, second.label, where)
            )
    places = [(name, one) for name, place in inputs.places for one in with_vrt_sources(place)]
    for destination in asked:
        for name, place in places:
            # A vector table never replaces a raster, whatever else the GeoPackage holds.
            is_beside = place.provider == "gdal" and destination.place.table
            if not (destination.appends or is_beside) and _overlap(destination.place, place):
                raise files.over_input(destination.label, name, place.path or place.table)


def _refuse_edited(destination: Destination, edited: list[tuple[str, Place]]) -> None:
    for name, place in edited:
        if not destination.appends and _overlap(destination.place, place):
            raise IsogalError(
                tr(
                    "{} would replace the layer “{}”, which is being edited. Stop editing it, or "
                    "choose another output."
                ).format(destination.label, name)
            )


def _overlap(written: Place, other: Place) -> bool:
    return written.shares_file_data(other) or servers.same_table(written, other)
