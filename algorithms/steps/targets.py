"""Rank a survey's targets, and write their points, outlines and report."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ...core.arrays import Floats, Indices
from ...core.progress import Progress
from ...core.record._record import Quantity
from ...core.survey._intake import Survey
from ...core.targets._job import Ranking, Request, rank_targets
from ...core.targets._page import targets_page
from ..job import Job
from ..outcome import Outcome
from ..reading.points import read_points
from ..reading.reprojection import reprojected
from ..reading.survey import read_survey
from ..translation import tr
from ..writing.vectors import write_layer, write_points
from .provenance import provenance_of, record_of


def write_targets(job: Job) -> Outcome:
    count = job.integer("COUNT") if job.given("COUNT") else None
    request = Request(job.number("CONFIDENCE"), job.optional_number("CONTRAST"), count)
    request.check(job.progress)
    has_report = job.outputs.wanted("OUTPUT_REPORT")
    reading, placing, fitting, drawing, writing = job.progress.split(
        1 + 6 * job.given("SURVEY_FIELD"), 0.1, 20, 4 * has_report, 0.5
    )
    survey = read_survey(job, reading)
    points, ids = _points(job, survey, placing) if job.given("POINTS") else (None, None)
    ranking = rank_targets(survey, request, points, ids, fitting)
    if has_report:
        page = targets_page(ranking, provenance_of(job, survey, {}), drawing)
        job.outputs.write_text("OUTPUT_REPORT", page)
    _write_layers(job, ranking, ids, writing)
    record = record_of(job, survey, ranking.settings)
    peak = {"peak": Quantity(record.steps, survey.unit, "peak_err")}
    return Outcome(
        "\n".join(ranking.verdict().values()),
        record,
        survey.unit,
        tr("Targets of {}").format(survey.fields.value),
        fields={"OUTPUT": peak, "OUTPUT_OUTLINES": peak},
    )


def _points(job: Job, survey: Survey, progress: Progress) -> tuple[Floats, Indices]:
    """In ground metres, and each one's feature."""
    reading, moving = progress.split(1, 1)
    table = reprojected(job, survey.crs, read_points(job, "POINTS", [], reading), moving)
    return np.column_stack(survey.frame.to_ground(table.x, table.y)), table.ids


def _write_layers(job: Job, ranking: Ranking, ids: Indices | None, progress: Progress) -> None:
    columns, crs, rings = ranking.columns(), ranking.survey.crs, ranking.outlines()
    rows = columns["point"]
    columns["point"] = np.ma.masked_all(len(rows), int) if ids is None else ids[rows]
    first, second = progress.split(1, 1)
    write_points(job, "OUTPUT", crs, *ranking.xy, columns, first)
    is_outlined = np.array([ring is not None for ring in rings], bool)
    columns = {name: column[is_outlined] for name, column in columns.items()}
    shapes = [_polygon(ring) for ring in rings if ring is not None]
    write_layer(job, "OUTPUT_OUTLINES", QgsWkbTypes.Type.Polygon, crs, shapes, columns, second)


def _polygon(ring: Floats) -> Any:
    return QgsGeometry.fromPolygonXY([[QgsPointXY(x, y) for x, y in ring.tolist()]]).asWkb()
