"""Stations as their owner knows them: by name, or else by feature id."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

Names = Any  # A run must get as far as saying that numpy is missing.
"""An array with, for each reading, a `StationName`, or its feature id where it has no name."""


@dataclass(frozen=True)
class StationName:
    """`feature` is given where several features have this name."""

    text: str
    feature: int | None = None

    def __str__(self) -> str:
        return f"“{self.text}”" + ("" if self.feature is None else f" ({named([self.feature])})")


def station_names(texts: Sequence[str], ids: Sequence[int]) -> list[StationName | int]:
    uses = Counter(dict(zip(ids, texts)).values())  # A multipoint's rows are one feature.
    return [
        StationName(text, feature if uses[text] > 1 else None) if text else feature
        for text, feature in zip(texts, ids)
    ]


def text_of(name: object) -> str | None:
    return name.text if isinstance(name, StationName) else None


def named(names: Sequence[Any], suffixes: Sequence[str] = (), unnamed: str = "feature") -> str:
    """Such as "features 7, 9" or "stations “A1”, feature 9", each with its suffix."""
    unnamed = next((name.noun for name in names if hasattr(name, "noun")), unnamed)
    has_names = any(map(text_of, names))
    items = [
        f"{unnamed} {name}{suffix}" if has_names and not text_of(name) else f"{name}{suffix}"
        for name, suffix in zip(names, suffixes or [""] * len(names))
    ]
    return (
        f"{'station' if has_names else unnamed}{'s' if len(names) > 1 else ''} {', '.join(items)}"
    )
