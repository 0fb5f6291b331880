"""The mathematics of Isogal, on numpy arrays and without QGIS.

Names load on first use, so that importing this package costs QGIS's start-up nothing.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

_HOMES = {
    "Cancelled": "errors",
    "IsogalError": "errors",
    "Points": "stations",
    "Prediction": "estimates",
    "Progress": "progress",
    "Quantiles": "quantiles",
    "Stations": "stations",
    "Surface": "surface",
    "fit": "surface",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
