"""The order of a dialog's advanced parameters: what any map may need, before what few do."""

from __future__ import annotations

from typing import Any

_FIRST = ("EXTENT", "MASK", "TARGET_CRS", "NAME_FIELD")
_LAST = (
    *("NEIGHBOURS", "QUADRANTS", "POWER", "WEIGHTS", "KERNEL", "BANDWIDTH"),
    *("COVARIANCE", "SIGNAL_VARIANCE", "HALF_LENGTH"),
)


def in_dialog_order(definitions: list[Any]) -> list[Any]:
    """Plain inputs, advanced ones, then outputs; otherwise as they were declared."""
    return sorted(definitions, key=_rank)


def _rank(definition: Any) -> tuple[int, int]:
    if not hasattr(definition, "isDestination") or definition.isDestination():
        return 4, 0
    if not definition.flags() & definition.Flag.FlagAdvanced:
        return 0, 0
    if definition.name() in _FIRST:
        return 1, _FIRST.index(definition.name())
    return 3 if definition.name() in _LAST else 2, 0
