"""The one commit of a run: every output goes into its place, or none does.

First comes all that can be undone, then the transactions, which are all ready before any ends.
"""

from __future__ import annotations

import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsMemoryProviderUtils, QgsProcessingContext, QgsVectorFileWriter

from ...core.errors import Cancelled, IsogalError
from ...core.progress import Progress
from ..formats import GEOPACKAGE
from ..metadata.layers import with_record
from ..places import is_database
from ..translation import tr
from . import databases, files, servers
from .plan import Output, Plan
from .read_back import fault_of
from .records import sidecars_swapped
from .staging import new_folder
from .stored_crs import check_crs


def commit(plan: Plan, context: QgsProcessingContext, progress: Progress) -> dict[str, Output]:
    """Returns the outputs that were written. If it fails, the whole ones are kept elsewhere."""
    written = {name: output for name, output in plan.items() if output.is_written}
    faults = {name: fault_of(output, progress) for name, output in written.items()}
    whole = {name: output for name, output in written.items() if not faults[name]}
    try:
        if fault := next(filter(None, faults.values()), ""):
            raise IsogalError(fault)
        for output in written.values():
            check_crs(output, progress)
        plan.check_again(context, progress)
        _apply([*written.values()], context, progress)
    except Cancelled:
        raise
    except (IsogalError, OSError) as error:
        if not whole:
            raise
        kept = ", ".join(map(str, _keep(whole, context)))
        raise IsogalError(f"{error} {tr('The finished results are in {}').format(kept)}") from error
    for output in written.values():
        if layer := output.layer_id and context.getMapLayer(output.layer_id):
            layer.setMetadata(with_record(layer.metadata(), output.record))
    return written


def _apply(outputs: list[Output], context: QgsProcessingContext, progress: Progress) -> None:
    in_files: dict[Path, databases.Update] = {}
    on_servers: dict[Any, servers.Update] = {}
    direct = []
    with ExitStack() as undo:
        with sidecars_swapped(outputs, undo, progress):
            # Rows are appended last, so that they seldom have to be taken out again.
            for output in sorted(outputs, key=lambda one: one.destination.appends):
                progress.check()
                destination, rows, place = output.destination, output.rows, output.destination.place
                if rows and destination.appends:
                    servers.append(rows, destination, context, undo)
                elif rows and place.provider == servers.POSTGIS:
                    server = on_servers.setdefault(servers.database_of(place), servers.Update())
                    server.copy_in(rows, place, context, undo, progress)
                    server.describe(place, output.record)
                elif rows:
                    direct.append((rows, place))
                    if output.record:
                        warning = tr(
                            "The server of {} does not keep the record of how it was made."
                        )
                        progress.warn(warning.format(destination.label))
                elif output.staged and place.path:
                    _put(output, output.staged, place.path.resolve(), in_files, undo, progress)
            progress.check()
            commits = [database.begin_swap(undo, progress) for database in in_files.values()]
        for rows, place in direct:
            servers.export(rows, place, Progress())
        for finish in (*(server.swap for server in on_servers.values()), *commits):
            finish()
        undo.pop_all()


def _put(
    output: Output,
    staged: Path,
    path: Path,
    in_files: dict[Path, databases.Update],
    undo: ExitStack,
    progress: Progress,
) -> None:
    """Into the database that is there, or else as a whole file."""
    destination, table = output.destination, output.destination.place.table
    if destination.is_table_of_file and is_database(path):
        database = in_files.setdefault(path, databases.Update(path))
        database.copy_in(staged, table, output.record, undo, progress)
        return
    if output.record and destination.is_table_of_file and destination.format == GEOPACKAGE:
        databases.Update(staged).describe(table, output.record)
    files.swap_in(staged, path, output.claims, undo)


def _keep(written: dict[str, Output], context: QgsProcessingContext) -> list[Path]:
    """Not in Processing's temporary folder, which QGIS empties as it ends."""
    target = None
    with suppress(OSError):
        target = new_folder(Path(tempfile.gettempdir()), "isogal-results-")
    kept = [target] if target else []
    for name, output in written.items():
        folder, output.folder = output.folder, None
        if folder is not None:
            if not folder.keep(target and target / name):
                kept.append(folder.path)
        elif target:
            layer, path = context.getMapLayer(output.layer_id), target / f"{name}.gpkg"
            if rows := output.rows:
                layer = QgsMemoryProviderUtils.createMemoryLayer(
                    name, rows.fields, rows.geometry_type, rows.crs
                )
                layer.dataProvider().addFeatures(rows.features)
            options = QgsVectorFileWriter.SaveVectorOptions()
            options.driverName = "GPKG"
            options.layerOptions = ["FID=isogal_key"]
            QgsVectorFileWriter.writeAsVectorFormatV3(
                layer, str(path), context.transformContext(), options
            )
    return kept
