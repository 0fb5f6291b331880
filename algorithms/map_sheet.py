"""Lay a finished map out on a page, and export it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterVectorLayer,
)

from ..core.sheet.arrangement import PAPERS
from .base import Group, IsogalAlgorithm
from .parameters import common
from .parameters.common import LINES, POINTS, POLYGONS, Parameter, described
from .parameters.offers import offer_companions, offer_error_raster, offer_targets
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class MapSheet(IsogalAlgorithm):
    NAME = "mapsheet"
    GROUP = Group.MAP

    def displayName(self) -> str:
        return tr("Map sheet for print")

    def keywords(self) -> str:
        return tr("layout,print,export,pdf,png,svg,sheet,figure,legend,colour bar")

    def shortHelpString(self) -> str:
        return tr(
            "Use this last, to hand the map over. It lays out the anomaly with its shaded relief, "
            "contours and zones, a colour bar, legend, scale bar, north arrow and coordinates, an "
            "inset of the standard error with the stations, and a line on method and accuracy.\n"
            "The page is turned to suit the survey's shape. Layers that you have styled keep "
            "their look. The layout is also added to the project, under Project ▸ Layouts, for "
            "editing."
        )

    def flags(self) -> Any:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def declare(self) -> list[Any]:
        return [
            described(
                QgsProcessingParameterRasterLayer("INPUT", tr("Anomaly raster")),
                tr("The grid to show, from Isogal or any other program."),
            ),
            described(
                QgsProcessingParameterRasterLayer(
                    "ERROR", tr("Standard error raster"), optional=True
                ),
                tr("The grid's standard errors, for an inset."),
            ),
            _layer("CONTOURS", tr("Contours"), tr("Lines to draw and label on the map."), LINES),
            _layer("ZONES", tr("Error zones"), tr("The contours' zones, to stipple."), POLYGONS),
            _layer(
                "STATIONS",
                tr("Gravity stations"),
                tr("Points to draw on the inset, or on the map if there is no inset."),
                POINTS,
            ),
            _layer("TARGETS", tr("Targets"), tr("The points that “Targets” found."), POINTS),
            _layer(
                "OUTLINES",
                tr("Target outlines"),
                tr("The outlines that “Targets” drew around them."),
                POLYGONS,
            ),
            common.text("TITLE", tr("Title"), tr("Plain text. Blank names the mapped field.")),
            common.choice(
                "PAPER", tr("Paper"), tr("It is turned to suit the survey's shape."), list(PAPERS)
            ),
            common.number(
                "DPI",
                tr("Resolution (dots an inch)"),
                tr("Of a PNG file, and of the shaded map inside a PDF or SVG file."),
                300,
                minimum=50,
                maximum=600,
                integer=True,
                advanced=True,
            ),
            common.flag(
                "ADD_LAYOUT",
                tr("Add the layout to the project"),
                tr("With any layers that it needs. Switch off to leave the project as it is."),
                True,
                advanced=True,
            ),
            common.file_output(
                "OUTPUT",
                tr("Map sheet"),
                tr("The page, in the format of its extension: .pdf, .png or .svg."),
                tr("PDF files (*.pdf);;PNG files (*.png);;SVG files (*.svg)"),
                optional=False,
            ),
        ]

    def offer(self) -> None:
        named = self.parameterDefinition
        offer_error_raster(named("INPUT"), named("ERROR"))
        offer_companions(*map(named, ("INPUT", "CONTOURS", "ZONES", "STATIONS")))
        offer_targets(named("TARGETS"), named("OUTLINES"))

    def execute(self, job: Job) -> Outcome:
        from .main_thread import on_main_thread
        from .sheet.publishing import publish

        return on_main_thread(lambda: publish(job)).result()


def _layer(name: str, label: str, help: str, kind: Any) -> Parameter:
    return described(QgsProcessingParameterVectorLayer(name, label, [kind], optional=True), help)
