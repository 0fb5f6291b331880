"""The page that tells how fine a map a survey's stations and errors allow."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Mask
from ..colours import BLACK, GREY, SERIES
from ..isolines.levels import Levels, level_label, zones_stay_apart
from ..report._history import history_section
from ..report.axes import Axis
from ..report.chart import chart
from ..report.inputs import inputs_section
from ..report.marks import Dots, Line
from ..report.markup import Markup
from ..report.page import appendix, byline, figures, note, page, paragraph, section, table, verdict
from ..rounding import round_up
from ..validation.source import Provenance
from ..wording import counted, distance, number, percent
from .edges import Edges

_EQUATION_3 = (
    "Eq. 3 is √(m² + (Δg/D)²·s² + (d/D)²·(m₁² + m₂²) + (d·Δg/D²)²·s²) at d = D/2, where m₁ and m₂ "
    "are the two stations' errors, m is their mean and s is the error of a distance. The equations "
    "are those of the paper “O błędzie usytuowania izolinii oraz wyinterpolowanej wartości Δg”."
)
_PERCENTILES = (0, 10, 50, 90, 100)
_LINE_COUNTS = (1, 2, 5, 10, 20)
_CURVE_COLOURS = (*SERIES[:4], BLACK)
_PAPER_ERRORS = np.array([0.01, 1.0])  # The axis where the stations state no error.


def report(edges: Edges, levels: Levels, provenance: Provenance) -> str:
    unit, source = provenance.unit, provenance.stations
    return page(
        "Position error of contours",
        byline(f"{source.field} in {source.name}", provenance.date),
        verdict(_conclusions(edges, levels, unit)),
        note(
            "Only the stations' stated errors are counted here, at one standard error. The error "
            "of interpolating between stations is left out; a gridded map's errors include it."
        ),
        history_section(provenance),
        _interval_section(edges, unit),
        appendix(
            "An edge joins two neighbouring stations. The equations' numbers are those of the "
            "paper named under the table.",
            section("Nomograms", figures(_width_nomogram(edges), _count_nomogram(edges, unit))),
            section(
                "Edges", paragraph(_census(edges)), _spread_table(edges, unit), note(_EQUATION_3)
            ),
            inputs_section(provenance),
        ),
    )


def interval_finding(edges: Edges, unit: str) -> str:
    finest = edges.finest_interval
    if finest is None:
        return (
            "The finest interval is unknown: most stations state no error, so their zones "
            "have no width. Give an error field, a variance field or a default error."
        )
    least = number(2 * float(np.median(edges.error)))
    return (
        f"The finest interval that the survey supports is {level_label(finest)} {unit}, the first "
        f"round one to reach twice its typical station error ({least} {unit}). Its zones stay "
        f"apart on {_share_apart(edges, finest)} of the edges."
    )


def _conclusions(edges: Edges, levels: Levels, unit: str) -> dict[str, str]:
    finest, found = edges.finest_interval, {"Finest interval": interval_finding(edges, unit)}
    if finest is None:
        return found
    widths = edges.zone_width[np.isfinite(edges.zone_width)]
    if len(widths):
        found["Position of a contour"] = (
            f"Its zone PK is typically {distance(float(np.median(widths)))} wide along an edge of "
            f"{distance(float(np.median(edges.length)))}."
        )
    if levels.interval is not None and levels.interval != finest:
        found["Interval drawn"] = (
            f"At {level_label(levels.interval)} {unit}, zones stay apart on "
            f"{_share_apart(edges, levels.interval)} of the edges."
        )
    return found


def _share_apart(edges: Edges, interval: float) -> str:
    return percent(float(zones_stay_apart(edges.error, interval).mean()), 0)


def _width_nomogram(edges: Edges) -> Markup:
    shown = (edges.increment > 0) & (edges.error > 0)
    length, ratio = edges.length[shown], edges.increment[shown] / edges.error[shown]
    lengths = _span(edges.length)
    ratios = _span(ratio if shown.any() else np.array([1.0, 100.0]))
    across_the_chart = np.geomspace(2 * lengths[0] / ratios[1], 2 * lengths[1] / ratios[0], 7)
    widths = sorted({round_up(width / 1.5) for width in across_the_chart[1:-1]})
    curves = [
        Line(lengths, 2 * lengths / width, f"PK = {level_label(width)} m", colour, width=1.4)
        for width, colour in zip(widths, _CURVE_COLOURS)
    ]
    return chart(
        "Width of the error zone, eq. 1",
        [_edge_dots(length, ratio), *curves],
        _log_axis("Edge length D (m)", lengths),
        _log_axis("Increment over error, |Δg| / m", ratios),
        "PK = 2mD / |Δg|. Read an edge's PK from the lines on either side of it. Below "
        "|Δg| / m = 2 the zone is wider than the edge is long." + _omitted(shown),
    )


def _count_nomogram(edges: Edges, unit: str) -> Markup:
    shown = (edges.increment > 0) & (edges.error > 0)
    error, increment = edges.error[shown], edges.increment[shown]
    errors = _span(error if shown.any() else _PAPER_ERRORS)
    typical = float(np.sqrt(errors.prod()))
    increments = _span(np.r_[increment, 4 * typical, 2 * (_LINE_COUNTS[-1] + 1) * typical])
    curves = [
        Line(errors, 2 * (count + 1) * errors, counted(count, "contour"), colour, width=1.4)
        for count, colour in zip(_LINE_COUNTS, _CURVE_COLOURS)
    ]
    return chart(
        "Most contours between two stations, eq. 2",
        [_edge_dots(error, increment), *curves],
        _log_axis(f"Station error m ({unit})", errors),
        _log_axis(f"Increment |Δg| ({unit})", increments),
        "i = |Δg| / 2m − 1, rounded down. An edge on or above a line supports that many "
        "contours; one below the lowest supports none." + _omitted(shown),
    )


def _log_axis(label: str, span: Floats) -> Axis:
    return Axis(label, span[0], span[1], log=True)


def _edge_dots(x: Floats, y: Floats) -> Dots:
    few = len(x) < 200
    return Dots(
        x, y, "This survey's edges", GREY, size=7 if few else 2.5, opacity=1 if few else 0.6
    )


def _span(values: Floats) -> Floats:
    """The limits of a logarithmic axis. Differences that are mere rounding fall below it."""
    return np.array([max(values.min(), np.median(values) / 1e4) / 2, values.max() * 2])


def _omitted(shown: Mask) -> str:
    count = int(np.count_nonzero(~shown))
    return f" Not shown, being flat or without error: {counted(count, 'edge')}." if count else ""


def _census(edges: Edges) -> str:
    return (
        f"Of {counted(len(edges), 'edge')}, {percent(float(np.mean(edges.most_isolines == 0)))} "
        f"support no contour by eq. 2. Flat edges, which have no PK: "
        f"{np.count_nonzero(edges.increment == 0):,}."
    )


def _spread_table(edges: Edges, unit: str) -> Markup:
    def row(name: str, values: Floats, digits: int = 3) -> list[str]:
        known = values[np.isfinite(values)]
        spread = np.percentile(known if len(known) else [np.nan], _PERCENTILES)
        return [name, *(number(value, digits) for value in spread)]

    rows = [
        row("Length D (m)", edges.length),
        row(f"Increment |Δg| ({unit})", edges.increment),
        row(f"Station error m ({unit})", edges.error),
        row("Zone width PK, eq. 1 (m)", edges.zone_width),
        row("Most contours, eq. 2", edges.most_isolines, 1),
        row(f"Error midway, eq. 3 ({unit})", edges.mid_error),
    ]
    return table(["", "Least", "10%", "Median", "90%", "Most"], rows)


def _interval_section(edges: Edges, unit: str) -> Markup | None:
    finest = edges.finest_interval
    if finest is None:
        return None
    intervals = sorted({round_up(finest * factor) for factor in (0.19, 0.39, 0.99, 1.9, 3.9)})
    rows = [[level_label(interval), _share_apart(edges, interval)] for interval in intervals]
    return section(
        "Contour intervals",
        paragraph("Zones stay apart where the interval is at least twice the stations' error."),
        table(
            [f"Interval ({unit})", "Edges that support it"],
            rows,
            marked_rows=[intervals.index(finest)],
        ),
    )
