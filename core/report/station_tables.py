"""What deserves a second look: suspected blunders, repeats that disagree, and offset surveys."""

from __future__ import annotations

import numpy as np

from ..naming import text_of
from ..validation.findings import Findings, Suspect
from ..wording import MISSING, counted, number
from .markup import Content, tag
from .page import note, paragraph, section, table

MOST_SUSPECTS = 25
_MOST_REPEATS = 10
_MOST_IDS = 6
_MOST_SURVEYS = 40


def suspects_section(findings: Findings) -> Content:
    """The tables behind the verdict's line on suspect stations; None if there are none."""
    blunders = findings.validation.blunders
    count, check_points = len(blunders.rows), findings.suspect_check_points(MOST_SUSPECTS)
    if not (count or check_points):
        return None
    advice = (
        f"Check the position, height and gravity of {count:,} of the "
        f"{counted(len(blunders.flags), 'reading')}. They are ringed on the maps above. A small "
        "real body looks like a blunder, so remove none unchecked. The expected value comes from "
        "sound neighbours or repeats. The score is the difference divided by the usual difference "
        f"there, and a reading is suspect above {blunders.limit:.1f}."
    )
    more = f"The worst {MOST_SUSPECTS} are listed; the layer of residuals can hold them all."
    return (
        tag("h3", "Suspect stations"),
        paragraph(advice) if count else None,
        _suspect_table("Feature", findings.suspect_stations(MOST_SUSPECTS), findings),
        note(more) if count > MOST_SUSPECTS else None,
        _suspect_table("Check point", check_points, findings),
    )


def repeats_section(findings: Findings) -> Content:
    places, source = findings.validation.surface.places, findings.provenance.stations
    summary, unit = places.describe_repeats(), findings.provenance.unit
    if summary is None:
        return None
    repeated = np.flatnonzero(places.count > 1)
    widest = repeated[np.argsort(-places.spread[repeated], kind="stable")[:_MOST_REPEATS]]
    rows, names = [], []
    for place in widest:
        readings = np.flatnonzero(places.of_reading == place)
        first = readings[np.argsort(source.ids[readings])[:_MOST_IDS]]
        ids = ", ".join(map(str, source.ids[first]))
        names.append(", ".join(dict.fromkeys(filter(None, map(text_of, source.names_at(first))))))
        rows.append(
            [
                ids + ", …" * (len(readings) > _MOST_IDS),
                *_position(source.x[readings[0]], source.y[readings[0]]),
                f"{len(readings):,}",
                number(places.stations.value[place], 4),
                number(places.spread[place]),
            ]
        )
    headings = ["Features", *_axes(findings), "Readings", f"Combined ({unit})", f"Spread ({unit})"]
    return section(
        "Repeats",
        paragraph(f"{summary} The spread is the largest minus the smallest reading, in {unit}."),
        paragraph(findings.provenance.reword(shift))
        if (shift := places.describe_datum_shift())
        else None,
        tag("h3", f"The {_MOST_REPEATS} widest") if len(repeated) > _MOST_REPEATS else None,
        _named_table(names, headings, rows),
    )


def surveys_section(findings: Findings) -> Content:
    levelling, unit = findings.levelling, findings.provenance.unit
    if levelling is None:
        return None
    size = np.abs(levelling.offset)
    size[levelling.reference] = np.inf
    rows = [
        [
            levelling.survey[row],
            f"{levelling.count[row]:,}",
            number(levelling.offset[row], 4),
            number(levelling.offset_error[row], 2),
            number(levelling.noise[row], 2),
            number(levelling.noise_error[row], 1),
            "Reference"
            if row == levelling.reference
            else "Not tied" * (not levelling.is_tied[row]),
        ]
        for row in np.sort(np.argsort(-size, kind="stable")[:_MOST_SURVEYS])
    ]
    headings = [
        "Survey",
        "Readings",
        f"Offset ({unit})",
        "Its error",
        f"Noise ({unit})",
        "Its error",
        "",
    ]
    return section(
        "Surveys",
        paragraph(
            "The offset is how far a survey read above the reference. It was taken off before "
            "mapping, so every value in this report is on the reference's datum. The noise is the "
            "standard deviation of one reading."
        ),
        table(headings, rows, text_columns=(0, 6)),
        note(f"The {_MOST_SURVEYS} largest offsets of {len(size):,}; the JSON holds them all.")
        if len(size) > _MOST_SURVEYS
        else None,
    )


def _suspect_table(heading: str, suspects: list[Suspect], findings: Findings) -> Content:
    rows = [
        [
            str(suspect.id),
            *_position(suspect.x, suspect.y),
            number(suspect.observed, 4),
            number(suspect.expected, 4),
            number(suspect.observed - suspect.expected),
            number(suspect.score, 2) if suspect.score < 1000 else "> 1,000",
        ]
        for suspect in suspects
    ]
    observed = f"Observed ({findings.provenance.unit})"
    headings = [heading, *_axes(findings), observed, "Expected", "Difference", "Score"]
    names = [suspect.name or "" for suspect in suspects]
    return _named_table(names, headings, rows) if rows else None


def _named_table(names: list[str], headings: list[str], rows: list[list[str]]) -> Content:
    if not any(names):
        return table(headings, rows)
    cells = [[name or MISSING, *row] for name, row in zip(names, rows)]
    return table(["Station", *headings], cells, text_columns=(0, 1))


def _axes(findings: Findings) -> list[str]:
    return ["Longitude", "Latitude"] if findings.frame.facts.is_geographic else ["x", "y"]


def _position(x: float, y: float) -> list[str]:
    """As they would be typed to find the place: to about a metre in degrees, finer in metres."""
    decimals = 5 if max(abs(x), abs(y)) <= 400 else 1
    return [f"{x:.{decimals}f}", f"{y:.{decimals}f}"]
