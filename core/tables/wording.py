"""How the importer's messages point at places in a file."""

from __future__ import annotations

from collections.abc import Sequence

from ..arrays import Indices

_SHOWN = 8


def on_lines(numbers: Sequence[int] | Indices) -> str:
    if len(numbers) == 1:
        return f"line {numbers[0]}"
    more = ", …" if len(numbers) > _SHOWN else ""
    return f"{len(numbers):,} lines ({', '.join(map(str, numbers[:_SHOWN]))}{more})"


def quoted(text: str) -> str:
    text = " ".join(text.split())
    return f"“{text}”" if len(text) <= 70 else f"“{text[:70]}…”"
