"""The readings of a field book."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ..arrays import Array, Floats
from ..errors import IsogalError
from ..progress import Progress
from ..tables._book_names import METRES, MILLIGALS, gravity_unit, length_unit, names_dial, roles_of
from ..tables._dates import DAY, for_each
from ..tables._meter_table import LARGEST_TIDE, MeterTable, as_numbers
from ..tables._meters import located
from ..tables.cells import angle, is_missing, number
from ..tables.dummies import usual_dummies
from ..tables.names import words
from ..tables.wording import listed, on_lines, quoted
from ._book_times import Roles, days_passed, filled_down, times_of_day, written_dates
from ._dial_table import DialTables
from ._file_readings import FileReadings, file_readings, sensor_heights
from ._readings import MeterReadings

UNNAMED_METER = "meter"

_MEAN = {"mean", "average", "avg", "ave", "media", "promedio", "mittel", "moyenne", "среднее"}
_LACOSTE = re.compile(r"(?i)[GD][- ]?\d{1,4}|.*(?:lacoste|l ?& ?r|lcr).*")
_PARTS_OF_A_TURN = 100


@dataclass(frozen=True, eq=False)
class Book:
    """A field book whose dates are still text, since the other files may settle their order."""

    table: MeterTable
    roles: Roles
    dates: Array
    is_dated: Array
    meters: Array
    holds_tide: bool = False

    @classmethod
    def of(cls, table: MeterTable) -> Book:
        roles = roles_of(table.names)
        written = written_dates(table, roles)
        dates = filled_down(written) if any(written) else table.stated("date")
        if not any(dates):
            raise IsogalError(
                "The book has no dates, which the tide needs. Add a column called “date”, or a "
                "line such as “Date: 2021-03-25” above the columns' names."
            )
        named = _first(roles, "meter")
        meters = filled_down(table.cells(named)) if named else table.stated("meter")
        return cls(
            table, roles, dates, written != "", np.where(meters == "", UNNAMED_METER, meters)
        )

    def readings(self, days: Floats, dials: DialTables | None, progress: Progress) -> FileReadings:
        """One for each filled cell of a column of readings; a row may have several."""
        table, roles = self.table, self.roles
        named = self._station_column()
        stations = filled_down([re.sub(r"^(\d+)\.0+$", r"\1", cell) for cell in table.cells(named)])
        if not all(table.cells(named)):
            blank = table.rows.line_numbers[np.array(table.cells(named)) == ""]
            progress.note(f"Took the station from the row above on {on_lines(blank)}.")
        columns = self._reading_columns(dials is not None, progress)
        times = roles["time"] or roles["hour"] or roles["date"]
        if len(times) != len(columns) or _unnumbered(times[0]) != _unnumbered(times[-1]):
            times = times[:1]
        progress.note(
            f"Stations are in {quoted(named)}, times in {listed(times)} and readings in "
            f"{listed(columns)}."
        )
        clocks = [self._clock(name, days, stations, progress) for name in times]
        place, tide = self._position(), self._tide()
        shared = {
            "meter": self.meters,
            "station": stations,
            "meter_tide": tide,
            "sensor_height": _within_visits(self._heights(progress), stations),
            **dict(zip(("longitude", "latitude", "elevation"), place)),
            **dict(zip(("typed_longitude", "typed_latitude"), place)),
        }
        survey_line = filled_down(table.cells(_first(roles, "line")))
        parts = []
        for name, (clock, zone) in zip(columns, clocks * len(columns)):
            gravity = self._milligals(name, dials, progress) - self._tide_in(name, tide, progress)
            parts.append(
                file_readings(
                    table, survey_line, clock=clock, hours_ahead=zone, gravity=gravity, **shared
                )
            )
        return self._filled(parts, columns)

    def _station_column(self) -> str:
        """The plainest name, but not of a column such as “Site” that many stations share."""
        names = self.roles["station"] or self.roles["name"]
        kinds = {name: len(set(filled_down(self.table.cells(name)))) for name in names}
        varied = (name for name in names if 2 * kinds[name] > max(kinds.values()))
        return min(varied, key=lambda name: len(words(name)))

    def _filled(self, parts: Sequence[FileReadings], columns: Sequence[str]) -> FileReadings:
        """Row by row. A row that gives only a date or a station is a title for those below it."""
        filled = np.array([[bool(cell) for cell in self.table.cells(name)] for name in columns])
        timed = [name for role in ("time", "hour") for name in self.roles[role]]
        if timed:
            filled[0] |= ~filled.any(axis=0) & (np.array(self.table.cells(timed[0])) != "")
        every = FileReadings(
            MeterReadings.joined([part.readings for part in parts]),
            np.concatenate([part.survey_line for part in parts]),
        )
        return every.take(np.arange(filled.size).reshape(filled.shape).T[filled.T])

    def _reading_columns(self, has_dial_table: bool, progress: Progress) -> list[str]:
        kinds = ("reading", "dial", "gravity", "value", "corrected")
        found = [name for kind in kinds for name in self.roles[kind]]
        found = [name for name in found if np.isfinite(self._numbers(name)).any()] or found
        found = [name for name in found if "base" not in words(name)] or found
        self._check_not_split(found)
        raw = [one for one in found if (one in self.roles["corrected"]) == self.holds_tide] or found
        unitless = sorted((name for name in raw if not gravity_unit(name)), key=names_dial)
        if has_dial_table:
            liked = [name for name in unitless if names_dial(name)] or unitless
        else:
            liked = [name for name in raw if unitless and self._converts(unitless[-1], name)]
        found = liked or raw
        found = [name for name in found if not _MEAN.intersection(words(name))] or found
        alike = [name for name in found if _unnumbered(name) == _unnumbered(found[0])]
        if unused := self.roles["feedback"]:
            progress.warn(
                f"The feedback in {listed(unused)} is not used. If the readings do not include "
                "it, add it to them."
            )
        return alike

    def _check_not_split(self, names: Sequence[str]) -> None:
        """A LaCoste & Romberg shows whole turns on its counter, and the rest on its dial."""
        dials = {name: np.nan_to_num(self._numbers(name)) for name in names if names_dial(name)}
        for (counter, turns), (dial, rest) in permutations(dials.items(), 2):
            is_whole = not (turns % 1).any() and np.median(turns) > _PARTS_OF_A_TURN
            if is_whole and 0 < rest.max() <= _PARTS_OF_A_TURN:
                raise IsogalError(
                    f"{quoted(counter)} and {quoted(dial)} seem to be two parts of one reading. "
                    "Join them in one column, as in 2654.372."
                )

    def _converts(self, dial: str, name: str) -> bool:
        """Whether the column `name` is the column `dial`, turned into mGal by the book itself."""
        sizes = [np.nansum(self._numbers(each)) for each in (dial, name)]
        factor = sizes[1] * MILLIGALS.get(gravity_unit(name), np.nan) / (sizes[0] or np.nan)
        return bool(0.05 < factor < 1.5 and abs(factor - 1) > 0.002)

    def _numbers(self, name: str) -> Floats:
        """In a book without decimal points, 4,424 has decimals."""
        cells = self.table.cells(name)
        has_commas = any("," in cell for cell in cells) and not any(
            re.search(r"\.\d*$|,.*,", cell) for cell in cells
        )
        return as_numbers(cells, "," if has_commas else ".,")

    def _milligals(self, name: str, dials: DialTables | None, progress: Progress) -> Floats:
        values, unit = self._numbers(name), gravity_unit(name)
        values[usual_dummies(values)] = np.nan
        if (values % 1 > 0).any():
            self._check_not_cut(name, values, progress)
        if unit:
            return values * MILLIGALS[unit]
        if dials is not None:
            lines = self.table.rows.line_numbers
            return dials.milligals(values, self.meters, lines, names_dial(name), progress)
        usual = np.median(np.abs(values[np.isfinite(values)])) if np.isfinite(values).any() else 0
        if names_dial(name) or any(map(_LACOSTE.fullmatch, set(self.meters))):
            progress.warn(
                f"{quoted(name)} seems to be in dial units, but was taken as mGal, which may be "
                "several percent off. Give the meter's table in `calibration`; or, if the readings "
                "are in mGal, say so in the column's name."
            )
        elif usual > 20_000 and not 970_000 < usual < 990_000:
            progress.warn(f"{quoted(name)} is about {usual:,.0f}, so it was taken as µGal.")
            return values / 1000
        return values

    def _check_not_cut(self, name: str, values: Floats, progress: Progress) -> None:
        """Where commas part the cells, a decimal comma puts the decimals into the next column."""
        for following in self.table.names[self.table.names.index(name) + 1 :][:1]:
            has_digits = np.array([cell.isdigit() for cell in self.table.cells(following)])
            is_cut = (values % 1 == 0) & has_digits
            if is_cut.any() and 2 * is_cut.sum() > has_digits.sum():
                progress.warn(
                    f"{quoted(name)} has no decimals on "
                    f"{on_lines(self.table.rows.line_numbers[is_cut])}, where {quoted(following)} "
                    "has digits. If those are its decimals, write them after a point."
                )

    def _tide(self) -> Floats:
        """NaN if the readings are to keep the tide that they hold."""
        name = "" if self.holds_tide else _first(self.roles, "tide")
        values = self._numbers(name)
        is_large = (np.abs(values) > LARGEST_TIDE).sum() > np.isfinite(values).sum() / 2
        return values * MILLIGALS[gravity_unit(name) or ("ugal" if is_large else "mgal")]

    def _tide_in(self, name: str, tide: Floats, progress: Progress) -> Floats | float:
        """The tide that the column `name` already holds."""
        has_tide = np.isfinite(tide).any()
        if self.holds_tide:
            return 0.0
        if name not in self.roles["corrected"]:
            if has_tide:
                is_raw = name in self.roles["reading"] + self.roles["dial"] or "raw" in words(name)
                (progress.note if is_raw else progress.warn)(
                    f"Assumed that {quoted(name)} does not include the book's own tide "
                    "correction. If it does, rename the column “corrected reading”."
                )
            return 0.0
        if not has_tide:
            raise IsogalError(
                f"{quoted(name)} is already corrected, but no column gives the tide correction "
                "that was applied. Add that column, or switch on `tide_applied`. If the readings "
                "are not corrected for the tide, rename their column “reading”."
            )
        progress.note(f"Took the book's tide correction back out of {quoted(name)}.")
        return tide

    def _clock(
        self, name: str, days: Floats, stations: Array, progress: Progress
    ) -> tuple[Floats, Floats]:
        table = self.table
        seconds, zone = times_of_day(table, self.roles, name, progress)
        lines = table.rows.line_numbers
        seconds += days_passed(seconds, self.dates, self.is_dated, self.meters, lines, progress)
        clock = DAY * days + seconds
        is_blank = np.array(table.cells(name)) == ""
        clock = np.where(is_blank, _within_visits(clock, stations + self.dates), clock)
        return clock, _within_visits(zone, stations)

    def _heights(self, progress: Progress) -> Floats:
        """A plain “height” is the meter's if it is small; otherwise it is the station's."""
        name = _first(self.roles, "height") or next(
            (each for each in self.roles["any height"] if self._is_small(each)), ""
        )
        values = self._numbers(name)
        slips = np.isnan(values) & [not is_missing(cell) for cell in self.table.cells(name)]
        if slips.any():
            lines = self.table.rows.line_numbers[slips]
            progress.warn(f"{quoted(name)} is not a number on {on_lines(lines)}.")
        return sensor_heights(values, name, progress)

    def _is_small(self, name: str) -> bool:
        is_second = bool(self.roles["elevation"]) and not self.roles["height"]
        is_fine = length_unit(name) in ("cm", "mm", "in")
        return is_fine or not (np.abs(self._numbers(name)) > (100 if is_second else 2)).any()

    def _position(self) -> Floats:
        roles = self.roles
        large = (each for each in roles["any height"] if not self._is_small(each))
        elevation = _first(roles, "elevation") or next(large, "")
        angles = [self._degrees(_first(roles, axis)) for axis in ("longitude", "latitude")]
        metres = self._numbers(elevation) * METRES[length_unit(elevation) or "m"]
        return np.array([*located(np.array(angles)), metres])

    def _degrees(self, name: str) -> Floats:
        def parse(cell: str) -> float:
            written = angle(cell)
            return written.degrees if written else number(cell, ".,")

        values = for_each(parse, self.table.cells(name))
        is_negative = {"w", "west", "s", "south"}.intersection(words(name))
        return -np.abs(values) if is_negative else values


def _first(roles: Roles, role: str) -> str:
    return next(iter(roles[role]), "")


def _unnumbered(name: str) -> list[str]:
    """What “Reading 1” and “2nd reading” share."""
    ordinal = r"\d+|st|nd|rd|th|[abc]|i+|first|second|third"
    return [word for word in words(name) if not re.fullmatch(ordinal, word)]


def _within_visits(values: Floats, stations: Array) -> Floats:
    """A missing value takes the one above it, for as long as the station stays the same."""
    is_start = np.isfinite(values) | np.append(True, stations[1:] != stations[:-1])
    return values[np.maximum.accumulate(np.where(is_start, np.arange(len(values)), 0))]
