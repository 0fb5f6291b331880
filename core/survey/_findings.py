"""Validate a fit, and gather what its report and its JSON say."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date

from ..arrays import Indices
from ..gridding.layout import Layout
from ..record._record import Record
from ..validation.findings import Findings
from ..validation.overview import Overview
from ..validation.result import Validation
from ..validation.source import Provenance, Source, versions
from ..validation.suspicion import field_with_offsets
from ._fitting import Fit
from ._intake import Survey


def provenance_of_stations(
    survey: Survey, record: Record, check_points: Survey | None = None
) -> Provenance:
    """What the stations themselves tell. Each end adds its own parameters."""
    skipped = [*survey.skipped, *(check_points.skipped if check_points else ())]
    return Provenance(
        _source(survey),
        survey.unit,
        _source(check_points) if check_points else None,
        details={"Map plane": survey.frame.describe(), "Left out": " ".join(skipped)},
        versions=versions(),
        date=date.today().isoformat(),
        record=record,
    )


def findings_of(
    fit: Fit,
    validation: Validation,
    overview: Overview,
    provenance: Provenance,
    confidence: float | None,
    layout: Layout | None,
    groups: Mapping[str, Indices],
) -> Findings:
    """`groups` has the unused columns that might tell surveys apart."""
    return Findings(
        validation,
        overview,
        provenance,
        confidence or Findings.confidence,
        fit.fitting.calibrate,
        fit.fitting.drop_blunders,
        fit.survey.levelling,
        field_with_offsets(validation.residuals, groups) if groups else None,
        fit.survey.frame,
        layout,
    )


def _source(survey: Survey) -> Source:
    table = survey.table
    return Source(
        table.name, survey.fields.value, table.ids, table.x, table.y, table.crs_name, table.names
    )
