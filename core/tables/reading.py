"""The steps of an import, in order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import IsogalError
from ..limits import MAX_TABLE_COLUMNS
from ..progress import SILENT, Progress
from .columns import Column, ColumnReader
from .coordinates import CoordinateFinder
from .decimals import decimal_marks
from .decoding import open_text
from .formats import as_gravsoft, has_gravsoft_shape, is_ubc, ubc_names
from .layout import Layout, find_layout
from .names import UNNAMED, field_names
from .options import TableOptions
from .plausibility import placed_rows
from .positions import Coordinate
from .rows import Rows, read_rows
from .splitting import SEPARATOR_NAMES
from .wording import on_lines, quoted

_HEAD_LINES = 1000
_RECOGNISE_ALL = TableOptions()


@dataclass(frozen=True, eq=False)
class StationTable:
    x: Floats
    y: Floats
    columns: list[Column]


def read_station_table(
    path: Path | str, options: TableOptions = _RECOGNISE_ALL, progress: Progress = SILENT
) -> StationTable:
    """The rows that have a position. Every line left out is logged to `progress`."""
    splitting, typing = progress.split(2, 1)
    file = open_text(Path(path), options.encoding, progress)
    layout = find_layout(list(islice(file.lines(progress.cancel_only()), _HEAD_LINES)), options)
    _describe(layout, progress)
    rows = read_rows(file.lines(splitting), layout, options.skip_bad_lines, progress)
    names = _names(layout, rows, options, progress)
    columns = _typed_columns(names, rows, options, typing)

    may_be_gravsoft = not names and has_gravsoft_shape(layout, columns)
    x, y = CoordinateFinder(columns, options, progress).find(may_be_gravsoft)
    is_certain = is_ubc(layout, options) or bool(options.x_column and options.y_column)
    placed = placed_rows(x, y, options, is_certain, progress)
    if may_be_gravsoft and (y.parts, x.parts) == ((1,), (2,)):
        columns = as_gravsoft(columns, options, progress)
    if not placed.all():
        progress.warn(
            "Skipped stations whose coordinates are missing or impossible on "
            f"{on_lines(rows.line_numbers[~placed])}."
        )
    progress.note(
        f"Read {placed.sum():,} stations, with x from {quoted(columns[x.parts[0]].name)} "
        f"and y from {quoted(columns[y.parts[0]].name)}."
    )
    fields = [column.take(placed) for column in _fields(columns, (x, y), rows)]
    return StationTable(x.values[placed], y.values[placed], fields)


def _describe(layout: Layout, progress: Progress) -> None:
    if layout.width > MAX_TABLE_COLUMNS:
        raise IsogalError(
            f"The rows have {layout.width:,} cells; the limit is {MAX_TABLE_COLUMNS:,}. "
            "Give a table with one station on each line, not a grid."
        )
    separator = SEPARATOR_NAMES.get(layout.separator, layout.separator)
    header = f"the header on line {layout.header_line}" if layout.header else "no header"
    progress.note(f"{layout.width} columns separated by {separator}, with {header}.")


def _names(layout: Layout, rows: Rows, options: TableOptions, progress: Progress) -> Sequence[str]:
    """As given, as in the header, or as a UBC file has them; empty where there are none."""
    if options.column_names:
        if len(options.column_names) != layout.width:
            raise IsogalError(
                f"COLUMN_NAMES has {len(options.column_names)} names for {layout.width} columns. "
                "Give one for each, separated by commas."
            )
        return options.column_names
    if rows.survey_lines:
        progress.note("Recognised Geosoft XYZ; each station's survey line is in the last field.")
    return (
        ubc_names(layout, rows, options, progress)
        if is_ubc(layout, options)
        else _header(layout, rows)
    )


def _header(layout: Layout, rows: Rows) -> Sequence[str]:
    unnamed = rows.columns[len(layout.header) :] if layout.header else []
    if any(block.strip() for blocks in unnamed for block in blocks):
        raise IsogalError(
            f"The header on line {layout.header_line} has {len(layout.header)} names for "
            f"{layout.width} columns, so which is which is not certain. If commas are both "
            "separator and decimal mark, save the file with semicolons; else give COLUMN_NAMES."
        )
    return layout.header


def _typed_columns(
    header: Sequence[str], rows: Rows, options: TableOptions, progress: Progress
) -> list[Column]:
    names, cells = field_names([*header, *[""] * (len(rows.columns) - len(header))]), rows.columns
    if options.decimal_mark:
        marks = [options.decimal_mark] * len(names)
    else:
        marks = decimal_marks(names, cells, progress)
    reader = ColumnReader(rows.line_numbers, options.dummies)
    return list(map(reader.read, names, cells, marks, progress.split(*[1] * len(names))))


def _fields(columns: list[Column], axes: Sequence[Coordinate], rows: Rows) -> list[Column]:
    """The columns, with angles as decimal degrees, and Geosoft's survey line."""
    fields = list(columns)
    for axis in axes:
        index = axis.parts[0]
        if len(axis.parts) == 1 and columns[index].kind == "text":
            fields[index] = Column(columns[index].name, "real", axis.values)
    # A spare separator is not a column.
    fields = [field for field in fields if not _is_filler(field)]
    if rows.survey_lines:
        name = field_names([*(column.name for column in columns), "line"])[-1]
        numbers = np.full(len(rows.survey_lines), np.nan)
        fields.append(Column(name, "text", numbers, rows.survey_lines))
    return fields


def _is_filler(column: Column) -> bool:
    is_empty = column.text is None and bool(np.isnan(column.numbers).all())
    return is_empty and column.name.startswith(UNNAMED)
