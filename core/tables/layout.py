"""The shape of a table, from its first lines: separator, header, and where the data start."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import IsogalError
from ._header_words import is_prose, names_by_place
from .cells import is_missing, is_numeric
from .decoding import Line
from .names import names_coordinates
from .options import TableOptions
from .splitting import (
    SEPARATOR_NAMES,
    SPACES,
    find_separator,
    is_data,
    split,
    uncommented,
    usual_width,
)
from .wording import quoted

# The kind of line and its number, which a flight and a date may follow.
GEOSOFT_LINE = re.compile(
    r"\s*(?:(?:line|tie|base|trend|test|special|random)[\s,]+[a-z]*\d[\w.:-]*|[LT]\d+(?:\.\d+)?)"
    r"(?:(?:\s+\d+)?\s+\d+/\d+/\d+)?\s*",
    re.IGNORECASE,
)
_SAMPLED_ROWS = 200
_RULE = re.compile(r"[\s=_+|,;:*-]+")
_UNIT = re.compile(r"\(.*\)|\[.*\]|°|k?m|ft|deg(?:rees?)?|met(?:er|re)s?|[mµμu]gal|", re.I)
_UBC_COUNT = re.compile(r"\s*(\d{1,9})\s*(?:!.*)?")


@dataclass(frozen=True)
class Layout:
    separator: str
    width: int
    # Empty where the file gives no names that fit, and 0 where it has no header.
    header: list[str]
    header_line: int
    first_line: int
    numeric_columns: list[int]
    # Full rows as written, against which short ones can be lined up.
    examples: list[str]
    # The number of stations that a UBC file announces.
    declared_count: int | None
    # Whether rows end at their last value, as in MGD77T.
    omits_last_cells: bool = False


def find_layout(head: Sequence[Line], options: TableOptions) -> Layout:
    skipped = options.header_line or 0
    body = [(n, text) for n, text in head if n > skipped and _may_be_data(text)]
    # Titles come first, so the last lines are the safest sample.
    sample = [text for _, text in body[-_SAMPLED_ROWS:]]
    separator = options.separator or find_separator(sample)
    rows = {text: cells for text in sample if is_data(cells := split(text, separator))}
    if not rows:
        raise IsogalError(
            "The file has no rows of stations: no line holds two numbers when split at "
            f"{SEPARATOR_NAMES.get(separator, separator)}. Lines that start with #, !, % or / "
            "are comments. Check the file, `separator` and `encoding`."
        )
    width = usual_width(rows.values())
    full = {text: cells for text, cells in rows.items() if len(cells) == width}
    numeric = [
        index
        for index, column in enumerate(zip(*full.values()))
        if sum(map(is_numeric, column)) > len(full) / 2
    ]
    typical = (n for n, text in body if _is_typical(split(text, separator), width, numeric))
    first = _first_under_names(head, separator, width, numeric) or next(typical, body[0][0])
    first = max(first, skipped + 1)
    above = [(n, text) for n, text in head if n < first]
    header_line, header = _header(above, list(full), separator, width, options)
    start = header_line + 1 if header else first
    count = None if header or separator not in (SPACES, "\t") else _declared_count(above)
    width = max(width, len(header))
    omits = separator != SPACES and _omits_last_cells(list(rows.values()), header)
    return Layout(separator, width, header, header_line, start, numeric, list(full), count, omits)


def header_cells(line: str, separator: str, width: int) -> list[str]:
    """The names on a line, which may be a comment, and whose names may hold spaces."""
    bare = uncommented(line)
    text = line if bare is None else re.sub(r"(?i)^\s*(?:columns|fields)\s*:", "", bare)
    readings = [split(text, separator)]
    if separator == SPACES:
        readings.append(re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", text))
        readings.append(re.split(r"\s{2,}|\t", text.strip()))
        readings.append(re.split(r"\s{2,}|\t|(?<=[)\]]) (?![(\[])", text.strip()))
    if "--" in text:  # A Scintrex CG-5 fills the gaps with dashes.
        readings.append(re.findall(r"[^\s-]+", text))
    if bare is not None:
        readings += [split(text, other) for other in (",", SPACES)]
    return next((cells for cells in readings if len(cells) == width), readings[0])


def _may_be_data(line: str) -> bool:
    return uncommented(line) is None and not GEOSOFT_LINE.fullmatch(line)


def _first_under_names(
    head: Sequence[Line], separator: str, width: int, numeric: Sequence[int]
) -> int | None:
    """The first row below a line that names coordinates, since titles can look like rows."""
    named = False
    for number, text in head:
        cells = header_cells(text, separator, width)
        if len(cells) != width:
            continue
        if _may_be_data(text) and is_data(cells):
            is_full = all(is_numeric(cells[index]) for index in numeric)
            if named or (is_full and any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in cells)):
                return number if named else None
        else:
            named = named or names_coordinates(cells)
    return None


def _is_typical(cells: Sequence[str], width: int, numeric: Sequence[int]) -> bool:
    fits = len(cells) == width and all(
        is_numeric(cells[i]) or is_missing(cells[i]) for i in numeric
    )
    return fits and is_data(cells)


def _header(
    above: Sequence[Line], rows: Sequence[str], separator: str, width: int, options: TableOptions
) -> tuple[int, list[str]]:
    """The nearest line that names coordinates, or else the nearest that names every column."""
    if options.header_line == 0 or (options.column_names and options.header_line is None):
        return 0, []
    candidates = [
        (number, _names_above(rows, text, separator, width))
        for number, text in reversed(above)
        if not _RULE.fullmatch(text) and not GEOSOFT_LINE.fullmatch(text)
    ]
    if options.header_line:
        given = dict(candidates).get(options.header_line)
        if given is None:
            raise IsogalError(f"Line {options.header_line} holds no names. Correct `header_line`.")
        if options.column_names and len(given) != len(options.column_names):
            return options.header_line, []
        return _fitted(options.header_line, given, separator, width)
    candidates = [each for each in candidates if not is_data(each[1])]
    candidates = [
        each for each in candidates if len(each[1]) != width or not is_prose(each[1], separator)
    ]
    named = [each for each in candidates if names_coordinates(each[1])]
    whole = [each for each in candidates if len(each[1]) == width and _are_names(each[1])]
    comments = {number for number, text in above if uncommented(text) is not None}
    # A remark may mention latitude and longitude without being the header, but a title above
    # such a line is not the header just for having as many words as there are columns.
    lowest = max(
        (n for n, cells in named if n not in comments and not is_prose(cells, separator)), default=0
    )
    ranked = (
        [each for each in named if len(each[1]) == width]
        or [each for each in whole if each[0] not in comments and each[0] > lowest]
        or [each for each in named[:1] if each[0] not in comments or each == candidates[0]]
        or [each for each in whole if each == candidates[0]]
    )
    return _fitted(*ranked[0], separator, width) if ranked else (0, [])


def _names_above(rows: Sequence[str], line: str, separator: str, width: int) -> list[str]:
    cells = header_cells(line, separator, width)
    if separator == SPACES and len(cells) > width and names_coordinates(cells):
        names = (uncommented(line) or line).rjust(len(line))
        return names_by_place(names, rows, width) or cells
    return cells


def _are_names(cells: Sequence[str]) -> bool:
    return sum(not _UNIT.fullmatch(cell) for cell in cells) > len(cells) / 2


def _fitted(number: int, cells: list[str], separator: str, width: int) -> tuple[int, list[str]]:
    """Rows may leave out their last empty cells, or end in a separator; no other misfit is safe."""
    if len(cells) == width or (separator != SPACES and len(cells) >= width - 1):
        return number, cells
    cause = (
        "If commas are both separator and decimal mark, save the file with semicolons. "
        if separator == ","
        else ""
    )
    raise IsogalError(
        f"The header on line {number}, {quoted(' '.join(cells))}, has {len(cells)} names, but the "
        f"rows have {width} cells when split at {SEPARATOR_NAMES.get(separator, separator)}. "
        f"{cause}Give one name for each cell in `column_names`, or set `separator` or "
        "`header_line`."
    )


def _omits_last_cells(rows: Sequence[Sequence[str]], header: Sequence[str]) -> bool:
    """A short row may have lost any cell, unless the file shows that it keeps the inner ones."""
    is_habit = sum(len(row) < len(header) for row in rows) > max(len(rows) / 10, 1)
    keeps_inner = any("" in row for row in rows) and all(row[-1] for row in rows)
    return list(header[:1]) == ["SURVEY_ID"] or (is_habit and keeps_inner)


def _declared_count(above: Sequence[Line]) -> int | None:
    lines = [text for _, text in above if uncommented(text) is None]
    match = _UBC_COUNT.fullmatch(lines[0]) if len(lines) == 1 else None
    return int(match[1]) if match else None
