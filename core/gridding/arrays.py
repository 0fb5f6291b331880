"""Grid numpy arrays in one call."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mask
from ..ground import GroundFrame
from ..levelling.surveys import Levelling, level_surveys
from ..methods.base import Method
from ..progress import SILENT, Progress
from ..stations import Region, Stations
from ..surface import Surface, fit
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
    crs: str = "",
    method: Method | None = None,
    calibrate: bool = True,
    cell_size: float | None = None,
    region: Sequence[float] | None = None,
    max_distance: float | None = None,
    height: ArrayLike | None = None,
    dem: Callable[[Floats, Floats], Floats] | None = None,
    executor: Executor | None = None,
    progress: Progress = SILENT,
    survey: ArrayLike | None = None,
    reference: object = None,
) -> Grid:
    """Fit `method` (the automatic one by default) to stations, and estimate on square cells.

    x, y, `cell_size` and `region` (west, south, east, north) are in the units of `crs`, such as
    "EPSG:4326", or in metres without one. `max_distance` is in ground metres, and 0 is no limit.
    What is left out is derived from the stations' spacing. With the stations' `height`, give
    `dem(x, y)`, the height anywhere. `survey` names each station's survey or line, to be levelled
    on the datum of `reference`. For a grid too large for memory, use `grid_tiles`.
    """
    given = Stations.from_arrays(x, y, value, variance, height)
    frame = GroundFrame.metres()
    if crs:
        frame = GroundFrame.around(crs, given.easting, given.northing, progress=progress)
    easting, northing = frame.to_ground(given.easting, given.northing, progress)
    stations = replace(given, easting=easting, northing=northing)
    extent = None if region is None else Region(*region)
    layout = lay_out(
        stations.points,
        given.points,
        frame,
        cell_size=cell_size,
        region=extent,
        max_distance=max_distance,
        progress=progress,
    )
    fitting, gridding = progress.split(*phase_costs(method, len(stations), layout.spec))
    levelling = None
    if survey is not None:
        adjusting, fitting = fitting.split(1, 1)
        levelling = level_surveys(stations, survey, reference, adjusting)
        stations = levelling.stations
    surface = fit(stations, method, calibrate, fitting)
    cells = frame, layout.max_distance, layout.fill_gaps, None if height is None else dem
    blank = Grid(np.empty(0), np.empty(0), layout.spec, surface, levelling, *cells)
    values, errors = blank.filled(None, gridding, executor)
    return replace(blank, value=values, std_error=errors)


def _heights_from(dem: Callable[[Floats, Floats], Floats]) -> Heights:
    def heights(tile: GridSpec, wanted: Mask) -> Floats:
        row, column = np.nonzero(wanted)
        return dem(tile.x[column], tile.y[row])

    return heights
