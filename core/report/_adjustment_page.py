"""The report on an adjustment, for the crew to read the same evening."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..adjustment._equations import Row
from ..adjustment._job import Adjusted
from ..adjustment._summaries import as_times, drift_of, longest_loops, residuals_of
from ..arrays import Floats, Indices, Mask
from ..colours import BLACK, BLUE, GREY, SERIES, VERMILION
from ..tables._dates import DAY, HOUR
from ..wording import MISSING, counted, number
from .axes import Axis
from .chart import chart
from .marks import Dots, Line, Mark, Rule
from .markup import Content, tag
from .page import byline, facts, figures, note, page, section, table, verdict
from .residual_plots import dot_size

_MICRO = 1000.0  # µGal in a mGal
_MOST_ROWS, _MOST_CURVES, _MOST_TIES = 500, 120, 20_000
_LARGE = 0.2  # mGal
_FAR = 6.0  # errors: a residual beyond it is drawn at the chart's edge


def adjustment_page(
    adjusted: Adjusted,
    warned: Sequence[str],
    inputs: Mapping[str, str],
    date: str,
) -> str:
    """`inputs` are what it takes to repeat the run."""
    clock = np.quantile(adjusted.fit.campaign.visits.clock, [0, 1])
    days = " to ".join(dict.fromkeys(time[:10] for time in as_times(clock)))
    warnings = [tag("li", one) for one in warned]
    return page(
        f"Gravity readings of {days}",
        byline("Adjustment report", date),
        verdict(adjusted.verdict, warns=bool(adjusted.again or adjusted.result.findings)),
        _again(adjusted),
        _faults(adjusted),
        section("Warnings", tag("ul", warnings, class_="warnings")) if warnings else None,
        section("The network", figures(_map(adjusted), _residuals(adjusted)), _bases(adjusted)),
        _meters(adjusted),
        _closures(adjusted),
        _drift(adjusted),
        section("Inputs and version", facts(inputs)),
    )


def _again(adjusted: Adjusted) -> Content:
    fit = adjusted.fit
    visits = np.bincount(fit.network.station)
    error = np.where(fit.is_tied, np.sqrt(fit.variance), np.nan)
    rows = [
        [fit.campaign.names[at], reason, f"{visits[at]:,}", _micro(error[at])]
        for at, reason in adjusted.again.items()
    ]
    headings = ["Station", "Why", "Visits", "Error (µGal)"]
    return section("Stations to read again", _table(headings, rows, 2)) if rows else None


def _faults(adjusted: Adjusted) -> Content:
    rows = [
        [one.kind.capitalize(), one.file, one.text, f"{one.line}"]
        for one in adjusted.result.findings
    ]
    if not rows:
        return None
    return section(
        "Faults",
        _table(["Kind", "File", "What was found", "Line"], rows, 3),
        note(
            "To overrule one, give a table of overrides with the columns file, line and action. "
            "The actions are keep, drop, tare, no tare, and rename with a column station."
        ),
    )


def _map(adjusted: Adjusted) -> Content:
    fit, network = adjusted.fit, adjusted.fit.network
    longitude, latitude = fit.campaign.places
    is_placed = np.isfinite(longitude)
    if is_placed.sum() < 2:
        return None
    first = longitude[is_placed][0]
    longitude = first + (longitude - first + 180) % 360 - 180
    ends = np.sort([network.station[network.legs - 1], network.station[network.legs]], axis=0)
    ties = np.unique(ends, axis=1)[:, :_MOST_TIES]
    gaps = np.full(ties.shape[1], np.nan)
    east, north = (np.c_[axis[ties].T, gaps].ravel() for axis in (longitude, latitude))
    visits, size = np.bincount(network.station), dot_size(len(longitude))

    def dots(
        rows: Indices, label: str, colour: str, size: float, hollow: bool = False
    ) -> list[Mark]:
        rows = rows[is_placed[rows]]
        mark = Dots(longitude[rows], latitude[rows], label, colour, size, hollow=hollow)
        return [mark] if len(rows) else []

    marks = [
        Line(east, north, "Tie", "#c5cad1", width=0.7),
        *dots(np.flatnonzero(visits == 1), "Visited once", GREY, size),
        *dots(np.flatnonzero(visits > 1), "Visited again", BLUE, size),
        *dots(network.bases, "Base", BLACK, 9),
        *dots(np.array([*adjusted.again], int), "Read again", VERMILION, 11, hollow=True),
    ]
    unplaced = (~is_placed).sum()
    return chart(
        "Stations and ties",
        marks,
        Axis("Longitude (°)"),
        Axis("Latitude (°)"),
        f"Not shown: {counted(unplaced, 'station')} with no position." if unplaced else "",
        is_map=True,
        aspect=max(float(np.cos(np.radians(np.median(latitude[is_placed])))), 0.01),
    )


def _residuals(adjusted: Adjusted) -> Content:
    fit, network = adjusted.fit, adjusted.fit.network
    residual = residuals_of(fit) * _MICRO
    if np.isnan(residual).all():
        return None
    edge = _FAR * _MICRO * np.quantile(fit.error_of_rows[: len(residual)], 0.9)
    order, size = np.argsort(np.argsort(network.hours)) + 1, dot_size(len(residual))
    marks: list[Mark] = [Rule(0.0)]
    for at, name in enumerate(fit.meters):
        own, colour = network.meter == at, SERIES[at % len(SERIES)]
        marks.append(Dots(order[own], residual[own].clip(-edge, edge), name, colour, size))
    return chart(
        "Residuals of the stations that were visited again",
        marks,
        Axis("Visits, in order of time"),
        Axis("Residual (µGal)"),
        f"Each visit less its station's gravity. Any beyond ±{edge:,.0f} µGal is drawn there.",
    )


def _bases(adjusted: Adjusted) -> Content:
    fit, network = adjusted.fit, adjusted.fit.network
    error = np.sqrt(fit.variance)
    misses = (fit.solution.residual * fit.solution.error)[network.rows(Row.BASE)]
    rows = [
        [
            base.name,
            f"{fit.datum + fit.solution.gravity[at] + miss:.3f}",
            _micro(base.error),
            _micro(-miss),
            _micro(error[at]),
        ]
        for base, at, miss in zip(fit.bases, network.bases, misses)
    ]
    headings = ["Base", "Given, at the ground (mGal)", "Its error (µGal)"]
    headings += ["Adjusted less given (µGal)", "Adjusted error (µGal)"]
    return _table(headings, rows, 1) if rows else None


def _meters(adjusted: Adjusted) -> Content:
    rows = [
        [
            one.name,
            f"{one.visits:,}",
            f"{one.checks:,.0f}",
            *map(_micro, (one.visit_error, one.drift, one.wander)),
            f"{one.scale:.6f} ± {one.scale_error:.6f}",
        ]
        for one in adjusted.result.meters
    ]
    headings = ["Meter", "Visits", "Checks", "Error of a visit (µGal)", "Drift (µGal/h)"]
    return section(
        "Meters",
        _table([*headings, "Wander in an hour (µGal)", "Scale"], rows, 1),
        note(
            "Checks are the revisits beyond those that give the drift; the errors come from them. "
            "The drift is what the meter's own correction leaves, and it wanders about that rate."
        ),
    )


def _closures(adjusted: Adjusted) -> Content:
    fit, network = adjusted.fit, adjusted.fit.network
    starts, (first, last) = network.run_starts, longest_loops(fit)
    times, visits = as_times(fit.campaign.visits.clock[starts]), np.bincount(network.run)
    hours = np.where(last > first, network.hours[last] - network.hours[first], np.nan)
    closure = np.where(last > first, fit.corrected[last] - fit.corrected[first], np.nan)
    left = closure - hours * fit.solution.trend[network.trend[starts]]
    rows = [
        [
            times[run][:16],
            fit.meters[network.meter[starts[run]]],
            fit.campaign.names[network.station[first[run]]] if hours[run] > 0 else MISSING,
            f"{visits[run]:,}",
            number(hours[run], 2),
            _micro(closure[run]),
            _micro(left[run]),
        ]
        for run in _latest_first(adjusted)
    ]
    headings = ["Start", "Meter", "Loop at", "Visits", "Hours", "Closure (µGal)"]
    return section(
        "Closures",
        _table([*headings, "Less the meter's trend (µGal)"], rows, 3),
        note(
            "A run is one meter's day. Its closure is the change of the reading around its longest "
            "loop, after the tide and the heights. Times are by the meter's clock."
        ),
    )


def _drift(adjusted: Adjusted) -> Content:
    fit, network, order = adjusted.fit, adjusted.fit.network, _latest_first(adjusted)
    is_found = np.isin(np.arange(len(network.run)), adjusted.found_at)
    is_faulty = np.bincount(network.run, is_found) > 0
    drawn = order[np.sort(np.argsort(~is_faulty[order], kind="stable")[:_MOST_CURVES])]
    # A large tare would flatten the rest of its curve.
    tares = np.zeros(len(network.run))
    for fault in fit.faults:
        legs = fault.rows[(network.kind[fault.rows] == Row.LEG) & (np.abs(fault.size) > _LARGE)]
        tares[network.subject[legs]] = -fit.solution.residual[legs] * fit.solution.error[legs]
    drift, residual, clock = drift_of(fit), residuals_of(fit), fit.campaign.visits.clock
    curves = []
    for own in (np.flatnonzero(network.run == run) for run in drawn):
        title = f"{as_times(clock[own[:1]])[0][:10]}, meter {fit.meters[network.meter[own[0]]]}"
        hours = (clock[own] - clock[own[0]] // DAY * DAY) / HOUR
        marks = _curve(hours, drift[own] - np.cumsum(tares[own]), residual[own], is_found[own])
        is_cut = tares[own].any() or (np.abs(residual[own]) > _LARGE).any()
        caption = f"Faults of over {_LARGE * _MICRO:g} µGal are taken out." if is_cut else ""
        axes = Axis("Time (h)"), Axis("Reading less gravity (µGal)")
        curves.append(chart(title, marks, *axes, caption))
    more = f"Of {len(order):,} runs, those with faults and the latest are drawn."
    return section("Drift", figures(*curves), note(more) if len(order) > len(drawn) else None)


def _curve(hours: Floats, drift: Floats, residual: Floats, is_found: Mask) -> list[Mark]:
    is_once = np.isnan(residual)
    seen = drift + np.where(np.abs(residual) <= _LARGE, residual, 0.0)
    classes = (
        (is_once, "Visited once", GREY, 3.5, False),
        (np.abs(residual) <= _LARGE, "Visited again", BLUE, 6.0, False),
        (is_found, "Fault", VERMILION, 11.0, True),
    )
    dots = (
        Dots(hours[own], seen[own] * _MICRO, label, colour, size, hollow=hollow)
        for own, label, colour, size, hollow in classes
        if own.any()
    )
    return [Line(hours, drift * _MICRO, "Drift", BLACK, width=1.2), *dots]


def _latest_first(adjusted: Adjusted) -> Indices:
    """Of the runs, since the crew has seen the earlier ones."""
    network = adjusted.fit.network
    return np.argsort(-network.hours[network.run_starts], kind="stable")


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]], texts: int) -> Content:
    more = f"These are the first {_MOST_ROWS} of {len(rows):,}."
    return table(headings, rows[:_MOST_ROWS], range(texts)), note(more) if rows[
        _MOST_ROWS:
    ] else None


def _micro(mgal: float) -> str:
    return (
        f"{round(mgal * _MICRO, 1) + 0.0:,.1f}".replace("-", "−") if np.isfinite(mgal) else MISSING
    )
