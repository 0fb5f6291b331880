"""Estimate the anomaly at given points."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .base import Group, IsogalAlgorithm
from .parameters import common
from .parameters.method import method_parameters
from .parameters.stations import station_parameters
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class Predict(IsogalAlgorithm):
    NAME = "predict"
    GROUP = Group.MAP

    def displayName(self) -> str:
        return tr("Estimate at points")

    def keywords(self) -> str:
        return tr("predict,interpolate,profile,benchmark,levelling,error,interval,kriging")

    def shortHelpString(self) -> str:
        return tr(
            "Estimates the anomaly, with its standard error and a confidence interval, at any "
            "points: a profile, levelling benchmarks or planned stations. Use it instead of "
            "sampling a grid.\n"
            "The output has every point in its original order, with <b>estimate</b>, "
            "<b>std_error</b>, <b>lower</b> and <b>upper</b> in the anomaly's unit, and "
            "<b>nearest_m</b>, the distance to the nearest station in metres. The interval is for "
            "the true anomaly. A new reading would also have its own measurement error."
        )

    def declare(self) -> list[Any]:
        stations = station_parameters()
        return [
            *stations[:2],
            common.source(
                "POINTS",
                tr("Points to estimate at"),
                tr("Points in any CRS. A feature without a position is kept, with NULL estimates."),
            ),
            *stations[2:],
            common.field(
                "POINTS_HEIGHT_FIELD",
                tr("Height field of the points (m)"),
                tr(
                    "In metres, on the stations' height datum. Needed if the stations' heights are "
                    "used as a covariate. If the stations have an altitude field, each point is "
                    "estimated at this altitude."
                ),
                "POINTS",
                advanced=True,
            ),
            *method_parameters(),
            common.confidence_parameter(
                tr(
                    "The percentage of points whose true anomaly should lie between lower and "
                    "upper."
                )
            ),
            common.vector_output(
                "OUTPUT",
                tr("Estimates"),
                tr("The points, with their estimates and errors."),
                common.POINTS,
                "estimates",
                optional=False,
            ),
        ]

    def execute(self, job: Job) -> Outcome:
        from ..core.survey._fitting import fit_survey
        from .reading.methods import read_fitting
        from .reading.survey import read_survey
        from .steps.predict import check_request, conclude, estimate_at, read_targets
        from .writing.vectors import write_extended

        reading, locating, fitting, estimating, writing = job.progress.split(1, 1, 6, 2, 2)
        settings, confidence = read_fitting(job), check_request(job)
        survey = read_survey(job, reading)
        targets = read_targets(job, survey, locating)
        fit = fit_survey(survey, settings, fitting)
        columns = estimate_at(targets, fit, confidence, estimating)
        write_extended(job, "OUTPUT", "POINTS", targets.feature_ids, columns, writing)
        return conclude(job, columns, fit)
