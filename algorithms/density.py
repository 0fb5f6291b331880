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
            "Finds the density at which the Bouguer anomaly stops following the topography, with "
            "its error. The wrong density prints the hills into the map. Only neighbouring "
            "stations are compared, so a regional field does not count. The report has "
            "Nettleton's plot, and the density of each part of the survey.\n"
            "In a model, <b>BEST_DENSITY</b> feeds the density of the terrain corrections and of "
            "the anomalies. Where the survey cannot tell, as on flat ground, there is a warning, "
            "and it is the density that the anomaly was reduced at, or 2.67 for a free-air anomaly."
        )

    def declare(self) -> list[Any]:
        return [
            *density_parameters(),
            report_output(
                tr("One HTML file with the verdict, Nettleton's plot and the survey's parts."),
                optional=False,
            ),
            QgsProcessingOutputNumber("BEST_DENSITY", tr("Density to reduce at (g/cm³)")),
            QgsProcessingOutputNumber("DENSITY_ERROR", tr("Its standard error (g/cm³)")),
        ]

    def execute(self, job: Job) -> Outcome:
        from .steps.density import write_density

        return write_density(job)
