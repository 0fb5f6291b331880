"""The findings in plain words, for the report, its JSON and the end of the log."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Indices
from ..isolines._shape_wording import level_left_out
from ..naming import named
from ..record._wording import warnings_by_step
from ..validation._layout import describe_layout, where_it_lies
from ..validation.blunders import LEAST_PLACES
from ..validation.findings import Findings
from ..validation.schemes import CheckPoints
from ..validation.scores import ScoreClass
from ..validation.trust import LEAST_TO_JUDGE, Trust, is_offset, short_classes, trust_in
from ..wording import counted, distance, number, percent
from ._topography import follows_topography
from .advice import advice

NOTABLE_BIAS = 0.1  # of the scatter: a smaller bias is not named, however significant
_NAMED = 5
_NOTABLE_CROWDING = 0.9
_NOTABLE_GROWTH = 1.3
_UNCALIBRATED = "They come from the method's own formula"


def verdict_of(findings: Findings) -> dict[str, str]:
    """Four short answers, and more where errors or datums need a word. The JSON keeps the keys."""
    answers = {
        "Accuracy": _accuracy(findings),
        "Stated errors": _errors(findings),
        "Layout": describe_layout(findings.validation.surface),
        "What to do": advice(findings),
        "Shape and level": _shape_and_level(findings),
        "Contour interval": _interval(findings),
        "Stations to check": _suspects(findings),
        "Datum": _datum(findings),
        "Topography": follows_topography(findings),
        "Earlier steps": _earlier_warnings(findings),
    }
    return {heading: findings.provenance.reword(said) for heading, said in answers.items() if said}


def _earlier_warnings(findings: Findings) -> str:
    found = warnings_by_step(findings.provenance.record.steps[:-1])
    counts = [f"{step} gave {counted(len(said), 'warning')}." for step, said in found.items()]
    return " ".join([*counts, "The report lists them under Warnings."]) if counts else ""


def _datum(findings: Findings) -> str:
    levelling, suspect = findings.levelling, findings.suspect_field
    if levelling:
        return " ".join(filter(None, [levelling.describe(), levelling.describe_untied()]))
    said = findings.validation.surface.places.describe_datum_shift() or ""
    if suspect:
        said += (
            f" The residuals are offset between the {suspect.groups:,} values of the field "
            f"“{suspect.name}”. If it tells surveys or lines apart, give it as `survey`."
        )
    return said.strip()


def _accuracy(findings: Findings) -> str:
    validation, unit = findings.validation, findings.provenance.unit
    grading, scheme = validation.stated, validation.scheme
    scores = grading.scores
    tested = (
        counted(scores.count, "check point")
        if isinstance(scheme, CheckPoints)
        else f"{counted(scores.count, 'withheld reading')} ({scheme.name})"
    )
    if scores.rmse == 0:
        said = [f"The map reproduces {tested} exactly."]
    else:
        said = [
            f"The map differs from {tested} by {number(scores.rmse)} {unit} RMS. "
            f"Half of the residuals are within {number(scores.median_absolute)} {unit}."
        ]
    if scores.effective_count < _NOTABLE_CROWDING * scores.count:
        said.append(
            "Readings are weighted by the area that they represent, so they count as "
            f"{scores.effective_count:,}."
        )
    if lone := validation.lone_place:
        said.append(
            f"Most of the RMS comes from one station ({named([findings.lone_name])}); "
            f"at the others it is {number(lone.rmse_elsewhere)} {unit}."
        )
    said += _bias(findings) + _far_ground(findings) + _common_error(findings)
    if lies := where_it_lies(validation.surface):
        said.append(
            f"{lies} Each reading is tested at its own altitude, where the residual may be smaller."
        )
    if validation.on_stations:
        said.append(
            f"{validation.on_stations:,} check points lie on stations, which flatters the map."
        )
    if validation.unestimated:
        said.append(f"The method has no estimate for {validation.unestimated:,} more readings.")
    if scores.effective_count < LEAST_TO_JUDGE:
        said.append("So few readings give only a rough idea.")
    return " ".join(said)


def _bias(findings: Findings) -> list[str]:
    grading, unit = findings.validation.stated, findings.provenance.unit
    scores, test = grading.scores, grading.tests.mean_v
    side = "low" if scores.mean > 0 else "high"
    average = f"On average the map is {number(abs(scores.mean))} {unit} too {side}"
    if not is_offset(grading):
        return [f"{average}."] * (test.accepted is False and abs(test.effect) >= NOTABLE_BIAS)
    said = [f"{average}: a common offset, about which the scatter is {number(scores.std)} {unit}."]
    if isinstance(findings.validation.scheme, CheckPoints):
        said.append("Make sure that the check points have the stations' datum and reduction.")
    return said


def _far_ground(findings: Findings) -> list[str]:
    grading, lone = findings.validation.stated, findings.validation.lone_place
    far, unit = grading.by_distance[-1], findings.provenance.unit
    # One station with most of the RMS would make its whole class look bad.
    if far.rmse <= _NOTABLE_GROWTH * grading.scores.rmse or (lone and lone.nearest >= far.low):
        return []
    start = distance(_start(far, grading.by_distance))
    return [f"Beyond {start} from a station the RMS is {number(far.rmse)} {unit}."]


def _common_error(findings: Findings) -> list[str]:
    surface = findings.validation.surface
    if surface.common is None:
        return []
    variance = surface.common.at(surface.places.stations.points)
    size = number(math.sqrt(np.average(variance, weights=surface.weights)))
    return [
        f"The stations also have a common error, stated as {size} {findings.provenance.unit} RMS, "
        "which cross-validation cannot show. The map's standard error includes it."
    ]


def _shape_and_level(findings: Findings) -> str:
    overview, unit = findings.overview, findings.provenance.unit
    if overview.shape_error is None or math.isnan(overview.median_error):
        return ""
    least, most = map(number, np.nanpercentile(overview.level_error, [0, 100]).tolist())
    return (
        f"The median error of the map's shape is {number(overview.median_shape_error)} {unit}, and "
        f"the median datum error is {number(overview.median_level_error)} {unit}. "
        + level_left_out(least, most, unit)
    )


def _errors(findings: Findings) -> str:
    grading = findings.validation.stated
    scores, trust = grading.scores, trust_in(grading)
    covered = f"95% intervals cover {percent(scores.coverage_95)} of the readings tested"
    ratio = _error_ratio(findings, trust)
    said = {
        Trust.HOLD: f"They are reliable: {covered}.",
        Trust.UNEVEN: f"They are right on average: {covered}{_worst_class(findings)}.",
        Trust.TOO_SMALL: f"They are too small, so do not rely on them: {covered}{ratio}.",
        Trust.TOO_LARGE: f"They are cautious, so the map is better than stated: {covered}{ratio}.",
        Trust.EXACT: "All residuals are zero, so there is nothing to test them against.",
        Trust.UNKNOWN: f"It takes {LEAST_TO_JUDGE} tested readings to check them.",
    }[trust]
    if trust is Trust.EXACT:
        return said
    if findings.validation.surface.common is not None:
        said += " This does not test the common error."
    if trust is Trust.TOO_SMALL and is_offset(grading) and scores.stated_rms > 0:
        scatter = number(scores.std / scores.stated_rms, 2)
        said += (
            f" Without the common offset the residuals would be {scatter} times the stated error."
        )
    if findings.too_few_to_calibrate:
        return f"{said} {_UNCALIBRATED}, since there are too few stations to calibrate them."
    if not findings.calibration_asked:
        is_curable = trust in (Trust.TOO_SMALL, Trust.TOO_LARGE) and not is_offset(grading)
        cure = "; calibration would rescale them" * is_curable
        return f"{said} {_UNCALIBRATED}{cure}."
    return said


def _error_ratio(findings: Findings, trust: Trust) -> str:
    """Left out where a few very large errors turn the ratio against what most readings show."""
    scores, unit = findings.validation.stated.scores, findings.provenance.unit
    if not scores.stated_rms > 0 or (scores.rmse > scores.stated_rms) != (trust is Trust.TOO_SMALL):
        return ""
    return (
        f", and the residuals are {number(scores.rmse / scores.stated_rms, 2)} times the stated "
        f"error ({number(scores.rmse)} against {number(scores.stated_rms)} {unit} RMS)"
    )


def _worst_class(findings: Findings) -> str:
    grading = findings.validation.stated
    worst = min(short_classes(grading), key=lambda part: part.coverage_95, default=None)
    if worst is None:
        return ""
    is_distance = worst in grading.by_distance
    start = _start(worst, grading.by_distance if is_distance else grading.by_stated_error)
    where = (
        f"{distance(start)} to {distance(worst.high)} from a station"
        if is_distance
        else f"with errors of {number(start)} to {number(worst.high)} {findings.provenance.unit}"
    )
    return f", but only {percent(worst.coverage_95)} of those {where}"


def _start(part: ScoreClass, classes: list[ScoreClass]) -> float:
    """As the tables show it: they give only where each class ends."""
    return max((other.high for other in classes if other.high < part.high), default=0.0)


def _interval(findings: Findings) -> str:
    interval, unit = findings.supported_interval, findings.provenance.unit
    trust = trust_in(findings.validation.stated)
    if math.isnan(findings.overview.median_error):
        return "The map has no errors to derive one from."
    if interval is None:
        caveat = "" if trust is Trust.EXACT else " That does not make the map exact."
        return f"The stated errors are zero on most of the map, so they set no limit.{caveat}"
    caveat = {
        Trust.TOO_SMALL: " Since the errors are too small, choose a wider one.",
        Trust.TOO_LARGE: " Since the errors are cautious, a finer one may serve.",
        Trust.UNKNOWN: " It rests on errors that could not be tested.",
    }.get(trust, "")
    if trust is Trust.TOO_SMALL and is_offset(findings.validation.stated):
        caveat = " It does not allow for the common offset: settle that first."
    error = "The map's median standard error"
    if findings.overview.shape_error is not None:
        error = "The interval applies to the map's shape, whose median error"
    return (
        f"{interval:,.10g} {unit} is the finest round interval whose {findings.confidence:g}% "
        f"zones stay apart on at least half of the map. {error} is "
        f"{number(findings.overview.median_shape_error)} {unit}.{caveat}"
    )


def _suspects(findings: Findings) -> str:
    validation, provenance = findings.validation, findings.provenance
    rows = validation.blunders.rows
    if not validation.blunders.was_searched:
        said = f"It takes {LEAST_PLACES} stations to tell a blunder from a real anomaly."
    elif len(rows):
        places = validation.surface.places.of_reading[rows]
        said = _naming("reading", provenance.stations.names_at(rows), places)
        said += " The map and its accuracy figures include " + (
            "it." if len(rows) == 1 else "them."
        )
    else:
        said = "None: no station stands out from its surroundings."
    if findings.blunders_dropped:
        said += " Suspects from a first search were left out, as asked, and are not in the figures."
    if provenance.check_points and findings.suspect_check_points(1):
        rows, residuals = validation.tested_blunders.rows, validation.residuals
        places = residuals.places[np.argsort(residuals.rows)][rows]
        said += " " + _naming("check point", provenance.check_points.names_at(rows), places)
    return said


def _naming(noun: str, names: list[Any], places: Indices) -> str:
    """Worst first, and each station once, so that its repeats do not hide the others."""
    if len(names) == 1:
        return f"1 {noun} stands out from its surroundings and may be a blunder: {named(names)}."
    worst = [names[row] for row in np.sort(np.unique(places, return_index=True)[1])]
    where = f" at {counted(len(worst), 'station')}" * (len(worst) < len(names))
    which = f"the worst {'are' if len(worst) > 1 else 'is'} " * (len(names) > len(worst[:_NAMED]))
    return (
        f"{counted(len(names), noun)}{where} stand out from their surroundings and may be "
        f"blunders: {which}{named(worst[:_NAMED])}."
    )
