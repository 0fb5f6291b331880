"""Grid numpy arrays in one call."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mask
from ..ground import GroundFrame
from ..levelling.surveys import Levelling
from ..methods.automatic import Automatic
from ..methods.base import Method
from ..progress import PYTHON_WARNINGS, Progress
from ..stations import Region
from ..surface import Surface
from ..survey._columns import table_of
from ..survey._errors import StationFields
from ..survey._fitting import Fit, Fitting, fit_survey
from ..survey._intake import Survey, take_in
from ..units import unit_named
from .cells import Heights
from .layout import lay_out
from .spec import GridSpec
from .tiles import Layers, grid_tiles, phase_costs


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows run from north to south, at `spec.y`, and columns at `spec.x`. Blank cells are NaN."""

    value: Floats
    std_error: Floats
    spec: GridSpec
    surface: Surface
    levelling: Levelling | None = None
    frame: GroundFrame = field(default_factory=GroundFrame.metres)
    max_distance: float = 0.0
    fill_gaps: bool = False
    dem: Callable[[Floats, Floats], Floats] | None = None
    survey: Survey | None = None
    fitting: Fitting | None = None

    def __getstate__(self) -> dict[str, object]:
        """Without `dem`, which is often a lambda, and those cannot be pickled."""
        return {**vars(self), "dem": None}

    def filled(
        self, layers: Layers | None, progress: Progress, executor: Executor | None = None
    ) -> Floats:
        """These layers, or else the map's two, on its cells and one above another."""
        cells = np.empty((2 + (layers.more if layers else 0), *self.spec.shape))
        for tile in grid_tiles(
            self.surface,
            self.spec,
            frame=self.frame,
            max_distance=self.max_distance,
            heights=None if self.dem is None else _heights_from(self.dem),
            executor=executor,
            progress=progress,
            fill_gaps=self.fill_gaps,
            layers=layers,
        ):
            cells[:, tile.rows, tile.columns] = tile.value, tile.std_error, *tile.more
        return cells


def grid(
    x: ArrayLike,
    y: ArrayLike,
    value: ArrayLike,
    variance: ArrayLike = 0.0,
    *,
    crs: object = "",
    method: Method | None = None,
    calibrate: bool = True,
    cell_size: float | None = None,
    region: Sequence[float] | None = None,
    max_distance: float | None = None,
    height: ArrayLike | None = None,
    dem: Callable[[Floats, Floats], Floats] | None = None,
    executor: Executor | None = None,
    progress: Progress = PYTHON_WARNINGS,
    survey: ArrayLike | None = None,
    reference: object = None,
    error: ArrayLike | None = None,
    common_error: ArrayLike | None = None,
    default_error: float = 0.0,
    unit: str = "mGal",
    names: ArrayLike | None = None,
    screen: bool = True,
    drop_blunders: bool = False,
) -> Grid:
    """Fit `method` (the automatic one by default) to stations, and estimate on square cells.

    x, y, `cell_size` and `region` (west, south, east, north) are in the units of `crs`, such as
    "EPSG:4326", or in metres without one. `max_distance` is in ground metres, and 0 is no limit.
    What is left out is derived from the stations' spacing. With the stations' `height`, give
    `dem(x, y)`, the height anywhere. `survey` names each station's survey or line, to be levelled
    on the datum of `reference`. For a grid too large for memory, use `grid_tiles`.
    """
    columns = {
        "value": value,
        "variance": variance if np.ndim(variance) or variance else None,
        "error": error,
        "common": common_error,
        "height": height,
        "survey": survey,
    }
    table, called = table_of("stations", x, y, crs, columns, names)
    fields = StationFields(
        **called, default_error=default_error, unit=unit_named(unit), screen=screen
    )
    reading, working = progress.split(1 + 12 * bool(fields.survey), 12)
    taken = take_in(table, fields, reference, reading)
    layout = lay_out(
        taken.stations.points,
        taken.coordinates,
        taken.frame,
        cell_size=cell_size,
        region=None if region is None else Region(*region),
        max_distance=max_distance,
        ids=taken.table.names,
        progress=progress,
    )
    fitting, gridding = working.split(*phase_costs(method, len(taken.stations), layout.spec))
    fit = fit_survey(taken, Fitting(method or Automatic(), calibrate, drop_blunders), fitting)
    cells = taken.frame, layout.max_distance, layout.fill_gaps, None if height is None else dem
    nothing = np.empty(0)
    blank = Grid(nothing, nothing, layout.spec, fit.surface, taken.levelling, *cells)
    values, errors = blank.filled(None, gridding, executor)
    return replace(blank, value=values, std_error=errors, survey=fit.survey, fitting=fit.fitting)


def _fit_of(made: Grid) -> Fit:
    """Also of a grid that a script put together itself, or pickled before grids had surveys."""
    surface, survey = made.surface, made.survey
    if survey is None or len(survey.stations) != len(surface.readings):
        readings = surface.readings
        x, y = made.frame.from_ground(readings.easting, readings.northing)
        table, _ = table_of("stations", x, y, made.frame.crs_wkt, {"value": readings.value})
        survey = Survey(
            readings, table, made.frame, StationFields("value"), (), None, made.levelling
        )
    return Fit(survey, surface, made.fitting or Fitting(surface.method, bool(surface.evidence)))


def _heights_from(dem: Callable[[Floats, Floats], Floats]) -> Heights:
    def heights(tile: GridSpec, wanted: Mask) -> Floats:
        row, column = np.nonzero(wanted)
        return dem(tile.x[column], tile.y[row])

    return heights
