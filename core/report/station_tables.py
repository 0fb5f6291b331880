"""What deserves a second look: suspected blunders, repeats that disagree, and offset surveys."""

from __future__ import annotations

import numpy as np

from ..validation.blunders import LEAST_PLACES
from ..validation.findings import Findings, Suspect
from .markup import Content, tag
from .numbers import counted, number
from .page import note, paragraph, section, table

_MOST_SUSPECTS = 25
_MOST_REPEATS = 10
_MOST_IDS = 6
_MOST_SURVEYS = 40


def suspects_section(findings: Findings) -> Content:
    blunders, unit = findings.validation.blunders, findings.provenance.unit
    count, check_points = len(blunders.rows), findings.suspect_check_points(_MOST_SUSPECTS)
    if blunders.was_searched:
        said = (
            f"{counted(count, 'reading')} of {len(blunders.flags):,} scored over "
            f"{blunders.limit:.1f}. The score is the difference from what sound neighbours or "
            "repeats predict, over the difference usual there. A small real body scores like a "
            "blunder, so check the position, height and reading before removing a station."
        )
    else:
        said = f"No search was made: it takes {LEAST_PLACES} places."
    return section(
        "Stations to check",
        paragraph(said),
        _suspect_table("Feature", findings.suspect_stations(_MOST_SUSPECTS), unit),
        note(f"The worst {_MOST_SUSPECTS}; the JSON and the residuals layer can hold them all.")
        if count > _MOST_SUSPECTS
        else None,
        _suspect_table("Check point", check_points, unit),
    )


def repeats_section(findings: Findings) -> Content:
    places, source = findings.validation.surface.places, findings.provenance.stations
    summary, unit = places.describe_repeats(), findings.provenance.unit
    if summary is None:
        return None
    repeated = np.flatnonzero(places.count > 1)
    widest = repeated[np.argsort(-places.spread[repeated], kind="stable")[:_MOST_REPEATS]]
    rows = []
    for place in widest:
        readings = np.flatnonzero(places.of_reading == place)
        ids = ", ".join(map(str, np.sort(source.ids[readings])[:_MOST_IDS]))
        rows.append(
            [
                ids + ", …" * (len(readings) > _MOST_IDS),
                *_position(source.x[readings[0]], source.y[readings[0]]),
                f"{len(readings):,}",
                number(places.stations.value[place], 4),
                number(places.spread[place]),
            ]
        )
    headings = ["Features", "x", "y", "Readings", f"Combined ({unit})", f"Spread ({unit})"]
    return section(
        "Repeats",
        paragraph(f"{summary} The spread is the largest less the smallest reading, in {unit}."),
        paragraph(shift) if (shift := places.describe_datum_shift()) else None,
        tag("h3", f"The {_MOST_REPEATS} widest") if len(repeated) > _MOST_REPEATS else None,
        table(headings, rows),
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
        note(
            f"The {_MOST_SURVEYS} largest offsets of {len(size):,}; OUTPUT_SURVEYS holds them all."
        )
        if len(size) > _MOST_SURVEYS
        else None,
    )


def _suspect_table(heading: str, suspects: list[Suspect], unit: str) -> Content:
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
    headings = [heading, "x", "y", f"Observed ({unit})", "Expected", "Difference", "Score"]
    return table(headings, rows) if rows else None


def _position(x: float, y: float) -> list[str]:
    """As they would be typed to find the place: to about a metre in degrees, finer in metres."""
    decimals = 5 if max(abs(x), abs(y)) <= 400 else 1
    return [f"{x:.{decimals}f}", f"{y:.{decimals}f}"]
