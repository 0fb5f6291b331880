"""Compose the sheet, export it, and give it to the project."""

from __future__ import annotations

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
from .composing import compose
from .layers import SheetLayers
from .words import Words

_ENDINGS = (".pdf", ".png", ".svg")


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
    layers = SheetLayers.of(job)
    job.progress.update(0.1)
    words, paper = Words.of(job, layers), list(PAPERS)[job.choice("PAPER")]
    layout = compose(project, layers, words, paper)
    job.progress.update(0.2)
    with _anonymous(project, words.title):
        _export(layout, path, job.integer("DPI"))
    job.progress.update(1)
    job.progress.check()
    verdict = tr("Laid out “{}” on {}.").format(words.title, paper)
    if is_added:
        if any(layer.providerType() == "memory" for layer in layers.made):
            doubt = tr("The layout uses scratch layers, which a saved project does not keep.")
            job.progress.warn(doubt)
        _add(project, layout, layers, words.title)
        verdict += " " + tr("Edit it as the project's layout “{}”.").format(layout.name())
    return Outcome(verdict)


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
