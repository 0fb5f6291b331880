"""The probability that the true value is above or below a level."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterNumber, QgsProcessingParameterRasterLayer

from .base import Group, IsogalAlgorithm
from .parameters.common import described, flag, raster_output
from .parameters.grid import band_parameters
from .parameters.offers import offer_error_raster
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class Exceedance(IsogalAlgorithm):
    NAME = "exceedance"
    GROUP = Group.INTERPRET

    def displayName(self) -> str:
        return tr("Probability of exceeding a level")

    def keywords(self) -> str:
        return tr("exceedance,probability,threshold,cut-off,target,risk,significance")

    def shortHelpString(self) -> str:
        return tr(
            "Gives the probability, from 0 to 1, that each cell's true value is above a level, or "
            "below it. Use it to outline a target: for example, the area where the residual "
            "anomaly exceeds 2 mGal with a probability of 0.9.\n"
            "It takes any grid with its standard error. Each probability applies to one cell. For "
            "a question about a whole body or area, use “Equally likely maps”."
        )

    def declare(self) -> list[Any]:
        level = QgsProcessingParameterNumber(
            "LEVEL", tr("Level"), QgsProcessingParameterNumber.Type.Double
        )
        return [
            described(
                QgsProcessingParameterRasterLayer("INPUT", tr("Anomaly raster")),
                tr("An anomaly grid or a derived map, from any program and in any CRS."),
            ),
            described(
                QgsProcessingParameterRasterLayer("ERROR", tr("Standard error raster (1σ)")),
                tr(
                    "In the anomaly's unit; it is resampled if it is on another grid. An error "
                    "raster from Isogal stores calibrated quantiles. Other errors are taken as "
                    "normally distributed."
                ),
            ),
            described(level, tr("The value to be exceeded, in the raster's unit.")),
            flag(
                "BELOW",
                tr("Below the level, not above"),
                tr("For lows, such as basins, salt or cavities."),
                False,
            ),
            *band_parameters(),
            raster_output(
                "OUTPUT",
                tr("Probability"),
                tr("From 0 to 1, on the input's cells. It is nodata where either input is nodata."),
                "anomaly",
                optional=False,
            ),
        ]

    def offer(self) -> None:
        offer_error_raster(self.parameterDefinition("INPUT"), self.parameterDefinition("ERROR"))

    def execute(self, job: Job) -> Outcome:
        from .steps.exceedance import write_probability

        return write_probability(job)
