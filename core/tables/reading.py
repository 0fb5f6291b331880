"""The steps of an import, in order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .._inputs import UnknownName
from .._reprs import first_names, span, summary
from ..arrays import Array, Floats
from ..errors import Cancelled, IsogalError
from ..progress import PYTHON_WARNINGS, SILENT, Progress
from . import sheets
from ._crs import with_crs
from ._meter_table import MeterTable
from ._meters import meter_coordinates, read_meter_table
from .columns import Column, ColumnReader
from .coordinates import CoordinateFinder
from .decimals import decimal_marks
from .decoding import open_text
from .delimited import Lines, has_no_gaps, head_of, read_delimited
from .formats import as_gravsoft, has_gravsoft_shape, is_ubc
from .gdf2 import read_records
from .gdf2_definition import DEFINITION_LINE, Definition, read_definition
from .names import UNNAMED, field_names
from .options import TableOptions
from .plausibility import placed_rows
from .positions import Coordinate
from .rows import Rows
from .unpacking import Source, open_source
from .wording import column_listing, on_lines, quoted

_RECOGNISE_ALL = TableOptions()


@dataclass(frozen=True, eq=False)
class StationTable:
    """The rows of a file that have a position, as `read_station_table` returns them.

    ``table["gravity"]`` is a column by its name, in any letter case: an array of floats with NaN
    for what is missing, or of the text of a text column.

    Attributes
    ----------
    x, y : ndarray
        In decimal degrees, or in the unit of the projected CRS.
    columns : list of Column
        Each with its `name`, `kind`, `numbers` and `text`.
    """

    x: Floats
    y: Floats
    columns: list[Column]

    def __getitem__(self, name: str) -> Array:
        alike = [one for one in self.columns if one.name.casefold() == str(name).casefold()]
        if not alike:
            raise UnknownName(
                f"There is no column {quoted(str(name))}. {column_listing(self.keys())}"
            )
        column = next((one for one in alike if one.name == name), alike[0])
        return column.numbers if column.text is None else np.array(column.text, dtype=object)

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __repr__(self) -> str:
        return summary(
            self,
            f"{len(self.x):,} rows",
            span("x", self.x, digits=7),
            span("y", self.y, digits=7),
            f"columns {first_names(self.keys())}",
        )

    def keys(self) -> list[str]:
        """The columns' names, in order, so that ``pandas.DataFrame(dict(table))`` works."""
        return [column.name for column in self.columns]


def read_station_table(
    path: Path | str,
    options: TableOptions = _RECOGNISE_ALL,
    progress: Progress = PYTHON_WARNINGS,
    read_workbook: sheets.WorkbookReader | None = None,
    *,
    crs: str | None = None,
    x_column: str | int | None = None,
    y_column: str | int | None = None,
) -> StationTable:
    """Read the stations of a text table or a workbook, recognising its layout.

    It reads CSV and other delimited text, .xlsx, .ods, ASEG-GDF2, Geosoft XYZ, GSLIB, GRAVSOFT,
    MGD77T and UBC files, of at most 1,000 MB unpacked. Longitudes and latitudes need only the
    `path`; other coordinates need their `crs` too.

    Parameters
    ----------
    path : str or Path
        The file, which may be compressed or in a ZIP.
    options : TableOptions, optional
        Whatever else the file leaves ambiguous, such as its `separator` or `dummies`.
    progress : Progress, optional
        Is told what was recognised, and every line that was left out. Without it, warnings are
        Python's.
    read_workbook : callable, optional
        Another reader of workbooks. Only .xls needs one.
    crs : str, optional
        The system that the coordinates are in, such as "EPSG:32630", or "" for plain metres.
        They are not transformed.
    x_column, y_column : str or int, optional
        The coordinates' columns, by name or by number from 1, if they are not recognised.

    Returns
    -------
    StationTable
        The rows that have a position: ``table.x``, ``table.y`` and ``table["name"]``.
    """
    if crs is not None:
        options = with_crs(options, crs)
    if x_column is not None:
        options = replace(options, x_column=x_column)
    if y_column is not None:
        options = replace(options, y_column=y_column)
    source = open_source(Path(path), progress)
    if source.workbook:
        opening, reading = progress.split(3, 1)
        sheet = sheets.open_sheet(source, read_workbook, options, opening)
        return _from_lines(sheet.lines, replace(options, separator=sheets.SEPARATOR), reading)
    if options.sheet:
        progress.warn(f"`sheet` is ignored, since {source.name} is not a workbook.")
    return _from_text(source, options, progress)


def _from_text(source: Source, options: TableOptions, progress: Progress) -> StationTable:
    lines = open_text(source, options.encoding, progress).lines
    head = head_of(lines, progress)
    if head and DEFINITION_LINE.match(head[0][1]):
        return _from_gdf2(lines, read_definition(source.name, head), options, progress)
    if source.definition:
        defining = open_text(source.definition, None, progress.quiet()).lines(SILENT)
        definition = read_definition(source.definition.name, defining)
        return _from_gdf2(lines, definition, options, progress)
    if not options.separator and options.header_line is None:
        splitting, typing = progress.split(2, 1)
        if meter := read_meter_table(head, lines, splitting):
            return _from_meter(meter, options, typing)
    try:
        return _from_lines(lines, options, progress)
    except IsogalError as error:
        is_told = options.x_column and options.y_column
        if isinstance(error, Cancelled) or is_told or not has_no_gaps(head):
            raise
        raise IsogalError(
            f"Fixed-width records without gaps between their values, such as {quoted(head[-1][1])}"
            ", are not read: the file does not say where each value ends. Get the data as a "
            "delimited table (MGD77T instead of MGD77), or split the columns in a spreadsheet. "
            "If the coordinates do stand apart, give their numbers in `x_column` and `y_column`."
        ) from error


def _from_lines(lines: Lines, options: TableOptions, progress: Progress) -> StationTable:
    splitting, typing = progress.split(2, 1)
    table = read_delimited(lines, options, splitting)
    columns = _typed_columns(table.names, table.rows, options, typing)
    is_unnamed = not (table.names or options.column_names)
    may_be_gravsoft = is_unnamed and has_gravsoft_shape(table.layout, columns)
    x, y = CoordinateFinder(columns, options, progress).find(may_be_gravsoft)
    if may_be_gravsoft and (y.parts, x.parts) == ((1,), (2,)):
        columns = as_gravsoft(columns, options, progress)
    return _stations(columns, x, y, table.rows, is_ubc(table.layout, options), options, progress)


def _from_meter(table: MeterTable, options: TableOptions, progress: Progress) -> StationTable:
    meanings = "" if table.header else f" Its columns are {', '.join(table.names)}."
    progress.note(f"Recognised the file of a {table.kind} gravimeter.{meanings}")
    columns = _typed_columns(table.header, table.rows, options, progress)
    x, y = meter_coordinates(table, columns, options, progress)
    return _stations(columns, x, y, table.rows, False, options, progress)


def _from_gdf2(
    lines: Lines, definition: Definition, options: TableOptions, progress: Progress
) -> StationTable:
    splitting, typing = progress.split(2, 1)
    rows = read_records(lines(splitting), definition, options.skip_bad_lines, progress)
    names, nulls = zip(*((field.name, field.null) for field in definition.fields))
    typed = _typed_columns(names, rows, replace(options, decimal_mark="."), typing, nulls)
    columns = [replace(column, unit=field.unit) for column, field in zip(typed, definition.fields)]
    x, y = CoordinateFinder(columns, options, progress).find(may_be_gravsoft=False)
    return _stations(columns, x, y, rows, False, options, progress)


def _typed_columns(
    header: Sequence[str],
    rows: Rows,
    options: TableOptions,
    progress: Progress,
    nulls: Sequence[str] = (),
) -> list[Column]:
    cells, width = rows.columns, len(rows.columns)
    if options.column_names and len(options.column_names) != width:
        raise IsogalError(
            f"`column_names` has {len(options.column_names)} names for {width} columns. "
            "Give one for each, separated by commas."
        )
    names = field_names(options.column_names or [*header, *[""] * (width - len(header))])
    if options.decimal_mark:
        marks = [options.decimal_mark] * width
    else:
        marks = decimal_marks(names, cells, progress)
    reader = ColumnReader(rows.line_numbers, options.dummies)
    steps = progress.split(*[1] * width)
    return list(map(reader.read, names, cells, marks, steps, nulls or [""] * width))


def _stations(
    columns: list[Column],
    x: Coordinate,
    y: Coordinate,
    rows: Rows,
    has_fixed_order: bool,
    options: TableOptions,
    progress: Progress,
) -> StationTable:
    is_certain = has_fixed_order or bool(options.x_column and options.y_column)
    placed = placed_rows(x, y, options, is_certain, progress)
    if not placed.all():
        progress.warn(
            "Skipped stations whose coordinates are missing or impossible on "
            f"{on_lines(rows.line_numbers[~placed])}."
        )
    progress.note(
        f"Read {placed.sum():,} stations, with x from {quoted(columns[x.parts[0]].name)} "
        f"and y from {quoted(columns[y.parts[0]].name)}."
    )
    converted = () if options.packed_angles else (x, y)
    fields = [column.take(placed) for column in _fields(columns, converted, rows)]
    return StationTable(x.values[placed], y.values[placed], fields)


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
