"""LaCoste & Romberg's table: mGal = value + (dial − row) × factor, for the row below the dial."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Indices
from ..errors import IsogalError
from ..progress import Progress
from ..tables.cells import number
from ..tables.decoding import Line
from ..tables.splitting import find_separator, split
from ..tables.wording import listed, quoted

_LARGEST_FACTOR = 5.0
_ROUNDING = 0.02  # mGal: the values are printed to 0.01
_FACTOR_STEP = 0.001  # the most that one factor differs from the next, as a share of it


class _Row(NamedTuple):
    dial: float
    value: float
    factor: float  # NaN where none is printed
    line: int


@dataclass(frozen=True, eq=False)
class _Table:
    dials: Floats
    values: Floats
    factors: Floats
    end: float


@dataclass(frozen=True, eq=False)
class DialTables:
    """The tables in one file, by the meter that their titles name, or else by ""."""

    name: str
    tables: dict[str, _Table]
    # For each meter whose dial was converted, the title of the table that was used.
    used: dict[str, str] = field(default_factory=dict)

    def milligals(
        self, dials: Floats, meters: Array, lines: Indices, must_convert: bool, progress: Progress
    ) -> Floats:
        """Readings of a meter that has no table are kept as they are, unless `must_convert`."""
        converted = dials.copy()
        for meter in dict.fromkeys(meters):
            title, rows = self._title(meter), meters == meter
            if title is None and must_convert:
                raise IsogalError(
                    f"{self.name} has no table for the meter {quoted(meter)}. Add it to the file "
                    "in `calibration`, under a line with the meter's name."
                )
            if title is None:
                progress.warn(
                    f"The meter {quoted(meter)} has no calibration table, so its readings are "
                    "taken as mGal."
                )
                continue
            self.used[meter] = title
            if len(sharing := [one for one in self.used if self.used[one] == title]) > 1:
                raise IsogalError(
                    f"A table belongs to one meter, but {self.name} does not say to which of "
                    f"{listed(sharing)}. In the file in `calibration`, write each meter's name on "
                    "a line above its table."
                )
            converted[rows] = self._converted(self.tables[title], dials[rows], lines[rows])
            progress.note(
                f"Converted the dial readings of {quoted(meter)} to mGal with {self.name}."
            )
        return converted

    def _title(self, meter: str) -> str | None:
        """A lone table serves any meter, unless the two have different serial numbers."""
        if meter in self.tables:
            return meter
        title, *others = self.tables
        return None if others or (title and re.search(r"\d", meter)) else title

    def _converted(self, table: _Table, dials: Floats, lines: Indices) -> Floats:
        outside = (dials < table.dials[0]) | (dials > table.end)
        if outside.any():
            raise IsogalError(
                f"The dial on line {lines[outside][0]}, {dials[outside][0]:.10g}, is outside "
                f"{self.name}, which runs from {table.dials[0]:g} to {table.end:g}. Correct the "
                "reading, or give the meter's whole table in `calibration`."
            )
        row = np.searchsorted(table.dials, dials, "right") - 1
        return table.values[row] + (dials - table.dials[row]) * table.factors[row]


def read_dial_tables(name: str, lines: Sequence[Line], meters: Iterable[str]) -> DialTables:
    """A title that holds the name of one of the `meters` starts that meter's table."""
    separator = find_separator([text for _, text in lines] or [""])
    has_points = any(re.match(r"\W*\d.*\d\.\d", text) for _, text in lines)
    mark = "." if has_points else ","
    meters = list(meters)
    rows: dict[str, list[_Row]] = defaultdict(list)
    meter = _named_in(name, meters)
    for line, text in lines:
        cells = list(filter(None, split(text, separator)))
        numbers = [number(cell, mark) for cell in cells]
        is_number = np.isfinite(numbers)
        if len(cells) > 1 and is_number.all():
            rows[meter] += _side_by_side(numbers, line, text)
        elif rows.get(meter) and is_number.sum() > len(cells) / 2 and len(cells) > 1:
            raise _unreadable(line, text)
        elif not is_number.all():
            meter = _named_in(text, meters) or meter
    if not rows:
        raise IsogalError(
            "There are no rows of dial, mGal and factor, such as “5300 5502.888 1.04166”. Give the "
            "meter's table in `calibration`."
        )
    return DialTables(name, {meter: _checked(sorted(each)) for meter, each in rows.items()})


def _named_in(title: str, meters: Sequence[str]) -> str:
    """The meter in a title, as the books call it if they do. G-106, G106 and g 106 are one."""
    for meter in meters:
        pattern = r"[\W_]*".join(re.findall(r"[^\W\d_]+|\d+", meter))
        if re.search(r"\d", meter) and re.search(rf"(?i)(?<![\d.]){pattern}(?!\.?\d)", title):
            return meter
    other = re.search(r"\b[GD]-?\d{1,4}\b", title)
    return other[0] if other else ""


def _side_by_side(numbers: list[float], line: int, text: str) -> Iterator[_Row]:
    while numbers:
        if len(numbers) == 1:
            raise _unreadable(line, text)
        has_factor = len(numbers) > 2 and 0 < numbers[2] < _LARGEST_FACTOR
        yield _Row(numbers[0], numbers[1], numbers[2] if has_factor else np.nan, line)
        numbers = numbers[3 if has_factor else 2 :]


def _unreadable(line: int, text: str) -> IsogalError:
    return IsogalError(
        f"Line {line}, {quoted(text)}, is not a row of dial, mGal and factor. Correct it."
    )


def _checked(rows: Sequence[_Row]) -> _Table:
    dials, values, factors, _ = np.array(rows).T
    steps, rises = np.diff(dials), np.diff(values)
    if len(rows) == 1 and np.isnan(factors[0]):
        raise IsogalError(
            f"Line {rows[0].line} is the only row, and has no factor. Add the others."
        )
    if not ((steps > 0) & (rises > 0)).all():
        raise _inconsistent(rows, int(np.argmin((steps > 0) & (rises > 0))), "do not both rise")
    # A row without a factor is compared with the interval before it.
    implied = rises / steps
    printed = np.isfinite(factors[:-1])
    expected = np.where(printed, factors[:-1], np.append(implied[:1], implied[:-1]))
    allowed = _ROUNDING + np.where(printed, 0.0, _FACTOR_STEP * rises)
    misfits = np.abs(rises - expected * steps)
    if (misfits > allowed).any():
        first = int(np.argmax(misfits > allowed))
        raise _inconsistent(rows, first, f"disagree with their factor by {misfits[first]:.3f} mGal")
    factors = np.where(np.isnan(factors), np.append(implied, implied[-1:]), factors)
    last_step = 0.0 if np.isnan(rows[-1].factor) else steps[-1] if len(steps) else 100.0
    return _Table(dials, values, factors, dials[-1] + last_step)


def _inconsistent(rows: Sequence[_Row], index: int, fault: str) -> IsogalError:
    low, high = rows[index], rows[index + 1]
    return IsogalError(
        f"The rows for {low.dial:g} on line {low.line} and {high.dial:g} on line {high.line} "
        f"{fault}. Check them against the meter's printed table."
    )
