"""A field book: the rows under a line that names a station, a time and a reading.

Unlike a table of stations, its rows may hold a single number, and may leave out whatever is the
same as in the row above.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..progress import Progress
from ._book_names import names_a_book, roles_of
from ._meter_table import TIME_OF_DAY, MeterTable, NamedRecord, Statements, gathered
from .decoding import Line
from .delimited import Lines
from .layout import Layout, header_cells
from .names import field_names
from .ragged import RowMender
from .remarks import Remark, Remarks
from .splitting import SEPARATOR_NAMES, SPACES, split, uncommented, usual_width

_TITLE_LINES = 100
_DITTO = re.compile(r"""-*(?:["”″〃]|''|//)-*|ditto|idem""", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|[cm]?m|ft|in|[mµμu]gal|div|utc|gmt|local|[dmyhs:/.-]+|", re.I)
_STATEMENT = re.compile(r"([^\W\d][^\d:=：,;\t]*)[:=：][\s,;]*([^,;\t]+?)(?=\s{2,}|[,;\t]|\s*$)")
_SECOND_WORDS = {"reading", "dial", "height", "any height"}
_DATE = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d{2,4}")
_STATED_ROLES = ("date", "meter", "zone")
# Where spaces part the cells, these belong to the time before them.
_AFTER_TIME = re.compile(r"(:\d\d) ([ap]\.?m\.?|UTC|GMT)(?!\S)", re.IGNORECASE)


def read_book(head: Sequence[Line], lines: Lines, progress: Progress) -> MeterTable | None:
    """None if no line of `head` names a book's columns."""
    layout = _layout(head)
    if layout is None:
        return None
    sorter = _LineSorter(layout)
    names, rows = gathered(sorter.records(lines(progress)))
    sorter.remarks.report(progress)
    return MeterTable("field book", names, names, rows, sorter.statements)


def _layout(head: Sequence[Line]) -> Layout | None:
    for index, (number, text) in enumerate(head[:_TITLE_LINES]):
        below = [line for _, line in head[index + 1 : index + 200] if uncommented(line) is None]
        for separator in SEPARATOR_NAMES:
            if separator not in text or not below:
                continue
            rows = [_cells(line, separator) for line in below]
            width = usual_width(rows)
            names = header_cells(text, separator, width)
            first = number + 1
            if len(rows[0]) == len(names) and _continues_names(rows[0]):
                names = [f"{name} {more}" for name, more in zip(names, map(_bracketed, rows[0]))]
                first = next(n for n, line in head if n > number and line == below[0]) + 1
            if not names_a_book(names) or any(cell.endswith(":") for cell in names):
                continue
            if separator == SPACES and len(names) not in {width - 1, *map(len, rows)}:
                continue  # A sentence.
            full = [line for line, row in zip(below, rows) if len(row) == len(names)]
            return Layout(separator, len(names), field_names(names), number, first, [], full, None)
    return None


def _continues_names(cells: Sequence[str]) -> bool:
    """Whether the row holds the units of the names above it, or their second words."""
    if any(re.search(r"\d", cell) for cell in cells) or names_a_book(cells):
        return False
    return all(map(_UNIT.fullmatch, cells)) or not _SECOND_WORDS.isdisjoint(roles_of(cells))


def _bracketed(cell: str) -> str:
    return f"({cell})" if cell[:1].isalpha() and _UNIT.fullmatch(cell) else cell


def _cells(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return split(_AFTER_TIME.sub(r"\1\2", line), SPACES)
    # A lone quotation mark means “ditto”, and opens no quoted cell.
    if '"' in line:
        line = re.sub(rf'(?<![^{separator}]) *" *(?![^{separator}])', "", line)
    return split(line, separator)


class _LineSorter:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.names = layout, tuple(layout.header)
        self.has_dates = "date" in roles_of(self.names)
        self.mender = RowMender(layout)
        self.statements: Statements = defaultdict(list)
        self.remarks = Remarks()

    def records(self, lines: Iterator[Line]) -> Iterator[NamedRecord]:
        for number, line in lines:
            comment = uncommented(line)
            if number < self.layout.first_line or comment is not None:
                self._title(number, line, comment or line)
            elif cells := self._row(number, line):
                cells = ["" if _DITTO.fullmatch(cell) else cell for cell in cells]
                yield self.names, (number, cells, "")

    def _row(self, number: int, line: str) -> list[str] | None:
        cells = _cells(line, self.layout.separator)
        if not any(cells):
            return None
        if not any(cell[:1].isdigit() for cell in cells) and names_a_book(cells):
            self._follow_header(number, line, cells)
            return None
        if ":" in line and self._states(number, line):
            return None
        if not self.has_dates and _DATE.fullmatch(alone := "".join(cells)) and alone in cells:
            self.statements["date"].append((number, alone))
            return None
        row = cells if len(cells) == len(self.names) else self._mended(line, cells)
        if row is None:
            self.remarks.add(Remark.BAD, number, line)
        return row

    def _follow_header(self, number: int, line: str, cells: list[str]) -> None:
        bare = {name.partition(" (")[0].casefold(): name for name in self.layout.header}
        self.names = tuple(bare.get(name.casefold(), name) for name in field_names(cells))
        self.remarks.add(Remark.HEADER, number, line)

    def _mended(self, line: str, cells: list[str]) -> list[str] | None:
        width = len(self.names)
        if self.layout.separator != SPACES:
            return None if any(cells[width:]) else [*cells, *[""] * width][:width]
        if len(wide := re.split(r"\s{2,}", line.strip())) == width:
            return wide
        time = next((i for i, cell in enumerate(cells) if TIME_OF_DAY.search(cell)), 0)
        if time and len(cells) == width + 1 and not self.has_dates:
            return [*cells[: time - 1], " ".join(cells[time - 1 : time + 1]), *cells[time + 1 :]]
        return self.mender.mend(line, cells) if self.mender.edges else None

    def _title(self, number: int, line: str, text: str) -> None:
        if self.layout.header_line <= number < self.layout.first_line or self._states(number, text):
            return
        cells = _cells(text, self.layout.separator)
        is_row = number > self.layout.header_line and sum(c[:1].isdigit() for c in cells) > 1
        self.remarks.add(Remark.COMMENTED_ROW if is_row else Remark.TITLE, number, line)

    def _states(self, number: int, text: str) -> bool:
        """Whether it is a title such as “Date: 2021-03-04”, which holds for the rows below."""
        if number > self.layout.header_line and not _STATEMENT.match(text.lstrip(' \t,;"')):
            return False
        found = [
            (role, value.strip('" '))
            for key, value in _STATEMENT.findall(text)
            for role in roles_of([key])
            if role in _STATED_ROLES
        ]
        for role, value in found:
            self.statements[role].append((number, value))
        return bool(found)
