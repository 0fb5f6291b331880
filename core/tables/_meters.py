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
from .decoding import Line
from .delimited import Lines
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


def with_position_columns(table: MeterTable, options: TableOptions) -> TableOptions:
    """The options with the columns of the meter's GPS, or else of the position typed into it."""
    for columns in (GPS_COLUMNS, TYPED_COLUMNS):
        if np.isfinite(position(table, columns)[0]).any():
            x, y = (table.names.index(table.find(*names)) + 1 for names in columns[:2])
            return replace(options, x_column=x, y_column=y)
    return options


def with_typed_positions(
    table: MeterTable, x: Coordinate, y: Coordinate, progress: Progress
) -> tuple[Coordinate, Coordinate]:
    """Rows without a GPS fix, in a file whose other rows have one, take the typed position."""
    gps, typed = position(table, GPS_COLUMNS), position(table, TYPED_COLUMNS)
    lacking = np.isnan(gps[0]) & np.isfinite(typed[0])
    if np.isnan(gps[0]).all() or not lacking.any():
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
