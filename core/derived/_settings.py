"""What a transform's rasters and record say of its height, or of its polynomial's order."""

from __future__ import annotations

from typing import Any

from ..record import _tags as tags
from .transforms import Transform


def setting_tags(height: float, order: int | None) -> dict[str, str]:
    return {tags.ORDER: str(order)} if order else {tags.HEIGHT: f"{height:.10g}"}


def recorded_settings(kind: Transform, height: float, order: int | None) -> dict[str, Any]:
    return {"transform": kind.name.lower(), **({"order": order} if order else {"height": height})}
