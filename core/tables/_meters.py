"""Which gravimeter wrote a file, and where it says that each reading was made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..progress import Progress
from ._burris import burris_separator, read_burris
from ._meter_table import MeterTable
from ._scintrex import read_scintrex, scintrex_kind
from .columns import Column
from .coordinates import CoordinateFinder
from .decoding import Line
from .delimited import Lines
from .names import axis_of
from .options import TableOptions
from .positions import Coordinate
from .wording import on_lines

# Each kind of file's names for longitude, latitude and elevation.
GPS_COLUMNS = (("LonGPS", "GPSLong"), ("LatGPS", "GPSLat"), ("ElevGPS", "GPSOrthHgt"))
TYPED_COLUMNS = (
    ("LonUser", "Longitude", "LONG"),
    ("LatUser", "Latitude", "LAT"),
    ("ElevUser", "Elevation"),
)


def read_meter_table(head: Sequence[Line], lines: Lines, progress: Progress) -> MeterTable | None:
    """None if no meter wrote the file that begins with `head`."""
    if kind := scintrex_kind(head):
        return read_scintrex(kind, lines(progress), progress)
    if separator := burris_separator(head):
        return read_burris(separator, lines(progress), progress)
    return None


def meter_coordinates(
    table: MeterTable, columns: Sequence[Column], options: TableOptions, progress: Progress
) -> tuple[Coordinate, Coordinate]:
    """As told or as named; or else by the meter's GPS, and as typed where that had no fix."""
    gps, typed = position(table, GPS_COLUMNS), position(table, TYPED_COLUMNS)
    has_fix, is_typed = np.isfinite(gps[0]), np.isfinite(typed[0])
    axes = [axis_of(name) for name in table.header if name not in ("LonGPS", "LonUser")]
    is_named = any(axis and axis.name == "longitude" for axis in axes)
    is_told = options.x_column or options.y_column or options.geographic is False
    if is_told or is_named or not (has_fix | is_typed).any():
        return CoordinateFinder(columns, options, progress).find(may_be_gravsoft=False)
    chosen = GPS_COLUMNS if has_fix.any() else TYPED_COLUMNS
    numbers = [table.names.index(table.find(*names)) + 1 for names in chosen[:2]]
    options = replace(options, x_column=numbers[0], y_column=numbers[1])
    x, y = CoordinateFinder(columns, options, progress).find(may_be_gravsoft=False)
    lacking = ~has_fix & is_typed
    if not (has_fix.any() and lacking.any()):
        return x, y
    progress.warn(
        f"The meter's GPS had no fix on {on_lines(table.rows.line_numbers[lacking])}. Took the "
        "position that was typed into the meter there, which may be an earlier station's."
    )
    return (
        replace(x, values=np.where(lacking, typed[0], x.values)),
        replace(y, values=np.where(lacking, typed[1], y.values)),
    )


def position(table: MeterTable, columns: Sequence[Sequence[str]]) -> Floats:
    """Rows of longitude, latitude and elevation. Meters write 0, 0 where they have none."""
    return located(np.array([table.numbers(*names) for names in columns]))


def located(place: Floats) -> Floats:
    longitude, latitude = np.abs(place[:2])
    return np.where(
        (longitude <= 360) & (latitude <= 90) & (longitude + latitude > 0), place, np.nan
    )
