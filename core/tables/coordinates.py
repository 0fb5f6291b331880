"""Which columns hold the coordinates: as told, by their names, or by their values."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import IsogalError
from ..progress import Progress
from .columns import Column
from .degrees import read_position
from .guessing import Parts, is_sexagesimal, size
from .names import axis_of
from .options import TableOptions
from .positions import Coordinate, holds_angles, with_subdivisions
from .unnamed import UNSIGNED, Guesser, set_columns
from .wording import NAME_THE_COLUMNS, column_listing, listed, quoted

Pair = tuple[Coordinate, Coordinate]

_DEGREES, _METRES = ("longitude", "latitude"), ("easting", "northing")


@dataclass(frozen=True, eq=False)
class CoordinateFinder:
    columns: Sequence[Column]
    options: TableOptions
    progress: Progress

    def find(self, may_be_gravsoft: bool) -> Pair:
        options = self.options
        if not self._in_degrees and (options.packed_angles or options.west or options.south):
            raise IsogalError(
                "`packed_angles`, `west` and `south` are for degrees, but `crs` is projected. "
                "Leave them unset, or set `crs` to the system that the file is in, such as "
                "EPSG:4326."
            )
        x, y = self._parts(may_be_gravsoft)
        if self._in_degrees:
            return read_position(self.columns, (x, y), options, self.progress)
        return self._metres(x), self._metres(y)

    def _parts(self, may_be_gravsoft: bool) -> tuple[Parts, Parts]:
        told = (self.options.x_column, self.options.y_column)
        x, y = (self._told(str(spec)) if spec else None for spec in told)
        if self.options.geographic is None and not (x or y):
            self._check_for_symbols()
        # A header's x and y may be degrees, but its longitude is never metres.
        for axes in (_DEGREES, _METRES) if self._in_degrees else (_METRES,):
            if not (x and y) and (x or self._named(axes[0])) and (y or self._named(axes[1])):
                x, y = x or self._only(axes[0]), y or self._only(axes[1])
        if x and y:
            if self._in_degrees and not all(told):
                self._check_for_minutes(x, y)
            return x, y
        if x or y:
            raise IsogalError(
                f"Only one of the two coordinates is known. {NAME_THE_COLUMNS} {self._listing}"
            )
        if all(map(self._named, _DEGREES)):
            raise IsogalError(
                "The file has longitudes and latitudes, but `crs` is projected. Set `crs` to the "
                "system that the file is in, such as EPSG:4326; the stations can be "
                "reprojected later."
            )
        guesser = Guesser(self.columns, self.options, self.progress)
        return guesser.degrees(may_be_gravsoft) if self._in_degrees else guesser.metres()

    @property
    def _in_degrees(self) -> bool:
        return self.options.geographic is not False

    @property
    def _listing(self) -> str:
        return column_listing([column.name for column in self.columns])

    def _metres(self, parts: Parts) -> Coordinate:
        return Coordinate(parts[:1], self.columns[parts[0]].numbers)

    def _told(self, spec: str) -> Parts:
        names = [column.name.casefold() for column in self.columns]
        spec = " ".join(spec.split()).casefold()
        parts = []
        for part in [spec] if spec in names else [each.strip() for each in spec.split("+")[:3]]:
            numbered = re.fullmatch(r"(?:(?:column|field|col)[_ ]?)?([0-9]{1,6})", part)
            if part not in names and not (numbered and 1 <= int(numbered[1]) <= len(names)):
                raise IsogalError(
                    f"There is no column {quoted(part)}. {self._listing} {NAME_THE_COLUMNS}"
                )
            parts.append(
                int(numbered[1]) - 1 if numbered and part not in names else names.index(part)
            )
        if len(parts) == 1 and self.columns[parts[0]].kind != "real":
            return with_subdivisions(self.columns, parts[0])
        return tuple(parts)

    def _named(self, axis: str) -> list[int]:
        """The columns that are most surely named as this axis."""
        ranks = {
            index: (*self._misfits(column), found.rank)
            for index, column in enumerate(self.columns)
            if (found := axis_of(column.name)) and found.name == axis
            if column.text or np.isfinite(column.numbers).any()
        }
        return [index for index, rank in ranks.items() if rank == min(ranks.values())]

    def _misfits(self, column: Column) -> tuple[bool, bool]:
        """Whether the column is plain text, and whether its size belies the CRS's unit."""
        is_text = not (np.isfinite(column.numbers).any() or holds_angles(column))
        if self._in_degrees:
            return is_text, size(column) > 360 and not self.options.packed_angles
        return is_text, size(column) <= 360 and self.options.area is not None

    def _only(self, axis: str) -> Parts:
        first, *others = self._named(axis)
        parts = with_subdivisions(self.columns, first)
        for other in (self.columns[index] for index in others if index not in parts):
            if not np.array_equal(other.numbers, self.columns[first].numbers, equal_nan=True):
                raise IsogalError(
                    f"Both {quoted(self.columns[first].name)} and {quoted(other.name)} may be the "
                    f"{axis}. Choose the coordinates that are in the CRS. {NAME_THE_COLUMNS}"
                )
        return parts

    def _check_for_symbols(self) -> None:
        """Beside an easting and a northing, a phi and a lambda need not be a position."""
        named = [self._named(axis) for axis in (*_DEGREES, *_METRES)]
        if not all(named):
            return
        names = [self.columns[indices[0]].name for indices in named]
        if any(axis.rank > 1 for axis in map(axis_of, names[:2]) if axis):
            raise IsogalError(
                f"No CRS is given, so the coordinates may be {listed(names[2:])} or "
                f"{listed(names[:2])}. Set `crs` to the system that the file is in."
            )

    def _check_for_minutes(self, x: Parts, y: Parts) -> None:
        """One name may span the columns of degrees, minutes and seconds, as in merged cells."""
        gap = abs(x[0] - y[0])
        for length in (3, 2) if len(x) == len(y) == 1 else ():
            groups = [tuple(range(parts[0], parts[0] + length)) for parts in (x, y)]
            if gap >= length and all(is_sexagesimal(self.columns, group) for group in groups):
                raise IsogalError(
                    f"{quoted(self.columns[x[0]].name)} and {quoted(self.columns[y[0]].name)} hold "
                    "whole degrees, and the columns after them look like their minutes. If they "
                    f"are, {set_columns(*groups)}; if not, {set_columns(x, y)}. {UNSIGNED}"
                )
