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
            "Plans infill stations: it ranks the new stations that would most reduce the standard "
            "error of the automatic method's map. They go into gaps, and closer together where the "
            "field is rough. You can restrict them to roads or permitted land, aim them at chosen "
            "contours, or assess a plan of your own.\n"
            "Each new station has a <b>name</b> and a <b>rank</b>. <b>std_error</b> is the map's "
            "present error there, <b>gain</b> is how much the station reduces the map's RMS error, "
            "and <b>rms_after</b> is the RMS error once it is measured. Save them as .gpx or .kml "
            "for fieldwork.\n"
            "This needs the Python package shapely. If that is missing, the log says how to "
            "install it."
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
            QgsProcessingOutputNumber("RMS_BEFORE", tr("RMS error before infill")),
            QgsProcessingOutputNumber("RMS_AFTER", tr("RMS error after infill")),
        ]

    def execute(self, job: Job) -> Outcome:
        from .libraries import require_shapely

        require_shapely()
        from .steps.infill import write_plan

        return write_plan(job)
