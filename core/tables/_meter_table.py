"""A gravimeter's file as a table, with what its headers state about the rows below them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..arrays import Array, Floats
from ._dates import for_each
from .cells import number
from .remarks import Remark, Remarks
from .rows import Record, Rows, gather

# The names of a row's cells, and the row.
NamedRecord = tuple[tuple[str, ...], Record]
# For each key in lower case, the numbers of the lines that state it and the values that they give.
Statements = dict[str, list[tuple[int, str]]]

LARGEST_TIDE = 0.4  # mGal
TIME_OF_DAY = re.compile(r"\d:\d\d")
_TELLING_LAST_COLUMNS = ("DATE", "TIME", "Corrections", "longitude")


@dataclass(frozen=True, eq=False)
class MeterTable:
    kind: str  # "CG-3", "CG-5", "CG-6", "Burris" or "field book"
    names: list[str]
    # As the file writes them; empty where it has no line of names.
    header: list[str]
    rows: Rows
    statements: Statements

    def __len__(self) -> int:
        return len(self.rows.line_numbers)

    def find(self, *names: str) -> str:
        """The first of these columns that the file has, with or without a unit in brackets."""
        bare = {re.split(r"[(\[]", name)[0].strip().casefold(): name for name in self.names}
        return next((bare[name.casefold()] for name in names if name.casefold() in bare), "")

    def cells(self, name: str) -> list[str]:
        """Empty ones if there is no such column."""
        if name not in self.names:
            return [""] * len(self)
        return "\n".join(self.rows.columns[self.names.index(name)]).split("\n")

    def numbers(self, *names: str) -> Floats:
        return as_numbers(self.cells(self.find(*names)))

    def stated(self, *keys: str) -> Array:
        """For each row, the last value that a line above it gave to any of the keys, or ""."""
        found = sorted(each for key in keys for each in self.statements.get(key, ()))
        above = np.searchsorted([line for line, _ in found], self.rows.line_numbers)
        return np.array(["", *(value for _, value in found)], dtype=object)[above]


def as_numbers(cells: Iterable[str], marks: str = ".,") -> Floats:
    """NaN for whatever is no finite number."""
    values = for_each(lambda cell: number(cell, marks), cells)
    return np.where(np.isfinite(values), values, np.nan)


def gathered(records: Iterable[NamedRecord]) -> tuple[list[str], Rows]:
    """Every name, and the rows under them. One file may change its columns on the way."""
    parts = [
        (names, gather((record for _, record in group), len(names)))
        for names, group in groupby(records, key=lambda each: each[0])
    ]
    every = list(dict.fromkeys(name for names, _ in parts for name in names))
    columns = [[block for part in parts for block in _blocks(name, *part)] for name in every]
    numbers = np.concatenate([np.zeros(0, int), *(rows.line_numbers for _, rows in parts)])
    lines = [
        line for _, rows in parts for line in rows.survey_lines or [""] * len(rows.line_numbers)
    ]
    return every, Rows(columns, numbers, lines if any(lines) else [])


def without_cut_row(records: Iterable[NamedRecord], remarks: Remarks) -> Iterator[NamedRecord]:
    """A copy that breaks off inside its last cell ends in 2023/07/1 under 2023/07/15."""
    above = last = None
    for record in records:
        if last:
            yield last
        above, last = last, record
    if above and last and last[0][-1].startswith(_TELLING_LAST_COLUMNS):
        whole, (line, cells, _) = above[1][1][-1], last[1]
        if whole != cells[-1] and whole.startswith(cells[-1]):
            remarks.add(Remark.BAD, line, " ".join(cells))
            return
    if last:
        yield last


def _blocks(name: str, names: Sequence[str], rows: Rows) -> list[str]:
    if name in names:
        return rows.columns[names.index(name)]
    return ["\n" * (len(rows.line_numbers) - 1)]
