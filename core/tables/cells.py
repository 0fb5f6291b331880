"""What one cell holds: a number, an angle, or a sign that the value is missing."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import NamedTuple

_MISSING = re.compile(
    r"|[*.?–—-]+|[+-]?(?:nan|inf|infinity)|n[/.]?[ad]\.?|null|none|nodata|missing"
    r"|#n/a|#nv|#[^\W\d][\w/]*[!?]|err:\d{3}",  # A spreadsheet's errors, in any language.
    re.IGNORECASE,
)
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+|(?<=\d)[dD][+-]\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_TO_PYTHON = {mark: str.maketrans(f"{mark}dD", ".ee", f"{other} '") for mark, other in (".,", ",.")}
_TYPOGRAPHY = str.maketrans("−–‐’′‘´”″“º˚", "---''''\"\"\"°°")
_STATION_NAME = re.compile(r"[NSEW]-?\d+", re.IGNORECASE)
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW])? ?([+-])? ?{_PART}(?:(?: ?[°d:] ?|[ -]){_PART}(?:(?: ?['m:] ?|[ -]){_PART})?)?"
    r" ?(?:°|\"|''|'|(?-i:(?<=\d)s(?= ?[NSEW])))? ?([NSEW])?",
    re.ASCII | re.IGNORECASE,
)
# Such as 5210.25N or S0341230. Shorter ones, such as 1000N, name survey lines.
_PACKED_ANGLE = re.compile(r"([NSEW]?) ?(\d{3,7}[.,]\d+|\d{5,9}) ?([NSEW]?)")


class Angle(NamedTuple):
    degrees: float
    hemisphere: str


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_numeric(cell: str) -> bool:
    """Whether the cell could be a coordinate or a reading, in any notation."""
    if not math.isnan(number(cell, ".,")):
        return True
    return not _STATION_NAME.fullmatch(cell) and (angle(cell) or packed_angle(cell)) is not None


def number(cell: str, marks: str) -> float:
    """The value by the first of the decimal `marks` that fits, or NaN."""
    cell = _plain(cell)
    if cell.startswith("(") and cell.endswith(")"):
        cell = f"-{cell[1:-1]}"
    elif cell.endswith("-"):
        cell = f"-{cell[:-1]}"
    for mark in marks:
        if _NUMBER[mark].fullmatch(cell):
            return float(cell.translate(_TO_PYTHON[mark]))
    return math.nan


def angle(cell: str) -> Angle | None:
    """Degrees, with minutes and seconds or without, signed or with a hemisphere's letter."""
    match = _ANGLE.fullmatch(" ".join(_plain(cell).split()))
    if not match:
        return None
    before, sign, *written, after = match.groups(default="")
    parts = [float(part.replace(",", ".")) for part in written if part]
    hemisphere = (before + after).upper()
    negative = sign == "-" or hemisphere in ("S", "W")
    contradicts = len(hemisphere) > 1 or (sign == "-" and hemisphere in ("N", "E"))
    # Rounding can leave 60 seconds.
    out_of_range = parts[0] > 360 or any(part > 60 for part in parts[1:])
    if contradicts or out_of_range or any(part % 1 for part in parts[:-1]):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return Angle(-degrees if negative else degrees, hemisphere)


def packed_angle(cell: str) -> Angle | None:
    """A packed angle with its hemisphere's letter, signed but still packed."""
    match = _PACKED_ANGLE.fullmatch(cell)
    if not match or len(hemisphere := match[1] + match[3]) != 1:
        return None
    value = float(match[2].replace(",", "."))
    return Angle(-value if hemisphere in "SW" else value, hemisphere)


def _plain(cell: str) -> str:
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell.translate(_TYPOGRAPHY))
