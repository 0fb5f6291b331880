"""Contour a raster of any size, in tasks that each take little time and memory."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from ..progress import SILENT, Progress
from .batches import SEGMENTS_PER_TASK, abandoning_map, level_batches
from .block import Block, Window
from .field import Field
from .levels import LevelChoice, Levels
from .lines import Isolines
from .overview import overview


@dataclass(frozen=True, eq=False)
class Contouring:
    """A field with its levels chosen. `multiplier` is k, or 0 where all errors are 0."""

    field: Field
    levels: Levels
    multiplier: float

    @classmethod
    def plan(
        cls, field: Field, choice: LevelChoice, multiplier: float, progress: Progress = SILENT
    ) -> Contouring:
        seen = overview(field, choice, progress)
        levels = choice.levels(seen.lowest, seen.highest, seen.std_error, multiplier, progress)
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


def _draw(task: tuple[Block, slice, float], with_zones: bool) -> tuple[Isolines, float]:
    block, wanted, squares = task
    return block.draw(wanted, with_zones), squares
