"""Validate a fit, and gather what its report and its JSON say."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date

import numpy as np

from ..arrays import Floats, Indices
from ..gridding.layout import Layout
from ..nettleton._imprint import Imprint, imprint_of
from ..nettleton._reduction import Reduction
from ..record._record import Record
from ..validation.findings import Findings
from ..validation.overview import Overview
from ..validation.result import Validation
from ..validation.source import Provenance, Source, versions
from ..validation.suspicion import field_with_offsets
from ._fitting import Fit
from ._intake import Survey
from ._relief import flown_readings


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
    heights: Floats | None = None,
) -> Findings:
    """`groups` has the unused columns that might tell surveys apart.

    `heights` are the readings' in metres, where they are known but the fit does not use them.
    """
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
        imprint=_imprint(fit.survey, provenance.record, heights),
        heights=fit.survey.stations.height if heights is None else heights,
    )


def _imprint(survey: Survey, record: Record, heights: Floats | None) -> Imprint | None:
    heights = survey.stations.height if heights is None else heights
    if heights is None:
        return None
    heights = np.where(flown_readings(survey, heights), np.nan, heights)
    reduction = Reduction.recorded(record.steps)
    return imprint_of(survey.stations, heights, survey.fields.unit, reduction)


def _source(survey: Survey) -> Source:
    table = survey.table
    return Source(
        table.name, survey.fields.value, table.ids, table.x, table.y, table.crs_name, table.names
    )
