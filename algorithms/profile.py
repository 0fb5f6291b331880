"""Estimate the anomaly along lines, and plot each."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .base import Group, IsogalAlgorithm
from .parameters import common
from .parameters.grid import dem_parameter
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
            "Estimates the anomaly at even steps along lines. The report plots each profile with "
            "its error band, and the nearby stations with their distance from the line.\n"
            "Each point has its <b>line</b> and its <b>distance_m</b> from the line's start, in "
            "metres on the ground. The other fields are those of “Estimate at points”: "
            "<b>estimate</b>, <b>std_error</b>, <b>lower</b>, <b>upper</b> and <b>nearest_m</b>.\n"
            "This needs the Python package shapely. If that is missing, the log says how to "
            "install it."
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
            common.confidence_parameter(
                tr(
                    "The percentage of points whose true anomaly should lie between lower and "
                    "upper. It also sets the plots' error bands and error bars."
                )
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
                "The distance between points, in metres on the ground. The last step is shorter, "
                "to reach the line's end. If blank, a round step is derived from the station "
                "spacing and the lines' lengths."
            ),
            minimum=0,
        ),
        common.number(
            "CORRIDOR",
            tr("Plot stations this far off a line (m)"),
            tr(
                "The distance to each side of the line, in metres on the ground. It changes only "
                "the plots, not the estimates. If blank, it is derived from the station spacing "
                "along the lines."
            ),
            minimum=0,
            advanced=True,
        ),
        common.field(
            "LINES_NAME_FIELD",
            tr("Name field of the lines"),
            tr("Names each line in the output and the report. If blank, the feature id is used."),
            "LINES",
            advanced=True,
        ),
        dem_parameter(tr("Points where the DEM has no height get no estimate.")),
    ]
