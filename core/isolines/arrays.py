"""Contour what `grid` or `transform` returns, in one call."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from .._reprs import summary
from ..derived.arrays import Transformed
from ..errors import IsogalError
from ..gridding import Grid
from ..progress import PYTHON_WARNINGS, Progress
from ..record import _tags as tags
from ._shape_wording import shape_only
from .attributes import line_columns, zone_columns
from .confidence import NO_ZONES, check_confidence, zone_multiplier
from .contouring import Contouring
from .features import ContourLine, ContourZone, Features, features
from .field import Field
from .levels import LevelChoice


@dataclass(frozen=True, eq=False)
class Contours:
    """Contours and their error zones, as `contours` returns them.

    Attributes
    ----------
    lines, zones : sequence of features
        Each has a shapely `geometry` in the grid's CRS, and the fields of the plugin's layers. Both
        have a ``__geo_interface__``, which GeoPandas and GeoJSON take.
    levels : tuple of float
        In the grid's unit.
    interval : float or None
        None where the levels were listed, or the errors support only one.
    confidence : float
        The percent of the true contours' length that the zones hold.
    multiplier : float
        The standard errors that a zone reaches to either side.
    crs : str
        Empty for plain metres.
    is_of_shape : bool
        Whether the zones, `pos_err_m` and `reliable` leave out the datum error, as they do
        where the stations have a `common_error`.
    reliable_within : float or None
        Of a lone contour, in metres: it is reliable where both edges of its zone are that near.
    """

    lines: Features[ContourLine]
    zones: Features[ContourZone]
    levels: tuple[float, ...]
    interval: float | None
    confidence: float
    multiplier: float
    crs: str
    is_of_shape: bool = False
    reliable_within: float | None = None

    def __repr__(self) -> str:
        drawn = f"{len(self.lines):,} lines at {len(self.levels):,} levels"
        step = f"every {self.interval:g}" if self.interval else ""
        zones = f"{len(self.zones):,} zones at {self.confidence:g}%"
        return summary(self, drawn, step, f"{zones} of the shape" if self.is_of_shape else zones)


def contours(
    grid: Grid | Transformed,
    interval: float | None = None,
    levels: ArrayLike | None = None,
    confidence: float = 95.0,
    progress: Progress = PYTHON_WARNINGS,
) -> Contours:
    """Draw contours, and the zones in which the true ones lie.

    Parameters
    ----------
    grid : Grid or Transformed
        The values, with their errors. Of a grid's errors, its `shape_error` is used.
    interval : float, optional
        In the grid's unit. The default is a round one that gives 11 to 28 levels. For a transform
        it is widened until most of the contours are reliable, and may leave a single level.
    levels : array_like, optional
        In the grid's unit, in place of an interval.
    confidence : float
        The percent of the true contours' length that the zones are to hold.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.

    Returns
    -------
    Contours
    """
    if not isinstance(grid, (Grid, Transformed)):
        raise IsogalError(
            f"A value of type {type(grid).__name__} cannot be contoured. Give all that `grid` or "
            "`transform` returned."
        )
    if not (interval is None or isinstance(interval, Real)):
        raise IsogalError(f"The interval {interval!r} is not a number. Give a list as `levels`.")
    check_confidence(confidence, "`confidence`")
    choice = LevelChoice(interval, _listed(levels))
    crs = grid.frame.crs_wkt
    errors, is_of_shape = grid.std_error, False
    if isinstance(grid, Grid) and grid.error_parts:
        errors, is_of_shape = grid.shape_error, True
        progress.note(shape_only({**grid.error_parts, tags.UNIT: grid.unit}))
    field = Field.from_arrays(grid.value, errors, grid.spec.geotransform, crs)
    reading, drawing = progress.split(1, 12)
    multiplier = zone_multiplier(grid.quantiles.for_zones, confidence, progress)
    transform = grid.transform if isinstance(grid, Transformed) else None
    plan = Contouring.plan(field, choice, multiplier, reading, transform)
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
        is_of_shape,
        plan.levels.lone.tolerance if plan.levels.lone else None,
    )


def _listed(levels: ArrayLike | None) -> tuple[float, ...]:
    try:
        return tuple(np.asarray(() if levels is None else levels, np.float64).ravel().tolist())
    except (TypeError, ValueError) as error:
        raise IsogalError(
            f"The levels {levels!r} are not numbers. Give a list, such as [-10, 0, 2.5]."
        ) from error
