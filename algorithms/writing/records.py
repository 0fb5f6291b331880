"""Put the outputs' records into their .qmd files, as part of the commit."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ...core.progress import Progress
from ..formats import GEOPACKAGE
from ..metadata.entries import BLANK, unreadable
from ..metadata.geopackage import is_geopackage
from ..metadata.sidecar import ENCODING, Sidecar, owner_name
from ..places import is_database
from . import files
from .plan import Output
from .staging import new_folder


@contextmanager
def sidecars_swapped(outputs: list[Output], undo: ExitStack, progress: Progress) -> Iterator[None]:
    """Around the swap of the data, so that a killed run leaves no old record beside new files."""
    sharing: dict[Path, list[tuple[Path, Path, Output]]] = {}
    for output in outputs:
        if output.staged and output.destination.place.path and output.destination.is_vector:
            path = output.destination.place.path.resolve()
            is_new = output.destination.format == GEOPACKAGE and not is_database(path)
            if not (is_new or is_geopackage(path)):
                group = sharing.setdefault(path.with_suffix(".qmd"), [])
                group.append((path, output.staged.parent, output))
    ready = []
    for group in sharing.values():
        records = {
            owner_name(path, output.destination.place.table): output.record
            for path, _, output in group
        }
        path, folder, _ = group[0]
        sidecar = Sidecar(path)
        if not sidecar.is_readable:
            if any(records.values()):
                progress.warn(unreadable(path.name, sidecar.path))
        elif (text := sidecar.text_with(records)) != sidecar.text:
            ready += _prepare(sidecar.path, text, folder, undo)
    yield
    for staged, target in ready:
        files.move(staged, target, target)
        undo.callback(target.unlink)


def _prepare(target: Path, text: str, folder: Path, undo: ExitStack) -> list[tuple[Path, Path]]:
    """Stage the new file and set the old one aside. Returns the move that is left, if any."""
    staged = folder / ".record"
    with files.writing_to(target):
        undo.callback(staged.unlink, missing_ok=True)
        staged.write_bytes(text.encode(ENCODING, "xmlcharrefreplace"))
        if target.exists():
            staged.chmod(target.stat().st_mode)
            old = new_folder(folder) / target.name
            files.move(target, old, target)
            undo.callback(old.replace, target)
    return [] if text == BLANK else [(staged, target)]
