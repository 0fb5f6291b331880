"""Rows with more or fewer cells than the table has columns, mended where that is safe."""

from __future__ import annotations

import re
from collections.abc import Iterator

from .cells import is_missing, is_numeric
from .layout import Layout
from .splitting import SPACES, split

_WORD = re.compile(r"\S+")


class RowMender:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.edges = _column_edges(layout)

    def mend(self, line: str, cells: list[str]) -> list[str] | None:
        """The row's cells, one for each column; None where that would be a guess."""
        width = self.layout.width
        if self.layout.separator != SPACES:
            return None if any(cells[width:]) else [*cells, *[""] * width][:width]
        return next((row for row in self._readings(line, cells) if self._fits(row)), None)

    def _readings(self, line: str, cells: list[str]) -> Iterator[list[str]]:
        yield split(re.sub(r"\s#.*", "", line), SPACES)
        # `split` parts two numbers at a minus sign only if both have decimals.
        yield split(re.sub(r"(\.\d+)-(?=\d)", r"\1 -", line), SPACES)
        yield self._lined_up(line) if self.edges else line.split(" ")
        yield self._cut(line)
        yield self._with_name_joined(cells)

    def _fits(self, row: list[str]) -> bool:
        numbers = (row[index] for index in self.layout.numeric_columns)
        return len(row) == self.layout.width and all(
            is_numeric(c) or is_missing(c) for c in numbers
        )

    def _lined_up(self, line: str) -> list[str]:
        """In fixed-width columns, a value's place tells which cells are blank."""
        row = [""] * self.layout.width
        for word in _WORD.finditer(line):
            column = self.edges.get(("end", word.end()), self.edges.get(("start", word.start())))
            if column is None or row[column]:
                return []
            row[column] = word[0]
        return row

    def _cut(self, line: str) -> list[str]:
        """Where every column ends at a fixed place, a wide value may touch the one before it."""
        ends = sorted(place for side, place in self.edges if side == "end")
        if len(ends) != self.layout.width or len(line.rstrip()) != ends[-1]:
            return []
        cells = [line[start:end] for start, end in zip([0, *ends], ends)]
        return [] if any(cell.endswith(" ") for cell in cells) else list(map(str.strip, cells))

    def _with_name_joined(self, cells: list[str]) -> list[str]:
        """Spare words belong to the only column of text, unless they look like readings."""
        text = set(range(self.layout.width)) - set(self.layout.numeric_columns)
        if len(text) != 1 or len(cells) < self.layout.width:
            return []
        start = text.pop()
        end = start + len(cells) - self.layout.width + 1
        if any(
            is_numeric(word) and not re.fullmatch(r"\d{1,4}", word) for word in cells[start:end]
        ):
            return []
        return [*cells[:start], " ".join(cells[start:end]), *cells[end:]]


def _column_edges(layout: Layout) -> dict[tuple[str, int], int]:
    """The column at each position where all rows start or end a value; empty unless padded."""
    if not any("  " in line for line in layout.examples):
        return {}
    edges = {}
    plain = [line for line in layout.examples if len(line.split()) == layout.width]
    for column, words in enumerate(zip(*map(_WORD.finditer, plain))):
        starts, ends = zip(*(word.span() for word in words))
        for side, positions in (("start", starts), ("end", ends)):
            if len(set(positions)) == 1:
                edges[side, positions[0]] = column
    return edges
