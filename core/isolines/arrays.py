"""Contour what `grid` or `transform` returns, in one call."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ..derived.arrays import Transformed
from ..errors import IsogalError
from ..gridding import Grid
from ..progress import SILENT, Progress
from .attributes import line_columns, zone_columns
from .confidence import NO_ZONES, check_confidence, zone_multiplier
from .contouring import Contouring
from .features import ContourLine, ContourZone, Features, features
from .field import Field
from .levels import LevelChoice


@dataclass(frozen=True, eq=False)
class Contours:
    """In the grid's coordinates, whose `crs` is empty for plain metres.

    `interval` is None where the levels were listed. `multiplier` is the zones' k.
    """

    lines: Features[ContourLine]
    zones: Features[ContourZone]
    levels: tuple[float, ...]
    interval: float | None
    confidence: float
    multiplier: float
    crs: str


def contours(
    grid: Grid | Transformed,
    interval: float | None = None,
    levels: ArrayLike | None = None,
    confidence: float = 95.0,
    progress: Progress = SILENT,
) -> Contours:
    """Contours, and the zones that hold `confidence` percent of the true ones' length.

    They are drawn at the listed `levels`, or else every `interval`, or else at a round interval.
    """
    if not isinstance(grid, (Grid, Transformed)):
        raise IsogalError(
            f"A value of type {type(grid).__name__} cannot be contoured. Give all that `grid` or "
            "`transform` returned."
        )
    if not (interval is None or isinstance(interval, Real)):
        raise IsogalError(f"The interval {interval!r} is not a number. Give a list as `levels`.")
    check_confidence(confidence)
    choice = LevelChoice(interval, _listed(levels))
    crs = grid.frame.crs_wkt
    quantiles = grid.surface.quantiles if isinstance(grid, Grid) else grid.quantiles
    field = Field.from_arrays(grid.value, grid.std_error, grid.spec.geotransform, crs)
    reading, drawing = progress.split(1, 12)
    multiplier = zone_multiplier(quantiles.for_zones, confidence, progress)
    plan = Contouring.plan(field, choice, multiplier, reading)
    if not plan.multiplier:
        progress.warn(NO_ZONES)
    parts = list(plan.parts(drawing))
    lines = [line for part in parts for line in part.lines]
    zones = [zone for part in parts for zone in part.zones]
    return Contours(
        features(ContourLine, lines, line_columns(lines)),
        features(ContourZone, zones, zone_columns(zones, confidence)),
        tuple(plan.levels.values.tolist()),
        plan.levels.interval,
        confidence,
        multiplier,
        crs,
    )


def _listed(levels: ArrayLike | None) -> tuple[float, ...]:
    try:
        return tuple(np.asarray(() if levels is None else levels, np.float64).ravel().tolist())
    except (TypeError, ValueError) as error:
        raise IsogalError(
            f"The levels {levels!r} are not numbers. Give a list, such as [-10, 0, 2.5]."
        ) from error
