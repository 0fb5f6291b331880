"""The mathematics of Isogal, on numpy arrays and without QGIS.

Names load on first use, so that importing this package costs QGIS's start-up nothing.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

_HOMES = {
    "Cancelled": "errors",
    "IsogalError": "errors",
    "IsogalWarning": "errors",
    "Points": "stations",
    "Stations": "stations",
    "Prediction": "estimates",
    "Progress": "progress",
    "Quantiles": "quantiles",
    "Surface": "surface",
    "fit": "surface",
    "GroundFrame": "ground",
    "Automatic": "methods.automatic",
    "WeightedMean": "methods.weighted_mean",
    "RankWeights": "methods.rank_weights",
    "PlainMean": "methods.rank_weights",
    "NearestStation": "methods.rank_weights",
    "Kernel": "methods.kernel",
    "Triangle": "methods.triangle",
    "Collocation": "methods.collocation",
    "compare": "comparison.run",
    "sweep": "comparison.settings",
    "grid": "gridding",
    "Grid": "gridding",
    "GridSpec": "gridding",
    "grid_tiles": "gridding",
    "lay_out": "gridding",
    "contours": "isolines.arrays",
    "Contours": "isolines.arrays",
    "transform": "derived.arrays",
    "transforms": "derived.arrays",
    "Transform": "derived.transforms",
    "Transformed": "derived.arrays",
    "simulate": "derived.arrays",
    "exceedance": "derived.probability",
    "infill": "infilling",
    "validate": "validation.result",
    "write_report": "report.arrays",
    "find_blunders": "validation.blunders",
    "LeaveOneOut": "validation.schemes",
    "RandomSample": "validation.schemes",
    "Blocks": "validation.schemes",
    "CheckPoints": "validation.schemes",
    "level_surveys": "levelling.surveys",
    "Levelling": "levelling.surveys",
    "synthetic_survey": "synthetic",
    "read_station_table": "tables",
    "TableOptions": "tables",
    "reduce_gravity": "anomalies",
    "Readings": "anomalies",
    "terrain_corrections": "terrain",
    "TerrainSettings": "terrain",
    "Dem": "terrain",
    "Footing": "terrain",
    "Fills": "terrain",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
