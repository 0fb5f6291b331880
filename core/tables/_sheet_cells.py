"""The filled cells of a sheet, and the lines of text that they make.

Empty cells and repeated rows take no memory, however far they reach.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..errors import IsogalError
from ..limits import MAX_LINE_LENGTH, MAX_SHEET_ROWS, MAX_TABLE_BYTES, MAX_TABLE_COLUMNS
from .decoding import Line
from .splitting import uncommented
from .wording import quoted

SEPARATOR = "\t"

_INVISIBLE = re.compile("[\0-\x08\x0e-\x1b\ufeff\u200b]")
# Wider runs of empty columns are closed up, or one stray note would widen every row.
_WIDEST_GAP = 50
_ROW_OVERHEAD, _MOST_SHEETS = 100, 10_000


class _Row(NamedTuple):
    number: int
    repeats: int
    columns: tuple[int, ...]
    joined_cells: str


@dataclass(eq=False)
class Workbook:
    """What a workbook's sheets share."""

    name: str
    decimal_mark: str
    sheets: list[SheetCells] = field(default_factory=list)
    # About the bytes that the cells take in memory.
    size: int = 0

    def new_sheet(self, name: str, is_hidden: bool = False) -> SheetCells:
        if len(self.sheets) == _MOST_SHEETS:
            raise IsogalError(
                f"{self.name} has over {_MOST_SHEETS:,} sheets. Save the one you need alone."
            )
        self.sheets.append(SheetCells(self, name, is_hidden))
        return self.sheets[-1]

    def locked(self) -> IsogalError:
        return IsogalError(f"{self.name} is locked by a password. Save a copy without one.")

    def number_cell(self, stored: str) -> str:
        if stored.lstrip("-").isdigit():
            return stored
        try:
            # Excel stores 1.1 as 1.1000000000000001, which would show in a column of names.
            shortest = repr(float(stored))
        except ValueError:
            return text_cell(stored)
        # DECIMAL_MARK is about numbers typed as text, and must leave the true ones as they are.
        return shortest.replace(".", self.decimal_mark)


def hemisphere_in(shown: str) -> str:
    """The S or W that a cell's format may add to an angle. In 34°12M30S, the S is seconds."""
    shown = re.sub(r"M\s*[\d.,]+\s*S", "", shown) if re.search("[°º]", shown) else ""
    letter = re.search(r"(?<![A-Za-z])[SW](?![A-Za-z])", shown)
    return letter[0] if letter else ""


def with_hemisphere(cell: str, hemisphere: str) -> str:
    """A negative angle says by its sign what its format shows as a letter."""
    return cell if cell.startswith("-") else cell + hemisphere


def text_cell(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    # What is cut here still passes the limit on a line, so its sheet is refused if chosen.
    text = " ".join(text.split())[: MAX_LINE_LENGTH + 1]
    needs_quotes = '"' in text or uncommented(text) is not None
    return '"{}"'.format(text.replace('"', '""')) if needs_quotes else text


class SheetCells:
    def __init__(self, workbook: Workbook, name: str, is_hidden: bool) -> None:
        self.workbook, self.name, self.is_hidden = workbook, name, is_hidden
        # The numbers of the rows that have a formula whose result was not saved.
        self.uncalculated: set[int] = set()
        self._rows: list[_Row] = []
        # Most rows fill the same columns, and share one tuple of them.
        self._patterns: dict[tuple[int, ...], tuple[int, ...]] = {}

    def add_row(self, number: int, cells: dict[int, str], repeats: int = 1) -> None:
        """`cells` are the filled ones by their column from 0, as `text_cell` or `number_cell`."""
        if not cells:
            return
        # One column past the limit is enough to refuse the sheet if it is chosen.
        columns = tuple(sorted(cells)[: MAX_TABLE_COLUMNS + 1])
        joined = SEPARATOR.join([cells[column] for column in columns])
        self._rows.append(
            _Row(number, repeats, self._patterns.setdefault(columns, columns), joined)
        )
        self.workbook.size += len(joined) + _ROW_OVERHEAD
        if self.workbook.size > MAX_TABLE_BYTES:
            raise IsogalError(
                f"The cells of {self.workbook.name} pass the limit of "
                f"{MAX_TABLE_BYTES / 1e6:,.0f} MB. Save the stations' sheet on its own."
            )

    def lines(self) -> Iterator[Line]:
        """The rows that are not empty, all with the same number of cells."""
        places = self._places()
        width = max(places.values(), default=0) + 1
        for number, repeats, columns, line in self._rows:
            if len(columns) < width:
                cells = [""] * width
                for column, cell in zip(columns, line.split(SEPARATOR)):
                    cells[places[column]] = cell
                line = SEPARATOR.join(cells)
            for repeat in range(repeats):
                yield number + repeat, line

    def check_size(self) -> None:
        width = max(self._places().values(), default=0) + 1
        lengths = [len(row.joined_cells) + width - len(row.columns) for row in self._rows]
        size = sum(length * row.repeats for length, row in zip(lengths, self._rows))
        for count, limit, unit in (
            (width, MAX_TABLE_COLUMNS, "columns"),
            (sum(row.repeats for row in self._rows), MAX_SHEET_ROWS, "filled rows"),
            (max(lengths, default=0), MAX_LINE_LENGTH, "characters in a row"),
            (size, MAX_TABLE_BYTES, "characters"),
        ):
            if count > limit:
                raise IsogalError(
                    f"The sheet {quoted(self.name)} passes the limit of {limit:,} {unit}. Delete "
                    "whatever is not part of the station table, or split it."
                )

    def _places(self) -> dict[int, int]:
        """For each column of the sheet that has a filled cell, its column in the lines."""
        places = {}
        previous = place = -1
        for column in sorted(set().union(*self._patterns)):
            place += column - previous if column - previous <= _WIDEST_GAP + 1 else 1
            places[column], previous = place, column
        return places
