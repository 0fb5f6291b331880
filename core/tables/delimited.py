"""The names and rows of a table whose layout must be recognised from its own lines."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, islice

from ..errors import IsogalError
from ..limits import MAX_TABLE_COLUMNS
from ..progress import Progress
from .decoding import Line
from .formats import is_ubc, ubc_names
from .gslib import gslib_names
from .layout import Layout, find_layout
from .names import names_coordinates
from .options import TableOptions
from .rows import Rows, read_rows
from .splitting import SEPARATOR_NAMES

Lines = Callable[[Progress], Iterator[Line]]

_HEAD_LINES = 1000
# Too many digits for one whole number, a sign between digits, or two decimal points in a word.
_RUN_TOGETHER = re.compile(r"(?<![\d.])\d{11}|\d{4}[+-]\d{5}|\.\d{4,}\.\d")
# A separator, or a pair of decimal numbers that stand apart.
_PARTED = re.compile(r"[,;\t|]|(?<!\S)-?\d+\.\d+ +-?\d+\.\d+(?!\S)")


@dataclass(frozen=True, eq=False)
class Delimited:
    layout: Layout
    rows: Rows
    # Empty where there are none.
    names: Sequence[str]


def head_of(lines: Lines, progress: Progress) -> list[Line]:
    return list(islice(lines(progress.cancel_only()), _HEAD_LINES))


def read_delimited(lines: Lines, options: TableOptions, progress: Progress) -> Delimited:
    head, body = head_of(lines, progress), lines(progress)
    listed = gslib_names(head) if options.header_line is None else []
    if listed:
        progress.note("Recognised GSLIB, with a line for each column's name.")
        layout = _gslib_layout(head, listed, options)
        body = dropwhile(lambda line: line[0] < layout.first_line, body)
    else:
        layout = find_layout(head, options)
    _describe(layout, progress)
    rows = read_rows(body, layout, options.skip_bad_lines, progress)
    if rows.survey_lines:
        progress.note("Found survey lines as in Geosoft XYZ; each station's is in the last column.")
    if options.column_names:
        return Delimited(layout, rows, ())
    if is_ubc(layout, options):
        return Delimited(layout, rows, ubc_names(layout, rows, options, progress))
    return Delimited(layout, rows, _header(layout, rows))


def has_no_gaps(head: Sequence[Line]) -> bool:
    """Whether the lines look like the records of MGD77, BGI or the USGS, which have no header."""
    joined = [text for _, text in head if _RUN_TOGETHER.search(text) and not _PARTED.search(text)]
    return len(joined) > len(head) / 2 and not names_coordinates(head[0][1].split())


def _gslib_layout(head: Sequence[Line], names: Sequence[Line], options: TableOptions) -> Layout:
    last = names[-1][0]
    layout = find_layout([line for line in head if line[0] > last], replace(options, header_line=0))
    header = [name for _, name in names]
    if layout.width != len(header):
        raise IsogalError(
            f"The file names {len(header)} columns as GSLIB does, but most rows have "
            f"{layout.width} cells. Correct it, or set `separator`."
        )
    return replace(layout, header=header, header_line=last, first_line=last + 1)


def _describe(layout: Layout, progress: Progress) -> None:
    if layout.width > MAX_TABLE_COLUMNS:
        raise IsogalError(
            f"The rows have {layout.width:,} cells; the limit is {MAX_TABLE_COLUMNS:,}. "
            "Give a table with one station on each line, not a grid."
        )
    separator = SEPARATOR_NAMES.get(layout.separator, layout.separator)
    header = f"the header on line {layout.header_line}" if layout.header else "no header"
    progress.note(f"{layout.width} columns separated by {separator}, with {header}.")


def _header(layout: Layout, rows: Rows) -> Sequence[str]:
    unnamed = rows.columns[len(layout.header) :] if layout.header else []
    if any(block.strip() for blocks in unnamed for block in blocks):
        raise IsogalError(
            f"The header on line {layout.header_line} has {len(layout.header)} names for "
            f"{layout.width} columns, so the names cannot be matched to the columns. If commas "
            "are both separator and decimal mark, save the file with semicolons; otherwise give "
            "`column_names`."
        )
    return layout.header
