"""The .dfn file of ASEG-GDF2, with lines such as

DEFN 4 ST=RECD,RT=DATA;HEIGHT:F9.3:NULL=-99.999,UNIT=m
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..errors import IsogalError
from ..limits import MAX_TABLE_COLUMNS
from .decoding import Line

DEFINITION_LINE = re.compile(r"\s*DEFN[\s\d]*ST\s*=[^;]*?RT\s*=\s*(\w*)\s*;(.*)", re.IGNORECASE)
_FIELD = re.compile(
    r"\s*(?P<name>[^:*]*?)\s*(?:\*\s*(?P<start>\d{1,4})\s*)?:\s*(?P<count>\d{0,4})"
    r"(?:(?P<letter>[AIFEDGL])(?P<width>\d{1,5})(?:\.(?P<decimals>\d{1,2}))?|X)\s*(?:[:,].*)?",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"\s*DEFN\s*\d", re.IGNORECASE)
_END = re.compile(r"END\s*DEFN", re.IGNORECASE)
_NOT_STATIONS = {"COMM", "PROJ", "TRNS"}


@dataclass(frozen=True)
class Field:
    name: str
    # Its characters in a record, counted from after the record's type.
    place: slice
    is_number: bool
    decimals: int
    null: str
    unit: str


@dataclass(frozen=True)
class Definition:
    name: str
    fields: list[Field]
    # What the stations' records may start with, and the room declared for that.
    record_type: str
    type_width: int
    other_types: tuple[str, ...]


def read_definition(name: str, lines: Iterable[Line]) -> Definition:
    """The stations are in the type of record that has the most fields."""
    declared = _formats_by_type(lines)
    types = [each for each in declared if each not in _NOT_STATIONS and len(declared[each]) > 1]
    if not types:
        raise IsogalError(
            f"{name} defines no fields as ASEG-GDF2 does, with lines such as "
            "“DEFN 1 ST=RECD,RT=;LAT:F11.5”. Correct it, or move it away from the data."
        )
    chosen = max(types, key=lambda each: len(declared[each]))
    formats = declared[chosen]
    type_width = int(formats.pop(0)["width"] or 0) if formats[0]["name"].upper() == "RT" else 0
    others = tuple(sorted({*declared, "COMM"} - {chosen, ""}))
    return Definition(name, list(_fields(name, formats)), chosen, type_width, others)


def _formats_by_type(lines: Iterable[Line]) -> dict[str, list[re.Match[str]]]:
    """Many files name the stations' type on its first line only, and leave RT blank below."""
    declared: dict[str, list[re.Match[str]]] = defaultdict(list)
    unfinished = ""
    for _, text in lines:
        if not (line := DEFINITION_LINE.match(text)):
            continue
        formats = list(filter(None, map(_FIELD.fullmatch, line[2].split(";"))))
        starts_anew = bool(formats) and formats[0]["name"].upper() == "RT"
        record_type = line[1].upper() or ("" if starts_anew else unfinished)
        declared[record_type] += formats
        runs_on = record_type == "DATA" or (
            _NUMBERED.match(text) and record_type not in _NOT_STATIONS
        )
        unfinished = record_type if runs_on and not _END.search(text) else ""
    return declared


def _fields(file: str, formats: list[re.Match[str]]) -> Iterator[Field]:
    if sum(int(each["count"] or 1) for each in formats) > MAX_TABLE_COLUMNS:
        raise IsogalError(
            f"{file} defines more columns than the limit of {MAX_TABLE_COLUMNS:,}. "
            "Export the data without their array fields."
        )
    end = 0
    for each in formats:
        count, first = int(each["count"] or 1), int(each["start"] or 1)
        if not each["letter"]:  # 5X is five blanks.
            end += count
            continue
        for element in range(first, first + count):
            start, end = end, end + int(each["width"])
            yield Field(
                f"{each['name']}_{element}" if count > 1 or each["start"] else each["name"],
                slice(start, end),
                each["letter"].upper() not in "AL",
                int(each["decimals"] or 0),
                _attribute("NULL", each[0]),
                _attribute("UNITS?", each[0]),
            )


def _attribute(key: str, text: str) -> str:
    found = re.search(rf"[:,]\s*{key}\s*=([^:,]*)", text, re.IGNORECASE)
    return found[1].strip() if found else ""
