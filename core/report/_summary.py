"""The title of the survey report, and the summary that opens it."""

from __future__ import annotations

import math

from ..nettleton._reduction import Reduction
from ..record._record import last_step
from ..record._wording import RELATIVE, anomaly_name, reduction, warnings_by_step
from ..validation._layout import describe_layout
from ..validation.findings import Findings
from ..validation.schemes import CheckPoints
from ..validation.trust import Trust, is_offset, trust_in
from ..wording import counted, number, percent
from ._history import bullets
from ._readings import survey_dates
from ._recorded import sentences
from .markup import Content, tag
from .page import facts

_ERRORS = {
    Trust.HOLD: "The stated errors are reliable: their 95% intervals cover {} of those readings.",
    Trust.UNEVEN: "The stated errors are right on average, but too small in places.",
    Trust.TOO_SMALL: "The stated errors are too small: their 95% intervals cover {} of those "
    "readings.",
    Trust.TOO_LARGE: "The stated errors are cautious: their 95% intervals cover {} of those "
    "readings.",
    Trust.EXACT: "The stated errors could not be tested.",
    Trust.UNKNOWN: "Those readings are too few to test the stated errors.",
}


def mapped_anomaly(findings: Findings) -> str:
    """Its name; empty where the record has none, or where another field of its layer is mapped."""
    steps = findings.provenance.record.steps
    # A layer of residuals has the anomaly's record, but only its `estimate` is that anomaly.
    fields = {str(step.settings.get("field", "estimate")) for step in steps} - {"estimate"}
    return anomaly_name(steps) if len(fields) < 2 else ""


def summary(findings: Findings) -> Content:
    cautions = _cautions(findings)
    said = {
        "Survey": _survey(findings),
        "Map": _map(findings),
        "Accuracy": _accuracy(findings),
        "Take note": bullets(cautions) if cautions else "",
    }
    warns = trust_in(findings.validation.stated) is Trust.TOO_SMALL
    style = "verdict warns" if warns else "verdict"
    return tag("section", tag("h2", "Summary"), facts(said), class_=style)


def _survey(findings: Findings) -> str:
    steps, surface = findings.provenance.record.steps, findings.validation.surface
    dates, sample = survey_dates(steps), last_step(steps, "samplesurvey")
    return sentences(
        f"The map rests on {counted(len(surface.places.stations), 'station')}.",
        f"The field work dates from {dates}." if dates else "",
        reduction([sample]) if sample else "",
    )


def _map(findings: Findings) -> str:
    provenance, values = findings.provenance, findings.validation.surface.places.stations.value
    name, steps = mapped_anomaly(findings), provenance.record.steps
    reduced, anomalies = Reduction.recorded(steps), last_step(steps, "anomalies")
    density = f" at a density of {reduced.density:g} g/cm³" if reduced and reduced.density else ""
    is_relative = anomalies and anomalies.settings.get("datum") == RELATIVE
    datum = ", relative to its median" if is_relative else ""
    least, most = float(values.min()), float(values.max())
    # Enough digits to tell the two apart, even in absolute gravity.
    size = max(abs(least), abs(most))
    digits = 3 + max(0, int(math.log10(size / (most - least)))) if most > least else 3
    return sentences(
        f"{name}{density}{datum}." if name else "",
        f"The values at the stations run from {number(least, digits)} to {number(most, digits)} "
        f"{provenance.unit}.",
    )


def _accuracy(findings: Findings) -> str:
    validation, unit = findings.validation, findings.provenance.unit
    scores, median = validation.stated.scores, findings.overview.median_error
    tested = "check points" if isinstance(validation.scheme, CheckPoints) else "withheld readings"
    said = [
        f"The map differs from {tested} by {number(scores.rmse)} {unit} RMS.",
        _ERRORS[trust_in(validation.stated)].format(percent(scores.coverage_95)),
    ]
    if not math.isnan(median):
        said.append(f"The map's median standard error is {number(median)} {unit}.")
    if validation.surface.common is not None:
        said.append("It includes an error common to the stations, which could not be tested.")
    return " ".join(said)


def _cautions(findings: Findings) -> list[str]:
    """Each names the section that has the details."""
    validation, levelling = findings.validation, findings.levelling
    suspects = len(validation.blunders.rows)
    warnings = sum(map(len, warnings_by_step(findings.provenance.record.steps).values()))
    has_offsets = findings.suspect_field or validation.surface.places.datum_shift()
    found = {
        "The map follows the topography (see Density).": findings.imprint,
        "The map is offset from the readings tested (see Accuracy).": is_offset(validation.stated),
        "One station accounts for most of the RMS (see Accuracy).": validation.lone_place,
        "The layout of the stations limits what could be tested (see Accuracy).": describe_layout(
            validation.surface
        ),
        "The stations may not all be on one datum (see Accuracy).": (
            levelling.describe_untied() if levelling else has_offsets
        ),
        f"{counted(suspects, 'reading')} in the map may be wrong (see Accuracy).": suspects,
        f"Processing gave {counted(warnings, 'warning')} (see Warnings).": warnings,
    }
    return [caution for caution, applies in found.items() if applies]
