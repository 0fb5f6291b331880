"""What the readers of all meters share: one file's readings, and how their columns are tidied."""

from __future__ import annotations

import re
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..arrays import Array, Floats
from ..progress import Progress
from ..tables._book_names import METRES, length_unit
from ..tables._meter_table import MeterTable
from ..tables.wording import on_lines, quoted
from ._readings import MeterReadings

_TEXT_FIELDS = ("file", "meter", "settings", "station")
TALLEST_SET_UP = 3.0  # metres
_SPARE_ZEROS = re.compile(r"(-?\d+)(?:[.,]0*|([.,]\d*[1-9])0*)")


@dataclass(frozen=True, eq=False)
class FileReadings:
    readings: MeterReadings
    # For each reading, the number of its survey line, or "". Station numbers may repeat on each.
    survey_line: Array

    def take(self, rows: Array) -> FileReadings:
        return FileReadings(self.readings.take(rows), self.survey_line[rows])

    def changed(self, **columns: Array) -> FileReadings:
        return replace(self, readings=replace(self.readings, **columns))


def file_readings(table: MeterTable, survey_line: Any = "", **columns: Any) -> FileReadings:
    """A column may be one value for every row. Those not given are NaN, or empty text."""

    def filled(values: Any, kind: type) -> Array:
        return np.array(np.broadcast_to(np.asarray(values, dtype=kind), len(table)))

    every = {
        name: filled(columns.get(name, ""), object)
        if name in _TEXT_FIELDS
        else filled(columns.get(name, np.nan), float)
        for name in (field.name for field in fields(MeterReadings))
    }
    every["line"] = table.rows.line_numbers
    return FileReadings(MeterReadings(**every), filled(survey_line, object))


def complete(found: FileReadings, progress: Progress) -> FileReadings:
    """The readings that have a value, a time and a station. The others are named."""
    readings = found.readings
    kept = np.ones(len(readings), bool)
    for what, lacking in (
        ("no readable gravity", np.isnan(readings.gravity)),
        ("no readable date and time", np.isnan(readings.clock)),
        ("no station's name", readings.station == ""),
    ):
        if (kept & lacking).any():
            lines = np.unique(readings.line[kept & lacking])
            progress.warn(f"Left out rows with {what} on {on_lines(lines)}.")
        kept &= ~lacking
    return found.take(kept)


def plain_numbers(cells: Any) -> Array:
    """Names without the zeros that a meter pads them with: 88888.000 is 88888."""
    known = {}
    for cell in set(cells):
        padded = _SPARE_ZEROS.fullmatch(cell)
        known[cell] = padded[1] + (padded[2] or "") if padded else cell
    return np.array([known[cell] for cell in cells], dtype=object)


def constants_text(constants: dict[str, Array]) -> Array:
    """For each row, the meter's constants in words. Padding with zeros changes nothing."""
    rows = list(zip(*map(plain_numbers, constants.values())))
    known = {
        row: ", ".join(f"{name} {value}" for name, value in zip(constants, row) if value)
        for row in set(rows)
    }
    return np.array([known[row] for row in rows], dtype=object)


def sensor_heights(values: Floats, name: str, progress: Progress) -> Floats:
    """In metres, by the unit in the column's name or else by their size. All zero is not noted."""
    noted = np.abs(values[np.isfinite(values) & (values != 0)])
    if not len(noted):
        return np.full(len(values), np.nan)
    usual = np.median(noted)
    unit = length_unit(name)
    if not (unit and 0.02 < usual * METRES[unit] < TALLEST_SET_UP):
        by_size = "m" if usual < TALLEST_SET_UP else "cm" if usual < 150 else "mm"
        if unit and unit != by_size:
            progress.warn(f"{quoted(name)} is about {usual:g}, which cannot be in {unit}.")
        unit = by_size
    progress.note(f"Took {quoted(name)} as the sensor's height above the station, in {unit}.")
    metres = values * METRES[unit]
    if (np.abs(metres) > TALLEST_SET_UP).any():
        progress.warn(
            f"{quoted(name)} reaches {np.nanmax(np.abs(metres)):g} m. Check that it is in {unit} "
            "throughout: each metre too much adds 0.3 mGal."
        )
    return metres
