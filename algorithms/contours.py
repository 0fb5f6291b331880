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
            "Contours a raster, and draws around each contour the zone in which the true one "
            "lies. Use it to contour a grid again at another interval or confidence, or to put "
            "errors on the contours of a grid from any other program.\n"
            "Give the grid's standard error as a raster or as one number. Each line has "
            "<b>pos_err_m</b>, the ground metres that the true line may lie to either side. Where "
            "its zone overlaps the next level's, it is cut and <b>reliable</b> is false."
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
                    "In the anomaly's unit; it is resampled if it is on another grid. Isogal's own "
                    "carries calibrated quantiles, which set the zones' width. For any other, "
                    "errors are taken as normal. Where Isogal's own holds an error that all "
                    "neighbours share, the zones leave it out and speak of the map's shape."
                ),
            ),
            number(
                "DEFAULT_ERROR",
                tr("Standard error where no raster gives one (1σ)"),
                tr(
                    "In the anomaly's unit, for the whole grid or for the gaps of the error "
                    "raster. With neither, contours are drawn without zones."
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
