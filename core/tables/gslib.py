"""The head of a GSLIB or Geo-EAS file: a title, the number of columns, and a line for each name."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .decoding import Line
from .splitting import SPACES, is_data, split

# A grid's size, or a remark, may follow.
_COUNT = re.compile(r"\s*([1-9]\d{0,2})(?:[\s,].*)?")
_NAME = re.compile(r"\s*[^\W\d]|\s*\d+[^\W\d]")


def gslib_names(head: Sequence[Line]) -> list[Line]:
    """The lines that name the columns; none in any other kind of file."""
    # A blank title is not among the lines.
    for start, (_, text) in enumerate(head[:2], 1):
        count = int(found[1]) if (found := _COUNT.fullmatch(text)) else 0
        names, rows = head[start : start + count], head[start + count :]
        if count > 1 and rows and _are_names(names, count) and _is_row(rows[0][1], count):
            return [(number, " ".join(name.split()).rstrip(",")) for number, name in names]
    return []


def _are_names(lines: Sequence[Line], count: int) -> bool:
    rows = sum(_is_row(text, count) for _, text in lines)
    return rows < count / 2 and all(_NAME.match(text) for _, text in lines)


def _is_row(text: str, count: int) -> bool:
    return any(len(cells := split(text, mark)) == count and is_data(cells) for mark in SPACES + ",")
