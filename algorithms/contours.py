"""Contour any raster, with the zones in which the true contours lie."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterRasterLayer

from .base import Group, IsogalAlgorithm
from .parameters.common import described, number
from .parameters.grid import band_parameters
from .parameters.levels import isoline_outputs, level_parameters
from .parameters.offers import offer_error_raster
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class Contours(IsogalAlgorithm):
    NAME = "contours"
    GROUP = Group.MAP

    def displayName(self) -> str:
        return tr("Contours with error zones")

    def keywords(self) -> str:
        return tr("contour,isoline,isogal,zone,position,error,uncertainty,confidence,raster")

    def shortHelpString(self) -> str:
        return tr(
            "Contours a raster, and draws each contour's error zone: the band in which the true "
            "contour lies at the chosen confidence. Use it to contour a grid again at another "
            "interval or confidence, or to put errors on the contours of a grid from any other "
            "program.\n"
            "Give the grid's standard error as a raster or as one number. The field "
            "<b>pos_err_m</b> is the distance, in metres on the ground, that the true contour may "
            "lie to either side. Contours are split where their zone overlaps the next contour's "
            "zone, and <b>reliable</b> is false on those parts."
        )

    def declare(self) -> list[Any]:
        return [
            described(
                QgsProcessingParameterRasterLayer("INPUT", tr("Anomaly raster")),
                tr("A grid from any program, in any CRS. Nodata is not contoured."),
            ),
            described(
                QgsProcessingParameterRasterLayer(
                    "ERROR", tr("Standard error raster (1σ)"), optional=True
                ),
                tr(
                    "In the anomaly's unit; it is resampled if it is on another grid. An error "
                    "raster from Isogal stores calibrated quantiles, which set the zones' width. "
                    "Other errors are taken as normally distributed. If Isogal's raster includes a "
                    "datum error, the zones leave that out, and show the error of the map's shape "
                    "only."
                ),
            ),
            number(
                "DEFAULT_ERROR",
                tr("Standard error where no raster gives one (1σ)"),
                tr(
                    "In the anomaly's unit, for the whole grid or for gaps in the error raster. "
                    "Without this value or an error raster, contours are drawn without zones."
                ),
                minimum=0,
            ),
            *level_parameters(),
            *band_parameters(),
            *isoline_outputs(),
        ]

    def offer(self) -> None:
        offer_error_raster(self.parameterDefinition("INPUT"), self.parameterDefinition("ERROR"))

    def execute(self, job: Job) -> Outcome:
        from .steps.isolines import IsolineRequest, contour_inputs

        return contour_inputs(job, IsolineRequest.of(job), job.progress)
