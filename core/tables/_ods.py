"""The cells of an .ods workbook (OpenDocument)."""

from __future__ import annotations

from datetime import datetime

from ..limits import MAX_TABLE_COLUMNS
from ._sheet_cells import SheetCells, Workbook, hemisphere_in, text_cell, with_hemisphere
from ._sheet_times import EPOCH_1900, iso_text
from ._workbook_xml import Attributes, Handlers, Parts, by_local_name
from .cells import is_missing

_CELLS = ("table-cell", "covered-table-cell")
_PARAGRAPHS = ("p", "h")
_SPACES = ("s", "tab", "line-break")
_NUMBERS = ("float", "percentage", "currency")
# These hold text or tables that are no part of any cell's value.
_REMARKS = {"annotation", "note", "ruby-text", "tracked-changes", "dde-links", "shapes"}
_DRAWINGS = {"frame", "g", "custom-shape", "caption", "connector", "measure", "path", "line"}
_FIGURES = {"rect", "circle", "ellipse", "polyline", "polygon", "regular-polygon"}


def read_ods(parts: Parts, workbook: Workbook) -> None:
    """Add each sheet to `workbook`."""
    if "encrypted-package" in parts or parts.elements("META-INF/manifest.xml", "encryption-data"):
        raise workbook.locked()
    parts.parse("content.xml", _ContentReader(workbook).handlers())


class _ContentReader:
    def __init__(self, workbook: Workbook) -> None:
        self.workbook, self.epoch = workbook, EPOCH_1900
        self.style = ""
        self.hidden_styles: set[str] = set()
        self.sheet = SheetCells(workbook, "", is_hidden=False)
        self.row, self.row_repeats, self.column = 1, 1, 0
        self.cells: dict[int, str] = {}
        self.cell: Attributes = {}
        self.paragraphs: list[str] = []
        self.text: list[str] = []

    def handlers(self) -> Handlers:
        starts = {
            "style": self._start_style,
            "table-properties": self._start_sheet_style,
            "null-date": self._start_epoch,
            "table": self._start_sheet,
            "table-row": self._start_row,
            **dict.fromkeys(_CELLS, self._start_cell),
            **dict.fromkeys(_PARAGRAPHS, lambda _: self.text.clear()),
            **dict.fromkeys(_SPACES, lambda _: self.text.append(" ")),
        }
        ends = {
            "table-row": self._end_row,
            **dict.fromkeys(_CELLS, self._end_cell),
            **dict.fromkeys(_PARAGRAPHS, lambda: self.paragraphs.append("".join(self.text))),
        }
        return Handlers(starts, ends, _REMARKS | _DRAWINGS | _FIGURES, self.text)

    def _start_style(self, attributes: Attributes) -> None:
        self.style = by_local_name(attributes).get("name", "")

    def _start_sheet_style(self, attributes: Attributes) -> None:
        if by_local_name(attributes).get("display") == "false":
            self.hidden_styles.add(self.style)

    def _start_epoch(self, attributes: Attributes) -> None:
        if date := by_local_name(attributes).get("date-value"):
            self.epoch = datetime.fromisoformat(date[:10])

    def _start_sheet(self, attributes: Attributes) -> None:
        table = by_local_name(attributes)
        is_hidden = table.get("style-name") in self.hidden_styles
        self.sheet, self.row = self.workbook.new_sheet(table.get("name", ""), is_hidden), 1

    def _start_row(self, attributes: Attributes) -> None:
        self.row_repeats = _count(by_local_name(attributes).get("number-rows-repeated"))
        self.cells, self.column = {}, 0

    def _end_row(self) -> None:
        self.sheet.add_row(self.row, self.cells, self.row_repeats)
        self.row += self.row_repeats

    def _start_cell(self, attributes: Attributes) -> None:
        self.cell, self.paragraphs = by_local_name(attributes), []

    def _end_cell(self) -> None:
        repeats = _count(self.cell.get("number-columns-repeated"))
        if (cell := self._written()) and len(self.cells) <= MAX_TABLE_COLUMNS:
            for repeat in range(min(repeats, MAX_TABLE_COLUMNS + 1)):
                self.cells[self.column + repeat] = cell
        self.column += repeats

    def _written(self) -> str:
        cell, shown = self.cell, " ".join(self.paragraphs)
        kind = cell.get("value-type")
        # A formula that failed may be saved with a value of 0.
        if kind == "error" or ("formula" in cell and _is_error(shown)):
            return text_cell(shown) if is_missing(shown) else "#N/A"
        if kind in _NUMBERS and "value" in cell:
            return with_hemisphere(self.workbook.number_cell(cell["value"]), hemisphere_in(shown))
        if kind in ("date", "time") and f"{kind}-value" in cell:
            time = text_cell(iso_text(cell[f"{kind}-value"], self.epoch))
            return with_hemisphere(time, hemisphere_in(shown))
        if kind == "boolean" and "boolean-value" in cell:
            return "1" if cell["boolean-value"] in ("true", "1") else "0"
        if "formula" in cell and not self.paragraphs and "string-value" not in cell:
            self.sheet.uncalculated.add(self.row)
        return text_cell(cell.get("string-value") or shown)


def _is_error(shown: str) -> bool:
    return shown.startswith(("#", "Err:")) and is_missing(shown)


def _count(repeats: str | None) -> int:
    return max(int(repeats), 1) if repeats else 1
