"""Coordinates that no name points to: a guess that is announced, or a refusal with the cure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import IsogalError
from ..progress import Progress
from .axis_order import share_inside, why_longitude
from .columns import Column
from .guessing import (
    Parts,
    degree_pairs,
    has_fine_decimals,
    metre_pairs,
    sexagesimal_groups,
    widened,
)
from .options import TableOptions
from .positions import Coordinate, read_degrees
from .wording import NAME_THE_COLUMNS, column_listing, joined_numbers

UNSIGNED = "If west or south has no minus sign, say so in `west` or `south`."


@dataclass(frozen=True, eq=False)
class Guesser:
    columns: Sequence[Column]
    options: TableOptions
    progress: Progress

    def degrees(self, may_be_gravsoft: bool) -> tuple[Parts, Parts]:
        pairs = [] if self.options.packed_angles else degree_pairs(self.columns)
        groups = sexagesimal_groups(self.columns)
        # The last minutes and the height beside them can pass for a pair.
        if groups and (not pairs or pairs[0][0] == groups[1][-1]):
            raise self._in_parts(*groups)
        one, two = self._only(
            pairs,
            "look like a survey's longitudes and latitudes. If they are projected, set `crs`; if "
            "packed, as in DDMM.mm, set `packed_angles`",
        )
        if found := self._ordered(one, two):
            return self._announced(*found)
        if may_be_gravsoft and one == (1,) and all(map(has_fine_decimals, self.columns[1:3])):
            return self._announced(
                two, one, "as in a GRAVSOFT point list (id, latitude, longitude)"
            )
        raise IsogalError(
            f"Columns {joined_numbers(one)} and {joined_numbers(two)} hold degrees, but nothing "
            f"tells which is the latitude. {_either_order(one, two)}"
        )

    def metres(self) -> tuple[Parts, Parts]:
        area = self.options.area
        one, two = self._only(
            metre_pairs(self.columns, area), "look like a survey that lies where the CRS is used"
        )
        x, y = self.columns[one[0]].numbers, self.columns[two[0]].numbers
        if share_inside(y, x, widened(area)) > 0.5 > share_inside(x, y, widened(area)) or (
            share_inside(y, x, area) > 0.5 > share_inside(x, y, area)
        ):
            return self._announced(two, one, "since only that order lies where the CRS is used")
        return self._announced(one, two, "as the only two that look like coordinates")

    def _only(self, pairs: Sequence[Parts], sought: str) -> tuple[Parts, Parts]:
        cure = f"{NAME_THE_COLUMNS} {column_listing([column.name for column in self.columns])}"
        if not pairs:
            raise IsogalError(
                "The file seems to have no positions: no columns are named as coordinates, and "
                f"none {sought}. A meter's readings must first be joined to their positions. Does "
                f"it have coordinate columns? {cure}"
            )
        if len(pairs) > 1:
            choices = ", or ".join(f"{one + 1} and {two + 1}" for one, two in pairs)
            raise IsogalError(f"The coordinates may be in columns {choices}. {cure}")
        return pairs[0][:1], pairs[0][1:]

    def _ordered(self, one: Parts, two: Parts) -> tuple[Parts, Parts, str] | None:
        first, second = (self._read(parts) for parts in (one, two))
        # Without their signs, the values do not show where the stations are.
        area = None if self.options.west or self.options.south else self.options.area
        for x, y in ((first, second), (second, first)):
            if reason := why_longitude(x, y, self.columns, area):
                return x.parts, y.parts, reason
        return None

    def _read(self, parts: Parts) -> Coordinate:
        return read_degrees(self.columns, parts, self.progress.quiet())

    def _in_parts(self, one: Parts, two: Parts) -> IsogalError:
        found = self._ordered(one, two)
        cure = f"If so, {set_columns(*found[:2])}." if found else _either_order(one, two)
        return IsogalError(
            f"The coordinates are not named, but columns {one[0] + 1} to {two[-1] + 1} look like "
            f"degrees with their minutes{' and seconds' * (len(one) > 2)}. {cure} {UNSIGNED}"
        )

    def _announced(self, x: Parts, y: Parts, reason: str) -> tuple[Parts, Parts]:
        is_projected = self.options.geographic is False
        across, up = ("easting", "northing") if is_projected else ("longitude", "latitude")
        self.progress.warn(
            f"The coordinates are not named. Took column {x[0] + 1} as {across} and column "
            f"{y[0] + 1} as {up}, {reason}. If that is wrong, set `x_column` and `y_column`."
        )
        return x, y


def set_columns(x: Parts, y: Parts) -> str:
    return f"set `x_column` to {joined_numbers(x)} and `y_column` to {joined_numbers(y)}"


def _either_order(one: Parts, two: Parts) -> str:
    return (
        f"If latitude comes first, {set_columns(two, one)}; "
        f"if longitude does, {set_columns(one, two)}."
    )
