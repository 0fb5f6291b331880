"""The one plan of a run, made before its work: all that each output may replace, and no more."""

from __future__ import annotations

import shutil
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext

from ...core.errors import IsogalError
from ..places import Place, files_of, is_database, same_file
from ..reading.sources import Inputs
from ..translation import tr
from . import databases, files, servers
from .destinations import Destination, destination_of


@dataclass
class Output:
    """It is written to the file `staged`, to the memory layer `layer_id`, or else into `rows`.

    `claims` are the files that it may replace or remove. `crs` is the one that it must hold.
    """

    destination: Destination
    staged: Path | None = None
    claims: frozenset[Path] = frozenset()
    crs: Any = None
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
    ) -> None:
        asked = [
            destination
            for definition in algorithm.destinationParameterDefinitions()
            if (destination := destination_of(definition, values.get(definition.name()), context))
        ]
        _refuse_collisions(asked, inputs)
        spared = {file: name for name, place in inputs.places for file in _files(place)}
        paths = [one.place.path.resolve() for one in asked if one.place.path]
        with ExitStack() as on_failure:
            on_failure.callback(self.discard)
            for destination in asked:
                output = _planned(destination, spared, paths, context)
                self[destination.definition.name()] = output
                _refuse_edited(output.destination, inputs)
            on_failure.pop_all()

    def wanted(self, name: str) -> bool:
        return name in self

    def write_text(self, name: str, text: str) -> None:
        if name in self and (path := self[name].staged):
            path.write_text(text, encoding="utf-8")

    def discard(self) -> None:
        for output in self.values():
            if output.staged:
                shutil.rmtree(output.staged.parent, ignore_errors=True)


def _planned(
    destination: Destination,
    spared: dict[Path, str],
    paths: list[Path],
    context: QgsProcessingContext,
) -> Output:
    place = destination.place
    if place.provider == "memory":
        return Output(destination)
    if place.path is None or destination.appends:
        return Output(servers.checked(destination, context))
    path = place.path.resolve()
    destination = databases.checked(destination, path)
    is_added = destination.is_table_of_file and is_database(path)
    claims = frozenset() if is_added else files.claims_of(path, destination.label, spared, paths)
    return Output(destination, files.staged_beside(path, claims), claims)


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
    for destination in asked:
        for name, place in inputs.places:
            # A vector table never replaces a raster, whatever else the GeoPackage holds.
            is_beside = place.provider == "gdal" and destination.place.table
            if not (destination.appends or is_beside) and _overlap(destination.place, place):
                raise files.over_input(destination.label, name, place.path or place.table)


def _refuse_edited(destination: Destination, inputs: Inputs) -> None:
    for name, place in inputs.edited:
        if not destination.appends and _overlap(destination.place, place):
            raise IsogalError(
                tr(
                    "{} would replace the layer “{}”, which is being edited. Stop editing it, or "
                    "choose another output."
                ).format(destination.label, name)
            )


def _overlap(written: Place, other: Place) -> bool:
    return written.shares_file_data(other) or servers.same_table(written, other)


def _files(place: Place) -> set[Path]:
    if place.path is None:
        return set()
    found = files_of(place.path.resolve())
    if place.provider == "gdal" or place.path.suffix.lower() == ".vrt":  # It may list others.
        source = place.uri if place.provider == "gdal" else str(place.path)
        with suppress(RuntimeError, AttributeError):
            found.update(Path(name).resolve() for name in gdal.OpenEx(source).GetFileList() or ())
    return found
