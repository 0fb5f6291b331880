"""Derive maps from what `grid` returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import as_floats
from .._reprs import span, summary
from ..arrays import Floats
from ..errors import IsogalError
from ..gridding import Grid, GridSpec
from ..gridding._export import Export, Gridded, Maps
from ..ground import GroundFrame
from ..limits import check_realisations
from ..progress import PYTHON_WARNINGS, Progress
from ..quantiles import NORMAL, Quantiles
from ..record import _tags as tags
from ..record._record import Record, Step
from ..record._tags import probability_tags
from ..survey._relief import ignored_heights
from ._settings import recorded_settings, setting_tags
from .derived_map import derive
from .plan import TransformPlan
from .probability import exceedance as probability
from .simulation import batches
from .transforms import Transform


@dataclass(frozen=True, eq=False, repr=False)
class Transformed(Gridded):
    """A residual, regional, derivative or tilt with its standard errors, on a grid's cells.

    Attributes
    ----------
    value, std_error : ndarray
        In the anomaly's unit; derivatives are per kilometre, and tilt is in degrees.
    significance : ndarray
        The value's distance from zero in standard errors. For tilt it is that of the downward
        derivative, which gives tilt its sign.
    spec : GridSpec
        The cells, in the units of the CRS.
    transform : Transform
        Which of them it is.
    height : float
        Of the continuation in metres, whether it was given or derived; 0 with an `order`.
    quantiles : Quantiles
        How many standard errors cover a given share of the true values.
    frame : GroundFrame
        The grid's CRS.
    metadata : mapping, optional
        What its exports say of how it was made, with the record.
    order : int, optional
        Of the polynomial, if the regional is one.
    """

    value: Floats
    std_error: Floats
    significance: Floats
    spec: GridSpec
    transform: Transform
    height: float
    quantiles: Quantiles
    frame: GroundFrame = field(default_factory=GroundFrame.metres)
    metadata: Mapping[str, str] | None = None
    order: int | None = None

    def __repr__(self) -> str:
        cells = f"{self.spec.columns:,} by {self.spec.rows:,} cells"
        ranges = span("value", self.value, self.unit), span("std_error", self.std_error, digits=2)
        setting = f"of order {self.order}" if self.order else f"at {self.height:g} m"
        return summary(self, f"{self.transform.label} {setting}", cells, *ranges)

    @property
    def unit(self) -> str:
        """Of the values and their errors, such as "mGal/km"."""
        return (self.metadata or {}).get(tags.UNIT, "")

    def _export(self) -> Export:
        own = {tags.QUANTITY: self.transform.label, **setting_tags(self.height, self.order)}
        items = {**(self.metadata or {}), **own, tags.UNIT: self.unit}
        return Export(self.value, self.std_error, self.spec, self.frame, items, self.significance)


def transform(
    grid: Grid,
    kind: Transform | int | str,
    height: float | None = None,
    progress: Progress = PYTHON_WARNINGS,
    order: int | None = None,
) -> Transformed:
    """Derive a residual, a regional, a derivative or the tilt, with its standard errors.

    Parameters
    ----------
    grid : Grid
        Made by the automatic method.
    kind : Transform or str
        "residual", "regional", "downward derivative", "horizontal gradient", "tilt" or
        "total gradient".
    height : float, optional
        Of the upward continuation, in metres above the stations, or above the map if they have
        altitudes. By default it is derived.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.
    order : int, optional
        From 1 to 10, in place of `height`, for a residual or a regional. The regional is then the
        polynomial of that order that best fits the map over the survey area. The errors do not
        cover the choice of order.

    Returns
    -------
    Transformed
    """
    return transforms(grid, [kind], height, progress, order)[0]


def transforms(
    grid: Grid,
    kinds: Sequence[Transform | int | str],
    height: float | None = None,
    progress: Progress = PYTHON_WARNINGS,
    order: int | None = None,
) -> list[Transformed]:
    """Derive several transforms at one height or order, for little more than the cost of one.

    Parameters
    ----------
    grid : Grid
        Made by the automatic method.
    kinds : sequence of Transform or str
        As for `transform`.
    height : float, optional
        Of the upward continuation, in metres. By default it is derived for the first of `kinds`.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.
    order : int, optional
        Of a polynomial regional, as for `transform`.

    Returns
    -------
    list of Transformed
    """
    _check_grid(grid)
    wanted = [Transform(kind) for kind in ([kinds] if isinstance(kinds, str) else kinds)]
    if not wanted:
        raise IsogalError("`kinds` is empty. Give one or more transforms, such as 'tilt'.")
    surface, frame = grid.surface, grid.frame
    cells, heights = (grid.spec, frame, grid.max_distance), ignored_heights(grid._fit.survey)
    warned: list[str] = []
    planning, deriving, *fillings = progress.collecting(warned).split(0, 5, *[1] * len(wanted))
    stations = surface.readings.points
    plan = TransformPlan.of(wanted, height, stations, *cells, planning, heights, order)
    results, items = [], grid._export().items
    for one, filling in zip(derive(plan, surface, frame, grid.dem, deriving), fillings):
        value, error, size = grid.filled(one.layers, filling.quiet())
        settings = recorded_settings(one.transform, one.height, plan.order)
        metadata = _then(items, Step.of("transform", settings, warned))
        metadata[tags.UNIT] = one.transform.unit(grid.unit)
        facts = grid.spec, one.transform, one.height, surface.quantiles, frame, metadata
        results.append(Transformed(value, error, size, *facts, plan.order))
    return results


def simulate(grid: Grid, count: int, seed: int = 0, progress: Progress = PYTHON_WARNINGS) -> Maps:
    """Draw equally likely maps, whose spread is the grid's standard error.

    Parameters
    ----------
    grid : Grid
        Made by the automatic method.
    count : int
        The number of maps, up to 1,000.
    seed : int
        The same seed gives the same maps.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.

    Returns
    -------
    ndarray
        The maps one above another, in the grid's unit. It has `to_xarray` and `to_geotiff`.
    """
    _check_grid(grid)
    check_realisations(count, grid.spec.cells)
    maps, parts = np.empty((count, *grid.spec.shape)), batches(grid.surface, count, seed)
    for (numbers, layers), step in zip(parts, progress.split(*[1] * len(parts))):
        maps[numbers] = grid.filled(layers, step.quiet())[2:]
    export = grid._export()
    items = _then(export.items, Step.of("simulate", {"seed": seed}))
    items.update({tags.QUANTITY: tags.REALISATION, tags.SEED: str(seed)})
    return Maps.of(export._replace(value=maps, items=items))


def exceedance(
    value: Grid | Transformed | ArrayLike,
    std_error: ArrayLike | None = None,
    level: float | None = None,
    quantiles: Quantiles | None = None,
    below: bool = False,
    bounds: tuple[float, float] | None = None,
) -> Any:
    """The probability, for each cell by itself, that the true value is above a level.

    ``exceedance(result, 2.0)`` takes the errors, quantiles and bounds from the result.

    Parameters
    ----------
    value : Grid, Transformed or array_like
        A result, or bare values.
    std_error : array_like
        Of an array of values, in their unit.
    level : float
        In the values' unit. A value on the level gives ½.
    quantiles : Quantiles, optional
        Those of the errors. An array's are normal by default.
    below : bool
        Below the level, not above.
    bounds : tuple of float, optional
        What is possible, such as a tilt's ±90°. The errors' distribution is cut off there.

    Returns
    -------
    ndarray
        From 0 to 1, and NaN where an input is. That of a result has `to_xarray` and `to_geotiff`.
    """
    anything = -np.inf, np.inf
    if not isinstance(value, (Grid, Transformed)):
        if std_error is None or level is None:
            raise IsogalError("An array of values needs `std_error` and `level`. Give both.")
        cells = as_floats("value", value), as_floats("std_error", std_error)
        return probability(*cells, level, quantiles or NORMAL, below, bounds or anything)
    given = [one for one in (std_error, level) if one is not None]
    if len(given) != 1 or np.ndim(given[0]):
        raise IsogalError("A grid or a transform has its own errors. Give it with `level` alone.")
    level, export = float(as_floats("level", given[0])), value._export()
    bounds = bounds or (value.transform.bounds if isinstance(value, Transformed) else anything)
    cells = value.value, value.std_error
    chance = probability(*cells, level, quantiles or value.quantiles, below, bounds)
    items = probability_tags(export.items, level, below)
    items = _then(items, Step.of("exceedance", {"level": level, "below": below}))
    return Maps.of(Export(chance, None, export.spec, export.frame, items))


def _check_grid(grid: object) -> None:
    if not isinstance(grid, Grid):
        raise IsogalError(f"A {type(grid).__name__} has no cells. Give the whole result of `grid`.")


def _then(items: Mapping[str, str], step: Step) -> dict[str, str]:
    record = Record.read(items.get(tags.RECORD, ""), "the result", PYTHON_WARNINGS)
    items = {key: text for key, text in items.items() if key not in tags.ERROR_PARTS}
    return {**items, tags.RECORD: record.then(step).to_text()}
