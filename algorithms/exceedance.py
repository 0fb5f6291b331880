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
            "Gives each cell's probability, from 0 to 1, that the true value is above a level, or "
            "below it. Use it to outline a target: the ground where a residual exceeds 2 mGal with "
            "a probability of 0.9, say.\n"
            "It takes any grid with its standard error. The probability is for each cell by "
            "itself; for a whole body or area, use “Equally likely maps”."
        )

    def declare(self) -> list[Any]:
        level = QgsProcessingParameterNumber(
            "LEVEL", tr("Level"), QgsProcessingParameterNumber.Type.Double
        )
        return [
            described(
                QgsProcessingParameterRasterLayer("INPUT", tr("Anomaly raster")),
                tr("An anomaly or a transform of one, from any program and in any CRS."),
            ),
            described(
                QgsProcessingParameterRasterLayer("ERROR", tr("Standard error raster (1σ)")),
                tr(
                    "In the same unit; it is resampled if it is on another grid. Isogal's own "
                    "carries calibrated quantiles. For any other, errors are taken as normal."
                ),
            ),
            described(level, tr("In the raster's unit.")),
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
                tr("From 0 to 1, on the input's cells; nodata where either input is."),
                "anomaly",
                optional=False,
            ),
        ]

    def offer(self) -> None:
        offer_error_raster(self.parameterDefinition("INPUT"), self.parameterDefinition("ERROR"))

    def execute(self, job: Job) -> Outcome:
        from .steps.exceedance import write_probability

        return write_probability(job)
