"""Contour a raster of any size, in tasks that each take little time and memory."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Floats
from ..derived.transforms import Transform
from ..progress import SILENT, Progress
from ._lone_zone import SIDES, LoneZone
from .batches import SEGMENTS_PER_TASK, abandoning_map, level_batches
from .block import Block, Window
from .field import Field
from .generator import generate
from .levels import LevelChoice, Levels
from .lines import Isolines
from .overview import overview
from .sampling import GroundMetric


@dataclass(frozen=True, eq=False)
class Contouring:
    """A field with its levels chosen. `multiplier` is k, or 0 where all errors are 0."""

    field: Field
    levels: Levels
    multiplier: float

    @classmethod
    def plan(
        cls,
        field: Field,
        choice: LevelChoice,
        multiplier: float,
        progress: Progress = SILENT,
        transform: Transform | None = None,
    ) -> Contouring:
        """A transform's default interval follows its errors, and any other's its range."""
        seen = overview(field, choice, progress, transform is not None and choice == LevelChoice())
        span = seen.lowest, seen.highest
        avoids_zero = transform in (Transform.RESIDUAL, Transform.DOWNWARD_DERIVATIVE)
        levels = choice.levels(
            *span, seen.std_error, multiplier, progress, seen.neighbours, avoids_zero
        )
        if seen.has_error and (level := levels._only_one_between(*span)) is not None:
            levels = replace(levels, lone=_lone_zone(field, level, multiplier, progress))
        return cls(field, levels, multiplier if seen.has_error else 0.0)

    def parts(self, progress: Progress = SILENT, with_zones: bool = True) -> Iterator[Isolines]:
        """Block by block, in rising levels. Lines and zones are cut where blocks meet."""
        if len(self.levels) == 0:
            return
        windows = [Window.around(self.field, *block) for block in self.field.blocks()]
        tasks = (task for window in windows for task in self._tasks(window, progress))
        total, done = sum(window.squares for window in windows), 0.0
        draw = partial(_draw, with_zones=with_zones and self.multiplier > 0)
        for part, squares in abandoning_map(draw, tasks, 1, progress.cancel_only()):
            yield part
            done += squares
            progress.update(min(done / total, 1.0))

    def _tasks(self, window: Window, progress: Progress) -> Iterator[tuple[Block, slice, float]]:
        progress.check()
        block = Block(self.field, window, self.levels, self.multiplier)
        load = block.load
        if load.max() > SEGMENTS_PER_TASK:
            del block
            for half in window.halves():
                yield from self._tasks(half, progress)
            return
        for wanted in level_batches(load):
            yield block, wanted, window.squares * (load[wanted].sum() / load.sum())


def _lone_zone(
    field: Field, level: float, multiplier: float, progress: Progress
) -> LoneZone | None:
    traced, area = [], 0.0
    for rows, columns in field.blocks():
        progress.check()
        corner = max(rows.start - 1, 0), max(columns.start - 1, 0)  # A line may run along a seam.
        value, error = field.read(slice(corner[0], rows.stop), slice(corner[1], columns.stop))
        surfaces = (value + side * multiplier * error for side in SIDES)
        traced.append([_segments(field, corner, surface, level) for surface in surfaces])
        a, b, c, d = GroundMetric.over(field, corner, value.shape).steps
        own = np.s_[rows.start - corner[0] :, columns.start - corner[1] :]
        area += np.isfinite(value + error)[own].sum() * float(np.nanmean(np.abs(a * d - b * c)))
    return LoneZone.of(level, [np.hstack(side) for side in zip(*traced)], area, field.crs_wkt)


def _segments(field: Field, corner: tuple[int, int], value: Floats, level: float) -> Floats:
    """The starts and ends, in the CRS, of a block whose first row and column are `corner`."""
    cells, path, _ = generate(value, np.array([level]), abs(level))
    xy = np.column_stack(field.to_map(cells[:, 0] + corner[1], cells[:, 1] + corner[0]))
    return np.stack([xy[:-1], xy[1:]])[:, path[:-1] == path[1:]]


def _draw(task: tuple[Block, slice, float], with_zones: bool) -> tuple[Isolines, float]:
    block, wanted, squares = task
    return block.draw(wanted, with_zones), squares
