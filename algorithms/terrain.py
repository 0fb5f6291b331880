"""Compute terrain corrections from a DEM."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingOutputNumber

from .base import Group, IsogalAlgorithm
from .parameters.common import POINTS, vector_output
from .parameters.terrain import terrain_parameters
from .reading.values import is_blank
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
            "<p>Use this in hilly country, where a simple Bouguer anomaly still reflects the "
            "topography. It sums the attraction of the terrain and the sea around each station, "
            "from a DEM in any CRS and cell size, with the Earth's curvature. Near each station, "
            "the DEM is adjusted to pass through the station's height. Terrain that no DEM covers "
            "is left out of the correction, and increases its error.</p>"
            "<p>The new fields <i>terrain</i> and <i>terr_err</i> are the correction and its "
            "standard error. Give <i>terrain</i> to “Free-air and Bouguer anomalies”, with the "
            "same density. <i>terr_far</i> is the part of the error that is due to missing "
            "terrain. Later steps find both errors in the layer's record (its processing "
            "history).</p>"
            "<p><i>dem_diff</i> is the station's height minus the DEM's, and <i>dem_reach</i> is "
            "the distance out to which the DEMs surround the station, both in metres.</p>"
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
                    "Every input feature with the five new fields. They are NULL where a station "
                    "has no height, or no DEM covers it."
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
        has_no_dem = all(is_blank(parameters.get(name)) for name in ("DEM", "REGIONAL_DEM"))
        if has_no_dem and self.parameterAsBoolean(parameters, "SKIP_WITHOUT_DEM", context):
            self._inputs = None
            return {"OUTPUT": parameters["INPUT"], "CORRECTED": 0}
        return super().processAlgorithm(parameters, context, feedback)

    def execute(self, job: Job) -> Outcome:
        from .steps.terrain import correct_for_terrain

        return correct_for_terrain(job)
