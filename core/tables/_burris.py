"""The export of a ZLS Burris meter, whose columns have a fixed order and seldom any names."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from ..progress import Progress
from ._meter_table import LARGEST_TIDE, MeterTable, NamedRecord, gathered, without_cut_row
from .cells import number
from .decoding import Line
from .remarks import Remark, Remarks
from .splitting import SPACES, split, uncommented

_FROM_THE_DATE = (
    *("date", "time", "gravity", "dial", "feedback", "tide", "level", "temperature", "beam"),
    *("height", "elevation", "latitude", "longitude"),
)
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}")
_TIME = re.compile(r"\d\d?:\d\d(?::\d\d)?")
_HEADER = re.compile(r"dial.*(?:feedback|tide)", re.IGNORECASE)
_SAMPLED_LINES = 20


def burris_separator(head: Sequence[Line]) -> str:
    """What parts the cells of a Burris file with these first lines; "" for any other file."""
    sample = [text for _, text in head if uncommented(text) is None][:_SAMPLED_LINES]
    for separator in ("\t", ";", ",", SPACES):
        fits = [_is_reading(split(text, separator)) for text in sample]
        if sum(fits) >= max(len(fits) / 2, 1):
            above = takewhile(sample[fits.index(True)].__ne__, (text for _, text in head))
            return "" if any(_names_other_columns(text, separator) for text in above) else separator
    return ""


def _names_other_columns(line: str, separator: str) -> bool:
    """A field book or a table of stations may have the same shape."""
    cells = split(line, separator)
    is_header = len(cells) > len(_FROM_THE_DATE) and not any(cell[:1].isdigit() for cell in cells)
    return is_header and not _HEADER.search(line)


def read_burris(separator: str, lines: Iterator[Line], progress: Progress) -> MeterTable:
    remarks = Remarks()
    header: list[str] = []

    def records() -> Iterator[NamedRecord]:
        for line, text in lines:
            comment = uncommented(text)
            cells = split(comment or text, separator)
            record = _named(cells)
            if record and comment is None:
                yield record[0], (line, record[1], "")
            elif record:
                remarks.add(Remark.COMMENTED_ROW, line, text)
            elif _HEADER.search(text):
                header[:] = cells
            elif any(cells):
                remarks.add(Remark.TITLE if comment else Remark.BAD, line, text)

    names, rows = gathered(without_cut_row(records(), remarks))
    remarks.report(progress)
    return MeterTable("Burris", names, header if len(header) == len(names) else [], rows, {})


def _named(cells: list[str]) -> tuple[tuple[str, ...], list[str]] | None:
    """The operator may be missing, a station's name may hold spaces, and more may follow."""
    date = next((i for i, cell in enumerate(cells[:8]) if i > 1 and _DATE.fullmatch(cell)), 0)
    more = len(cells) - date - len(_FROM_THE_DATE)
    if not date or more < 0 or not _TIME.fullmatch(cells[date + 1]):
        return None
    if date > 3:
        cells = [" ".join(cells[: date - 2]), *cells[date - 2 :]]
    leading = ("station", "meter") if date == 2 else ("station", "operator", "meter")
    return (*leading, *_FROM_THE_DATE, *(f"extra_{n}" for n in range(more))), cells


def _is_reading(cells: list[str]) -> bool:
    record = _named(cells)
    if record is None:
        return False
    row = {name: abs(number(cell, ".,")) for name, cell in zip(*record)}
    is_placed = row["latitude"] <= 90 and row["longitude"] <= 360
    return is_placed and row["tide"] < LARGEST_TIDE and row["gravity"] + row["dial"] > 0
