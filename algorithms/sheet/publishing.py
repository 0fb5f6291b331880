"""Compose the sheet, export it, and give it to the project."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsLayoutExporter, QgsPrintLayout, QgsProject, QgsProjectMetadata

from ...core.errors import IsogalError
from ...core.sheet.arrangement import PAPERS
from ..job import Job
from ..outcome import Outcome
from ..styles.marks import RANK
from ..translation import tr
from ..writing.fields import free_names
from ..writing.read_back import ends_properly
from .composing import Sheet, compose
from .heading import Logo
from .layers import SheetLayers
from .words import Words

_ENDINGS = (".pdf", ".png", ".svg")
_MOST_PIXELS = 70e6  # A3 at 600 dots an inch. QGIS holds several such images of 280 MB.


def publish(job: Job) -> Outcome:
    path: Any = job.outputs["OUTPUT"].staged
    if path.suffix.lower() not in _ENDINGS:
        raise IsogalError(
            tr("{} cannot be a {} file. End its name with .pdf, .png or .svg.").format(
                job.label("OUTPUT"), path.suffix
            )
        )
    is_added = job.flag("ADD_LAYOUT") and job.context.project() is not None
    project = job.context.project() if is_added else QgsProject()
    if not is_added:
        project.setTransformContext(job.context.transformContext())
    logo, layers = Logo.of(job), SheetLayers.of(job)
    job.progress.update(0.1)
    words, paper = Words.of(job, layers), list(PAPERS)[job.choice("PAPER")]
    # A dialog's spin box cannot tell 0 from blank.
    sheet = Sheet(layers, words, paper, job.optional_number("SCALE") or None, logo)
    layout, scale = compose(project, sheet, job.progress)
    job.progress.update(0.2)
    with _anonymous(project, words.title):
        _export(layout, path, _resolution(job, paper))
    job.progress.update(1)
    job.progress.check()
    verdict = tr("Laid out “{}” on {} at 1:{:,.10g}.").format(words.title, paper, scale)
    if is_added:
        if any(layer.providerType() == "memory" for layer in layers.made):
            warning = tr("The layout uses scratch layers, which a saved project does not keep.")
            job.progress.warn(warning)
        _add(project, layout, layers, words.title)
        verdict += " " + tr("Edit it as the project's layout “{}”.").format(layout.name())
    return Outcome(verdict)


def _resolution(job: Job, paper: str) -> int:
    asked, most = job.integer("DPI"), int(25.4 * math.sqrt(_MOST_PIXELS / math.prod(PAPERS[paper])))
    if asked > most:
        said = tr(
            "On {}, images are drawn at {} dots an inch, since more would exhaust the memory."
        )
        job.progress.note(said.format(paper, most))
    return min(asked, most)


@contextmanager
def _anonymous(project: QgsProject, title: str) -> Iterator[None]:
    """QGIS 3.44 writes the project's author and title into a PDF, whatever it is told."""
    own, was_dirty = QgsProjectMetadata(project.metadata()), project.isDirty()
    blank = QgsProjectMetadata()
    blank.setTitle(title)
    was_blocked = project.blockSignals(True)
    project.setMetadata(blank)
    try:
        yield
    finally:
        project.setMetadata(own)
        project.setDirty(was_dirty)
        project.blockSignals(was_blocked)


def _export(layout: QgsPrintLayout, path: Path, dpi: int) -> None:
    layout.renderContext().setDpi(dpi)
    exporter, ending = QgsLayoutExporter(layout), path.suffix.lower()
    if ending == ".png":
        is_written = exporter.renderPageToImage(0, dpi=dpi).save(str(path), "PNG")
    else:
        is_pdf = ending == ".pdf"
        settings = exporter.PdfExportSettings() if is_pdf else exporter.SvgExportSettings()
        settings.dpi, settings.exportMetadata = dpi, False  # It would name the user's account.
        settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
        export = exporter.exportToPdf if is_pdf else exporter.exportToSvg
        is_written = export(str(path), settings) == exporter.ExportResult.Success
    if not (is_written and path.exists() and ends_properly(path)):
        raise IsogalError(
            tr("The sheet could not be exported. Check that the disk has room, or lower DPI.")
        )


def _add(project: QgsProject, layout: QgsPrintLayout, layers: SheetLayers, title: str) -> None:
    manager = project.layoutManager()
    (name,) = free_names([" ".join(title.split())], (one.name() for one in manager.layouts()))
    layout.setName(name)
    if layers.made:
        group = project.layerTreeRoot().addGroup(tr("Layers of the sheet “{}”").format(name))
        for layer in reversed(layers.made):
            group.addLayer(project.addMapLayer(layer, False))
        group.setItemVisibilityChecked(False)
        group.setExpanded(False)
        group.setCustomProperty(RANK, 0)
    manager.addLayout(layout)
