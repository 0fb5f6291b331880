"""What the user may tell the importer. Whatever is left as None is recognised from the file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..stations import Region


@dataclass(frozen=True)
class TableOptions:
    """Settings for a file that is ambiguous. Whatever is None is recognised from the file.

    Parameters
    ----------
    geographic : bool, optional
        Whether the CRS counts in degrees. With None, only degrees will do. The `crs` of
        `read_station_table` sets this and `area`.
    area : sequence of float, optional
        Where the CRS is meant to be used: west, south, east, north, in its own coordinates.
    x_column, y_column : str or int, optional
        A name, a number from 1, or columns of degrees, minutes and seconds joined by "+".
    separator : str, optional
        What parts the cells; " " stands for any run of spaces and tabs.
    decimal_mark : {".", ","}, optional
        Settles values such as 1,234.
    encoding : str, optional
        Such as "utf-8" or "cp1250".
    header_line : int, optional
        The line of the names, counted from 1; 0 where there is no header.
    column_names : sequence of str, optional
        One for each column, to replace the file's own or supply them.
    dummies : sequence of str or float, optional
        The values that mean no data. They replace the usual ones, such as -9999.
    skip_bad_lines : bool
        Leave out rows with too many or too few cells, which otherwise stop the import.
    sheet : str or int, optional
        A workbook's sheet, by its name or its number from 1.
    packed_angles : {"DDMM.mm", "DDMMSS.ss", "DD.MMSS"}, optional
        How degrees, minutes and seconds are packed into one number.
    west, south : bool
        Whether longitudes, and latitudes, without signs are negative.
    """

    geographic: bool | None = None
    area: Region | None = None
    x_column: str | int | None = None
    y_column: str | int | None = None
    separator: str | None = None
    decimal_mark: str | None = None
    encoding: str | None = None
    header_line: int | None = None
    column_names: Sequence[str] | None = None
    dummies: Sequence[str | float] | None = None
    skip_bad_lines: bool = False
    sheet: str | int | None = None
    packed_angles: str | None = None
    west: bool = False
    south: bool = False

    def __post_init__(self) -> None:
        """Numbers are kept as text, lists as tuples."""
        for name in ("x_column", "y_column", "sheet"):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, str(given))
        for name in ("column_names", "dummies"):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(
                    self, name, tuple(map(str, given if np.ndim(given) else [given]))
                )
        if self.area is not None:
            object.__setattr__(self, "area", Region(*self.area))
