"""Test a method and its errors on withheld stations."""

from __future__ import annotations

from math import isfinite
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputNumber

from .base import Group, IsogalAlgorithm
from .parameters import common
from .parameters.method import method_parameters
from .parameters.stations import station_parameters
from .parameters.validation import residuals_output, scheme_parameters, surveys_output
from .translation import tr

if TYPE_CHECKING:
    from .job import Job
    from .outcome import Outcome


class Validate(IsogalAlgorithm):
    NAME = "validate"
    GROUP = Group.CHECK

    def displayName(self) -> str:
        return tr("Validate and find blunders")

    def keywords(self) -> str:
        return tr("validation,cross-validation,accuracy,residuals,outliers,blunders,report,quality")

    def shortHelpString(self) -> str:
        return tr(
            "Cross-validates the map: it withholds stations and estimates them from the rest. The "
            "report gives the map's accuracy, whether its standard errors are realistic, the "
            "finest contour interval that they support, and the suspect stations. Use it to clean "
            "a survey before mapping, and before you publish a map.\n"
            "In the Residuals layer, <b>blunder</b> marks the suspect stations, which stand out "
            "from their surroundings: check those. <b>outlier</b> is the published test, which "
            "also marks about 5% of sound stations. Nothing is removed unless you ask."
        )

    def declare(self) -> list[Any]:
        return [
            *station_parameters(),
            *method_parameters(),
            *scheme_parameters(),
            common.report_output(
                tr("A survey report in HTML, fit to print: reduction, map, accuracy and warnings."),
                optional=False,
            ),
            residuals_output(),
            common.file_output(
                "OUTPUT_JSON",
                tr("Results as JSON"),
                tr("The scores, the tests and the suspect stations, for scripts."),
                tr("JSON files (*.json)"),
                by_default=False,
            ),
            surveys_output(),
            *(QgsProcessingOutputNumber(name, label) for name, label in _numbers().items()),
        ]

    def execute(self, job: Job) -> Outcome:
        from ..core.survey._fitting import fit_survey
        from ..core.validation.hypotheses import check_alpha
        from .outcome import Outcome
        from .reading.methods import read_fitting
        from .reading.scheme import read_scheme
        from .reading.survey import read_survey
        from .steps.provenance import record_of
        from .steps.validate import (
            RESIDUALS,
            residual_fields,
            verdict_text,
            write_surveys,
            write_validation,
        )

        reading, choosing, fitting, validating = job.progress.split(2, 0.2, 6, 12)
        check_alpha(job.number("ALPHA"), job.progress)
        settings = read_fitting(job)
        survey = read_survey(job, reading)
        write_surveys(job, survey)
        scheme, check_points = read_scheme(job, survey, choosing)
        fit = fit_survey(survey, settings, fitting)
        findings = write_validation(job, fit, validating, {}, scheme, check_points)
        scores = {key.upper(): one for key, one in vars(findings.validation.stated.scores).items()}
        numbers = {name: scores[name] if isfinite(scores[name]) else None for name in _numbers()}
        record = record_of(job, fit, {"scheme": scheme.key})
        fields = {RESIDUALS: residual_fields(record, survey)}
        return Outcome(verdict_text(findings), record, survey.unit, numbers=numbers, fields=fields)


def _numbers() -> dict[str, str]:
    """Each is the score of the same name."""
    return {
        "RMSE": tr("Root mean square residual"),
        "MEAN": tr("Mean residual"),
        "VARIANCE_W": tr("Variance of the standardised residuals"),
        "WITHIN_1_SIGMA": tr("Coverage of one standard error (0 to 1)"),
        "COVERAGE_95": tr("Coverage of the 95% intervals (0 to 1)"),
        "MAE": tr("Mean absolute residual"),
        "CRPS": tr("Continuous ranked probability score"),
    }
