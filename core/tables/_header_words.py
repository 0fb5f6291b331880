"""What the words of a line above the rows are: a sentence, or names with spaces in them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby

from .names import names_coordinates
from .splitting import SPACES

_WORD = re.compile(r"\S+")
_PROSE = {"the", "and", "of", "by", "in", "are", "is", "for", "with", "were", "was", "und", "der"}


def is_prose(cells: Sequence[str], separator: str) -> bool:
    """Whether they are a sentence's words. Beside coordinates, one such as “by” names a column."""
    allowed = 1 if names_coordinates(cells) else 0
    return separator == SPACES and len(_PROSE.intersection(cells)) > allowed


def names_by_place(header: str, rows: Sequence[str], width: int) -> list[str]:
    """The words that stand above each column; none unless the header is plainly lined up."""
    rows = [row for row in rows if len(row.split()) == width]
    if not rows or "  " not in header.strip() or any("\t" in line for line in (header, *rows)):
        return []
    columns = [
        (min(cell.start() for cell in cells), max(cell.end() for cell in cells))
        for cells in zip(*map(_WORD.finditer, rows))
    ]
    word_ends = {word.end() for word in _WORD.finditer(header)}

    def gaps(start: int, end: int) -> list[int]:
        """The distance to each column, which is negative where they overlap."""
        return [max(left - end, start - right) for left, right in columns]

    def nearest(word: re.Match[str]) -> int:
        # A name that ends flush with its column takes no more words.
        first = sum(right in word_ends and right < word.start() for _, right in columns[:-1])
        return min(range(first, width), key=gaps(*word.span()).__getitem__)

    names = []
    for column, group in groupby(_WORD.finditer(header), nearest):
        words = list(group)
        start, end = words[0].start(), words[-1].end()
        overlapped = [index for index, gap in enumerate(gaps(start, end)) if gap < 0]
        if overlapped != [column] or "  " in header[start:end]:
            return []
        names.append(header[start:end])
    return names if len(names) == width else []
