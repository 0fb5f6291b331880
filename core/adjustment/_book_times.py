"""When each row of a field book was read."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Array, Floats, Indices
from ..errors import IsogalError
from ..progress import Progress
from ..tables._dates import (
    DAY,
    HOUR,
    clock_seconds,
    date_and_time,
    for_each,
    zone_hours,
    zone_of_time,
)
from ..tables._meter_table import MeterTable, as_numbers
from ..tables.wording import on_lines, quoted

Roles = Mapping[str, list[str]]

# With so many times, and none above .59, decimal hours are less likely than 1 in 100.
_ENOUGH_TIMES = 9


def filled_down(cells: Sequence[str] | Array) -> Array:
    """An empty cell takes the value above it."""
    values = np.array(cells, dtype=object)
    return values[np.maximum.accumulate(np.where(values != "", np.arange(len(values)), 0))]


def written_dates(table: MeterTable, roles: Roles) -> Array:
    """Each row's date as text, or "" where the row has none."""
    if roles["year"] and roles["month"] and roles["day"]:
        parts = [filled_down(table.cells(roles[part][0])) for part in ("year", "month", "day")]
        return np.array(["-".join(each) for each in zip(*parts)], dtype=object)
    for name in roles["date"] or roles["day"]:
        return np.array(
            [date_and_time(cell)[0] or cell for cell in table.cells(name)], dtype=object
        )
    for name in roles["time"]:
        dates = np.array([date_and_time(cell)[0] for cell in table.cells(name)], dtype=object)
        # A spreadsheet drops the time from a moment at midnight.
        if any(dates):
            return np.where(_is_midnight(table.cells(name)), table.cells(name), dates)
    return np.full(len(table), "", dtype=object)


def times_of_day(
    table: MeterTable, roles: Roles, name: str, progress: Progress
) -> tuple[Floats, Floats]:
    """Seconds since midnight in the column `name`, and the hours ahead of UTC that are stated."""
    cells = table.cells(name)
    times = [date_and_time(cell)[1] for cell in cells]
    if any(times):
        cells = [
            time or ("0:00" if is_midnight else cell)
            for time, cell, is_midnight in zip(times, cells, _is_midnight(cells))
        ]
    elif name in roles["date"]:
        raise IsogalError(
            "The book has dates but no times of day, which the tide and the drift need. Add a "
            "column called “time”."
        )
    seconds = for_each(clock_seconds, cells)
    if name in roles["hour"] and roles["minute"]:
        seconds = HOUR * as_numbers(cells) + 60 * as_numbers(table.cells(roles["minute"][0]))
        seconds += np.nan_to_num(as_numbers(table.cells(next(iter(roles["second"]), ""))))
    elif np.isfinite(numbers := as_numbers(cells)).sum() > np.isfinite(seconds).sum():
        seconds = np.where(np.isnan(seconds), _from_numbers(numbers, name, progress), seconds)
    zones = for_each(zone_of_time, cells)
    return seconds, np.where(np.isnan(zones), _stated_zones(table, roles, name), zones)


def days_passed(
    seconds: Floats,
    dates: Array,
    is_dated: Array,
    meters: Array,
    lines: Indices,
    progress: Progress,
) -> Floats:
    """The seconds to add where the time runs backwards under one date.

    That is midnight, or noon on a clock of twelve hours. `is_dated` marks the rows that write
    their date, which may be in any order.
    """
    added = np.zeros(len(seconds))
    has_twelve_hours = not (seconds >= 13 * HOUR).any()
    last: dict[str, tuple[str, float, float]] = {}
    turns: dict[float, list[int]] = {DAY: [], DAY / 2: [], 0.0: []}
    for row in np.flatnonzero(np.isfinite(seconds)):
        date, before, shift = last.get(meters[row], ("", 0.0, 0.0))
        back = before - seconds[row]
        if date != dates[row]:
            shift = 0.0
        elif back > HOUR:
            turn = _turn(back, has_twelve_hours and seconds[row] >= HOUR, is_dated[row])
            turns[turn].append(lines[row])
            shift += turn
        added[row] = shift
        last[meters[row]] = dates[row], seconds[row], shift
    for turn, meaning in (
        (DAY, "Took that as the next day."),
        (DAY / 2, "Took that as the afternoon."),
        (0.0, "Kept it as written; check it for a mistake."),
    ):
        if turns[turn]:
            progress.warn(
                f"The time runs backwards with no new date on {on_lines(turns[turn])}. {meaning}"
            )
    return added


def _turn(back: float, has_twelve_hours: bool, is_dated: bool) -> float:
    if has_twelve_hours and 8 * HOUR < back < 12 * HOUR:
        return DAY / 2
    return DAY if back > (20 if is_dated else 6) * HOUR else 0.0


def _is_midnight(cells: Sequence[str]) -> list[bool]:
    return [bool(re.fullmatch(r"\d{4}-\d\d-\d\d|[2-6]\d{4}", cell)) for cell in cells]


def _stated_zones(table: MeterTable, roles: Roles, name: str) -> Floats:
    for title in (name, *roles["date"]):
        if re.search(r"(?i)ut|gmt|\bz|[-+]\d\d:\d\d", title) and np.isfinite(zone_hours(title)):
            return np.full(len(table), zone_hours(title))
    cells = filled_down(table.cells(roles["zone"][0])) if roles["zone"] else table.stated("zone")
    return for_each(lambda cell: zone_hours(f"+{cell}" if cell[:1].isdigit() else cell), cells)


def _from_numbers(numbers: Floats, name: str, progress: Progress) -> Floats:
    """Seconds since midnight, from times that are written as plain numbers."""
    if (
        re.search(r"(?i)(?<![a-z])(?:min(?:ute)?s?|sec(?:ond)?s?)(?![a-z])", name)
        and "h" not in name
    ):
        raise IsogalError(
            f"{quoted(name)} seems to count from the start of the survey, but the tide needs the "
            "time of day. Give times such as 14:05."
        )
    known = np.unique(numbers[np.isfinite(numbers)])
    hundredths = np.round(known % 1 * 100, 6)
    if known.max() > 48:
        form = "hhmmss" if np.median(known) > 2400 else "hhmm"
        seconds = _unpacked(numbers if form == "hhmmss" else 100 * numbers)
    elif known.max() < 1:
        form, seconds = "fractions of a day", np.round(DAY * numbers)
    elif "dec" in name.lower() or (hundredths >= 60).any() or (hundredths % 1).any():
        form, seconds = "decimal hours", HOUR * numbers
    else:
        form, seconds = "hh.mm", _unpacked(np.round(10_000 * numbers))
        if hundredths.any() and len(known) < _ENOUGH_TIMES and "mm" not in name.lower():
            progress.warn(
                f"{quoted(name)} may hold decimal hours, but was read as hours and minutes. If "
                "10.50 is half past ten, call the column “decimal time”."
            )
    progress.note(f"Read {quoted(name)} as {form}.")
    return np.where(seconds >= 0, seconds, np.nan)


def _unpacked(hhmmss: Floats) -> Floats:
    known = np.nan_to_num(hhmmss, nan=-1.0)
    hours, minutes, seconds = known // 10_000, known // 100 % 100, known % 100
    is_possible = (known >= 0) & (hours <= 24) & (minutes < 60) & (seconds < 60)
    return np.where(is_possible, HOUR * hours + 60 * minutes + seconds, np.nan)
