"""The findings as strict JSON. Within a format version, keys are added but never changed."""

from __future__ import annotations

import json
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from ..naming import text_of
from .findings import Findings, Suspect
from .hypotheses import Outcome
from .result import Grading, Validation
from .schemes import CheckPoints
from .trust import trust_in

FORMAT = "isogal-validation"
FORMAT_VERSION = 1


def to_json(findings: Findings, verdict: dict[str, str]) -> str:
    validation, provenance = findings.validation, findings.provenance
    surface, source = validation.surface, provenance.stations
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "unit": provenance.unit,
        "input": {
            "layer": source.name,
            "field": source.field,
            "crs": source.crs,
            "readings": len(surface.readings),
            "places": len(surface.places.stations),
        },
        "method": {
            "name": surface.method.name,
            "fitted": surface.fitted(),
            "calibrated": surface.calibration.is_calibrated,
        },
        "scheme": _scheme(validation),
        "verdict": verdict,
        "alpha": validation.stated.tests.alpha,
        **_grading(validation.stated),
        "published": _grading(validation.published),
        "map": {
            "median_std_error": findings.overview.median_error,
            "confidence": findings.confidence,
            "supported_interval": findings.supported_interval,
            "median_shape_error": findings.overview.median_shape_error,
            "median_level_error": findings.overview.median_level_error,
        },
        "lone_place": _lone_place(findings),
        "blunders": _blunders(findings),
        "topography": _topography(findings),
        "repeats": _repeats(validation),
        "surveys": _surveys(findings),
        "algorithm": provenance.algorithm,
        "parameters": dict(provenance.parameters),
        "parameters_used": dict(provenance.parameters_used),
        "record": provenance.record.as_dict(),
        "date": provenance.date,
        "versions": dict(provenance.versions),
    }
    return json.dumps(_plain(document), indent=2, allow_nan=False) + "\n"


def _scheme(validation: Validation) -> dict[str, Any]:
    scheme = validation.scheme
    return {
        "name": scheme.key,
        **({} if isinstance(scheme, CheckPoints) else asdict(scheme)),
        "folds": len(validation.residuals.quantiles),
        "unestimated": validation.unestimated,
    }


def _grading(grading: Grading) -> dict[str, Any]:
    tests = {
        name: {**asdict(outcome), "accepted": outcome.accepted}
        for name, outcome in vars(grading.tests).items()
        if isinstance(outcome, Outcome)
    }
    return {
        "errors": trust_in(grading).value,
        "scores": asdict(grading.scores),
        "tests": {"outliers": asdict(grading.tests.outliers), **tests},
        "by_distance": [asdict(part) for part in grading.by_distance],
        "by_stated_error": [asdict(part) for part in grading.by_stated_error],
    }


def _lone_place(findings: Findings) -> dict[str, Any] | None:
    lone, name = findings.validation.lone_place, text_of(findings.lone_name)
    if lone is None:
        return None
    named = {"name": name} if name else {}
    return {"id": findings.lone_feature, "rmse_elsewhere": lone.rmse_elsewhere, **named}


def _blunders(findings: Findings) -> dict[str, Any]:
    blunders = findings.validation.blunders
    return {
        "searched": blunders.was_searched,
        "limit": blunders.limit,
        "stations": [*map(_suspect, findings.suspect_stations())],
        "check_points": [*map(_suspect, findings.suspect_check_points())],
    }


def _suspect(suspect: Suspect) -> dict[str, Any]:
    return {key: value for key, value in suspect._asdict().items() if value is not None}


def _topography(findings: Findings) -> dict[str, Any] | None:
    if (imprint := findings.imprint) is None:
        return None
    return {"excess_density": imprint.excess, "share_of_miss": imprint.gain}


def _repeats(validation: Validation) -> dict[str, Any]:
    places = validation.surface.places
    repeated = places.count > 1
    spread = places.spread[repeated]
    return {
        "places": len(spread),
        "readings": places.count[repeated].sum(),
        "median_spread": np.median(spread) if len(spread) else None,
        "largest_spread": spread.max() if len(spread) else None,
    }


def _surveys(findings: Findings) -> dict[str, Any]:
    levelling, suspect = findings.levelling, findings.suspect_field
    shift = findings.validation.surface.places.datum_shift()
    columns = levelling.columns() if levelling else {}
    return {
        "reference": levelling and levelling.survey[levelling.reference],
        "table": [dict(zip(columns, row)) for row in zip(*columns.values())],
        "suggested_field": suspect and suspect.name,
        "datum_shift": shift and {"places": shift[0], "size": shift[1]},
    }


def _plain(value: Any) -> Any:
    """Python's own types, with null for what is not a finite number."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
