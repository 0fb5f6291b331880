"""The fields of the contours' and the zones' layers. NaN and masked entries stand for NULL."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .lines import Line
from .zones import Zone


def line_columns(lines: Sequence[Line], has_errors: bool = True) -> dict[str, Any]:
    return {
        "level": _column(lines, "level", float),
        "label": _column(lines, "label", str),
        "is_index": _column(lines, "is_index", bool),
        "pos_err_m": np.ma.array(_column(lines, "position_error", float), mask=not has_errors),
        "reliable": np.ma.array(_column(lines, "is_reliable", bool), mask=not has_errors),
    }


def zone_columns(zones: Sequence[Zone], confidence: float | None) -> dict[str, Any]:
    return {
        "level": _column(zones, "level", float),
        "confidence": np.full(len(zones), confidence, float),
        "width_m": _column(zones, "width", float),
    }


def _column(shapes: Sequence[Line | Zone], attribute: str, kind: type) -> Any:
    return np.array([getattr(shape, attribute) for shape in shapes], kind)
