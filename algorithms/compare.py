"""Compare methods and settings on the same withheld stations."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .base import Group, IsogalAlgorithm
from .parameters.comparison import comparison_outputs, comparison_parameters
from .parameters.stations import station_parameters
from .parameters.validation import scheme_parameters
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class Compare(IsogalAlgorithm):
    NAME = "compare"
    GROUP = Group.CHECK

    def displayName(self) -> str:
        return tr("Compare methods")

    def keywords(self) -> str:
        return tr("compare,tune,choose,cross-validation,neighbours,power,idw,kriging,crps,rmse")

    def shortHelpString(self) -> str:
        return tr(
            "Cross-validates several methods on the same withheld stations, and recommends one. "
            "The averaging methods are tested with several numbers of neighbours m and powers of "
            "distance ν. Use it to justify a choice of method, or to tune the weighted mean.\n"
            "The report has Xu's table of methods, and Sá and Blitzkow's tables and χ² plots over "
            "m and ν. In a model, connect <b>BEST_METHOD</b>, <b>BEST_NEIGHBOURS</b> and "
            "<b>BEST_POWER</b> to the gridding algorithm's method, neighbours and power."
        )

    def declare(self) -> list[Any]:
        return [
            *station_parameters(survey_advanced=True, altitude=False),
            *comparison_parameters(),
            *scheme_parameters(),
            *comparison_outputs(),
        ]

    def execute(self, job: Job) -> Outcome:
        from ..core.comparison.page import comparison_page, recommendation
        from ..core.comparison.run import compare
        from .outcome import Outcome
        from .reading.scheme import read_scheme
        from .reading.survey import read_survey
        from .steps.compare import best_numbers, read_criterion, read_settings, score_table
        from .steps.provenance import provenance_of, record_of
        from .writing.vectors import write_table

        reading, checking, comparing, writing = job.progress.split(2, 1, 40, 1)
        settings, criterion = read_settings(job), read_criterion(job)
        calibrate, alpha = job.flag("CALIBRATE"), job.number("ALPHA")
        survey = read_survey(job, reading)
        scheme, check_points = read_scheme(job, survey, checking)
        found = compare(
            survey.stations, list(settings), scheme, criterion, calibrate, alpha, comparing
        )
        report = comparison_page(found, provenance_of(job, survey, {}, check_points))
        job.outputs.write_text("OUTPUT_REPORT", report)
        write_table(job, "OUTPUT", score_table(found, settings), writing)
        verdict = recommendation(found, survey.unit)
        return Outcome(
            verdict, record_of(job, survey), survey.unit, numbers=best_numbers(found, settings)
        )
