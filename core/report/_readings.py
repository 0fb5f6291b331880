"""The survey report's section on what was measured: when, with which meters, and how well."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..record._record import Step, last_step
from ..record._wording import RELATIVE
from ..validation.findings import Findings
from ..wording import MISSING, counted, number
from ._recorded import sentences, stated, written
from .markup import Content
from .page import facts, note, paragraph, section, table

_NOT_RECORDED = "The record does not give the dates, meters or bases of this survey."


def readings_section(findings: Findings) -> Content:
    adjustment = last_step(findings.provenance.record.steps, "adjust")
    mapped = {
        "Mapped": _mapped(findings),
        "Left out": findings.provenance.details.get("Left out", ""),
        "Anomaly errors": _station_errors(findings),
    }
    if adjustment is None:
        return section("Readings", paragraph(_NOT_RECORDED), facts(mapped))
    return section("Readings", facts({**_field_work(adjustment), **mapped}), _meters(adjustment))


def survey_dates(steps: Sequence[Step]) -> str:
    """Such as "2024-05-06 to 2024-07-07"; empty where the record does not say."""
    step = last_step(steps, "adjust")
    days = [written(step.settings.get(key)) for key in ("first_day", "last_day")] if step else []
    return " to ".join(dict.fromkeys(filter(None, days)))


def _field_work(step: Step) -> dict[str, str]:
    counts = "There were {} readings, in {} visits to {} stations."
    unused = "The adjustment left out {} of the readings as unsettled, stray or dropped."
    once = "At {} of the stations there was only one visit, so a bad visit would go unseen."
    errors = "The median standard error of a station's gravity is {} mGal, and the largest {} mGal."
    return {
        "Dates": survey_dates([step]),
        "Field work": sentences(
            stated(step, counts, "readings", "visits", "stations"),
            stated(step, unused, "unused_readings"),
            stated(step, once, "visited_once"),
        ),
        "Datum": _datum(step),
        "Adjustment": sentences(
            "Gravity and drift were fitted by least squares.",
            stated(step, "The Earth tide follows {}.", "tide") or "Isogal added no tide.",
            _faults(step),
        ),
        "Loop misclosure": _misclosure(step),
        "Gravity errors": stated(step, errors, "median_error", "largest_error"),
    }


def _datum(step: Step) -> str:
    bases = written(step.settings.get("bases")).replace("=", " = ").replace("±", " ± ")
    if step.settings.get("datum") != RELATIVE:
        return f"Absolute gravity, tied to {bases} mGal." if bases else "Absolute gravity."
    origin = f"The bases are {bases} mGal." if bases else stated(step, "“{}” is 0.", "reference")
    return sentences("The survey is not tied to absolute gravity.", origin)


def _faults(step: Step) -> str:
    faults = step.settings.get("faults")
    if not isinstance(faults, dict):
        return ""
    found = ", ".join(f"{kind} ({written(count)})" for kind, count in faults.items())
    return f"Faults found: {found}." if found else "No tare or other fault was found."


def _misclosure(step: Step) -> str:
    if step.settings.get("loops") == 0:
        return "No loop was closed within a day."
    said = (
        "The median is {} mGal and the largest {} mGal, before drift is removed. These are of "
        "the longest loop of each meter's day, {} in all."
    )
    return stated(step, said, "median_misclosure", "largest_misclosure", "loops")


def _meters(step: Step) -> Content:
    names = step.settings.get("meters")
    if not isinstance(names, list):
        return None
    columns = {
        "Scale factor": ("scales", ".6f"),
        "Drift (mGal/h)": ("drifts", ".4f"),
        "Error of one visit (mGal)": ("visit_errors", ".4f"),
        "Revisits that check it": ("meter_checks", ",.0f"),
    }
    known = {
        heading: [_cell(value, form) for value in values]
        for heading, (key, form) in columns.items()
        if isinstance(values := step.settings.get(key), list) and len(values) == len(names)
    }
    return (
        table(["Meter", *known], zip(map(str, names), *known.values())),
        note("The report of the adjustment itself has every loop, drift curve and fault."),
    )


def _cell(value: object, form: str) -> str:
    if not isinstance(value, (int, float)) or not np.isfinite(value):
        return MISSING
    return format(value, form).replace("-", "−")


def _mapped(findings: Findings) -> str:
    surface, source = findings.validation.surface, findings.provenance.stations
    values, stations = len(surface.readings), len(surface.places.stations)
    repeats = f", from {values:,} readings" if values > stations else ""
    surveys = f" in {len(findings.levelling.survey):,} surveys" if findings.levelling else ""
    field = f"“{source.field}” in " if source.field else ""
    return f"{counted(stations, 'station')}{surveys}{repeats}: {field}“{source.name}”."


def _station_errors(findings: Findings) -> str:
    surface, unit = findings.validation.surface, findings.provenance.unit
    error = np.sqrt(surface.readings.variance)
    apart = "" if surface.common is None else ", apart from the common error (see Accuracy)"
    if not error.any():
        return f"The stations have no stated errors{apart}."
    return (
        f"The median error of a station is {number(float(np.median(error)), 2)} {unit}, "
        f"and the largest {number(float(error.max()), 2)} {unit}{apart}."
    )
