"""Isogal: gravity grids and contours that say how wrong they are."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. The import waits so that `isogal.core` works without QGIS."""
    from .plugin import IsogalPlugin

    return IsogalPlugin()
