"""Derive maps from what `grid` returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import IsogalError
from ..gridding import Grid, GridSpec
from ..progress import SILENT, Progress
from ..quantiles import Quantiles
from .derived_map import DerivedMap
from .plan import TransformPlan
from .simulation import batches
from .sizes import check_realisations
from .transforms import Transform


@dataclass(frozen=True, eq=False)
class Transformed:
    """On the grid's cells. `height` is in metres, whether it was given or derived.

    `significance` is the value's distance from zero in standard errors; for tilt, that of the
    downward derivative, which gives it its sign.
    """

    value: Floats
    std_error: Floats
    significance: Floats
    spec: GridSpec
    transform: Transform
    height: float
    quantiles: Quantiles


def transform(
    grid: Grid, kind: Transform | int, height: float | None = None, progress: Progress = SILENT
) -> Transformed:
    """A residual, regional, derivative or tilt of a grid made by the automatic method.

    Derivatives are for a kilometre, and tilt is in degrees.
    """
    if kind not in list(Transform):
        names = ", ".join(f"{one.value} ({one.label})" for one in Transform)
        raise IsogalError(f"There is no transform {kind!r}. Give one of {names}.")
    surface, frame, dem = grid.surface, grid.frame, grid.dem
    cells = grid.spec, frame, grid.max_distance
    plan = TransformPlan.of(Transform(kind), height, surface.readings.points, *cells)
    heights = None if dem is None else lambda east, north: dem(*frame.from_ground(east, north))
    deriving, filling = progress.split(5, 1)
    derived = DerivedMap.of(plan, surface, frame, heights, deriving)
    value, error, size = grid.filled(derived.layers, filling)
    return Transformed(
        value, error, size, grid.spec, plan.transform, derived.height, surface.quantiles
    )


def simulate(grid: Grid, count: int, seed: int = 0, progress: Progress = SILENT) -> Floats:
    """`count` equally likely maps, one above another, of a grid made by the automatic method."""
    check_realisations(count, grid.spec.cells)
    maps, parts = np.empty((count, *grid.spec.shape)), batches(grid.surface, count, seed)
    for (numbers, layers), step in zip(parts, progress.split(*[1] * len(parts))):
        maps[numbers] = grid.filled(layers, step.quiet())[2:]
    return maps
