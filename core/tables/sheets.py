"""A workbook's cells, written out as the lines of a text table so that one logic reads both."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..errors import IsogalError
from ..progress import Progress
from .decoding import Line
from .names import names_coordinates
from .options import TableOptions
from .splitting import is_data, split, uncommented
from .unpacking import Source
from .wording import listed, quoted

SEPARATOR = "\t"
# A row's number in its sheet, and its cells as text. Numbers have a decimal point.
SheetRow = tuple[int, Sequence[str]]
# Gives the sheets by name. The core reads no workbooks itself, as that takes GDAL.
WorkbookReader = Callable[[Source, Progress], Mapping[str, Iterable[SheetRow]]]

_FRACTION = re.compile(r"-?\d+\.(\d+)(?:[eE][-+]?\d+)?")
_HEAD_ROWS = 200


@dataclass(frozen=True)
class Sheet:
    name: str
    written: list[Line]

    def lines(self, progress: Progress) -> Iterator[Line]:
        for done, line in enumerate(self.written, 1):
            if done % 5000 == 0:
                progress.update(done / len(self.written))
            yield line

    def has_row(self, is_such: Callable[[Sequence[str]], bool]) -> bool:
        return any(is_such(split(text, SEPARATOR)) for _, text in self.written[:_HEAD_ROWS])


def open_sheet(
    source: Source, read: WorkbookReader | None, options: TableOptions, progress: Progress
) -> Sheet:
    if read is None:
        raise IsogalError(
            f"{source.name} is a workbook, which is read only in QGIS. Save the sheet as CSV."
        )
    sheets = [
        Sheet(name, list(_lines(rows, options.decimal_mark or ".", progress)))
        for name, rows in read(source, progress).items()
    ]
    sheet = _told(sheets, options.sheet) if options.sheet else _only(sheets, progress)
    progress.note(f"Read the sheet {quoted(sheet.name)}; its rows are called lines below.")
    return sheet


def _told(sheets: Sequence[Sheet], wanted: str) -> Sheet:
    known = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    known.update({sheet.name.strip().casefold(): sheet for sheet in sheets})
    if wanted.casefold() not in known:
        raise IsogalError(
            f"There is no sheet {quoted(wanted)}. Set SHEET to one of {_names(sheets)}, "
            "or to its number."
        )
    return known[wanted.casefold()]


def _only(sheets: Sequence[Sheet], progress: Progress) -> Sheet:
    filled = [sheet for sheet in sheets if sheet.has_row(is_data)]
    likely = [sheet for sheet in filled if sheet.has_row(names_coordinates)] or filled
    if not likely:
        raise IsogalError(
            "No sheet has rows of stations, with two numbers or more. Check the workbook; if its "
            "cells are formulas, open and save it so that it holds their results."
        )
    if len(likely) > 1:
        raise IsogalError(f"The sheets {_names(likely)} may all hold stations. Name one in SHEET.")
    if others := [sheet for sheet in filled if sheet is not likely[0]]:
        progress.warn(f"Left out {_names(others)}, naming no coordinates. SHEET chooses otherwise.")
    return likely[0]


def _names(sheets: Sequence[Sheet]) -> str:
    return listed([sheet.name for sheet in sheets], 30)


def _lines(rows: Iterable[SheetRow], decimal_mark: str, progress: Progress) -> Iterator[Line]:
    for number, cells in rows:
        progress.check()
        line = SEPARATOR.join(_written(cell, decimal_mark) for cell in cells)
        if line.strip():
            yield number, line


def _written(cell: str, decimal_mark: str) -> str:
    if fraction := _FRACTION.fullmatch(cell):
        # Excel stores 1.1 as 1.1000000000000001, which would show in a column of names.
        shortest = repr(float(cell)) if len(fraction[1]) > 9 else cell
        # DECIMAL_MARK is about numbers typed as text, and must leave the true ones as they are.
        return shortest.replace(".", decimal_mark)
    cell = " ".join(cell.split())
    needs_quotes = '"' in cell or uncommented(cell) is not None
    return '"{}"'.format(cell.replace('"', '""')) if needs_quotes else cell
