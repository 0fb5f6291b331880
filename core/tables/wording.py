"""How the importer's messages point at places in a file."""

from __future__ import annotations

from collections.abc import Sequence

from .. import wording
from ..arrays import Indices

NAME_THE_COLUMNS = "Give their names or numbers in `x_column` and `y_column`."
_SHOWN = 8
_LONGEST = 70  # characters


def on_lines(numbers: Sequence[int] | Indices) -> str:
    if len(numbers) == 1:
        return f"line {numbers[0]}"
    more = ", …" if len(numbers) > _SHOWN else ""
    return f"{len(numbers):,} lines ({', '.join(map(str, numbers[:_SHOWN]))}{more})"


def quoted(text: str) -> str:
    return f"“{_printable(text)}”"


def listed(names: Sequence[str], shown: int = _SHOWN) -> str:
    """The core's usual list, for names that come straight from a file and may hold anything."""
    return wording.listed([*map(_printable, names)], shown)


def column_listing(names: Sequence[str]) -> str:
    numbered = (f"{number} {quoted(name)}" for number, name in enumerate(names[:30], 1))
    return f"The columns are {', '.join(numbered)}."


def joined_numbers(indices: Sequence[int]) -> str:
    """Columns as `x_column` and `y_column` take them."""
    return "+".join(str(index + 1) for index in indices)


def _printable(text: str) -> str:
    """On one line, and cut short if it is long."""
    text = " ".join(text.split())
    shown = "".join(letter if letter.isprintable() else "?" for letter in text[:_LONGEST])
    return shown if len(text) <= _LONGEST else f"{shown}…"
