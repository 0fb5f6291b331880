"""Validate a fitted surface, and write its report, residuals and JSON."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...core.levelling.surveys import Levelling
from ...core.methods._settings import settings_of
from ...core.progress import Progress
from ...core.record._record import Quantity, Record
from ...core.report._headings import under_headings
from ...core.report.validation_page import validation_page
from ...core.report.verdict import verdict_of
from ...core.survey._findings import findings_of
from ...core.survey._fitting import Fit
from ...core.survey._intake import Survey
from ...core.survey._relief import known_heights
from ...core.validation._coast import without_sea
from ...core.validation.document import to_json
from ...core.validation.findings import Findings
from ...core.validation.overview import Overview, overview_of
from ...core.validation.result import Validation, validate
from ...core.validation.schemes import Blocks, Scheme
from ..job import Job
from ..reading.error_field import take_off_level
from ..reading.recorded_coast import recorded_land
from ..reading.survey import read_other_groups
from ..translation import tr
from ..writing.vectors import write_stations, write_table
from .grid import WrittenGrids
from .grid_plan import ERROR, VALUE
from .provenance import Settled, provenance_of

REPORT, RESIDUALS, JSON = "OUTPUT_REPORT", "OUTPUT_RESIDUALS", "OUTPUT_JSON"
SURVEYS = "OUTPUT_SURVEYS"
_USUAL_ALPHA = 0.05


def write_validation(
    job: Job,
    fit: Fit,
    progress: Progress,
    settled: Settled,
    scheme: Scheme | None = None,
    check_points: Survey | None = None,
    grids: WrittenGrids | None = None,
) -> Findings:
    """Write whichever of the three outputs are wanted.

    The report's maps come from `grids`, or else are estimated afresh.
    """
    wanted, survey, surface = job.outputs.wanted, fit.survey, fit.surface
    testing, mapping, reporting, writing = progress.split(
        6, 1, wanted(REPORT), 4 * wanted(RESIDUALS)
    )
    alpha = job.optional_number("ALPHA") or _USUAL_ALPHA
    if grids:
        validation = validate(surface, scheme, alpha, testing)
        overview = _overview_of_grids(survey, grids, mapping)
    else:
        # Much of each is one thread's work, so together they take little longer than either.
        with ThreadPoolExecutor(1) as pool:
            mapped = pool.submit(overview_of, surface, mapping.cancel_only())
            validation, overview = validate(surface, scheme, alpha, testing), mapped.result()
        if land := recorded_land(job, survey, mapping):
            overview = without_sea(overview, land.sea, survey.frame)
    mapping.update(1)
    provenance = provenance_of(job, fit, {**settled, **_settled_by(validation)}, check_points)
    if "INTERVAL" in settled:  # Contours were drawn.
        provenance = replace(provenance, levels=tuple(job.numbers("LEVELS")))
    is_explained = survey.levelling or check_points
    groups = {} if is_explained else read_other_groups(job, survey, progress.cancel_only())
    confidence, layout = job.optional_number("CONFIDENCE"), grids.layout if grids else None
    heights = known_heights(survey)
    findings = findings_of(
        fit, validation, overview, provenance, confidence, layout, groups, heights
    )
    if wanted(REPORT):
        job.outputs.write_text(REPORT, validation_page(findings, reporting))
    if wanted(JSON):
        job.outputs.write_text(JSON, to_json(findings, verdict_of(findings)))
    if wanted(RESIDUALS):
        layer = "CHECK_POINTS" if check_points else "INPUT"
        _write_residuals(job, layer, check_points or survey, validation, writing)
    return findings


def residual_fields(record: Record, survey: Survey) -> dict[str, Quantity]:
    return {"estimate": Quantity(record.steps, survey.unit, "est_error", common_error="est_error")}


def verdict_text(findings: Findings) -> str:
    answers = under_headings(verdict_of(findings))
    return "\n".join(f"{heading}: {said}" for heading, said in answers.items())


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


def _settled_by(validation: Validation) -> Settled:
    settings, scheme = settings_of(validation.surface.model), validation.scheme
    side = scheme.side if isinstance(scheme, Blocks) else None
    return {"BLOCK_SIZE": side, **{name.upper(): value for name, value in settings.items()}}


def _write_residuals(
    job: Job, layer: str, survey: Survey, validation: Validation, progress: Progress
) -> None:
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
    order = np.argsort(residuals.rows)
    in_order = {name: column[order] for name, column in columns.items()}
    write_stations(
        job, RESIDUALS, layer, survey.table.take(residuals.rows[order]), in_order, progress
    )


def _overview_of_grids(survey: Survey, grids: WrittenGrids, progress: Progress) -> Overview:
    with grids.open(VALUE) as values, grids.open(ERROR) as errors, grids.open(ERROR) as shape:
        layers = [values, errors, shape] if take_off_level(shape, progress) else [values, errors]

        def read(x: Floats, y: Floats) -> list[Floats]:
            return [layer.sample(x, y, progress) for layer in layers]

        cells = values.geotransform, (values.rows, values.columns)
        overview = Overview.of_grid(*cells, read, survey.frame, survey.stations.points)
    ramps = grids.statistics[VALUE].look.ramp(False), grids.statistics[ERROR].look.ramp(True)
    return replace(overview, ramps=ramps)
