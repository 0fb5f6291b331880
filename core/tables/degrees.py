"""Longitude and latitude together: their packing and their signs, and the checks of both."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import IsogalError
from ..progress import Progress
from .columns import Column
from .guessing import Parts
from .names import axis_of, words
from .options import TableOptions
from .packed import fitting_notations, has_sexagesimal_decimals, is_named_packed, unpacked
from .positions import Coordinate, read_degrees
from .wording import quoted

# An S after minutes, as in “D M S” or “DDMMSS.S”, is seconds.
_NEGATIVE_NAME = re.compile(r"\b(?:w|west|south|(?<!\bm )(?<!mm )(?<!ss )s)\b")
_IS_SET = {"west": "`west` is set", "south": "`south` is set"}
_TIME = re.compile(r"\d\d:\d\d:[\d.]+")


def read_position(
    columns: Sequence[Column], axes: tuple[Parts, Parts], options: TableOptions, progress: Progress
) -> tuple[Coordinate, Coordinate]:
    x, y = (read_degrees(columns, parts, progress) for parts in axes)
    x_column, y_column = columns[x.parts[0]], columns[y.parts[0]]
    if options.packed_angles:
        longitude, latitude = unpacked(x.values, y.values, options.packed_angles)
        row = np.argmax(np.isfinite(latitude))
        progress.note(
            f"Read the angles as {options.packed_angles}: a latitude of {y.values[row]:.12g} "
            f"is {latitude[row]:.6f}°."
        )
        x, y = replace(x, values=longitude), replace(y, values=latitude)
    else:
        _check_not_packed(x, y, (x_column, y_column), progress)
        _warn_if_stored_as_times(x, y, (x_column, y_column), progress)
    x = _signed(x, x_column.name, "west" if options.west else "", progress)
    # An o in the latitude's name too is a degree sign.
    is_ambiguous = words(x_column.name).count("o") > words(y_column.name).count("o")
    if is_ambiguous and not (x.hemispheres or (x.values < 0).any()):
        raise IsogalError(
            f"The O in {quoted(x_column.name)} may mean west (oeste) or east (Ost). "
            "Write W or E instead, in the file or in `column_names`."
        )
    return x, _signed(y, y_column.name, "south" if options.south else "", progress)


def _check_not_packed(
    x: Coordinate, y: Coordinate, pair: Sequence[Column], progress: Progress
) -> None:
    axes = [axis.name for column in pair if (axis := axis_of(column.name))]
    known = np.isfinite(x.values) & np.isfinite(y.values)
    if len(x.parts) > 1 or not known.any():
        return
    size = np.median(np.maximum(np.abs(x.values), np.abs(y.values))[known])
    too_large = axes == ["longitude", "latitude"] and size > 360
    # A name may also describe angles that are written with marks or spaces.
    is_named = any(is_named_packed(c.name) and np.isfinite(c.numbers).any() for c in pair)
    if too_large or is_named:
        fitting = " or ".join(fitting_notations(x.values, y.values))
        raise IsogalError(
            f"{quoted(pair[0].name)} and {quoted(pair[1].name)} do not hold decimal degrees. "
            + (
                f"They fit packed angles: set `packed_angles` to {fitting}."
                if fitting
                else "They fit no packed angles that `packed_angles` reads. If they are scaled, "
                "convert them to degrees; if projected, set `crs`, `x_column` and `y_column`."
            )
        )
    if has_sexagesimal_decimals(x.values) and has_sexagesimal_decimals(y.values):
        progress.warn(
            "The coordinates were read as decimal degrees, but their decimals look like minutes "
            "and seconds. If they are, set `packed_angles` to DD.MMSS."
        )


def _warn_if_stored_as_times(
    x: Coordinate, y: Coordinate, pair: Sequence[Column], progress: Progress
) -> None:
    """A spreadsheet stores 34:12.5 as 0:34:12.5, which is a sixtieth of the angle."""
    are_times = (
        column.text and any(map(_TIME.fullmatch, column.text)) and not (axis.values > most).any()
        for axis, column, most in zip((x, y), pair, (360 / 60, 90 / 60))
    )
    if all(are_times):
        progress.warn(
            "The stations all lie at sea in the Gulf of Guinea. If their angles were typed into a "
            "spreadsheet as degrees and minutes, such as 34:12.5, it took them for minutes and "
            "seconds and the positions are wrong: type them as 34°12.5' instead."
        )


def _signed(axis: Coordinate, name: str, told: str, progress: Progress) -> Coordinate:
    """Negative where the options, or else the column's name, say west or south."""
    has_signs = bool(axis.hemispheres) or bool((axis.values < 0).any())
    if told and has_signs and (axis.values > 0).any():
        raise IsogalError(
            f"{_IS_SET[told]}, but {quoted(name)} has signs or letters of its own, and "
            f"not all say {told}. Leave `west` and `south` off, or correct the file."
        )
    if has_signs:
        return axis
    if told:
        progress.note(f"Made {quoted(name)} negative, as {_IS_SET[told]}.")
    elif _NEGATIVE_NAME.search(" ".join(words(name))):
        progress.warn(f"Made {quoted(name)} negative, as its name says south or west.")
    else:
        return axis
    return replace(axis, values=-axis.values)
