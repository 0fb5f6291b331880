"""Rank the new stations that would most lower the map's error."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputNumber

from .base import Group, IsogalAlgorithm
from .parameters import common
from .parameters.infill import infill_parameters, waypoints_output
from .parameters.method import fitting_parameters
from .parameters.stations import station_parameters
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class Infill(IsogalAlgorithm):
    NAME = "infill"
    GROUP = Group.CHECK

    def displayName(self) -> str:
        return tr("Where to measure next")

    def keywords(self) -> str:
        return tr("infill,plan,survey design,new stations,fieldwork,waypoints,gps,gpx,kml,gaps")

    def shortHelpString(self) -> str:
        return tr(
            "Ranks the new stations that would most lower the error of the automatic method's "
            "map. They go into gaps, and more closely where the field is rough. It can keep to "
            "roads or permitted land, narrow chosen isolines, or judge a plan of your own.\n"
            "Each point has a <b>name</b> and <b>rank</b>, the map's <b>std_error</b> there today, "
            "the <b>gain</b> that it takes off the RMS error, and the <b>rms_after</b> it. Save "
            "them as .gpx or .kml for the field.\n"
            "It needs the Python package shapely; a run says how to install it."
        )

    def declare(self) -> list[Any]:
        return [
            *station_parameters(survey_advanced=True, altitude=False),
            *infill_parameters(),
            *fitting_parameters(),
            waypoints_output(),
            common.raster_output(
                "OUTPUT_ERROR",
                tr("Standard error afterwards"),
                tr("The error to expect once the planned and the new stations are measured."),
                "error",
            ),
            common.report_output(
                tr("The error against the number of stations, and maps before and after.")
            ),
            QgsProcessingOutputNumber("RMS_BEFORE", tr("RMS error today")),
            QgsProcessingOutputNumber("RMS_AFTER", tr("RMS error afterwards")),
        ]

    def execute(self, job: Job) -> Outcome:
        from .libraries import require_shapely

        require_shapely()
        from .steps.infill import write_plan

        return write_plan(job)
