"""Judge one block of a DEM, from its heights and those of a margin about it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import ndimage

from ..arrays import Array, Floats, Indices, Mask
from ._blur import blur
from ._edges import LEAST_CLIFF_STEP, SHEER, TOUCHING, Edges
from ._seams import seams
from ._verdicts import DOUBTFUL, FILL, GROUND, TALL, Scene, judged

TALLEST_STEP = 600.0  # metres
BLURRED = float("inf")  # stands for the level of cells that have none of their own
_NEAR = 8  # cells; of an edge that is farther from the block, the margin shows too little
_OTHER_LEVELS, _FEWEST_CELLS, _CLIFF_CELLS = 4, 8, 3


@dataclass(frozen=True, eq=False)
class Block:
    """`voids`, if any, has a bit for each cell. `cells` counts the suspects by level and verdict.

    A block that is all at one `level` shows no edge, and follows a neighbour. For that, `sides` has
    each level's verdicts at a block's corners and the middles of its sides, as 3 by 3.
    `steps` counts the steps that are left between cells and are too tall to be real.
    """

    voids: Array | None = None
    cells: Counter[tuple[float, int]] = field(default_factory=Counter)
    level: float | None = None
    sides: dict[float, Indices] = field(default_factory=dict)
    steps: int = 0


@dataclass(frozen=True)
class Judge:
    """`usual` are the heights of the usual fills, and `least_void` the verdict that makes a void.

    With `only_usual` it looks for nothing else.
    """

    usual: frozenset[float]
    least_void: int
    only_usual: bool

    def block(self, scene: Scene, codes: Mask, own: tuple[slice, slice]) -> Block:
        """Of the scene's `own` rows and columns. `codes` marks the sure voids. Spoils the scene."""
        heights = scene.heights
        near = tuple(slice(max(span.start - _NEAR, 0), span.stop + _NEAR) for span in own)
        lowest, highest = _range(np.where(codes, np.nan, heights)[near])
        if not lowest < highest:
            count = np.count_nonzero(heights[own] == lowest)
            return Block(None, Counter({(lowest, GROUND): count}), lowest)
        if not _steps_over(heights, LEAST_CLIFF_STEP):
            return Block()
        given = heights.copy()
        found: dict[float, Indices] = {}
        for level, verdicts in self._verdicts(scene, codes):
            heights[verdicts > GROUND] = np.nan  # or the top of its cliff would be judged too
            found[level] = np.maximum(verdicts, found.get(level, GROUND))
        self._add_stranded(found, given, codes)
        cells: Counter[tuple[float, int]] = Counter()
        voids, sides = np.zeros(heights[own].shape, bool), {}
        for level, verdicts in found.items():
            inner = verdicts[own]
            cells += Counter({(level, one): int((inner == one).sum()) for one in (DOUBTFUL, FILL)})
            sides[level] = inner[np.ix_(*([0, size // 2, -1] for size in inner.shape))]
            voids |= inner >= self.least_void
        steps = _steps_over(heights[own], max(TALLEST_STEP, SHEER * scene.cell))
        return Block(np.packbits(voids, 1) if voids.any() else None, cells, None, sides, steps)

    def _verdicts(self, scene: Scene, codes: Mask) -> Iterator[tuple[float, Indices]]:
        """Each level is judged on what the caller has left of the scene."""
        heights = scene.heights
        if codes.any():
            edges = Edges.of(codes, heights, scene.cell)
            heights[codes] = np.nan
            yield BLURRED, FILL * blur(heights, codes, edges, edges.is_cliff)
        lowest, highest = _range(heights)
        levels = self.usual.union([] if self.only_usual else _other_levels(scene))
        counts = {
            one: np.count_nonzero(heights == one) for one in levels if lowest <= one <= highest
        }
        # 0 m comes last, or a sea would seem to end in a cliff where it meets another fill.
        for level in sorted(
            filter(counts.get, counts), key=lambda one: (not one, -counts[one], one)
        ):
            is_usual, seen = level in self.usual, scene
            if not is_usual and counts.get(0):  # A plain may well end in a fill of zeros.
                seen = replace(scene, heights=np.where(heights == 0, np.nan, heights))
            if (found := judged(seen, level, is_usual)) is not None:
                yield level, found
        if not self.only_usual and (slots := seams(scene)) is not None:
            yield BLURRED, FILL * slots

    def _add_stranded(self, found: dict[float, Indices], heights: Floats, codes: Mask) -> None:
        """A usual fill that touches only another, as a rim does about a collar, is one too."""
        fills = np.zeros(codes.shape, bool)
        for verdicts in found.values():
            fills |= verdicts == FILL
        if not (fills.any() or codes.any()):
            return
        known = np.isfinite(heights) & ~fills & ~codes
        pieces, count = ndimage.label(known, TOUCHING)
        for level in sorted(self.usual):
            if (at_level := known & (heights == level)).any():
                is_mixed = np.bincount(pieces[known & ~at_level], minlength=count + 1) > 0
                stranded = at_level & ~is_mixed[pieces]
                # Among codes they may be bits of a sea that is at this level elsewhere.
                if fills.any() or np.array_equal(stranded, at_level):
                    verdict = FILL if is_mixed.any() else DOUBTFUL  # It may be all the ground.
                    found[level] = np.maximum(verdict * stranded, found.get(level, GROUND))


def _range(heights: Floats) -> tuple[float, float]:
    return float(np.fmin.reduce(heights, axis=None)), float(np.fmax.reduce(heights, axis=None))


def _steps_over(heights: Floats, least: float) -> int:
    return sum(np.count_nonzero(np.abs(np.diff(heights, axis=axis)) > least) for axis in (0, 1))


def _other_levels(scene: Scene) -> list[float]:
    """The commonest heights of level cells that are near a tall step or on the DEM's rim."""
    heights = scene.heights
    is_level, is_near = np.zeros(heights.shape, bool), scene.on_rim.copy()
    for cells, level in ((heights, is_level), (heights.T, is_level.T)):
        is_same = cells[1:] == cells[:-1]
        level[1:-1] |= is_same[1:] & is_same[:-1]
    if not is_level.any():
        return []
    for cells, near in ((heights, is_near), (heights.T, is_near.T)):
        is_tall = np.abs(cells[_CLIFF_CELLS:] - cells[:-_CLIFF_CELLS]) > TALL
        near[_CLIFF_CELLS:] |= is_tall
        near[:-_CLIFF_CELLS] |= is_tall
    levels, counts = np.unique(heights[is_level & is_near], return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:_OTHER_LEVELS]
    return [float(levels[one]) for one in commonest if counts[one] >= _FEWEST_CELLS]
