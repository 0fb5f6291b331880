"""The mathematics of Isogal, on numpy arrays and without QGIS.

Names load on first use, so that importing this package costs QGIS's start-up nothing.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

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
    "exceedance": "derived.arrays",
    "infill": "infilling._arrays",
    "find_targets": "targets._arrays",
    "Targets": "targets._arrays",
    "validate": "report.arrays",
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
    "adjust": "adjustment._arrays",
    "reduce_gravity": "anomalies",
    "Readings": "anomalies",
    "geoid_heights": "_geoid",
    "write_synthetic_readings": "adjustment._sample",
    "estimate_density": "nettleton._arrays",
    "terrain_corrections": "terrain",
    "TerrainSettings": "terrain",
    "Dem": "terrain",
    "Footing": "terrain",
    "Fills": "terrain",
}

# Editors and type checkers read these imports; a test keeps them equal to the table above.
if TYPE_CHECKING:
    from ._geoid import geoid_heights as geoid_heights
    from .adjustment._arrays import adjust as adjust
    from .adjustment._sample import write_synthetic_readings as write_synthetic_readings
    from .anomalies import Readings as Readings
    from .anomalies import reduce_gravity as reduce_gravity
    from .comparison.run import compare as compare
    from .comparison.settings import sweep as sweep
    from .derived.arrays import Transformed as Transformed
    from .derived.arrays import exceedance as exceedance
    from .derived.arrays import simulate as simulate
    from .derived.arrays import transform as transform
    from .derived.arrays import transforms as transforms
    from .derived.transforms import Transform as Transform
    from .errors import Cancelled as Cancelled
    from .errors import IsogalError as IsogalError
    from .errors import IsogalWarning as IsogalWarning
    from .estimates import Prediction as Prediction
    from .gridding import Grid as Grid
    from .gridding import GridSpec as GridSpec
    from .gridding import grid as grid
    from .gridding import grid_tiles as grid_tiles
    from .gridding import lay_out as lay_out
    from .ground import GroundFrame as GroundFrame
    from .infilling._arrays import infill as infill
    from .isolines.arrays import Contours as Contours
    from .isolines.arrays import contours as contours
    from .levelling.surveys import Levelling as Levelling
    from .levelling.surveys import level_surveys as level_surveys
    from .methods.automatic import Automatic as Automatic
    from .methods.collocation import Collocation as Collocation
    from .methods.kernel import Kernel as Kernel
    from .methods.rank_weights import NearestStation as NearestStation
    from .methods.rank_weights import PlainMean as PlainMean
    from .methods.rank_weights import RankWeights as RankWeights
    from .methods.triangle import Triangle as Triangle
    from .methods.weighted_mean import WeightedMean as WeightedMean
    from .nettleton._arrays import estimate_density as estimate_density
    from .progress import Progress as Progress
    from .quantiles import Quantiles as Quantiles
    from .report.arrays import validate as validate
    from .report.arrays import write_report as write_report
    from .stations import Points as Points
    from .stations import Stations as Stations
    from .surface import Surface as Surface
    from .surface import fit as fit
    from .synthetic import synthetic_survey as synthetic_survey
    from .tables import TableOptions as TableOptions
    from .tables import read_station_table as read_station_table
    from .targets._arrays import Targets as Targets
    from .targets._arrays import find_targets as find_targets
    from .terrain import Dem as Dem
    from .terrain import Fills as Fills
    from .terrain import Footing as Footing
    from .terrain import TerrainSettings as TerrainSettings
    from .terrain import terrain_corrections as terrain_corrections
    from .validation.blunders import find_blunders as find_blunders
    from .validation.schemes import Blocks as Blocks
    from .validation.schemes import CheckPoints as CheckPoints
    from .validation.schemes import LeaveOneOut as LeaveOneOut
    from .validation.schemes import RandomSample as RandomSample
else:  # Out of a type checker's sight, so that to it a misspelt name is an error.
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, *(name for name in globals() if name.startswith("__"))]
