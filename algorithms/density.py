"""Estimate the Bouguer density from the survey itself."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputNumber

from .base import Group, IsogalAlgorithm
from .parameters.common import report_output
from .parameters.density import density_parameters
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class Density(IsogalAlgorithm):
    NAME = "density"
    GROUP = Group.PREPARE

    def displayName(self) -> str:
        return tr("Estimate the Bouguer density")

    def keywords(self) -> str:
        return tr("density,bouguer,nettleton,parasnis,reduction,topography")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the density at which the Bouguer anomaly is uncorrelated with the topography, "
            "and that density's standard error. A wrong density leaves an imprint of the hills in "
            "the map. Only neighbouring stations are compared, so a regional field has no effect. "
            "The report has Nettleton's plot, and the density in each part of the survey.\n"
            "In a model, connect <b>BEST_DENSITY</b> to the density of the terrain corrections and "
            "of the anomalies. If the survey cannot determine the density, as in flat country, you "
            "get a warning. BEST_DENSITY is then the density that the anomaly was reduced with, or "
            "2.67 for a free-air anomaly."
        )

    def declare(self) -> list[Any]:
        return [
            *density_parameters(),
            report_output(
                tr("One HTML file with the result, Nettleton's plot and the density by area."),
                optional=False,
            ),
            QgsProcessingOutputNumber("BEST_DENSITY", tr("Recommended density (g/cm³)")),
            QgsProcessingOutputNumber("DENSITY_ERROR", tr("Standard error of the density (g/cm³)")),
        ]

    def execute(self, job: Job) -> Outcome:
        from .steps.density import write_density

        return write_density(job)
