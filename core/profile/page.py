"""The report: a summary, and then a plot, a map and some sentences for each line."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..progress import SILENT, Progress
from ..report._history import history_section
from ..report.inputs import inputs_section
from ..report.markup import Content, Markup, tag
from ..report.page import facts, note, page, paragraph, section, table, verdict
from ..validation._layout import where_it_lies
from ..validation.source import Provenance
from ..wording import MISSING, counted, distance, number
from .corridor import Corridor
from .course import Course
from .location import Atlas
from .plot import plot
from .result import Profile, Profiles
from .thinning import Detail
from .wording import anomaly, findings, metres, share_of

MOST_PLOTS = 300
_SIDE_BY_SIDE = "display:flex;flex-wrap:wrap;gap:.6em 2em;align-items:flex-start;break-inside:avoid"


def report(run: Profiles, provenance: Provenance, progress: Progress = SILENT) -> str:
    locating, drawing = progress.split(1, 1)
    profiles = _profiles(run, locating)
    atlas = Atlas(run.surface.places.stations.points.xy, run.frame)
    detail, sections = Detail.for_lines(len(profiles)), []
    for done, profile in enumerate(profiles):
        drawing.update(done / len(profiles))
        sections.append(_line_section(done, profile, run, atlas, detail))
    source = provenance.stations
    return page(
        "Gravity profiles" if len(run.lines) > 1 else "Gravity profile",
        f"{source.field} in {source.name}",
        verdict(_summary(run)),
        history_section(provenance),
        _index(profiles, run, atlas, detail) if len(profiles) > 1 else None,
        sections,
        _guide(run),
        inputs_section(provenance),
    )


def describe_unplotted(run: Profiles) -> str:
    if len(run.lines) <= MOST_PLOTS:
        return ""
    return (
        f"The report plots the first {MOST_PLOTS} of the {len(run.lines):,} lines; the points "
        "cover them all. To plot others, select them and run again."
    )


def _profiles(run: Profiles, progress: Progress) -> list[Profile]:
    corridor = Corridor(run.surface.places.stations, run.frame, run.width)
    lines, profiles = run.lines[:MOST_PLOTS], []
    for done, line in enumerate(lines):
        progress.update(done / len(lines))
        course = Course.of(line, run.to_ground)
        profiles.append(Profile(line, course, run.curve_of(done), corridor.along(course, progress)))
    return profiles


def _summary(run: Profiles) -> dict[str, str]:
    curve, length = run.curve, sum(line.length for line in run.lines)
    far, unknown = curve.is_far & curve.is_known, ~curve.is_known
    cautions = [
        f"{share_of(far)} of the points are over {metres(run.far)} from a station."
        if far.any()
        else "",
        f"{share_of(unknown)} of the points have no estimate." if unknown.any() else "",
        describe_unplotted(run),
        *run.remarks,
    ]
    found = {
        "Lines": (
            f"{counted(len(run.lines), 'line')} of {distance(length)}"
            f"{' in all' if len(run.lines) > 1 else ''}, estimated every {metres(run.step)} from "
            f"{counted(len(run.surface.places.stations), 'station')} by the method "
            f"“{run.surface.method.name}”."
        ),
        "Altitude": where_it_lies(run.surface).replace("The map", "The profile"),
        "Errors": _describe_errors(run),
        "Take note": " ".join(filter(None, cautions)),
    }
    return {heading: text for heading, text in found.items() if text}


def _describe_errors(run: Profiles) -> str:
    errors = run.curve.std_error[run.curve.is_known]
    if len(errors) == 0:
        return ""
    size = (
        f"The standard error is typically {number(float(np.median(errors)), 2)} {run.unit}, and at "
        f"most {number(errors.max(), 2)}."
    )
    if run.surface.calibration.is_calibrated:
        return f"{size} The errors were calibrated on withheld stations."
    return (
        f"{size} The errors come from the method's own formula, uncalibrated, and may be too small."
    )


def _index(profiles: Sequence[Profile], run: Profiles, atlas: Atlas, detail: Detail) -> Markup:
    values = (f"{name} ({run.unit})" for name in ("Lowest", "Highest", "Typical error"))
    rows = [_row(*pair) for pair in enumerate(profiles)]
    overview = tag(
        "figure",
        atlas.overview(profiles, detail.dots),
        tag("figcaption", "Each line starts at its dot. The stations are grey."),
        style="margin:0 auto",
    )
    listing = table(["Line", "Length", "Stations", *values], rows)
    dashed = note(
        "Where a line leaves the survey, its lowest and highest values refer to the part inside."
    )
    return section("Lines", overview, listing, dashed if run.curve.is_far.any() else None)


def _row(position: int, profile: Profile) -> list[Content]:
    near, values = profile.curve.supported, [MISSING] * 3
    if len(near.distance):
        errors = near.std_error, profile.curve.std_error[profile.curve.is_known]
        close, typical = (float(np.median(error)) for error in errors)
        lowest, highest = near.estimate.min(), near.estimate.max()
        values = [anomaly(lowest, close), anomaly(highest, close), number(typical, 2)]
    link = tag("a", profile.line.name, href=f"#line-{position}")
    return [link, distance(profile.line.length), f"{len(profile.nearby):,}", *values]


def _line_section(
    position: int, profile: Profile, run: Profiles, atlas: Atlas, detail: Detail
) -> Markup:
    name = profile.line.name
    words = tag("div", facts(findings(profile, run)), style="flex:1 1 300px;min-width:0")
    has_plot = profile.curve.is_known.any() or len(profile.nearby)
    return tag(
        "section",
        tag("h2", name if name.lower().startswith(("line", "profile")) else f"Line {name}"),
        plot(profile, run, detail) if has_plot else None,
        tag("div", words, atlas.around(profile, detail.dots), style=_SIDE_BY_SIDE),
        id=f"line-{position}",
    )


def _guide(run: Profiles) -> Markup:
    heights, altitude = "", run.surface.map_altitude
    if run.surface.readings.height is not None:
        heights = " The estimate is at the DEM's height, and each station at its own."
    elif run.surface.aloft:
        where = "on the ground" if altitude is None else f"at an altitude of {altitude:,.10g} m"
        heights = f" The estimate is {where}, and each reading at its own altitude."
    return section(
        "Reading the plots",
        paragraph(
            f"At any one point, the band contains the true anomaly with {run.confidence:g}% "
            "confidence. This does not apply to a whole line at once."
        ),
        paragraph(
            "Each station is drawn where the line passes closest to it, and stations farther from "
            "the line are paler. The bottom panel gives that distance: positive to the left, "
            "looking from A to A′. "
            "The anomaly changes across the line too, so a station off the line may lie outside "
            f"the band with nothing wrong.{heights}"
        ),
        note(
            "The estimates draw on the whole survey, not only on the stations shown. Repeated "
            "readings at one place are one station. Distances are on the ground."
        ),
    )
