"""What the report says of a line, in plain sentences."""

from __future__ import annotations

import math
import re

import numpy as np

from .. import geodesy
from ..arrays import Mask
from ..wording import counted, distance, length_unit, number
from .course import Bend, Course
from .result import Curve, Profile, Profiles

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_UNIT_GAP = re.compile(r"(?<=\d) (?=k?m\b|mGal|µ|±)|(?<=±) ")


def metres(length: float) -> str:
    """A length that was chosen, and so has no idle zeros."""
    per_unit, symbol = length_unit(length)
    return f"{length / per_unit:,.6g} {symbol}"


def anomaly(value: float, error: float) -> str:
    """To the second digit of its error."""
    if not error > 1e-6:
        return number(value, 4)
    decimals = max(0, 1 - math.floor(math.log10(error)))
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def end_names(profile: Profile) -> tuple[str, str]:
    if profile.course.is_closed:
        return "A", "A′"
    point = round(profile.line.azimuth / 45)
    return f"A ({_COMPASS[(point + 4) % 8]})", f"A′ ({_COMPASS[point % 8]})"


def findings(profile: Profile, run: Profiles) -> dict[str, str]:
    found = {
        "Course": _course(profile, run),
        "Bends": _bends(profile),
        "Anomaly": _extremes(profile.curve, run),
        "Error": _errors(profile.curve, run.unit),
        "Stations": _stations(profile, run),
        "Caution": _cautions(profile.curve, run),
    }
    return {heading: _UNIT_GAP.sub("\u00a0", text) for heading, text in found.items() if text}


def share_of(rows: Mask) -> str:
    """Never 0% of some, nor 100% of most."""
    return "100%" if rows.all() else f"{min(max(float(rows.mean()), 0.01), 0.99):.0%}"


def _course(profile: Profile, run: Profiles) -> str:
    line, course = profile.line, profile.course
    digits = 5 if geodesy.crs_facts(line.crs_wkt).is_geographic else 0 if line.length > 200 else 2
    start, end = (f"({x:.{digits}f}, {y:.{digits}f})".replace("-", "−") for x, y in line.ends)
    way = _way_round(course) if course.is_closed else f"to A′ {end}"
    text = f"{distance(line.length)} from A {start} {way}, in {run.crs_name}."
    if len(line.parts) > 1:
        text += f" It has {len(line.parts):,} parts; the distance does not count the gaps."
    if course.meets_itself:
        text += " It meets itself, and a station is drawn only where the line comes nearest."
    return text


def _way_round(course: Course) -> str:
    sense = "anticlockwise" if course.is_anticlockwise else "clockwise"
    return f"{'round' if course.meets_itself else sense} to the same place"


def _bends(profile: Profile) -> str:
    def described(count: int, bend: Bend) -> str:
        side = "left" if bend.turn > 0 else "right"
        return f"({count}) {abs(bend.turn):.0f}° {side} at {distance(bend.distance)}"

    listed = "; ".join(described(*pair) for pair in enumerate(profile.bends, 1))
    more = (
        " Gentler bends are not marked." if len(profile.course.bends) > len(profile.bends) else ""
    )
    return listed and f"{listed}.{more}"


def _place(along: float, curve: Curve) -> str:
    ends = {curve.distance[0]: "A", curve.distance[-1]: "A′"}
    return ends.get(along) or distance(along)


def _extremes(curve: Curve, run: Profiles) -> str:
    near = curve.supported
    if len(near.distance) == 0:
        return ""

    def described(row: int) -> str:
        value, reach = near.estimate[row], near.upper[row] - near.estimate[row]
        place = _place(near.distance[row], curve)
        return f"{anomaly(value, reach)} ± {anomaly(reach, reach)} {run.unit} at {place}"

    lowest, highest = int(near.estimate.argmin()), int(near.estimate.argmax())
    opening = "Near stations, lowest" if len(near.distance) < curve.is_known.sum() else "Lowest"
    return (
        f"{opening} {described(lowest)} and highest {described(highest)}, with "
        f"{run.confidence:g}% confidence."
    )


def _errors(curve: Curve, unit: str) -> str:
    known = curve.take(curve.is_known)
    if len(known.distance) == 0:
        return ""
    worst = known.std_error.argmax()
    place = _place(known.distance[worst], curve)
    return (
        f"The standard error is typically {number(float(np.median(known.std_error)), 2)} {unit}, "
        f"and reaches {number(known.std_error[worst], 2)} at {place}."
    )


def _stations(profile: Profile, run: Profiles) -> str:
    nearby, nearest = profile.nearby, profile.curve.nearest
    nearest = nearest[np.isfinite(nearest)]
    if len(nearby) == 0:
        closest = f" The nearest is about {distance(nearest.min())} away." if len(nearest) else ""
        return f"None within {metres(run.width)} of the line.{closest}"
    text = f"{counted(len(nearby), 'station')} within {metres(run.width)} of the line."
    if len(nearest):
        text += f" Along it, the nearest station is at most {distance(nearest.max())} away."
    return text


def _cautions(curve: Curve, run: Profiles) -> str:
    sentences = []
    far, unknown = curve.is_far & curve.is_known, ~curve.is_known
    if far.any():
        sentences.append(
            f"For {share_of(far)} of the line the nearest station is over {metres(run.far)} away. "
            "The estimate is dashed there, and shows little more than a trend."
        )
    if unknown.any():
        sentences.append(f"There is no estimate on {share_of(unknown)} of the line.")
    return " ".join(sentences)
