"""Dates, times of day and time zones, as people and spreadsheets write them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from datetime import date
from typing import Any

import numpy as np

from ..arrays import Floats
from .names import words

HOUR, DAY = 3600.0, 86_400.0  # seconds
DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"
ORDERS = (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)

_PLACES = {DAY_FIRST: (2, 1, 0), MONTH_FIRST: (2, 0, 1), YEAR_FIRST: (0, 1, 2)}
_YEAR_1970 = date(1970, 1, 1).toordinal()
_SERIAL_1970 = 25_569  # A spreadsheet's number for that day.
_SERIAL = re.compile(r"([2-6]\d{4})([.,]\d+)?")
_MONTHS = (
    *("jan|ene|gen|янв", "fe[bv]|фев", "ma[re]|mrz|мар", "a[pbv]r|апр", "ma[yig]|mei|ма[йя]"),
    *("jun|juin|giu|июн", "jul|juil|lug|июл", "aug|ag[ou]|aou|авг", "se[pt]|сен"),
    *("o[ckut]t|окт", "no[vp]|ноя", "de[czs]|dic|дек"),
)
_CLOCK = re.compile(
    r"(\d\d?)(?:[:h]|\.(?=\d\d\.))(\d\d)(?:[:m.](\d\d(?:[.,]\d+)?)s?)?\s*(?:([ap])\.? ?m\.?)?"
    r"\s*(z|[a-z]{2,5}|(?:utc|gmt)?\s*[-+−][\d:.]+)?",
    re.IGNORECASE,
)
_DATE_AND_TIME = re.compile(r"(.{6,}?)(?:T|[\s,_]+)(\d\d?[:h]\d\d.*)")
_OFFSET = re.compile(r"([-+−])\s*(\d\d?)(?::?(\d\d)|([.,]\d+))?(?!\d)")
_UNIVERSAL = re.compile(r"(?<![a-z])(?:utc?|gmt|z|zulu)(?![a-z])", re.IGNORECASE)


def for_each(parse: Callable[[str], Any], cells: Iterable[str]) -> Floats:
    """The numbers that `parse` gives, with each different cell parsed once."""
    cells = list(cells)
    known = {cell: parse(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], dtype=float)


def date_and_time(cell: str) -> tuple[str, str]:
    """The two parts of a cell that holds both, and two empty ones for any other cell."""
    if both := _DATE_AND_TIME.fullmatch(cell):
        return both[1], both[2]
    serial = _SERIAL.fullmatch(cell)
    if serial and serial[2]:
        minutes, seconds = divmod(round(float(serial[2].replace(",", ".")) * DAY), 60)
        return serial[1], f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "", ""


def day_number(cell: str, order: str = YEAR_FIRST) -> float:
    """Days since 1970, or NaN. The `order` counts only where the cell leaves it open."""
    if serial := _SERIAL.fullmatch(cell):
        return int(serial[1]) - _SERIAL_1970
    parts = re.findall(r"\d+", cell)
    if len(parts) == 1 and len(cell) in (6, 8):
        year_leads = len(cell) == 8 and cell[:2] in ("19", "20") and int(cell[4:6]) <= 12
        cuts = (4, 6) if year_leads else (2, 4)
        parts = [cell[: cuts[0]], cell[cuts[0] : cuts[1]], cell[cuts[1] :]]
    if len(parts) == 2 and (month := _named_month(cell)):
        parts, order = [parts[0], str(month), parts[1]], DAY_FIRST
    if len(parts) != 3:
        return math.nan
    year, month_text, day = (parts[i] for i in _PLACES[YEAR_FIRST if len(parts[0]) == 4 else order])
    century = 0 if len(year) == 4 else 1900 if year >= "60" else 2000
    try:
        found = date(century + int(year), int(month_text), int(day))
    except (ValueError, OverflowError):
        return math.nan
    is_possible = len(year) in (2, 4) and 1930 <= found.year < 2100
    return found.toordinal() - _YEAR_1970 if is_possible else math.nan


def day_text(day: float) -> str:
    return date.fromordinal(_YEAR_1970 + math.floor(day)).isoformat()


def clock_seconds(cell: str) -> float:
    """Since midnight, for a time with a mark between hours and minutes; else NaN."""
    clock = _CLOCK.fullmatch(cell)
    if not clock:
        return math.nan
    hours, minutes = int(clock[1]), int(clock[2])
    seconds = float((clock[3] or "0").replace(",", "."))
    if clock[4] and hours <= 12:
        hours = hours % 12 + (12 if clock[4] in "pP" else 0)
    is_possible = hours < 48 and minutes < 60 and seconds <= 60
    return HOUR * hours + 60 * minutes + seconds if is_possible else math.nan


def zone_of_time(cell: str) -> float:
    """The hours ahead of UTC that follow a time, as in 10:15+08:00; else NaN."""
    clock = _CLOCK.fullmatch(cell)
    return zone_hours(clock[5]) if clock and clock[5] else math.nan


def zone_hours(text: str) -> float:
    """The hours ahead of UTC in words such as “UTC”, “GMT-3” or “+05:45”; else NaN."""
    offset = _OFFSET.search(text)
    if not offset:
        return 0.0 if _UNIVERSAL.search(text) else math.nan
    hours = int(offset[2]) + int(offset[3] or 0) / 60 + float((offset[4] or "0").replace(",", "."))
    return math.nan if hours > 14 else hours if offset[1] == "+" else -hours


def _named_month(cell: str) -> int:
    named = (
        n for word in words(cell) for n, start in enumerate(_MONTHS, 1) if re.match(start, word)
    )
    return next(named, 0)
