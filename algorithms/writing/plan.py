"""The one plan of a run: all that each output may replace, and no more.

It is checked before the work, and again before the commit, since files may come and go between.
"""

from __future__ import annotations

from concurrent import futures
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext

from ...core.errors import IsogalError
from ...core.progress import SILENT, Progress
from ..main_thread import on_main_thread
from ..places import Place, files_of, is_database, same_file
from ..reading.origins import files_read_for, with_vrt_sources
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
    `count` the number of its rows or filled cells. The commit stores a vector output's `record`,
    unless rows are appended: that layer keeps its `earlier_record`.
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
    copied_from: str = ""  # the input whose fields it repeats
    spans: dict[str, tuple[float, ...]] = field(default_factory=dict)  # of the fields that it adds
    record: str = ""
    earlier_record: str = ""
    renamed: dict[str, str] = field(default_factory=dict)  # copied fields' new names, by the old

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
        progress: Progress | None = None,
    ) -> None:
        """Without `progress` it is a dialog's check, which waits for no run and clears nothing."""
        self._asked = {
            definition.name(): destination
            for definition in algorithm.destinationParameterDefinitions()
            if (destination := destination_of(definition, values.get(definition.name()), context))
        }
        asked = [*self._asked.values()]
        sources = [(name, one) for name, place in inputs.places for one in with_vrt_sources(place)]
        _refuse_collisions(asked, sources)
        self._paths = [one.place.path.resolve() for one in asked if one.place.path]
        self._spared = _files_to_spare(inputs, sources, self._paths)
        self._locks = ExitStack()
        with ExitStack() as on_failure:
            on_failure.callback(self.discard)
            if progress is not None:
                self._clear_abandoned(progress)
            for name, destination in self._asked.items():
                if progress is None and _is_in_database(destination):
                    continue  # Another run may be writing to it; the step itself will check.
                self[name] = self._planned(destination, context, progress or SILENT)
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
        edited = _edited_now(context.project()) if replacing else []
        for destination in replacing:
            _refuse_edited(destination, edited)
        self._lock(progress)
        for name, output in self.items():
            if output.staged and output.is_written and (path := output.destination.place.path):
                destination, output.claims = self._checked(
                    self._asked[name], path.resolve(), databases.LONG_WAIT
                )
                if is_database(path):  # Else the staged file goes there whole, as it was planned.
                    output.destination = destination

    def discard(self) -> None:
        with self._locks:
            for output in self.values():
                if output.folder:
                    output.folder.discard()

    def _lock(self, progress: Progress) -> set[Path]:
        return lock_folders((path.parent for path in self._paths), self._locks, progress)

    def _clear_abandoned(self, progress: Progress) -> None:
        for folder in self._lock(progress):
            clear_abandoned_folders(folder, progress)
            for path in {path for path in self._paths if path.parent == folder}:
                databases.clear_abandoned_tables(path, progress)

    def _planned(
        self, destination: Destination, context: QgsProcessingContext, progress: Progress
    ) -> Output:
        place = destination.place
        if place.provider == "memory":
            return Output(destination)
        if place.path is None or destination.appends:
            destination = servers.checked(destination, context, progress)
            earlier = servers.record_at(place, context) if destination.appends else ""
            return Output(destination, earlier_record=earlier)
        path = place.path.resolve()
        destination, claims = self._checked(destination, path, databases.SHORT_WAIT)
        with files.writing_to(path):
            folder = StagingFolder(path.parent)
        return Output(destination, folder, folder.path / path.name, claims)

    def _checked(
        self, asked: Destination, path: Path, wait: float
    ) -> tuple[Destination, frozenset[Path]]:
        """With its table settled, and the files that it may replace."""
        destination, claims = databases.checked(asked, path, wait), frozenset[Path]()
        if not _is_in_database(destination):
            claims = files.claims_of(path, destination.label, self._spared, self._paths)
        with files.writing_to(path):
            files.check_replaceable(path, claims)
        return destination, claims


def _is_in_database(destination: Destination) -> bool:
    return destination.is_table_of_file and is_database(destination.place.path)


def _files_to_spare(
    inputs: Inputs, sources: list[tuple[str, Place]], outputs: list[Path]
) -> dict[Path, str]:
    """The inputs' files, each with its parameter."""
    spared = {file: name for name, place in inputs.places for file in files_read_for(place)}
    stems = {path.stem.lower() for path in outputs}
    for name, path in ((name, place.path.resolve()) for name, place in sources if place.path):
        # Only a namesake's companions are at risk, and a mosaic has too many tiles to ask of all.
        is_namesake = path.stem.lower() in stems
        spared.update(dict.fromkeys(files_of(path) if is_namesake else [path], name))
    return spared


def _replaces_layer(destination: Destination) -> bool:
    place = destination.place
    is_there = place.path.exists() if place.path else place.is_on_server
    return destination.is_vector and is_there


def _edited_now(project: Any) -> list[tuple[str, Place]]:
    if project is None:
        return []
    edited = on_main_thread(lambda: edited_places(project))
    return edited.result() if futures.wait([edited], _WAIT_FOR_MAIN_THREAD).done else []


def _refuse_collisions(asked: list[Destination], sources: list[tuple[str, Place]]) -> None:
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
    for destination in asked:
        for name, place in sources:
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
