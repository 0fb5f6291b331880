"""A short table that the user wrote, such as a list of bases: a line of names, and rows."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import IsogalError
from ..progress import SILENT, Progress
from ..tables._texts import open_texts
from ..tables.cells import is_missing, number
from ..tables.names import words
from ..tables.sheets import WorkbookReader
from ..tables.splitting import SEPARATOR_NAMES, SPACES, split
from ..tables.unpacking import open_source
from ..tables.wording import listed, quoted


@dataclass(frozen=True)
class SmallTable:
    """The columns that were looked for and found, by their role, with their `headings`."""

    name: str
    lines: list[int]
    headings: dict[str, str]
    cells: dict[str, list[str]]

    @classmethod
    def read(
        cls,
        path: str | Path,
        roles: Mapping[str, str],
        needed: list[str],
        read_workbook: WorkbookReader | None,
        progress: Progress,
    ) -> SmallTable:
        """A column takes the first of `roles` whose pattern matches a word of its heading."""
        name, log = quoted(Path(path).name), replace(progress.cancel_only(), warn=progress.warn)
        for text in open_texts(open_source(Path(path), log), read_workbook, log).values():
            lines = list(text(SILENT))
            for at, (_, line) in enumerate(lines[:20]):
                for separator in SEPARATOR_NAMES:
                    header = split(line, separator)
                    columns = _columns(header, roles)
                    if set(needed) <= set(columns):
                        rows = {n: split(row, separator) for n, row in lines[at + 1 :]}
                        return cls._of(name, header, columns, rows, separator)
        raise IsogalError(f"{name} needs a line of names with the columns {listed(needed)}.")

    @classmethod
    def _of(
        cls,
        name: str,
        header: list[str],
        columns: dict[str, int],
        rows: dict[int, list[str]],
        separator: str,
    ) -> SmallTable:
        rows = {line: row for line, row in rows.items() if any(row) and row[0][:1] != "#"}
        for line, row in rows.items():
            if any(row[len(header) :]) or (
                separator == SPACES and len(row) < max(columns.values())
            ):
                raise IsogalError(
                    f"Line {line} of {name} has {len(row)} cells for {len(header)} names. Give "
                    "one cell for each name. If commas are the decimal mark, separate the cells "
                    "with semicolons."
                )
        cells = {
            role: [row[at] if at < len(row) else "" for row in rows.values()]
            for role, at in columns.items()
        }
        return cls(name, list(rows), {role: header[at] for role, at in columns.items()}, cells)

    def texts(self, role: str) -> list[str]:
        """Blank if there is no such column."""
        return self.cells.get(role, [""] * len(self.lines))

    def numbers(self, role: str) -> Floats:
        """NaN for a blank."""
        values = np.array([number(cell, ".,") for cell in self.texts(role)])
        for line, cell, value in zip(self.lines, self.texts(role), values):
            if np.isnan(value) and not is_missing(cell):
                raise IsogalError(
                    f"Line {line} of {self.name} has {quoted(cell)} for its {role}. Give a number."
                )
        return values


def _columns(header: list[str], roles: Mapping[str, str]) -> dict[str, int]:
    """Of rival columns, the one that fits the fewest roles, and then by the earliest word."""
    ranked = []
    for at, heading in enumerate(header):
        fits = [
            (role, rank)
            for role, pattern in roles.items()
            for rank, one in enumerate(pattern.split("|"))
            if any(re.fullmatch(one, word) for word in words(heading))
        ]
        ranked += [(len(dict(fits)), rank, at, role) for role, rank in fits[:1]]
    return {role: at for _, _, at, role in sorted(ranked, reverse=True)}
