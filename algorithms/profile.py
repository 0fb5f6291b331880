"""Estimate the anomaly along lines, and plot each."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterRasterLayer

from .base import Group, IsogalAlgorithm
from .parameters import common
from .parameters.method import method_parameters
from .parameters.stations import station_parameters
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class Profile(IsogalAlgorithm):
    NAME = "profile"
    GROUP = Group.MAP

    def displayName(self) -> str:
        return tr("Profiles along lines")

    def keywords(self) -> str:
        return tr("profile,section,transect,traverse,line,plot,error,band,interval,corridor")

    def shortHelpString(self) -> str:
        return tr(
            "Estimates the anomaly at even steps along lines. The report plots each line with its "
            "error band, and the nearby stations with their distance off the line.\n"
            "Each point has its <b>line</b>, its <b>distance_m</b> on the ground from the line's "
            "start, and what “Estimate at points” gives there: <b>estimate</b>, <b>std_error</b>, "
            "<b>lower</b>, <b>upper</b> and <b>nearest_m</b>.\n"
            "It needs the Python package shapely; a run says how to install it."
        )

    def declare(self) -> list[Any]:
        stations = station_parameters()
        return [
            *stations[:2],
            common.source(
                "LINES",
                tr("Profile lines"),
                tr("Lines in any CRS. Each feature is one profile, in the direction it was drawn."),
                common.LINES,
            ),
            *stations[2:],
            *_line_parameters(),
            *method_parameters(),
            common.number(
                "CONFIDENCE",
                tr("Confidence (%)"),
                tr(
                    "The share of points whose true anomaly lies between lower and upper, in "
                    "percent. It sets the plots' bands and error bars too."
                ),
                95.0,
                minimum=0,
                maximum=100,
            ),
            common.vector_output(
                "OUTPUT",
                tr("Profile points"),
                tr("Points along the lines, in the lines' CRS, with their estimates and errors."),
                common.POINTS,
                "estimates",
                optional=False,
            ),
            common.report_output(tr("A plot, a location map and a description of each line.")),
        ]

    def execute(self, job: Job) -> Outcome:
        from .libraries import require_shapely

        require_shapely()
        from ..core.survey._fitting import fit_survey
        from .reading.methods import read_fitting
        from .reading.survey import read_survey
        from .steps.predict import conclude, estimate_at, read_confidence
        from .steps.profile import plan_profiles, read_request, write_profiles

        tracing, reading, placing, fitting, estimating, writing = job.progress.split(
            1, 2, 1, 12, 4, 4
        )
        settings, confidence = read_fitting(job), read_confidence(job)
        lines = read_request(job, tracing)
        survey = read_survey(job, reading)
        plan = plan_profiles(job, lines, survey, placing)
        fit = fit_survey(survey, settings, fitting)
        columns = estimate_at(plan.targets, fit, confidence, estimating)
        write_profiles(job, plan, fit, columns, writing)
        return conclude(job, columns, fit)


def _line_parameters() -> list[common.Parameter]:
    return [
        common.number(
            "STEP",
            tr("Step along the lines (m)"),
            tr(
                "Ground metres between points; the last step is shorter, to reach the line's end. "
                "Blank derives a round step from the stations' spacing and the lines' lengths."
            ),
            minimum=0,
        ),
        common.number(
            "CORRIDOR",
            tr("Plot stations this far off a line (m)"),
            tr(
                "Ground metres to each side. It changes the plots only, not the estimates. Blank "
                "derives it from the stations' spacing along the lines."
            ),
            minimum=0,
            advanced=True,
        ),
        common.field(
            "LINES_NAME_FIELD",
            tr("Name field of the lines"),
            tr("Names each line in the points and the report. Blank uses its feature id."),
            "LINES",
            advanced=True,
        ),
        common.described(
            QgsProcessingParameterRasterLayer(
                "DEM", tr("DEM (m), for heights or altitudes"), optional=True
            ),
            tr(
                "Heights in metres, in any CRS and cell size; needed with a station height field. "
                "With an altitude field it is optional, and gives the ground. "
                "Points where it has no height get no estimate."
            ),
            advanced=True,
        ),
    ]
