"""Derive maps from what `grid` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats
from ..errors import IsogalError
from ..gridding import Grid, GridSpec
from ..ground import GroundFrame
from ..limits import check_realisations
from ..progress import SILENT, Progress
from ..quantiles import Quantiles
from .derived_map import derive
from .plan import TransformPlan
from .simulation import batches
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
    frame: GroundFrame = field(default_factory=GroundFrame.metres)


def transform(
    grid: Grid, kind: Transform | int, height: float | None = None, progress: Progress = SILENT
) -> Transformed:
    """A residual, regional, derivative or tilt of a grid made by the automatic method.

    Derivatives are for a kilometre, and tilt is in degrees.
    """
    return transforms(grid, [kind], height, progress)[0]


def transforms(
    grid: Grid,
    kinds: Sequence[Transform | int],
    height: float | None = None,
    progress: Progress = SILENT,
) -> list[Transformed]:
    """Several at one height, for little more than the cost of one. The first derives the height."""
    if not len(kinds) or any(kind not in list(Transform) for kind in kinds):
        names = ", ".join(f"{one.value} ({one.label})" for one in Transform)
        raise IsogalError(f"There is no such transform as {kinds!r}. Give one of {names}.")
    wanted, surface, frame, dem = [*map(Transform, kinds)], grid.surface, grid.frame, grid.dem
    plan = TransformPlan.of(
        wanted, height, surface.readings.points, grid.spec, frame, grid.max_distance
    )
    deriving, *fillings = progress.split(5, *[1] * len(wanted))
    results = []
    for one, filling in zip(derive(plan, surface, frame, dem, deriving), fillings):
        value, error, size = grid.filled(one.layers, filling.quiet())
        facts = grid.spec, one.transform, one.height, surface.quantiles, frame
        results.append(Transformed(value, error, size, *facts))
    return results


def simulate(grid: Grid, count: int, seed: int = 0, progress: Progress = SILENT) -> Floats:
    """`count` equally likely maps, one above another, of a grid made by the automatic method."""
    check_realisations(count, grid.spec.cells)
    maps, parts = np.empty((count, *grid.spec.shape)), batches(grid.surface, count, seed)
    for (numbers, layers), step in zip(parts, progress.split(*[1] * len(parts))):
        maps[numbers] = grid.filled(layers, step.quiet())[2:]
    return maps
