"""Estimate tile after tile, on local threads or any executor, in memory that does not grow."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from .._reprs import missing, span, summary
from ..arrays import Floats, Indices
from ..errors import IsogalError
from ..ground import GroundFrame
from ..methods.base import Method
from ..parallel import ordered_map, thread_count
from ..progress import PYTHON_WARNINGS, Progress
from ..stations import Points
from ..surface import Predictor, Surface
from .blanking import gap_centres
from .cells import (
    AT_SEA,
    MASKED,
    NO_ESTIMATE,
    NO_HEIGHT,
    OFF_THE_MAP,
    TOO_FAR,
    CellFinder,
    Heights,
    Inside,
)
from .spec import TILE_SIZE, GridSpec

_TASKS_IN_FLIGHT_ELSEWHERE = 64
_LAYERED_PER_TASK = 16_384
_FEWEST_TASKS, _SMALL_TASK = 16, 8192  # so that a small grid too is shared among the cores
_KEEP_THE_SEA = "To map the sea too, give `max_distance`."
_CURES = {
    OFF_THE_MAP: "Check the extent and its CRS.",
    TOO_FAR: "Check the extent and its CRS, or use a larger maximum distance or smaller cells.",
    MASKED: "Check that the mask covers the stations, and its CRS.",
    AT_SEA: _KEEP_THE_SEA,
    NO_HEIGHT: "Check that the DEM covers the stations, and its CRS.",
    NO_ESTIMATE: "Use another method, or a wider kernel.",
}


class _Task(NamedTuple):
    """Older versions of Dask would call a plain tuple that starts with a function."""

    estimate: Callable[[Points], Floats]
    points: Points


@dataclass(frozen=True)
class Layers:
    """What to put in the cells in place of the map: `at` gives a value, its error and `more`."""

    at: Callable[[Points], Floats]
    more: int = 0


@dataclass(frozen=True, eq=False)
class Tile:
    """A block of a grid's cells. Blank ones are NaN in every array.

    Attributes
    ----------
    rows, columns : slice
        Its place in the grid.
    value, std_error : ndarray
        In the stations' unit.
    more : ndarray
        Any further layers, one above another.
    """

    rows: slice
    columns: slice
    value: Floats
    std_error: Floats
    more: Floats = field(default_factory=lambda: np.empty((0, 0, 0)))

    def __repr__(self) -> str:
        return summary(
            self,
            f"rows {self.rows.start}:{self.rows.stop}",
            f"columns {self.columns.start}:{self.columns.stop}",
            missing(self.value),
            span("value", self.value),
        )


@dataclass(eq=False)
class _Pending:
    """A tile whose tasks are under way."""

    window: tuple[slice, slice]
    blank: Counter[str]
    indices: list[Indices]
    results: list[Floats] = field(default_factory=list)

    def assemble(self, more: int) -> Tile:
        rows, columns = self.window
        cells = np.full((2 + more, rows.stop - rows.start, columns.stop - columns.start), np.nan)
        for index, result in zip(self.indices, self.results):
            missing = ~np.isfinite(result).all(axis=0)
            self.blank[NO_ESTIMATE] += int(np.count_nonzero(missing))
            for layer, estimates in zip(cells.reshape(len(cells), -1), result):
                layer[index] = estimates
                layer[index[missing]] = np.nan
        return Tile(rows, columns, cells[0], cells[1], cells[2:])


def grid_tiles(
    surface: Surface,
    spec: GridSpec,
    *,
    frame: GroundFrame | None = None,
    max_distance: float = 0.0,
    inside: Inside | None = None,
    heights: Heights | None = None,
    executor: Executor | None = None,
    progress: Progress = PYTHON_WARNINGS,
    tile_size: int = TILE_SIZE,
    fill_gaps: bool = False,
    layers: Layers | None = None,
    land: Inside | None = None,
) -> Generator[Tile, None, None]:
    """Estimate a grid tile after tile, in memory that does not grow with it.

    After the last tile it logs the filled share, or refuses a grid that is all blank.

    Parameters
    ----------
    surface : Surface
        From `fit`.
    spec : GridSpec
        In the CRS of `frame`, or in the stations' own metres without one.
    frame : GroundFrame, optional
        The frame that put the stations on the ground.
    max_distance : float
        Cells farther from a station, in ground metres, are blank and cost no solve; 0 is no limit.
    inside : callable, optional
        ``inside(tile)`` gives a mask of the cells to keep in a tile's `GridSpec`.
    heights : callable, optional
        ``heights(tile, wanted)`` gives the wanted cells' heights in metres. Stations with heights
        need it. Both it and `inside` are called on local threads.
    executor : concurrent.futures.Executor, optional
        Runs the tasks in place of local threads. Each carries only the stations that it needs.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.
    tile_size : int
        A tile's side, in cells. It changes no result.
    fill_gaps : bool
        Keep the cells beyond `max_distance` that lie in a gap only a little too wide.
    layers : Layers, optional
        What to put in the cells in place of the map.
    land : callable, optional
        Like `inside`; the cells that it leaves out are reported as being at sea.

    Yields
    ------
    Tile
        Every tile, in reading order.
    """
    stations = surface.places.stations
    if stations.height is not None and heights is None:
        raise IsogalError("The stations have heights, so the cells need them too. Give a DEM.")
    progress.check()
    tree = cKDTree(stations.points.xy, balanced_tree=False, compact_nodes=False)
    frame = frame or GroundFrame.metres()
    per_task = _LAYERED_PER_TASK if layers else surface.model.points_per_task
    per_task = min(per_task, max(spec.cells // _FEWEST_TASKS, _SMALL_TASK))
    gaps = gap_centres(tree, max_distance) if fill_gaps and max_distance else None
    finder = CellFinder(tree, frame, max_distance, inside, heights, per_task, gaps, land)
    windows = spec.tiles(tile_size)
    done = np.cumsum(finder.costs([spec.window(*window) for window in windows]))
    blank: Counter[str] = Counter()

    def estimator(points: Points) -> Callable[[Points], Floats]:
        if layers:
            return layers.at
        predictor = surface.predictor if executor is None else surface.near(points)
        return partial(_predict, predictor.for_cells())

    with closing(_solve(estimator, spec, windows, finder, executor, progress)) as solved:
        for pending, share in zip(solved, done):
            yield pending.assemble(layers.more if layers else 0)
            blank += pending.blank
            progress.update(min(float(share), 1.0))
    _report(blank, spec.cells, progress)


def phase_costs(method: Method | None, stations: int, spec: GridSpec) -> tuple[float, float]:
    """The rough work of fitting and of gridding, in cells, to share a progress bar between them."""
    is_adaptive = method is None or method.models_height
    return stations * (100.0 if is_adaptive else 20.0), float(spec.cells)


def _estimate(task: _Task) -> Floats:
    return task.estimate(task.points)


def _predict(predictor: Predictor, points: Points) -> Floats:
    prediction = predictor.predict(points)
    return np.stack([prediction.value, prediction.std_error])


def _solve(
    estimator: Callable[[Points], Callable[[Points], Floats]],
    spec: GridSpec,
    windows: list[tuple[slice, slice]],
    finder: CellFinder,
    executor: Executor | None,
    progress: Progress,
) -> Generator[_Pending, None, None]:
    """Local threads find each tile's cells while the executor estimates earlier ones."""
    queue: deque[_Pending] = deque()

    def prepare(window: tuple[slice, slice]) -> tuple[_Pending, list[_Task]]:
        batches, blank = finder.batches(spec.window(*window))
        tasks = []
        for batch in batches:
            progress.check()
            tasks.append(_Task(estimator(batch.points), batch.points))
        return _Pending(window, blank, [batch.index for batch in batches]), tasks

    def all_tasks() -> Iterator[_Task]:
        for pending, tasks in prepared:
            queue.append(pending)
            yield from tasks

    def finished() -> Iterator[_Pending]:
        while queue and len(queue[0].results) == len(queue[0].indices):
            yield queue.popleft()

    unseen = progress.cancel_only()
    in_flight = None if executor is None else _TASKS_IN_FLIGHT_ELSEWHERE
    prepared = ordered_map(
        prepare, windows, len(windows), unseen, in_flight=1 + thread_count() // 2
    )
    results = ordered_map(_estimate, all_tasks(), len(windows), unseen, executor, in_flight)
    with closing(prepared), closing(results):
        for result in results:
            yield from finished()
            queue[0].results.append(result)
        yield from finished()


def _report(blank: Counter[str], cells: int, progress: Progress) -> None:
    filled = cells - sum(blank.values())
    reasons = [reason for reason in _CURES if blank[reason]]
    causes = "; ".join(f"{blank[reason]:,} are {reason}" for reason in reasons)
    if filled == 0:
        raise IsogalError(f"All {cells:,} cells would be nodata: {causes}. {_CURES[reasons[-1]]}")
    share = f"{100 * filled / cells:.3g}%"
    progress.note(f"Filled {filled:,} of {cells:,} cells ({share}){causes and '; '}{causes}.")
    if blank[AT_SEA]:
        progress.note(
            f"The map stops at the coast that the terrain corrections' DEM shows. {_KEEP_THE_SEA}"
        )
