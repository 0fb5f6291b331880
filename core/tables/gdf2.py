"""The records of ASEG-GDF2.

The standard has fixed widths, but published files also part their values with tabs or spaces, and
leave out the record's type although they declare it.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from ..errors import IsogalError
from ..progress import Progress
from .decoding import Line
from .gdf2_definition import DEFINITION_LINE, Definition, Field
from .remarks import Remark, Remarks
from .rows import Record, Rows, gather
from .splitting import SPACES, is_data, split, uncommented
from .wording import listed, quoted

# Fortran fills a field with stars where the number does not fit.
_VALUE = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|\*+|nan|", re.IGNORECASE)
_DECIMAL = re.compile(r"[+-]?\d*\.\d+")
# Some programs close each record with a sign, or with one more separator.
_END_MARK = re.compile(r"(?:[ \t,]?[*/|$;]|[\t,]) *$")


def read_records(
    lines: Iterable[Line], definition: Definition, skip_bad: bool, progress: Progress
) -> Rows:
    fields, remarks = definition.fields, Remarks()
    progress.note(f"Recognised ASEG-GDF2, with {len(fields)} columns in {definition.name}.")
    if units := [f"{field.name} in {field.unit}" for field in fields if field.unit]:
        progress.note(f"Units, which are not converted: {', '.join(units)}.")
    rows = gather(_records(lines, definition, skip_bad, remarks), len(fields))
    remarks.report(progress)
    if not len(rows.line_numbers):
        raise IsogalError(
            f"No line matches the record that {definition.name} defines. Check that the two files "
            "belong together."
        )
    _warn_of_implied_decimals(fields, rows, progress)
    return rows


def _records(
    lines: Iterable[Line], definition: Definition, skip_bad: bool, remarks: Remarks
) -> Iterator[Record]:
    cutter = _Cutter(definition)
    for number, line in lines:
        cells = cutter.cells(line)
        # A station's name may begin like a type of record.
        is_name = cells and line[4:5].isalnum()
        if line.startswith(definition.other_types) and not is_name:
            remarks.add(Remark.TITLE if line[:4] == "COMM" else Remark.OTHER_RECORD, number, line)
        elif DEFINITION_LINE.match(line):
            continue
        elif cells:
            yield number, cells, ""
        elif uncommented(line) is not None or _is_text(line):
            remarks.add(Remark.NO_DATA, number, line)
        elif skip_bad:
            remarks.add(Remark.BAD, number, line)
        else:
            raise IsogalError(
                f"Line {number}, {quoted(line)}, does not hold the {len(definition.fields)} fields "
                f"of {definition.name}, at their widths or between spaces. Correct it, turn on "
                f"`skip_bad_lines`, or move {definition.name} away to read the file as plain text."
            )


def _is_text(line: str) -> bool:
    return not re.search(r"\d\.\d", line) and not is_data(line.split())


class _Cutter:
    def __init__(self, definition: Definition) -> None:
        self.definition, self.fields = definition, definition.fields
        self.places = [field.place for field in self.fields]
        self.numbers = [index for index, field in enumerate(self.fields) if field.is_number]
        self.ends = [self.places[index].stop for index in self.numbers]

    def cells(self, line: str) -> list[str] | None:
        return next(filter(self._fits, self._readings(line)), None)

    def _without_type(self, line: str) -> list[str]:
        name, width = self.definition.record_type, self.definition.type_width
        if name and line.startswith(name):
            return [line[max(width, len(name)) :]]
        # Blanks may be the room for the type, or the first value's padding.
        is_blank = width > 0 and not line[:width].strip()
        has_room = is_blank and len(line) != self.places[-1].stop
        return [line[width:], line] if has_room else [line]

    def _readings(self, line: str) -> Iterator[list[str]]:
        """Widths come first in a full record, as only they can place blanks and touching values."""
        records, short = [], []
        for record in self._records(line):
            records.append(record)
            cut = [record[place].strip() for place in self.places]
            if not self._is_lined_up(record, cut):
                continue
            if len(record) >= max(self.ends, default=0):
                yield cut
            else:
                short.append(cut)
        for record in records:
            yield from (split(record.lstrip(" "), mark) for mark in "\t," if mark in record)
            yield self._with_free_text(split(record, SPACES))
        yield from short

    def _records(self, line: str) -> Iterator[str]:
        yield from self._without_type(line)
        if mark := _END_MARK.search(line):
            yield from self._without_type(line[: mark.start()])

    def _is_lined_up(self, record: str, cut: list[str]) -> bool:
        length = self.places[-1].stop
        if "\t" in record or record[length:].strip():
            return False
        return len(record) == length or all(
            record[end - 1 : end].strip() or not cut[index]
            for index, end in zip(self.numbers, self.ends)
        )

    def _with_free_text(self, words: list[str]) -> list[str]:
        """Text at a record's end may hold spaces, or be absent."""
        last = len(self.fields) - 1
        if self.fields[last].is_number or len(words) <= max(self.numbers, default=0):
            return words
        if len(words) > len(self.fields) and _DECIMAL.fullmatch(words[last]):
            return words  # A value too many: every column might be shifted.
        return [*[*words, *[""] * last][:last], " ".join(words[last:])]

    def _fits(self, cells: list[str]) -> bool:
        if len(cells) != len(self.fields):
            return False
        return all(
            _VALUE.fullmatch(cells[i]) or cells[i] == self.fields[i].null for i in self.numbers
        )


def _warn_of_implied_decimals(fields: Sequence[Field], rows: Rows, progress: Progress) -> None:
    names = [
        field.name
        for field, blocks in zip(fields, rows.columns)
        if field.decimals and not any("." in block for block in blocks)
        if any(re.search("[1-9]", block) for block in blocks)
    ]
    if names:
        progress.warn(
            f"Decimals are declared for {listed(names)}, but no value there has a point. They "
            "were read as written; if the point is implied, divide them by 10 for each declared "
            "decimal."
        )
