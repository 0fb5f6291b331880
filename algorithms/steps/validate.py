"""Validate a fitted surface, and write its report, residuals and JSON."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.gridding.layout import Layout
from ...core.levelling.surveys import Levelling
from ...core.methods.collocation import NEIGHBOURS_LABEL
from ...core.progress import Progress
from ...core.report.validation_page import validation_page
from ...core.report.verdict import verdict_of
from ...core.surface import Surface
from ...core.validation.document import to_json
from ...core.validation.findings import Findings
from ...core.validation.overview import Overview, overview_of
from ...core.validation.result import Validation, validate
from ...core.validation.schemes import Blocks, Scheme
from ...core.validation.suspicion import SuspectField, field_with_offsets
from ..job import Job
from ..reading.survey import Survey, read_other_groups
from ..translation import tr
from ..writing.vectors import write_stations, write_table
from .grid import WrittenGrids
from .grid_plan import ERROR, VALUE, GridPlan
from .provenance import provenance_of

REPORT, RESIDUALS, JSON = "OUTPUT_REPORT", "OUTPUT_RESIDUALS", "OUTPUT_JSON"
SURVEYS = "OUTPUT_SURVEYS"
_USUAL_ALPHA, _USUAL_CONFIDENCE = 0.05, 95.0
# The labels under which the methods report what they derived for a blank parameter.
_FITTED = {
    "NEIGHBOURS": NEIGHBOURS_LABEL,
    "BANDWIDTH": "Bandwidth (m)",
    "SIGNAL_VARIANCE": "Signal variance",
    "HALF_LENGTH": "Half-length (m)",
}


def write_validation(
    job: Job,
    survey: Survey,
    surface: Surface,
    progress: Progress,
    *,
    scheme: Scheme | None = None,
    check_points: Survey | None = None,
    grids: WrittenGrids | None = None,
    plan: GridPlan | None = None,
) -> Findings:
    """Write whichever of the three outputs are wanted, and set the job's verdict.

    The report's maps come from `grids`, the rasters of `plan`, or else are estimated afresh.
    """
    wanted = job.outputs.wanted
    testing, mapping, reporting, writing = progress.split(
        6, 1, wanted(REPORT), 4 * wanted(RESIDUALS)
    )
    alpha = job.number("ALPHA") if job.given("ALPHA") else _USUAL_ALPHA
    if grids:
        validation = validate(surface, scheme, alpha, testing)
        overview = _overview_of_grids(survey, grids, mapping)
    else:
        # Much of each is one thread's work, so together they take little longer than either.
        with ThreadPoolExecutor(1) as pool:
            mapped = pool.submit(overview_of, surface, mapping.cancel_only())
            validation, overview = validate(surface, scheme, alpha, testing), mapped.result()
    mapping.update(1)
    job.settled.update(_settled_by(validation))
    findings = Findings(
        validation,
        overview,
        provenance_of(job, survey, check_points),
        job.number("CONFIDENCE") if job.given("CONFIDENCE") else _USUAL_CONFIDENCE,
        job.flag("CALIBRATE"),
        job.flag("DROP_BLUNDERS"),
        survey.levelling,
        _suspect_field(job, survey, validation, check_points),
        survey.frame,
        Layout(plan.spec, plan.max_distance) if plan else None,
    )
    verdict = verdict_of(findings)
    if wanted(REPORT):
        job.outputs.write_text(REPORT, validation_page(findings, reporting))
    if wanted(JSON):
        job.outputs.write_text(JSON, to_json(findings, verdict))
    if wanted(RESIDUALS):
        _write_residuals(job, check_points or survey, validation, writing)
    job.verdict = "\n".join(f"{heading}: {said}" for heading, said in verdict.items())
    return findings


def write_surveys(job: Job, survey: Survey) -> None:
    if not job.outputs.wanted(SURVEYS):
        return
    if survey.levelling is None:
        job.progress.warn(
            tr("All stations count as one survey, since {} is blank.").format(
                job.label("SURVEY_FIELD")
            )
        )
    columns = (survey.levelling or Levelling.single(survey.stations)).columns()
    write_table(job, SURVEYS, columns, job.progress.cancel_only())


def _settled_by(validation: Validation) -> dict[str, Any]:
    fitted, scheme = validation.surface.fitted(), validation.scheme
    return {
        "BLOCK_SIZE": scheme.side if isinstance(scheme, Blocks) else None,
        **{name: fitted[label] for name, label in _FITTED.items() if label in fitted},
    }


def _suspect_field(
    job: Job, survey: Survey, validation: Validation, check_points: Survey | None
) -> SuspectField | None:
    if survey.levelling or check_points:
        return None
    groups = read_other_groups(job, survey, job.progress.cancel_only())
    return field_with_offsets(validation.residuals, groups)


def _write_residuals(job: Job, survey: Survey, validation: Validation, progress: Progress) -> None:
    residuals = validation.residuals
    prediction, tested = residuals.prediction, residuals.stations
    columns = {
        "estimate": prediction.value,
        "residual": residuals.value,
        "std_error": residuals.std_error,
        "std_resid": residuals.standardised,
        "outlier": validation.outlier,
        "blunder": validation.blunder,
        "est_error": prediction.std_error,
        "nearest_m": prediction.nearest / survey.frame.scale(tested.easting, tested.northing),
    }
    untested = np.ones(len(survey.stations), bool)
    untested[residuals.rows] = False
    order = np.argsort(residuals.rows)
    in_order = {name: column[order] for name, column in columns.items()}
    write_stations(job, RESIDUALS, survey.without(untested, ""), in_order, progress)


def _overview_of_grids(survey: Survey, grids: WrittenGrids, progress: Progress) -> Overview:
    with grids.open(VALUE) as values, grids.open(ERROR) as errors:

        def read(x: Floats, y: Floats) -> tuple[Floats, Floats]:
            return values.sample(x, y, progress), errors.sample(x, y, progress)

        cells = values.geotransform, (values.rows, values.columns)
        overview = Overview.of_grid(*cells, read, survey.frame, survey.stations.points)
    ramps = grids.statistics[VALUE].look.ramp(False), grids.statistics[ERROR].look.ramp(True)
    return replace(overview, ramps=ramps)
