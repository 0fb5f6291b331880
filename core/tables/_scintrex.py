"""The text files of Scintrex's CG-3, CG-5 and CG-6, and of the CG-6's tablet (LynxLG).

Each has headers of “key: value”, which may come again between the rows.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..progress import Progress
from ._meter_table import (
    TIME_OF_DAY,
    MeterTable,
    NamedRecord,
    Statements,
    gathered,
    without_cut_row,
)
from .cells import number
from .decoding import Line
from .layout import GEOSOFT_LINE
from .names import field_names
from .remarks import Remark, Remarks
from .splitting import SPACES, is_data, split

_SIGNS = {
    "CG-6": re.compile(r"^\W*Station\W+Date\W+Time\W+CorrGrav|^\W*CG-6 Gravity Survey"),
    "CG-5": re.compile(r"^\W*CG-5 (?:SURVEY|SETUP|OPTIONS|SOFTWARE)|GRAV\.\W+SD\.\W+TILTX"),
    "CG-3": re.compile(r"^SCINTREX V.*AUTOGRAV"),
}
_NAMES_LINE = re.compile(r"Station\W.*CorrGrav|GRAV\.\W.*TIME")
_CG5_NAMES = (
    *("ALT.", "GRAV.", "SD.", "TILTX", "TILTY", "TEMP", "TIDE", "DUR", "REJ", "TIME"),
    *("DEC.TIME+DATE", "TERRAIN", "DATE"),
)
_CG3_NAMES = ("STATION", "GRAV.", "SD.", "TILTX", "TILTY", "TEMP", "TIDE", "DUR", "REJ", "TIME")
_CG3_STATEMENT = re.compile(
    r"(Ser No|Line|Date|GREF\.|GCAL\.1|TEMPCO\.|Drift const\.|Time|GMT Difference|Deg\.L[a-z]+\.?)"
    r": *(-?[\d.:/]+)"
)
_STATEMENT = re.compile(r"[\s/\"]*([A-Za-z][^:]*):(.*)")
_COMMENT = re.compile(r'\s*"?[/#]')
_DIGITS = re.compile(r"\d\d")
_PADDING = ' \t,;"'


def scintrex_kind(head: Sequence[Line]) -> str:
    """The meter that wrote a file with these first lines; "" for any other file."""
    return next((kind for _, text in head for kind in _SIGNS if _SIGNS[kind].search(text)), "")


def read_scintrex(kind: str, lines: Iterator[Line], progress: Progress) -> MeterTable:
    sorter = _LineSorter(kind)
    records = filter(None, (sorter.reading(*line) for line in lines))
    names, rows = gathered(without_cut_row(records, sorter.remarks))
    if names:  # Otherwise it is another kind of table, under a meter's header.
        sorter.remarks.report(progress)
    return MeterTable(kind, names, names if sorter.has_header else [], rows, sorter.statements)


class _LineSorter:
    def __init__(self, kind: str) -> None:
        self.kind, self.separator, self.survey_line = kind, SPACES, ""
        self.names: tuple[str, ...] = _CG3_NAMES if kind == "CG-3" else ()
        self.has_header = self.lists_names = self.is_new_survey = False
        self.statements: Statements = defaultdict(list)
        self.remarks = Remarks()

    def reading(self, number: int, line: str) -> NamedRecord | None:
        """The line's cells under their names, if it is a reading."""
        if self._is_header(number, line):
            return None
        cells = split(line.replace("*", " ") if self.kind == "CG-3" else line, self.separator)
        if self.kind == "CG-5" and (self.is_new_survey or not self.names):
            self._name_cg5_columns(cells)
        width = len(self.names)
        if len(cells) < width and self.separator != SPACES and is_data(cells):
            self.remarks.add(Remark.MENDED, number, line)
            cells += [""] * (width - len(cells))
        if len(cells) >= width > 0 and not any(cells[width:]) and _DIGITS.search(line):
            return self.names, (number, cells[:width], self.survey_line)
        if any(cells):
            self.remarks.add(Remark.BAD, number, line)
        return None

    def _is_header(self, number: int, line: str) -> bool:
        if self.kind == "CG-3":
            return self._is_cg3_header(number, line)
        if ("GRAV." in line or "CorrGrav" in line) and _NAMES_LINE.search(line):
            self._take_names(line)
        elif _COMMENT.match(line):
            self._comment(number, line)
        elif line[:1] in "Ll" and GEOSOFT_LINE.fullmatch(line.strip(_PADDING)):
            self.survey_line = " ".join(line.strip(_PADDING).split())
        else:
            self.lists_names = False
            return False
        return True

    def _take_names(self, line: str) -> None:
        text = line.lstrip(' /"').rstrip(_PADDING)
        if "--" in text:  # A CG-5 fills the gaps with dashes.
            self.separator, names = SPACES, re.findall(r"[^\s-]+", text)
        else:
            self.separator = next((each for each in "\t;," if each in text), SPACES)
            names = split(text.replace('"', ""), self.separator)
        self.names, self.has_header, self.is_new_survey = tuple(field_names(names)), True, False

    def _comment(self, number: int, line: str) -> None:
        text = line.strip(_PADDING + "/#")
        statement = _STATEMENT.match(line)
        words = len(re.split(r"[\s,;]+", text))
        if words >= 10 and not re.match(r"(?i)notes?:", text) and self._may_be_reading(text):
            self.remarks.add(Remark.COMMENTED_ROW, number, line)
        elif statement:
            key = statement[1].strip().casefold()
            self.statements[key].append((number, statement[2].strip(_PADDING)))
            self.is_new_survey |= key == "survey name"
            self.lists_names = key == "column headers"  # The tablet gives each name a line.
            if self.lists_names:
                self.names = ()
        elif self.lists_names and text:
            self.names = tuple(field_names([*self.names, text]))

    @staticmethod
    def _may_be_reading(text: str) -> bool:
        return bool(TIME_OF_DAY.search(text)) or text[:4].isdigit()

    def _name_cg5_columns(self, cells: Sequence[str]) -> None:
        """A dump may lack its line of names. Old ones have no date."""
        if len(cells) not in (14, 15) or not TIME_OF_DAY.search(cells[11]):
            return
        first, second = (abs(number(cell, ".")) for cell in cells[:2])
        is_fine = any(round(value, 3) != value for value in (first, second))
        is_position = is_fine and first <= 90 and second <= 360
        place = ("LAT", "LONG") if is_position else ("LINE", "STATION")
        self.names, self.is_new_survey = (*place, *_CG5_NAMES)[: len(cells)], False

    def _is_cg3_header(self, number: int, line: str) -> bool:
        if re.match(r"\s*-?\d", line):
            return False
        if _COMMENT.match(line) and TIME_OF_DAY.search(line):
            self.remarks.add(Remark.COMMENTED_ROW, number, line)
        for key, value in _CG3_STATEMENT.findall(line):
            # The survey's date stands beside its line; the other one is the drift's start.
            is_drift = key == "Time" or (key == "Date" and "Line" not in line)
            self.statements[f"drift {key}".casefold() if is_drift else key.casefold()].append(
                (number, value)
            )
        return True
