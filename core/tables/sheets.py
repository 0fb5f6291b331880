"""The stations' sheet of a workbook, as the lines of a text table so that one logic reads both."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from ..errors import IsogalError
from ..progress import Progress
from ._ods import read_ods
from ._sheet_cells import SEPARATOR as SEPARATOR
from ._sheet_cells import SheetCells, Workbook, text_cell
from ._workbook_xml import Parts
from ._xlsx import read_xlsx
from .decoding import Line
from .names import names_coordinates
from .options import TableOptions
from .splitting import is_data, split
from .unpacking import Source
from .wording import listed, on_lines, quoted

# A row's number in its sheet, and its cells as text. Numbers have a decimal point.
SheetRow = tuple[int, Sequence[str]]
# Gives the sheets by name, or none to leave the workbook to the core, which cannot read .xls.
WorkbookReader = Callable[[Source, Progress], Mapping[str, Iterable[SheetRow]]]

_READERS = {"xlsx": read_xlsx, "ods": read_ods}
# An .xlsx with a password is wrapped in the container of an .xls, under this name.
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_FRACTION = re.compile(r"-?\d+\.\d+(?:[eE][-+]?\d+)?")
_HEAD_ROWS = 200
_CALCULATE = "Open the workbook in a spreadsheet program, recalculate it and save it."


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
    """The sheet that `options` names, or else the only one with stations.

    Args:
        source: The workbook.
        read: Another reader, which is asked first. Only .xls needs one.
        options: Its `sheet` and `decimal_mark` apply.
        progress: Is told which sheet was read, and which were left out.
    """
    sheets = _all_sheets(source, read, options.decimal_mark or ".", progress)
    sheet = _told(sheets, str(options.sheet)) if options.sheet else _only(sheets, progress)
    sheet.check_size()
    hidden = "hidden " if sheet.is_hidden else ""
    progress.note(f"Read the {hidden}sheet {quoted(sheet.name)}; its rows are called lines below.")
    return _written(sheet, progress)


def _all_sheets(
    source: Source, read: WorkbookReader | None, decimal_mark: str, progress: Progress
) -> list[SheetCells]:
    workbook = Workbook(source.name, decimal_mark)
    if source.workbook == "xls" and _ENCRYPTED in source.content:
        raise workbook.locked()
    if read and (given := read(source, progress)):
        _add_given(given, workbook, progress)
    else:
        _add_stored(source, workbook, progress)
    return workbook.sheets


def _written(sheet: SheetCells, progress: Progress) -> Sheet:
    if sheet.uncalculated:
        progress.warn(
            f"Formulas have no saved result on {on_lines(sorted(sheet.uncalculated))}, and were "
            f"left empty. {_CALCULATE}"
        )
    written = []
    for line in sheet.lines():
        progress.check()
        written.append(line)
    return Sheet(sheet.name, written)


def _add_stored(source: Source, workbook: Workbook, progress: Progress) -> None:
    if source.workbook not in _READERS:
        raise IsogalError(
            f"{source.name} is an .xls workbook, which is read only in QGIS. Save it as .xlsx."
        )
    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            _READERS[source.workbook](Parts(archive, progress), workbook)
        if not workbook.sheets:
            raise ValueError("it has no sheets")
    except ValueError as error:
        raise IsogalError(
            f"{source.name} cannot be read as an .{source.workbook} workbook ({error}). "
            "Open it in a spreadsheet program, and save it anew as .xlsx or CSV."
        ) from error


def _add_given(
    given: Mapping[str, Iterable[SheetRow]], workbook: Workbook, progress: Progress
) -> None:
    for name, rows in given.items():
        sheet = workbook.new_sheet(name)
        for number, row in rows:
            progress.check()
            cells = (
                workbook.number_cell(cell) if _FRACTION.fullmatch(cell) else text_cell(cell)
                for cell in row
            )
            sheet.add_row(number, {column: cell for column, cell in enumerate(cells) if cell})


def _told(sheets: Sequence[SheetCells], wanted: str) -> SheetCells:
    known = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    known.update({sheet.name.strip().casefold(): sheet for sheet in sheets})
    if wanted.casefold() not in known:
        raise IsogalError(
            f"There is no sheet {quoted(wanted)}. Set `sheet` to one of {_names(sheets)}, "
            "or to its number."
        )
    return known[wanted.casefold()]


def _only(sheets: Sequence[SheetCells], progress: Progress) -> SheetCells:
    filled = [sheet for sheet in sheets if sheet.uncalculated or _head(sheet).has_row(is_data)]
    named = [sheet for sheet in filled if _head(sheet).has_row(names_coordinates)] or filled
    likely = [sheet for sheet in named if not sheet.is_hidden] or named
    if not likely:
        raise IsogalError(
            "No sheet has rows of stations, with two numbers or more. Check the workbook; if they "
            f"start below its first {_HEAD_ROWS} filled rows, name their sheet in `sheet`."
        )
    if len(likely) > 1:
        raise IsogalError(
            f"The sheets {_names(likely)} may all hold stations. Name one in `sheet`."
        )
    if others := [sheet for sheet in filled if sheet is not likely[0]]:
        progress.warn(
            f"Left out {_names(others)}: hidden sheets, or sheets with no columns named as "
            "coordinates. To read one, give its name in `sheet`."
        )
    if likely[0].uncalculated and not _head(likely[0]).has_row(is_data):
        raise IsogalError(
            f"The formulas in {quoted(likely[0].name)} have no saved results. {_CALCULATE}"
        )
    return likely[0]


def _head(sheet: SheetCells) -> Sheet:
    return Sheet(sheet.name, list(islice(sheet.lines(), _HEAD_ROWS)))


def _names(sheets: Sequence[SheetCells]) -> str:
    return listed([sheet.name for sheet in sheets], 30)
