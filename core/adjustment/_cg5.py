"""The readings of a Scintrex CG-5, and of the CG-3 before it."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..arrays import Array, Floats
from ..errors import IsogalError
from ..progress import Progress
from ..tables._dates import DAY, clock_seconds, day_number, day_text, for_each
from ..tables._meter_table import MeterTable, as_numbers
from ..tables._meters import located
from ..tables.cells import number
from ..tables.wording import on_lines, quoted
from ._clocks import FITS, least_misfit, tide_misfit
from ._date_order import with_dates
from ._file_readings import FileReadings, constants_text, file_readings, plain_numbers
from ._readings import MeterReadings

_SENSOR_BELOW_TOP = 0.211  # metres
_CONSTANTS = {
    "Gref": ("gref", "gref."),
    "Gcal1": ("gcal1", "gcal.1"),
    "Tempco": ("tempco", "tempco."),
    "drift": ("drift", "drift const."),
    "from": ("driftdate start", "drift date"),
    "at": ("drifttime start", "drift time"),
}
_HEIGHT = r"\s+(-?\d{1,3}(?:[.,]\d*)?)"
# A station, the meter's top above the ground, and its top above the mark if that differs.
_SET_UP = re.compile(rf"(\S+){_HEIGHT}(?:{_HEIGHT})?(\s+[^\d\s-].*)?")
_WEATHER = re.compile(r"(?i)(?:wind|temp\w*|druck|press\w*|[pt]|hi?|ih|height)[:=]?")
_PRESSURE = re.compile(r"(?:[5-9]\d\d|10\d\d)(?:[.,]\d*)?")
# Days to try around a date that was counted from the header's.
_DAY_SHIFTS = np.arange(-3, 32)


def cg5_readings(table: MeterTable, progress: Progress) -> FileReadings:
    typed = _typed_position(table)
    by_row = located(np.array([table.numbers(name) for name in ("LONG", "LAT", "ALT.")]))
    # With station numbers, ALT. is as often the air's temperature as a height.
    place = np.where(np.isnan(by_row[0]), located(typed), by_row)
    station, survey_line, height = _stations(table, progress)
    seconds = for_each(clock_seconds, table.cells(table.find("TIME")))
    serial = plain_numbers(table.stated("instrument s/n", "ser no"))
    found = file_readings(
        table,
        survey_line,
        meter=np.where(serial == "", table.kind, serial),
        settings=constants_text({k: table.stated(*keys) for k, keys in _CONSTANTS.items()}),
        station=station,
        clock=seconds,
        hours_ahead=0.0 - as_numbers(table.stated("gmt diff.", "gmt difference")),
        gravity=table.numbers("GRAV.") - _tide(table, progress) - _terrain(table, progress),
        meter_tide=table.numbers("TIDE"),
        sensor_height=height,
        longitude=place[0],
        latitude=place[1],
        elevation=place[2],
        typed_longitude=typed[0],
        typed_latitude=typed[1],
    )
    if table.find("DATE"):
        found = with_dates(found, table.cells(table.find("DATE")))
    else:
        found = found.changed(clock=_counted_clock(table, found.readings, seconds, progress))
    # The tide is for the header's position, unless the meter's GPS has replaced that since.
    moved = found.changed(typed_longitude=place[0], typed_latitude=place[1])
    gain = least_misfit(found.readings) - least_misfit(moved.readings)
    return moved if gain > FITS / 2 else found


def _typed_position(table: MeterTable) -> Floats:
    if table.kind == "CG-3":  # It counts longitude westwards.
        longitude = -as_numbers(table.stated("deg.long.", "deg.longitude"))
        latitude = as_numbers(table.stated("deg.lat.", "deg.latitude"))
    else:
        longitude, latitude = (for_each(_degrees, table.stated(key)) for key in ("long", "lat"))
    return np.array([longitude, latitude, np.full(len(table), np.nan)])


def _degrees(text: str) -> float:
    value = number(text.rstrip("NSEW \t"), ".,")
    return -abs(value) if text.endswith(("S", "W")) else value


def _tide(table: MeterTable, progress: Progress) -> Floats:
    """What the meter added. A CG-5 fills the column even when it adds nothing."""
    option = table.stated("tide correction")
    is_added = option != "NO"
    if not table.find("TIDE") and is_added.any():
        raise IsogalError(
            "The column TIDE is missing, so the meter's tide cannot be taken out of its readings. "
            "Give the dump as the meter wrote it."
        )
    if table.kind == "CG-5" and (option == "").any():
        progress.warn(
            "The header does not say whether the meter added its tide correction to the readings. "
            "Assumed that it did, as is usual. If not, add the line “/ Tide Correction: NO” at "
            "the top."
        )
    return np.where(is_added, table.numbers("TIDE"), 0.0)


def _terrain(table: MeterTable, progress: Progress) -> Floats:
    is_added = table.stated("terrain corr.") != "NO"
    terrain = np.where(is_added, np.nan_to_num(table.numbers("TERRAIN")), 0.0)
    if terrain.any():
        progress.warn(
            f"Took the meter's terrain correction, up to {np.abs(terrain).max():g} mGal, out of "
            f"the readings on {on_lines(table.rows.line_numbers[terrain != 0])}, since observed "
            "gravity must not include one."
        )
    return terrain


def _stations(table: MeterTable, progress: Progress) -> tuple[Array, Array, Floats]:
    """Each row's station, survey line and sensor height."""
    numbered = plain_numbers(table.cells(table.find("STATION", "Y")))
    lines = table.stated("line") if table.kind == "CG-3" else table.cells(table.find("LINE", "X"))
    noted, height = _noted(table, (numbered == "").any(), progress)
    # Crews that name their stations in notes leave the number as it is.
    is_idle = len(set(numbered) - {""}) == 1 < len(set(noted) - {""})
    by_note = (numbered == "") | (is_idle & (noted != ""))
    if by_note.all() and (noted == "").all():
        raise IsogalError(
            "The readings have positions but no stations' names. Above each station's readings, "
            "add a line such as “/ Note: B12 46.5”: its name, and the height of the meter's top "
            "in cm."
        )
    height = np.where(by_note | (noted == numbered), height, np.nan)
    if np.isfinite(height).any():
        progress.note(
            "Took the heights in the notes as cm from the station's mark to the meter's top, "
            f"{1000 * _SENSOR_BELOW_TOP:.0f} mm above its sensor."
        )
    return np.where(by_note, noted, numbered), np.where(by_note, "", plain_numbers(lines)), height


def _noted(table: MeterTable, needs_names: bool, progress: Progress) -> tuple[Array, Floats]:
    """The station and the sensor height in the last note above each row that names a station."""
    notes = table.statements.get("note", [])
    set_ups = {line: found for line, text in notes if (found := _set_up(text))}
    # A single word is a name if it looks like one, or if nothing else names the stations.
    takes_any_word = needs_names and not set_ups
    for line, text in notes:
        is_code = re.search(r"\d", text) and not _PRESSURE.fullmatch(text)
        if re.fullmatch(r"[^\s=:]+", text) and (is_code or takes_any_word):
            set_ups[line] = (text, np.nan)
    unused = [(line, text) for line, text in notes if line not in set_ups]
    if remarks := [(line, text) for line, text in unused if not _PRESSURE.fullmatch(text)]:
        (progress.warn if needs_names else progress.note)(
            f"Notes name no station on {on_lines([line for line, _ in remarks])}, such as "
            f"{quoted(remarks[0][1])}. The station does not change there."
        )
    surveys = table.statements.get("survey name", [])
    for (_, earlier), (line, name) in zip(surveys, surveys[1:]):
        if name != earlier:  # A note does not hold for the next survey.
            set_ups[line] = ("", np.nan)
    starts = sorted(set_ups)
    names, heights = zip(("", np.nan), *(set_ups[line] for line in starts))
    last = np.searchsorted(starts, table.rows.line_numbers)
    return np.array(names, dtype=object)[last], np.array(heights)[last]


def _set_up(note: str) -> tuple[str, float] | None:
    found = _SET_UP.fullmatch(note)
    if not found or _WEATHER.fullmatch(found[1]) or (found[4] and found[1].isalpha()):
        return None
    above_ground, above_mark = (number(text, ".,") for text in (found[2], found[3] or found[2]))
    if abs(above_ground) > 300:
        return None
    metres = above_mark if 0 < above_ground < 3 else above_mark / 100
    return found[1], metres - _SENSOR_BELOW_TOP if above_ground or above_mark else np.nan


def _counted_clock(
    table: MeterTable, readings: MeterReadings, seconds: Floats, progress: Progress
) -> Floats:
    """Without a column of dates, days are counted on from the header's.

    DEC.TIME+DATE counts them, but slips by up to three at the end of a month, and a survey may
    have been set up days before its first reading. So the tide column checks each day.
    """
    header = for_each(day_number, table.stated("date"))
    if np.isnan(header).all():
        raise IsogalError(
            "Neither the rows nor the header give a date. Add a line such as "
            "“/ Date: 2021/03/25” at the top."
        )
    count = np.floor(np.nan_to_num(table.numbers("DEC.TIME+DATE")))
    is_new_survey = np.diff(header, prepend=np.nan) != 0
    steps = np.diff(count, prepend=count[0])
    is_new_day = is_new_survey | (steps != 0) | (np.diff(seconds, prepend=0) < -DAY / 8)
    clock, day = np.full(len(table), np.nan), np.nan
    for rows in np.split(np.arange(len(table)), np.flatnonzero(is_new_day)[1:]):
        first = rows[0]
        day = header[first] if is_new_survey[first] else day + max(steps[first], 1)
        clock[rows] = DAY * day + seconds[rows]
        zones = readings.hours_ahead[first] - 24.0 * _DAY_SHIFTS
        misfit = tide_misfit(replace(readings, clock=clock), rows, zones)
        if misfit.min() <= FITS / 2 and misfit[_DAY_SHIFTS == 0] > FITS:
            day += _DAY_SHIFTS[misfit.argmin()]
            clock[rows] = DAY * day + seconds[rows]
            progress.note(
                f"The tide column shows that the date on line {readings.line[first]} is "
                f"{day_text(day)}."
            )
    return clock
