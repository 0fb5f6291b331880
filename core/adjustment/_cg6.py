"""The readings of a Scintrex CG-6, from its own file or from its tablet's."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Array, Floats, Mask
from ..errors import IsogalError
from ..progress import Progress
from ..tables._dates import DAY, HOUR, clock_seconds, for_each
from ..tables._meter_table import MeterTable, as_numbers
from ..tables._meters import GPS_COLUMNS, TYPED_COLUMNS, position
from ._date_order import with_dates
from ._file_readings import (
    FileReadings,
    constants_text,
    file_readings,
    plain_numbers,
    sensor_heights,
)

_DRIFT_RATE = ("drift rate [mgal/day]", "drift rate (mgals/day)")
_CONSTANTS = {
    "Gref": ("gref [mgal]", "gravity reference"),
    "Gcal1": ("gcal1 [mgal]", "gcal1"),
    "Tempco": (
        "temperature coefficient [mgal/mk]",
        "temperature correction coefficient (mgals/mk)",
    ),
    "drift": _DRIFT_RATE,
    "on": ("drift zero date",),
    "from": ("drift zero time",),
}
_FLAG_ORDER = "drift-temp-na-tide-tilt"
_TABLET_SWITCHES = {"drift": "drift", "temp": "temperature", "tide": "tidal"}
_DRIFT_STEP = 0.01  # mGal


def cg6_readings(table: MeterTable, progress: Progress) -> FileReadings:
    if not table.find("TideCorr", "TidalCorr"):
        raise IsogalError(
            "The column TideCorr is missing, so the meter's tide cannot be taken out of its "
            "readings. Give the file as the meter wrote it."
        )
    typed, gps = position(table, TYPED_COLUMNS), position(table, GPS_COLUMNS)
    place = np.where(np.isnan(gps[0]), typed, gps)
    tide, (dates, seconds) = table.numbers("TideCorr", "TidalCorr"), _dates_and_times(table)
    added = {term: _is_added(table, term) for term in _TABLET_SWITCHES}
    gravity = table.numbers("CorrGrav", "CorrGravity") - np.where(added["tide"], tide, 0.0)
    constants = {name: table.stated(*keys) for name, keys in _CONSTANTS.items()}
    for term in ("drift", "temp"):
        constants[f"{term} correction"] = np.where(added[term], "", "off")
    serials = table.stated("instrument serial number", "meter")
    height = table.find("InstrHeight", "InstHeight")
    named = table.find("Station")
    lacks_flags = np.isnan(table.numbers("Corrections")) & bool(table.find("Corrections"))
    found = file_readings(
        table,
        plain_numbers(table.cells(table.find("Line"))),
        meter=[serial.lstrip("0") or "CG-6" for serial in serials],
        station=table.cells(named) if named else table.stated("station"),
        clock=seconds,
        hours_ahead=0.0,  # It has no setting for a zone.
        gravity=np.where(lacks_flags, np.nan, gravity),
        meter_tide=tide,
        sensor_height=sensor_heights(as_numbers(table.cells(height)), height, progress),
        longitude=place[0],
        latitude=place[1],
        elevation=place[2],
        typed_longitude=table.numbers(*TYPED_COLUMNS[0]),
        typed_latitude=table.numbers(*TYPED_COLUMNS[1]),
    )
    found = with_dates(found, dates)
    constants["drift term reset to"] = _drift_resets(table, found.readings.clock)
    return found.changed(settings=constants_text(constants))


def _dates_and_times(table: MeterTable) -> tuple[list[str], Floats]:
    if dated := table.find("Date"):
        return table.cells(dated), for_each(clock_seconds, table.cells(table.find("Time")))
    parts = (table.cells(table.find(name)) for name in ("Year", "Month", "DayOfMonth"))
    hours, minutes, seconds = (table.numbers(name) for name in ("Hour", "Minute", "Second"))
    return list(map("-".join, zip(*parts))), HOUR * hours + 60 * minutes + seconds


def _is_added(table: MeterTable, term: str) -> Mask:
    """By the tablet's header, or by each row's flags, whose first zeros may be lost."""
    name = table.find("Corrections")
    if not name:
        return table.stated(f"{_TABLET_SWITCHES[term]} correction") != "Disabled"
    listed = re.search(r"\[(.*tide.*)\]", name)
    order = (listed[1] if listed else _FLAG_ORDER).split("-")
    if term not in order:
        return np.ones(len(table), bool)
    flags = np.nan_to_num(table.numbers("Corrections"))
    return flags // 10 ** order[::-1].index(term) % 10 != 0


def _drift_resets(table: MeterTable, clock: Floats) -> Array:
    """Text that changes where the drift term jumps: the header is written only at the start."""
    rate, term = as_numbers(table.stated(*_DRIFT_RATE)), table.numbers("DriftCorr")
    is_reset = np.abs(np.diff(term)) > np.abs(rate[1:] * np.diff(clock)) / DAY + _DRIFT_STEP
    zero_time = table.stated("drift zero time")
    is_reset &= (rate[1:] == rate[:-1]) & (zero_time[1:] == zero_time[:-1])
    labels = np.array(["", *(f"{each:.3f}" for each in term[1:][is_reset])], dtype=object)
    return labels[np.cumsum(np.append(False, is_reset))]
