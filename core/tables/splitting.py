"""From a line to its cells, and which separator a file uses."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain

from .cells import is_numeric

SPACES = " "
SEPARATOR_NAMES = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "vertical bars",
    ",": "commas",
    SPACES: "spaces",
}

_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|[!%/]|```|;(?!.*;))[#!%/]*")
_DECIMAL = r"\d+(?:[.,]\d+)?"
_MARKED_ANGLE = rf"""-?\d+[°º]\ ?{_DECIMAL}['′’](?:\ ?{_DECIMAL}(?:["″”]|''))?"""
_BARE_ANGLE = r"\d{1,3}(?:\ +[0-5]?\d(?:\ +[0-6]?\d)?(?:[.,]\d+)?|[.,]\d+°?)\ ?"
# An angle stays one cell although it holds spaces, and so does quoted text.
_TOKEN = re.compile(
    rf"""[NSEW]\ ?{_MARKED_ANGLE}(?!\S)|{_MARKED_ANGLE}(?:\ ?[NSEW])?(?!\S)
    |"(?:[^"]|"")*"(?!\S)|[^\ \t]+""",
    re.VERBOSE,
)
_TOKEN_OR_BARE_ANGLE = re.compile(rf"{_BARE_ANGLE}[NSEW](?!\S)|{_TOKEN.pattern}", re.VERBOSE)
# Numbers before a lone N may be anything; only a pair of such groups is a position.
_BARE_POSITION = re.compile(rf"{_BARE_ANGLE}(?:[NS]\s+{_BARE_ANGLE}[EW]|[EW]\s+{_BARE_ANGLE}[NS])")
_NEEDS_CARE = re.compile(r"""[\d ](?:[NSEW](?!\S)|-(?<=\d-)\d*\.)|"|[^\0-\x7f]""")
# Fortran lets a minus sign fill the gap between two numbers.
_TOUCHING_MINUS = re.compile(r"(\.\d+)-(?=\d*\.\d)")


def uncommented(line: str) -> str | None:
    """What follows a comment's sign; None for any other line."""
    sign = _COMMENT.match(line)
    return line[sign.end() :] if sign else None


def split(line: str, separator: str, following: Iterable[str] | None = None) -> list[str]:
    """Given the `following` lines, a quoted cell may run on, and bad quoting raises csv.Error."""
    if separator == SPACES:
        line = line.partition(" !")[0]  # UBC's remarks
        if not _NEEDS_CARE.search(line):
            return line.split()
        line = _TOUCHING_MINUS.sub(r"\1 -", line)
        tokens = _TOKEN_OR_BARE_ANGLE if _BARE_POSITION.search(line) else _TOKEN
        return [_unquoted(token) for token in tokens.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    padding = re.compile(rf'(?<=") +(?={re.escape(separator)}|$)')
    lines = chain([line], (f" {more}" for more in following or ()))
    reader = csv.reader(
        (padding.sub("", each) for each in lines),
        delimiter=separator,
        skipinitialspace=True,
        strict=following is not None,
    )
    return [cell.strip() for cell in next(reader)]


def is_data(cells: Sequence[str]) -> bool:
    """A station has at least its two coordinates."""
    numeric = (cell for cell in cells if is_numeric(cell))
    return next(numeric, None) is not None and next(numeric, None) is not None


def find_separator(lines: Sequence[str]) -> str:
    """The first separator that makes rows of numbers out of the lines that any can."""
    rows = {each: [split(line, each) for line in lines] for each in SEPARATOR_NAMES}
    found = {each: [i for i, row in enumerate(rows[each]) if is_data(row)] for each in rows}
    most = max(map(len, found.values()))
    separator = next(each for each in rows if len(found[each]) > most / 2 or each == SPACES)
    data = found[separator]
    if separator == "," and _commas_are_in_numbers([rows[SPACES][i] for i in data]):
        return SPACES
    if separator == "\t":
        # Tabs typed to line columns up give ragged rows, the header among them.
        block = [max(data[0] - 1, 0), *data]
        tabbed, spaced = ({len(rows[each][i]) for i in block} for each in ("\t", SPACES))
        mixed = all(re.search(r"\.\d+ +-?\d+\.\d", lines[i]) for i in data)
        if mixed or len(tabbed) > len(spaced) == 1:
            return SPACES
    return separator


def usual_width(rows: Iterable[Sequence[str]]) -> int:
    counts = Counter(map(len, rows))
    return max(counts, key=lambda width: (counts[width], width))


def _commas_are_in_numbers(rows: Sequence[Sequence[str]]) -> bool:
    fitting = [
        is_data(row) and all(is_numeric(c) and not c.endswith(",") for c in row if "," in c)
        for row in rows
    ]
    return sum(fitting) > len(rows) / 2


def _unquoted(token: str) -> str:
    is_quoted = len(token) > 1 and token[0] == token[-1] == '"'
    return token[1:-1].replace('""', '"').strip() if is_quoted else token
