"""Contour straight between stations, with paper C's error of position."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputNumber

from .base import Group, IsogalAlgorithm
from .parameters.common import LINES, number, report_output, vector_output
from .parameters.levels import isoline_outputs, level_parameters
from .parameters.stations import station_parameters
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class StationContours(IsogalAlgorithm):
    NAME = "stationcontours"
    GROUP = Group.MAP

    def displayName(self) -> str:
        return tr("Contours between stations")

    def keywords(self) -> str:
        return tr(
            "contour,isoline,triangulation,tin,delaunay,zone,position,error,nomogram,interval"
        )

    def shortHelpString(self) -> str:
        return tr(
            "Draws contours by linear interpolation between stations, as by hand, each with the "
            "error zone that follows from the stations' errors. Between two stations with error m "
            "that are D apart and differ by Δg, the zone's width is PK = 2mD / |Δg|. Use it to see "
            "how fine a contour interval the stations' own accuracy allows, without a grid.\n"
            "Give the stations' errors, or the zones have no width. The zones leave out the "
            "interpolation error between stations, which a grid's standard error includes.\n"
            "Each triangle edge has the zone's width <b>pk_m</b> (NULL if both ends have the same "
            "value), the most contours that it supports, <b>max_lines</b>, and the error of a "
            "value interpolated at its midpoint, <b>mid_error</b>.\n"
            "This needs the Python package shapely. If that is missing, the log says how to "
            "install it."
        )

    def declare(self) -> list[Any]:
        return [
            *station_parameters(height=False, altitude=False),
            *level_parameters(confidence=False),
            number(
                "MAX_EDGE",
                tr("Longest edge (m)"),
                tr(
                    "Longer edges and their triangles are left out, so that no contour crosses a "
                    "gap or a bay of the survey. In metres on the ground; blank or 0 means no "
                    "limit."
                ),
                minimum=0,
            ),
            number(
                "POSITION_ERROR",
                tr("Error of a distance (1σ, m)"),
                tr(
                    "The standard error of the distances between stations and to an interpolated "
                    "point, in metres. It affects only the edges' mid_error."
                ),
                0.0,
                minimum=0,
                advanced=True,
            ),
            *isoline_outputs(),
            vector_output(
                "OUTPUT_EDGES",
                tr("Edges"),
                tr("Lines between neighbouring stations, from the lower value to the higher."),
                LINES,
                "edges",
            ),
            report_output(
                tr("The finest interval supported, and nomograms with the edges plotted.")
            ),
            QgsProcessingOutputNumber("FINEST_INTERVAL", tr("Finest interval supported")),
        ]

    def execute(self, job: Job) -> Outcome:
        from .libraries import require_shapely

        require_shapely()
        from .reading.survey import read_survey
        from .steps.isolines import read_level_choice
        from .steps.station_isolines import draw_between_stations

        reading, drawing = job.progress.split(1, 9)
        choice = read_level_choice(job)
        survey = read_survey(job, reading, takes_common=False)
        return draw_between_stations(job, survey, choice, drawing)
