"""The cells of an .xlsx workbook (Office Open XML, Transitional or Strict)."""

from __future__ import annotations

import posixpath
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import unquote

from ._sheet_cells import SheetCells, Workbook, hemisphere_in, text_cell, with_hemisphere
from ._sheet_times import EPOCH_1900, EPOCH_1904, TimeWriter, iso_text, writer_of_format
from ._workbook_xml import Attributes, Handlers, Parts

_TRUE = ("1", "true")
_ESCAPES = re.compile(r"(?:_x[0-9A-Fa-f]{4}_)+")
# Text that a number format shows as it is, or else a place for digits.
_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|([°º])|[^"\\°º]+')
# The hidden reading of Japanese text, and features of later versions.
_SKIPPED = {"rPh", "extLst"}


class _Format(NamedTuple):
    write_time: TimeWriter | None
    hemisphere: str


@dataclass(frozen=True)
class _Shared:
    """What a cell's value depends on, outside its sheet."""

    strings: list[str]
    # By the cell's style. Styles that show a plain number are not here.
    formats: dict[str, _Format]
    epoch: datetime
    # Programs that cannot calculate ask Excel to, and may save 0 for each result until then.
    awaits_calculation: bool


def read_xlsx(parts: Parts, workbook: Workbook) -> None:
    """Add each sheet to `workbook`."""
    main = _path_of("officeDocument", _relations(parts, ""), "xl/workbook.xml")
    if main.endswith(".bin"):
        raise ValueError("it is a binary .xlsb")
    related = _relations(parts, main)
    shared = _Shared(
        _strings(parts, _path_of("sharedStrings", related, "xl/sharedStrings.xml")),
        _formats(parts, _path_of("styles", related, "xl/styles.xml")),
        EPOCH_1904 if _is_set(parts, main, "workbookPr", "date1904") else EPOCH_1900,
        _is_set(parts, main, "calcPr", "fullCalcOnLoad"),
    )
    for listed in parts.elements(main, "sheet", _SKIPPED):
        name = _unescaped(listed.get("name", ""))
        sheet = workbook.new_sheet(name, listed.get("state", "visible") != "visible")
        kind, path = related.get(listed.get("id", ""), ("worksheet", "a sheet"))
        # A chart's sheet stays empty, and keeps its place among the numbers of the sheets.
        if kind == "worksheet":
            parts.parse(path, _SheetReader(sheet, shared).handlers())


def _relations(parts: Parts, path: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each file that the one at `path` refers to, by its id."""
    folder, name = posixpath.split(path)
    return {
        each.get("Id", ""): (
            each.get("Type", "").rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, unquote(each.get("Target", "")))),
        )
        for each in parts.elements(f"{folder}/_rels/{name}.rels", "Relationship")
    }


def _path_of(wanted: str, related: dict[str, tuple[str, str]], usual: str) -> str:
    return next((path for kind, path in related.values() if kind == wanted), usual)


def _is_set(parts: Parts, path: str, element: str, flag: str) -> bool:
    return any(each.get(flag) in _TRUE for each in parts.elements(path, element))


def _formats(parts: Parts, path: str) -> dict[str, _Format]:
    custom = parts.elements(path, "numFmt", {"dxfs", "extLst"})
    codes = {int(each.get("numFmtId", -1)): each.get("formatCode") for each in custom}
    styles = parts.elements(path, "xf", {"cellStyleXfs", "extLst"})
    numbers = [int(style.get("numFmtId", 0)) for style in styles]
    formats = {number: _format(number, codes.get(number)) for number in set(numbers)}
    return {str(style): formats[n] for style, n in enumerate(numbers) if any(formats[n])}


def _format(number: int, code: str | None) -> _Format:
    # A format with conditions, such as [<0], chooses its letter by the stored sign.
    for_positives = "" if re.search(r"\[[<>=]", code or "") else (code or "").partition(";")[0]
    shown = _FORMAT_PART.sub(
        lambda part: part[part.lastindex] if part.lastindex else "0", for_positives
    )
    return _Format(writer_of_format(number, code), hemisphere_in(shown))


def _strings(parts: Parts, path: str) -> list[str]:
    strings: list[str] = []
    runs = _Runs()
    ends = {"t": runs.end, "si": lambda: strings.append(text_cell(_unescaped(runs.take())))}
    if path in parts:
        parts.parse(path, Handlers({"t": runs.start}, ends, _SKIPPED, runs.text))
    return strings


class _Runs:
    """Text that may come in pieces, one for each font."""

    def __init__(self) -> None:
        self.text: list[str] = []
        self.finished = ""

    def start(self, _: Attributes) -> None:
        self.text.clear()

    def end(self) -> None:
        self.finished += "".join(self.text)

    def take(self) -> str:
        taken, self.finished = self.finished, ""
        return taken


class _SheetReader:
    def __init__(self, sheet: SheetCells, shared: _Shared) -> None:
        self.sheet, self.shared, self.runs = sheet, shared, _Runs()
        self.row, self.column = 0, -1
        self.cells: dict[int, str] = {}
        self.cell: Attributes = {}
        self.has_formula = False

    def handlers(self) -> Handlers:
        starts = {"row": self._start_row, "c": self._start_cell, "t": self.runs.start}
        ends = {
            "row": self._end_row,
            "c": self._end_cell,
            "f": self._end_formula,
            "t": self.runs.end,
        }
        return Handlers(starts, ends, _SKIPPED, self.runs.text)

    def _start_row(self, attributes: Attributes) -> None:
        self.row, self.column = int(attributes.get("r") or self.row + 1), -1

    def _end_row(self) -> None:
        self.sheet.add_row(self.row, self.cells)
        self.cells = {}

    def _start_cell(self, attributes: Attributes) -> None:
        letters = attributes.get("r", "").rstrip("0123456789")
        self.column = _column_of(letters) if letters else self.column + 1
        self.cell, self.has_formula = attributes, False
        self.runs.text.clear()

    def _end_formula(self) -> None:
        self.has_formula = True
        self.runs.text.clear()

    def _end_cell(self) -> None:
        stored = (self.runs.take() if self.runs.finished else "".join(self.runs.text)).strip()
        kind = self.cell.get("t", "n")
        if self.has_formula and self._lacks_result(stored, kind):
            self.sheet.uncalculated.add(self.row)
        elif stored and (cell := self._written(stored, kind)):
            self.cells[self.column] = cell

    def _lacks_result(self, stored: str, kind: str) -> bool:
        if self.shared.awaits_calculation:
            return stored in ("", "0")
        return not stored and kind != "str"

    def _written(self, stored: str, kind: str) -> str:
        if kind == "n":
            if shown_as := self.shared.formats.get(self.cell.get("s", "0")):
                cell = self._formatted(stored, shown_as.write_time)
                return with_hemisphere(cell, shown_as.hemisphere)
            return self.sheet.workbook.number_cell(stored)
        if kind == "s":
            if not 0 <= int(stored) < len(self.shared.strings):
                raise ValueError(f"the text of a cell in row {self.row} is missing")
            return self.shared.strings[int(stored)]
        if kind == "b":
            return "1" if stored in _TRUE else "0"
        return text_cell(iso_text(stored, self.shared.epoch) if kind == "d" else _unescaped(stored))

    def _formatted(self, stored: str, write_time: TimeWriter | None) -> str:
        if write_time:
            # A number too large for a date stays a number, whatever its format says.
            with suppress(ValueError, OverflowError):
                return write_time(float(stored), self.shared.epoch)
        return self.sheet.workbook.number_cell(stored)


@lru_cache(maxsize=1024)
def _column_of(letters: str) -> int:
    """0 for A, and 26 for AA."""
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("a cell has no valid address")
    return sum((ord(letter) - 64) * 26**n for n, letter in enumerate(letters.upper()[::-1])) - 1


def _unescaped(text: str) -> str:
    """Characters that XML forbids are stored as _x000D_, in units of UTF-16."""
    if "_x" not in text:
        return text
    return _ESCAPES.sub(
        lambda run: bytes.fromhex(re.sub("[_x]", "", run[0])).decode("utf-16-be", "replace"), text
    )
