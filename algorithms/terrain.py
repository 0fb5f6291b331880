"""Compute terrain corrections from a DEM."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingOutputNumber

from .base import Group, IsogalAlgorithm
from .parameters.common import POINTS, vector_output
from .parameters.terrain import terrain_parameters
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class Terrain(IsogalAlgorithm):
    NAME = "terrain"
    GROUP = Group.PREPARE

    def displayName(self) -> str:
        return tr("Terrain corrections")

    def shortHelpString(self) -> str:
        return tr(
            "<p>Use this in hills, where a simple Bouguer map shows the hills too. It sums the "
            "attraction of the ground and the sea about each station, from a DEM in any CRS and "
            "cell size, with the Earth's curvature. The near ground is made to pass through the "
            "station. Ground that no DEM covers is left out, and counted in the error.</p>"
            "<p>It adds the fields <i>terrain</i> and <i>terr_err</i>, the correction and its "
            "standard error: give the first to “Free-air and Bouguer anomalies”, with the same "
            "density. <i>dem_diff</i> is the station's height less the DEM's, and <i>dem_reach</i> "
            "the distance to which the DEMs surround it, both in metres. <i>terr_far</i> is the "
            "part of the error that is for missing ground. Later steps find both errors in the "
            "layer's record.</p>"
        )

    def keywords(self) -> str:
        return tr("terrain correction,topography,dem,complete bouguer,bathymetry,reduction")

    def declare(self) -> list[Any]:
        return [
            *terrain_parameters(),
            vector_output(
                "OUTPUT",
                tr("Stations with terrain corrections"),
                tr(
                    "Every input feature with the five new fields, empty where it has no height "
                    "or no DEM has one under it."
                ),
                POINTS,
                optional=False,
            ),
            QgsProcessingOutputNumber("CORRECTED", tr("Number of stations with a correction")),
        ]

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> dict[str, Any]:
        """A model drops all that follows a skipped step, so this one steps aside by itself."""
        from .reading.values import is_null

        is_blank = all(
            is_null(value) or value == "" for value in map(parameters.get, ("DEM", "REGIONAL_DEM"))
        )
        if is_blank and self.parameterAsBoolean(parameters, "SKIP_WITHOUT_DEM", context):
            self._inputs = None
            return {"OUTPUT": parameters["INPUT"], "CORRECTED": 0}
        return super().processAlgorithm(parameters, context, feedback)

    def execute(self, job: Job) -> Outcome:
        from .steps.terrain import correct_for_terrain

        return correct_for_terrain(job)
