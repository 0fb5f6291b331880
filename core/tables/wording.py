"""How the importer's messages point at places in a file."""

from __future__ import annotations

from collections.abc import Sequence

from ..arrays import Indices

NAME_THE_COLUMNS = "Give their names or numbers in `x_column` and `y_column`."
_SHOWN = 8


def on_lines(numbers: Sequence[int] | Indices) -> str:
    if len(numbers) == 1:
        return f"line {numbers[0]}"
    more = ", …" if len(numbers) > _SHOWN else ""
    return f"{len(numbers):,} lines ({', '.join(map(str, numbers[:_SHOWN]))}{more})"


def quoted(text: str) -> str:
    text = " ".join(text.split())
    shown = "".join(letter if letter.isprintable() else "?" for letter in text[:70])
    return f"“{shown}”" if len(text) <= 70 else f"“{shown}…”"


def listed(names: Sequence[str], shown: int = _SHOWN) -> str:
    return ", ".join(map(quoted, names[:shown])) + (", …" if len(names) > shown else "")


def column_listing(names: Sequence[str]) -> str:
    numbered = (f"{number} {quoted(name)}" for number, name in enumerate(names[:30], 1))
    return f"The columns are {', '.join(numbered)}."


def joined_numbers(indices: Sequence[int]) -> str:
    """Columns as `x_column` and `y_column` take them."""
    return "+".join(str(index + 1) for index in indices)
