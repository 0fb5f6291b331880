"""A workbook's dates and times, as text.

A spreadsheet stores an angle typed as 34:12:30.5 as a time of 1.425 days, and may show it as
10:12:30 or 12:30.5. So a time is always written with all its hours, as it was typed.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache

# From a number of days, and the date on which day 0 falls.
TimeWriter = Callable[[float, datetime], str]

EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)

# Excel's numbered formats. Those from 27 to 36 and from 50 are East Asian and Thai.
_TIME_FORMATS = {*range(18, 22), *range(32, 36), 45, 47, 55, 56, 75, 76, 78, 80}
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(50, 59), *range(71, 82)}
_ELAPSED_FORMATS = {46, 79}
# Quoted and escaped text, padding, colours, conditions and locales.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]|general|e[+-]')
_NUMBER = r"(\d+(?:\.\d*)?)"
_DURATION = re.compile(
    rf"(-?)P(?:0+Y)?(?:0+M)?(?:{_NUMBER}D)?(?:T(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?)?"
)
# More days than this are a date, although the cell shows only the time of day.
_LONGEST_TIME = 366


def writer_of_format(number: int, code: str | None) -> TimeWriter | None:
    """How to write the cells of an .xlsx number format; None if they are plain numbers."""
    if code is None:
        if number in _ELAPSED_FORMATS:
            return _elapsed_text
        if number in _TIME_FORMATS:
            return time_text
        return _date_text if number in _DATE_FORMATS else None
    letters = _LITERAL.sub("", code.lower()).split(";")[0]
    # Only fractions of a second have digits: "0.0 m" is a height.
    if re.search("[0#?]", re.sub(r"s\]?[.,]0+", "", letters)):
        return None
    if "[" in letters:
        return _elapsed_text
    if re.search("[hs]", letters) and not re.search("[dy]", letters):
        return time_text
    return _date_text if re.search("[dmy]", letters) else None


def time_text(days: float, epoch: datetime) -> str:
    return _date_text(days, epoch) if days > _LONGEST_TIME else _elapsed_text(days, epoch)


def iso_text(stored: str, epoch: datetime) -> str:
    """A date, time or duration that is stored as ISO 8601 text."""
    if duration := _DURATION.fullmatch(stored):
        days, hours, minutes, seconds = (float(part or 0) for part in duration.groups()[1:])
        days += (hours + (minutes + seconds / 60) / 60) / 24
        return time_text(-days if duration[1] else days, epoch)
    return _trimmed(stored.removesuffix("Z").replace("T", " ").strip())


def _elapsed_text(days: float, _: datetime) -> str:
    minutes, microseconds = divmod(round(abs(days) * 86_400e6), 60_000_000)
    sign = "-" if days < 0 else ""
    return _trimmed(f"{sign}{minutes // 60:02}:{minutes % 60:02}:{microseconds / 1e6:09.6f}")


@lru_cache(maxsize=1024)  # Most stations share their date with others.
def _date_text(days: float, epoch: datetime) -> str:
    if 0 <= days < 1:
        return _elapsed_text(days, epoch)
    if epoch == EPOCH_1900 and 0 < days < 60:
        days += 1  # Excel counts a 29 February 1900.
    moment = epoch + timedelta(milliseconds=round(days * 86_400e3))
    return _trimmed(moment.isoformat(" "))


def _trimmed(text: str) -> str:
    """Without the zeros that end a fraction of a second, or a date's midnight."""
    if "." in text and text.rpartition(".")[2].isdigit():
        text = text.rstrip("0").rstrip(".")
    return text.removesuffix(" 00:00:00")
