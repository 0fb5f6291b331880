"""Lay a finished map out on a page, and export it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
)

from ..core.sheet.arrangement import PAPERS
from .base import Group, IsogalAlgorithm
from .parameters import common
from .parameters.common import LINES, POINTS, POLYGONS, Parameter, described
from .parameters.offers import (
    offer_companions,
    offer_error_raster,
    offer_significance,
    offer_targets,
)
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome

_ANY_LAYER = QgsProcessing.SourceType.TypeMapLayer


class MapSheet(IsogalAlgorithm):
    NAME = "mapsheet"
    GROUP = Group.MAP

    def displayName(self) -> str:
        return tr("Map sheet for print")

    def keywords(self) -> str:
        return tr("layout,print,export,pdf,png,svg,sheet,figure,legend,colour bar")

    def shortHelpString(self) -> str:
        return tr(
            "Use this last, to hand the map over. It lays out the map with its contours, error "
            "zones and stations, over your own coast, towns or faults. It adds a colour bar, a "
            "legend, a round scale, coordinates and an inset of the standard error. The title and "
            "the text on reduction, datum and accuracy come from the raster's record.\n"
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
            _layer(
                "ZONES",
                tr("Error zones"),
                tr("The contours' zones, to draw as hatching."),
                POLYGONS,
            ),
            _layer(
                "STATIONS",
                tr("Gravity stations"),
                tr("Drawn as dots on the map, or on the inset if they would bury the map."),
                POINTS,
            ),
            _layer("TARGETS", tr("Targets"), tr("The points that “Targets” found."), POINTS),
            _layer(
                "OUTLINES",
                tr("Target outlines"),
                tr("The outlines that “Targets” drew around them."),
                POLYGONS,
                advanced=True,
            ),
            described(
                QgsProcessingParameterRasterLayer(
                    "SIGNIFICANCE", tr("Within its error"), optional=True
                ),
                tr("A derived map's raster of that name. It greys the values that may be zero."),
                advanced=True,
            ),
            described(
                QgsProcessingParameterMultipleLayers(
                    "CONTEXT", tr("Context layers"), _ANY_LAYER, optional=True
                ),
                tr(
                    "Your coast, towns, faults or wells, the first on top. They keep their own "
                    "styles and join the legend. One that would hide the map lies beneath it."
                ),
            ),
            common.text(
                "TITLE", tr("Title"), tr("Plain text. Blank names the anomaly from the record.")
            ),
            described(
                QgsProcessingParameterString("NOTES", tr("Notes and credits"), None, True, True),
                tr("Plain text for the foot of the sheet. Each line is a paragraph."),
            ),
            described(
                QgsProcessingParameterFile(
                    "LOGO",
                    tr("Logo"),
                    optional=True,
                    fileFilter=tr("Pictures (*.png *.jpg *.jpeg *.svg);;All files (*.*)"),
                ),
                tr("A PNG, JPEG or SVG picture, for the top right corner."),
                advanced=True,
            ),
            common.choice(
                "PAPER", tr("Paper"), tr("It is turned to suit the survey's shape."), list(PAPERS)
            ),
            common.number(
                "SCALE",
                tr("Scale (1 to …)"),
                tr(
                    "The denominator, such as 50000. Blank takes the largest round scale that fits."
                ),
                minimum=0,
                advanced=True,
            ),
            common.number(
                "DPI",
                tr("Resolution (dots an inch)"),
                tr("Of a PNG file, and of the shaded colours inside a PDF or SVG file."),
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
        offer_significance(named("INPUT"), named("SIGNIFICANCE"))
        offer_targets(named("TARGETS"), named("OUTLINES"))

    def execute(self, job: Job) -> Outcome:
        from .main_thread import on_main_thread
        from .sheet.publishing import publish

        return on_main_thread(lambda: publish(job)).result()


def _layer(name: str, label: str, help: str, kind: Any, advanced: bool = False) -> Parameter:
    layer = QgsProcessingParameterVectorLayer(name, label, [kind], optional=True)
    return described(layer, help, advanced)
