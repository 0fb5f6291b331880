"""The pass over the whole file that sorts its lines into stations and everything else."""

from __future__ import annotations

import csv
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Indices
from ..errors import IsogalError
from ..progress import Progress
from ._header_words import is_prose
from .decoding import Line
from .layout import GEOSOFT_LINE, Layout, header_cells
from .names import names_coordinates
from .ragged import RowMender
from .remarks import Remark, Remarks
from .splitting import SPACES, is_data, split, uncommented
from .wording import quoted

# A station's line number, cells and survey line.
Record = tuple[int, list[str], str]

_BLOCK_ROWS = 20_000
_SUMMARY = re.compile(r"(?:grand )?totals?:?|sum(?:me|a)?:?|mean:?|average:?|итого|合计", re.I)


@dataclass(frozen=True, eq=False)
class Rows:
    """Each column is kept as blocks of cells joined by newlines: a tenth of a list's memory."""

    columns: list[list[str]]
    line_numbers: Indices
    # Geosoft's "Line 100" or "Tie 10" for each row; empty in other files.
    survey_lines: list[str]


def read_rows(lines: Iterator[Line], layout: Layout, skip_bad: bool, progress: Progress) -> Rows:
    sorter = _LineSorter(layout, skip_bad)
    records = (
        (number, cells, sorter.survey_line)
        for number, line in lines
        if (cells := sorter.station(number, line, lines))
    )
    rows = gather(records, layout.width)
    sorter.remarks.report(progress)
    if not len(rows.line_numbers):
        raise IsogalError(
            "No line is a whole row of the table. Check `separator` and `header_line`."
        )
    return rows


def gather(records: Iterable[Record], width: int) -> Rows:
    columns: list[list[str]] = [[] for _ in range(width)]
    numbers, survey_lines = array("q"), []
    block: list[list[str]] = []

    def store() -> None:
        for column, cells in zip(columns, zip(*block)):
            column.append("\n".join(cells))
        block.clear()

    for number, cells, survey_line in records:
        block.append(cells)
        numbers.append(number)
        survey_lines.append(survey_line)
        if len(block) == _BLOCK_ROWS:
            store()
    store()
    return Rows(columns, np.array(numbers), survey_lines if any(survey_lines) else [])


class _LineSorter:
    def __init__(self, layout: Layout, skip_bad: bool) -> None:
        self.layout, self.skip_bad = layout, skip_bad
        self.mender = RowMender(layout)
        self.survey_line = ""
        self.order: list[int] = []
        self.remarks = Remarks()

    def station(self, number: int, line: str, following: Iterator[Line]) -> list[str] | None:
        """The line's cells if it is a station."""
        if number == self.layout.header_line:
            return None
        if GEOSOFT_LINE.fullmatch(line):
            self.survey_line = " ".join(line.split())
            return None
        comment = uncommented(line)
        if comment is not None or number < self.layout.first_line:
            self._title(number, line, comment or line)
            return None
        try:
            cells = split(line, self.layout.separator, (text for _, text in following))
        except csv.Error as error:
            raise IsogalError(
                f"A quotation mark on line {number}, {quoted(line)}, does not enclose a cell. "
                "Close or remove it."
            ) from error
        if not self._has_numbers(cells):
            self._text(number, line, cells)
            return None
        if _SUMMARY.fullmatch(cells[0] or next(filter(None, cells))):
            self.remarks.add(Remark.SUMMARY, number, line)
            return None
        row = cells if len(cells) == self.layout.width else self._mended(number, line, cells)
        return [row[index] for index in self.order] if row and self.order else row

    def _has_numbers(self, cells: list[str]) -> bool:
        usual = self.layout.numeric_columns
        if len(cells) == self.layout.width and len(usual) > 1:
            first, second = cells[usual[0]].lstrip("-"), cells[usual[1]].lstrip("-")
            if first[:1].isdigit() and second[:1].isdigit():
                return True
        return is_data(cells)

    def _title(self, number: int, line: str, text: str) -> None:
        cells = split(text, self.layout.separator)
        if len(cells) == self.layout.width and is_data(cells):
            self.remarks.add(Remark.COMMENTED_ROW, number, line)
        elif number < self.layout.first_line or not self._follows_header(number, line):
            self.remarks.add(Remark.TITLE, number, line)

    def _text(self, number: int, line: str, cells: list[str]) -> None:
        if not any(cells) or self._follows_header(number, line):
            return
        is_header = names_coordinates(cells) and not is_prose(cells, self.layout.separator)
        if len(cells) >= self.layout.width and is_header:
            raise IsogalError(
                f"Line {number}, {quoted(line)}, starts a table with other columns. "
                "Save each table in a file of its own."
            )
        self.remarks.add(Remark.NO_DATA, number, line)

    def _follows_header(self, number: int, line: str) -> bool:
        """Whether the line repeats the header, whose order then holds for the rows below."""
        header = [name.casefold() for name in self.layout.header]
        names = [name.casefold() for name in header_cells(line, self.layout.separator, len(header))]
        if line.casefold().split() == " ".join(header).split():
            names = header
        if not header or sorted(names) != sorted(header):
            return False
        order = [] if names == header else [names.index(name) for name in header]
        self.order = order and [*order, *range(len(order), self.layout.width)]
        self.remarks.add(Remark.REORDERED if order else Remark.HEADER, number, line)
        return True

    def _mended(self, number: int, line: str, cells: list[str]) -> list[str] | None:
        row = self.mender.mend(line, cells)
        if row is None and not self.skip_bad:
            raise IsogalError(
                f"Line {number}, {quoted(line)}, has {len(cells)} cells where the table has "
                f"{self.layout.width}, so its values cannot be matched to columns. Correct it "
                "(write * for a missing value), set `separator`, or turn on `skip_bad_lines`."
            )
        if row is None:
            self.remarks.add(Remark.BAD, number, line)
        elif self.layout.separator == SPACES or len(cells) < self.layout.width:
            remark = Remark.SHORT if self.layout.omits_last_cells else Remark.MENDED
            self.remarks.add(remark, number, line)
        return row
