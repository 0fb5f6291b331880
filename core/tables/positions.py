"""Coordinates from the chosen columns, in whatever notation they are written."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import IsogalError
from ..progress import Progress
from .cells import angle, packed_angle
from .columns import Column
from .names import is_subdivision
from .wording import quoted

_SAMPLE = 200


@dataclass(frozen=True, eq=False)
class Coordinate:
    """One axis. `parts` are the indices of its columns: degrees, minutes and seconds, or one."""

    parts: tuple[int, ...]
    values: Floats
    # The letters N, S, E and W that came with the values.
    hemispheres: frozenset[str] = frozenset()


def holds_angles(column: Column) -> bool:
    """Whether a column of text is mostly degrees with marks, minutes or letters."""
    sample = [cell for cell in (column.text or [])[:_SAMPLE] if cell]
    written = [cell for cell in sample if re.search(r"\d[^\dA-Za-z]|\dd\d+m", cell) and angle(cell)]
    return len(written) > len(sample) / 2


def with_subdivisions(columns: Sequence[Column], index: int) -> tuple[int, ...]:
    """The column, and those after it whose names say minutes and seconds."""
    parts = [index]
    for place, column in enumerate(columns[index + 1 : index + 3], 1):
        if not is_subdivision(column.name, place):
            break
        parts.append(index + place)
    return tuple(parts)


def read_degrees(
    columns: Sequence[Column], parts: tuple[int, ...], progress: Progress
) -> Coordinate:
    """Packed angles get their signs here, and stay packed."""
    first = columns[parts[0]]
    values, letters = _angles(first, progress)
    if len(parts) > 1:
        values = _sexagesimal(values, [columns[index] for index in parts[1:]])
        progress.note(f"Joined {quoted(first.name)} with its minutes or seconds.")
    beside = _hemisphere_column(columns[parts[-1] + 1 :])
    if beside is not None:
        letters = frozenset(beside) - {""}
        values = np.where(np.isin(beside, ["S", "W"]), -np.abs(values), values)
        progress.note(f"Took the sign of {quoted(first.name)} from the letters beside it.")
    return Coordinate(parts, values, letters)


def _angles(column: Column, progress: Progress) -> tuple[Floats, frozenset[str]]:
    values, letters = column.numbers.copy(), set()
    for row, cell in enumerate(column.text or []):
        if row % 5000 == 0:
            progress.check()
        if found := angle(cell) or packed_angle(cell):
            values[row] = found.degrees
            letters.add(found.hemisphere)
    if letters:
        progress.note(f"Read {quoted(column.name)} as degrees, minutes and seconds.")
    return values, frozenset(letters - {""})


def _sexagesimal(degrees: Floats, subdivisions: Sequence[Column]) -> Floats:
    # "-0" degrees keeps its sign bit, and some programs sign the minutes instead.
    total, negative = np.abs(degrees), np.signbit(degrees)
    for place, column in enumerate(subdivisions, 1):
        if (np.abs(column.numbers) > 60).any() or (degrees % 1 > 0).any():
            raise IsogalError(
                f"Column {quoted(column.name)} does not hold minutes or seconds of whole degrees. "
                "Name the coordinates in `x_column` and `y_column`."
            )
        total = total + np.abs(column.numbers) / 60**place
        negative |= column.numbers < 0
    return np.where(negative, -total, total)


def _hemisphere_column(following: Sequence[Column]) -> list[str] | None:
    letters = [cell.upper() for cell in (following[0].text or [])] if following else []
    found = set(letters) - {""}
    return letters if found and (found <= {"N", "S"} or found <= {"E", "W"}) else None
