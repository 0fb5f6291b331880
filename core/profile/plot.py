"""A line's figure: the anomaly, its standard error and the stations' offsets, on one axis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..colours import BLACK, BLUE, GREY, VERMILION
from ..progress import SILENT
from ..quantiles import NORMAL
from ..report.axes import Axis, Scale
from ..report.marks import Dots, Line, Mark, Rule
from ..report.markup import Content, Markup, tag
from ..rounding import round_up
from ..wording import counted, length_unit
from .corridor import Nearby
from .marks import Band, Readings, Uprights
from .result import Curve, Profile, Profiles
from .thinning import Detail, thin_curve, thin_stations
from .wording import end_names, metres

_WIDTH, _HEIGHT, _LEFT, _RIGHT = 940.0, 530.0, 88.0, 912.0
_ANOMALY_PANEL, _ERROR_PANEL, _OFFSET_PANEL = (304.0, 24.0), (388.0, 320.0), (484.0, 404.0)
_GRID_COLOUR = "#e7eaee"
# Out to each share of the corridor's width: outline, fill and size.
_RINGS = ((0.2, BLACK, BLACK, 6.5), (0.5, "#545d68", "#aab1b9", 6.0), (1.0, GREY, "#fff", 5.5))
_CROWD = 150
_MOST_TICKS = 14


def plot(profile: Profile, run: Profiles, detail: Detail) -> Markup:
    shown = thin_stations(profile.nearby, detail.stations)
    curve, stretch = thin_curve(profile.curve, detail.curve)
    up = _anomaly_scale(curve, shown, run)
    band, *estimate = _estimate(curve, stretch, run)
    bars = NORMAL.multiplier(run.confidence, SILENT) * shown.error
    stations = _by_offset(shown, shown.value, bars, run.width)
    strays = _strays(shown, up)
    uprights: list[Mark] = [
        Uprights(np.array([bend.distance for bend in profile.bends]), "Bend", "2 3"),
        Uprights(profile.line.gaps, "Gap between parts"),
    ]
    # Only the nearest stations may hide the estimate.
    layers = [band, *uprights, *stations[:0:-1], *estimate, *stations[:1], *strays]
    panels = [
        (up, layers),
        _error_panel(curve, stretch, run.unit, uprights),
        _offset_panel(shown, run.width, uprights),
    ]
    keys = [mark.key() for mark in (*estimate, band, *stations, *strays, *uprights)]
    return tag(
        "figure",
        tag("div", _drawing(profile, panels), style="overflow-x:auto"),
        tag("div", keys, class_="legend"),
        tag("figcaption", _caption(profile, shown, up, run)),
        style="max-width:none",
    )


def _drawing(profile: Profile, panels: Sequence[tuple[Scale, list[Mark]]]) -> Markup:
    length = profile.line.length
    per_unit, symbol = length_unit(length)
    rounds = round_up(length / per_unit / _MOST_TICKS) * np.arange(_MOST_TICKS + 1)
    along = Axis(f"Distance along the line ({symbol})", ticks=rounds.tolist())
    across = Scale(along, -0.008 * length, 1.008 * length, _LEFT, _RIGHT)
    ticks = replace(across, low=across.low / per_unit, high=across.high / per_unit).ticks()
    return tag(
        "svg",
        [_panel(across, ticks, *panel) for panel in panels],
        _labels(profile, across, ticks),
        viewBox=f"0 0 {_WIDTH:g} {_HEIGHT:g}",
        role="img",
        aria_label=f"Profile along {profile.line.name}",
        text_anchor="middle",
        fill=BLACK,
        style="display:block;width:100%;min-width:640px;font-size:13px",
    )


def _anomaly_scale(curve: Curve, shown: Nearby, run: Profiles) -> Scale:
    """Neither a blunder, a huge bar nor the band far from stations may flatten the profile."""
    trimmed = (len(shown) + 7) // 10
    usual = np.sort(shown.value)[trimmed : len(shown) - trimmed]
    core = np.r_[curve.supported.lower, curve.supported.upper, curve.estimate, usual]
    reach = NORMAL.multiplier(run.confidence, SILENT) * shown.error
    ends = np.r_[shown.value, shown.value - reach, shown.value + reach]
    if len(core):
        ends = ends[np.abs(ends - (core.min() + core.max()) / 2) <= 1.5 * np.ptp(core)]
    axis = Axis(f"Anomaly ({run.unit})")
    return Scale(axis, *axis.limits([core, ends]), *_ANOMALY_PANEL)


def _estimate(curve: Curve, stretch: Indices, run: Profiles) -> list[Mark]:
    x, y, lower, upper = _broken(stretch, curve.distance, curve.estimate, curve.lower, curve.upper)
    far = _broken(stretch, curve.is_far.astype(float))[0] == 1
    marks: list[Mark] = [
        Band(x, lower, upper, f"{run.confidence:g}% interval"),
        Line(x, np.where(far, np.nan, y), "Estimate", BLUE, width=2),
    ]
    if far.any():
        joined = far | np.r_[far[1:], False] | np.r_[False, far[:-1]]
        label = f"Over {metres(run.far)} from a station"
        marks.append(Line(x, np.where(joined, y, np.nan), label, BLUE, dashed=True, width=1.5))
    alone = np.bincount(stretch)[stretch] == 1
    if alone.any():
        marks.append(Dots(curve.distance[alone], curve.estimate[alone]))
    return marks


def _broken(stretch: Indices, *columns: Floats) -> list[Floats]:
    breaks = np.flatnonzero(np.diff(stretch)) + 1
    return [np.insert(column, breaks, np.nan) for column in columns]


def _off_the_scale(values: Floats, up: Scale) -> Mask:
    return (values < up.low) | (values > up.high)


def _strays(shown: Nearby, up: Scale) -> list[Mark]:
    strays, margin = shown.take(_off_the_scale(shown.value, up)), 0.015 * (up.high - up.low)
    edge = np.clip(strays.value, up.low + margin, up.high - margin)
    return [Dots(strays.distance, edge, "Off the scale", VERMILION, 7)] if len(strays) else []


def _by_offset(shown: Nearby, y: Floats, reach: Floats, width: float) -> list[Mark]:
    """From the nearest to the line, which are the darkest."""
    ring = np.searchsorted([share * width for share, *_ in _RINGS[:-1]], np.abs(shown.offset))
    shrink = 0.75 if len(shown) > _CROWD else 1.0
    marks: list[Mark] = []
    for number, (share, outline, fill, size) in enumerate(_RINGS):
        rows = ring == number
        if rows.any():
            label = ("≤ " if marks else "Stations off the line by ≤ ") + metres(share * width)
            x = shown.distance[rows]
            marks.append(Readings(x, y[rows], reach[rows], label, outline, fill, size * shrink))
    return marks


def _error_panel(
    curve: Curve, stretch: Indices, unit: str, uprights: list[Mark]
) -> tuple[Scale, list[Mark]]:
    top = 1.1 * float(curve.std_error.max(initial=0.0)) or 1.0
    x, error = _broken(stretch, curve.distance, curve.std_error)
    scale = Scale(Axis(f"Std error\n({unit})"), 0.0, top, *_ERROR_PANEL)
    return scale, [Line(x, error, colour=BLUE, width=1.4), *uprights]


def _offset_panel(shown: Nearby, width: float, uprights: list[Mark]) -> tuple[Scale, list[Mark]]:
    per_unit, symbol = length_unit(width)
    edge = width / per_unit
    axis = Axis(f"Off the line\n({symbol}, left +)", ticks=[-edge, 0.0, edge])
    stations = _by_offset(shown, shown.offset / per_unit, np.zeros(len(shown)), width)
    scale = Scale(axis, -1.12 * edge, 1.12 * edge, *_OFFSET_PANEL)
    return scale, [Rule(0.0, colour=BLUE), *uprights, *stations[::-1]]


def _panel(
    across: Scale, columns: list[tuple[float, str]], up: Scale, marks: Sequence[Mark]
) -> Content:
    rows = up.ticks()
    grid = "".join(f"M{at:.1f} {up.end:g}V{up.start + 4:g}" for at, _ in columns)
    grid += "".join(f"M{_LEFT - 4:g} {at:.1f}H{_RIGHT:g}" for at, _ in rows)
    box = {"x": _LEFT, "y": up.end, "width": _RIGHT - _LEFT, "height": up.start - up.end}
    view, middle = " ".join(f"{side:g}" for side in box.values()), (up.start + up.end) / 2
    return (
        tag("path", d=grid, stroke=_GRID_COLOUR),
        tag("svg", [mark.draw(across, up) for mark in marks], viewBox=view, fill="none", **box),
        tag("rect", fill="none", stroke=GREY, **box),
        tag(
            "g", [tag("text", text, x=_LEFT - 7, y=at + 4) for at, text in rows], text_anchor="end"
        ),
        [
            tag("text", words, transform=f"translate({13 + 17 * row} {middle:g}) rotate(-90)")
            for row, words in enumerate(up.axis.label.split("\n"))
        ],
    )


def _labels(profile: Profile, across: Scale, ticks: list[tuple[float, str]]) -> Content:
    bottom, top = _OFFSET_PANEL[0], _ANOMALY_PANEL[1] - 7
    start, end = end_names(profile)
    bends = [
        tag("text", str(number), x=float(across(bend.distance)), y=top + 23, dx=7)
        for number, bend in enumerate(profile.bends, 1)
    ]
    return (
        [tag("text", text, x=at, y=bottom + 18) for at, text in ticks],
        tag("text", across.axis.label, x=(_LEFT + _RIGHT) / 2, y=bottom + 39),
        tag("text", start, x=_LEFT, y=top, text_anchor="start", font_weight=600),
        tag("text", end, x=_RIGHT, y=top, text_anchor="end", font_weight=600),
        bends,
    )


def _caption(profile: Profile, shown: Nearby, up: Scale, run: Profiles) -> str:
    nearby, curve, sentences = profile.nearby, profile.curve, []
    if len(shown) < len(nearby):
        sentences.append(
            f"Of {counted(len(nearby), 'station')}, {len(shown):,} are drawn: the nearest to the "
            "line in each short stretch."
        )
    if strays := int(_off_the_scale(shown.value, up).sum()):
        sentences.append(f"Off the scale, and drawn at its edge: {counted(strays, 'station')}.")
    if _off_the_scale(np.r_[curve.lower, curve.upper], up).any():
        sentences.append("In places the band runs off the scale.")
    if shown.error.any():
        sentences.append(
            f"Bars, where longer than a dot, are the stations' {run.confidence:g}% intervals."
        )
    elif len(shown):
        sentences.append("The stations state no errors, so they have no bars.")
    return " ".join(sentences)
