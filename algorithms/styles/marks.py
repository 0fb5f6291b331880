"""Tell the layers and groups that we put in a project from the user's own."""

from __future__ import annotations

from typing import Any

RANK = "isogal/rank"  # of a node in the layer panel; a group of ours has 0
_KIND = "isogal/kind"


def mark(layer: Any, kind: str) -> None:
    layer.setCustomProperty(_KIND, f"{kind} {layer.id()}")  # A duplicate gets another id.


def is_marked(layer: Any, kind: str) -> bool:
    return bool(layer.customProperty(_KIND) == f"{kind} {layer.id()}")
