"""What the user may tell the importer. Whatever is left as None is recognised from the file."""

from __future__ import annotations

from dataclasses import dataclass

from ..stations import Region


@dataclass(frozen=True)
class TableOptions:
    """Messages call these by the upper-case names of the Processing parameters."""

    # Whether the CRS counts in degrees. None where no CRS was given: only degrees will then do.
    geographic: bool | None = None
    # Where the CRS is meant to be used, in its own coordinates.
    area: Region | None = None
    # A name, a number from 1, or columns of degrees, minutes and seconds joined by "+".
    x_column: str | None = None
    y_column: str | None = None
    # " " stands for any run of spaces and tabs.
    separator: str | None = None
    decimal_mark: str | None = None
    encoding: str | None = None
    # Counted from 1; 0 where there is no header.
    header_line: int | None = None
    column_names: tuple[str, ...] | None = None
    # Replace the usual dummy numbers.
    dummies: tuple[str, ...] | None = None
    skip_bad_lines: bool = False
    # A workbook's sheet, by its name or its number from 1.
    sheet: str | None = None
    # "DDMM.mm", "DDMMSS.ss" or "DD.MMSS".
    packed_angles: str | None = None
    # HEMISPHERES: whether longitudes and latitudes without signs are negative.
    west: bool = False
    south: bool = False
