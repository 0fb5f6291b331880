"""The readings of a ZLS Burris meter: its dial's value, plus the feedback and the corrections."""

from __future__ import annotations

import numpy as np

from ..progress import Progress
from ..tables._dates import clock_seconds, for_each
from ..tables._meter_table import MeterTable
from ..tables._meters import TYPED_COLUMNS, position
from ._date_order import with_dates
from ._file_readings import FileReadings, file_readings, sensor_heights


def burris_readings(table: MeterTable, progress: Progress) -> FileReadings:
    place, tide = position(table, TYPED_COLUMNS), table.numbers("tide")
    found = file_readings(
        table,
        meter=table.cells("meter"),
        station=table.cells("station"),
        clock=for_each(clock_seconds, table.cells("time")),
        gravity=table.numbers("gravity") - (tide if _holds_tide(table) else 0.0),
        meter_tide=tide,
        sensor_height=sensor_heights(table.numbers("height"), "height", progress),
        dial=table.numbers("dial"),
        longitude=place[0],
        latitude=place[1],
        elevation=place[2],
        typed_longitude=place[0],
        typed_latitude=place[1],
    )
    return with_dates(found, table.cells("date"))


def _holds_tide(table: MeterTable) -> bool:
    """It does, unless the gravity less all other terms stays the same while the tide changes."""
    others = sum(table.numbers(name) for name in ("feedback", "level", "temperature"))
    rest, tide = np.diff(table.numbers("gravity") - others), np.diff(table.numbers("tide"))
    telling = (np.diff(table.numbers("dial")) == 0) & (np.abs(tide) > 0.004)
    return 2 * np.sum(telling & (np.abs(rest) < np.abs(tide) / 3)) <= telling.sum()
