"""Which columns hold the coordinates: as told, by their names, or by their values."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import IsogalError
from ..progress import Progress
from .axis_order import share_inside, why_longitude
from .columns import Column
from .names import axis_of
from .options import TableOptions
from .positions import Coordinate, holds_angles, read_degrees, with_subdivisions
from .wording import quoted

Pair = tuple[Coordinate, Coordinate]

_DEGREES, _METRES = ("longitude", "latitude"), ("easting", "northing")
_CURE = "Give their names or numbers in X_COLUMN and Y_COLUMN."
# Smaller values are as likely heights, readings or station numbers.
_LEAST_MAP_COORDINATE = 10_000.0


@dataclass(frozen=True, eq=False)
class CoordinateFinder:
    columns: Sequence[Column]
    options: TableOptions
    progress: Progress

    def find(self, may_be_gravsoft: bool) -> Pair:
        told = (self.options.x_column, self.options.y_column)
        x, y = (self._told(spec) if spec else None for spec in told)
        # A header's x and y may be degrees, but its longitude is never metres.
        for axes in (_DEGREES, _METRES) if self._in_degrees else (_METRES,):
            if not (x and y) and (x or self._named(axes[0])) and (y or self._named(axes[1])):
                x, y = x or self._only(axes[0]), y or self._only(axes[1])
        if x and y:
            return self._read(x), self._read(y)
        if x or y:
            raise IsogalError(f"Only one of the two coordinates is known. {_CURE} {self._listing}")
        if all(map(self._named, _DEGREES)):
            raise IsogalError(
                "The file has longitudes and latitudes, but CRS is projected. Set CRS to the "
                "system that the file is in, such as EPSG:4326; the layer can be reprojected later."
            )
        return (
            self._unnamed_degrees(may_be_gravsoft) if self._in_degrees else self._unnamed_metres()
        )

    @property
    def _in_degrees(self) -> bool:
        return self.options.geographic is not False

    @property
    def _listing(self) -> str:
        names = (f"{number} {quoted(c.name)}" for number, c in enumerate(self.columns[:30], 1))
        return f"The columns are {', '.join(names)}."

    def _read(self, parts: tuple[int, ...]) -> Coordinate:
        if self._in_degrees:
            return read_degrees(self.columns, parts, self.progress)
        return Coordinate(parts[:1], self.columns[parts[0]].numbers)

    def _told(self, spec: str) -> tuple[int, ...]:
        names = [column.name.casefold() for column in self.columns]
        spec = " ".join(spec.split()).casefold()
        parts = []
        for part in [spec] if spec in names else [each.strip() for each in spec.split("+")[:3]]:
            numbered = re.fullmatch(r"(?:(?:column|field|col)[_ ]?)?([0-9]{1,6})", part)
            if part not in names and not (numbered and 1 <= int(numbered[1]) <= len(names)):
                raise IsogalError(f"There is no column {quoted(part)}. {self._listing} {_CURE}")
            parts.append(
                int(numbered[1]) - 1 if numbered and part not in names else names.index(part)
            )
        if len(parts) == 1 and self.columns[parts[0]].kind != "real":
            return with_subdivisions(self.columns, parts[0])
        return tuple(parts)

    def _named(self, axis: str) -> list[int]:
        """The columns that are most surely named as this axis; text comes after numbers."""
        ranks = {
            index: (not (np.isfinite(column.numbers).any() or holds_angles(column)), found.rank)
            for index, column in enumerate(self.columns)
            if (found := axis_of(column.name)) and found.name == axis
            if column.text or np.isfinite(column.numbers).any()
        }
        return [index for index, rank in ranks.items() if rank == min(ranks.values())]

    def _only(self, axis: str) -> tuple[int, ...]:
        first, *others = self._named(axis)
        parts = with_subdivisions(self.columns, first)
        for other in (self.columns[index] for index in others if index not in parts):
            if not np.array_equal(other.numbers, self.columns[first].numbers, equal_nan=True):
                raise IsogalError(
                    f"Both {quoted(self.columns[first].name)} and {quoted(other.name)} may be the "
                    f"{axis}. Choose the coordinates that are in the CRS. {_CURE}"
                )
        return parts

    def _unnamed_degrees(self, may_be_gravsoft: bool) -> Pair:
        first, second = (self._read((index,)) for index in self._degree_columns())
        for x, y in ((first, second), (second, first)):
            if reason := why_longitude(x, y, self.columns, self.options.area):
                self._announce(x, y, reason)
                return x, y
        if may_be_gravsoft and first.parts == (1,):
            self._announce(second, first, "as in a GRAVSOFT point list (id, latitude, longitude)")
            return second, first
        one, two = first.parts[0] + 1, second.parts[0] + 1
        raise IsogalError(
            f"Columns {one} and {two} hold degrees, but nothing tells which is the latitude. "
            f"If latitude comes first, set X_COLUMN to {two} and Y_COLUMN to {one}; "
            f"if longitude does, set X_COLUMN to {one} and Y_COLUMN to {two}."
        )

    def _degree_columns(self) -> list[int]:
        """The first two neighbours written as angles, or else the first two with decimals."""
        angles = [i for i, column in enumerate(self.columns) if holds_angles(column)]
        reals = [i for i, c in enumerate(self.columns) if (c.numbers % 1 > 0).any()][:2]
        for pair in (angles[-2:], reals):
            are_neighbours = len(pair) == 2 and pair[1] - pair[0] == 1
            if are_neighbours and (pair is not reals or all(self._size(i) <= 360 for i in pair)):
                return pair
        raise IsogalError(
            "No columns are named as coordinates, or plainly hold longitude and latitude. "
            f"If the coordinates are projected, set CRS. {_CURE} {self._listing}"
        )

    def _size(self, index: int) -> float:
        numbers = self.columns[index].numbers
        known = np.abs(numbers[np.isfinite(numbers)])
        return float(np.median(known)) if len(known) else 0.0

    def _unnamed_metres(self) -> Pair:
        usable = [i for i, column in enumerate(self.columns) if _is_numbers(column)]
        # With three columns, none is to spare for a count of the stations.
        if len(usable) > 3:
            usable = [i for i in usable if not _counts_rows(self.columns[i])]
        neighbours = [(i, i + 1) for i in usable if i + 1 in usable]
        large = [p for p in neighbours if min(map(self._size, p)) > _LEAST_MAP_COORDINATE]
        for pair in large[:1] or [p for p in neighbours[:1] if p[0] == usable[0]]:
            x, y = self._read(pair[:1]), self._read(pair[1:])
            inside, swapped = (
                share_inside(a.values, b.values, self.options.area) for a, b in ((x, y), (y, x))
            )
            if swapped > 0.5 > inside:
                self._announce(y, x, "since only that order lies where the CRS is used")
                return y, x
            self._announce(x, y, "as the first two that can be coordinates")
            return x, y
        raise IsogalError(f"No columns are named as coordinates. {_CURE} {self._listing}")

    def _announce(self, x: Coordinate, y: Coordinate, reason: str) -> None:
        across, up = _DEGREES if self._in_degrees else _METRES
        self.progress.warn(
            f"The coordinates are not named. Took column {x.parts[0] + 1} as {across} and column "
            f"{y.parts[0] + 1} as {up}, {reason}. X_COLUMN and Y_COLUMN choose otherwise."
        )


def _is_numbers(column: Column) -> bool:
    return bool(np.isfinite(column.numbers).mean() > 0.5)


def _counts_rows(column: Column) -> bool:
    steps = np.diff(column.numbers)
    return column.kind == "integer" and len(steps) > 0 and bool(np.median(steps) == 1)
