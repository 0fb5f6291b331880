"""Find a DEM's fills: values such as 0 or -999 that stand where it has no height.

Blocks of the DEM's own lattice are judged one by one, each with a margin, and only their voids
are kept. So memory stays small, and neither order nor threads change a verdict.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from .. import geodesy
from ..arrays import Indices, Mask
from ..parallel import ordered_map
from ..progress import Progress
from ..standard_2005 import EARTH_RADIUS
from ._blocks import Block, Judge
from ._verdicts import DOUBTFUL, FILL, GROUND, Scene
from .dem import Dem
from .pyramid import _STRIPS_IN_FLIGHT, BLOCK, _overlaps, _strips
from .settings import Fills

_USUAL_FILLS = (-999.99, -999.9, -999.25, -999.0, -99.9, -99.0, 255.0, 999.0, 9999.0, -1.0, 0.0)
_MARGIN = 48  # cells
_NEAR, _FARTHEST_EDGE = 2, 16  # blocks
_ALL_VOID = np.full((BLOCK, BLOCK // 8), 255, np.uint8)

Place = tuple[int, int]


class FillFinder:
    """The fills of one DEM, in the blocks that have been searched. Threads may share it.

    With `nodata_is_sea` it judges the DEM as that setting would leave it, with its voids at 0 m.
    """

    def __init__(self, dem: Dem, fills: Fills, nodata_is_sea: bool = False) -> None:
        self.dem, self._nodata_is_sea = dem, nodata_is_sea
        usual = [] if nodata_is_sea else dem._in_metres(np.array(_USUAL_FILLS)).tolist()
        least_void = DOUBTFUL if fills == Fills.DOUBTFUL_TOO else FILL
        self._judge = Judge(frozenset([*usual, 0.0]), least_void, only_usual=nodata_is_sea)
        self._cell = cell_size(dem)
        self._seen: dict[Place, Block] = {}
        self._settled: dict[Place, Block] = {}

    def search(self, boxes: Indices, progress: Progress) -> None:
        """`boxes` has rows of left, top, right and bottom, in the DEM's cells."""
        strips = block_strips(self.dem, boxes)
        list(ordered_map(self._see, strips, len(strips), progress, in_flight=_STRIPS_IN_FLIGHT))
        places = {(column, row) for row, columns in strips for column in columns}
        for place in places:
            progress.check()
            self._settle(place, places)

    def search_window(self, rows: slice, columns: slice, progress: Progress) -> None:
        """For a caller that cannot say beforehand what it will read."""
        across = [column for column, _, _ in _overlaps(columns.start, columns.stop, BLOCK)]
        for row, _, _ in _overlaps(rows.start, rows.stop, BLOCK):
            self._see((row, across))
            for column in across:
                progress.check()
                self._settle((column, row), set())

    def voids(self, rows: slice, columns: slice) -> Iterator[tuple[slice, slice, Mask]]:
        """The parts of a window that have fills, with their masks."""
        for (column, across, from_columns), (row, down, from_rows) in product(
            _overlaps(columns.start, columns.stop, BLOCK), _overlaps(rows.start, rows.stop, BLOCK)
        ):
            block = self._settled.get((column, row))
            if block is not None and block.voids is not None:
                yield down, across, np.unpackbits(block.voids[from_rows], 1)[:, from_columns] > 0

    def found(self, as_void: bool) -> dict[float, int]:
        """The cells at each level that were made voids, or else kept as possible fills."""
        counts: Counter[float] = Counter()
        for block in self._settled.values():
            for (level, verdict), count in block.cells.items():
                if (verdict >= self._judge.least_void) == as_void:
                    counts[level] += count
        return dict(sorted(counts.items(), key=lambda item: (-item[1], item[0])))

    def steps(self) -> int:
        """How many steps too tall for real ground are left between neighbouring cells."""
        return sum(block.steps for block in self._settled.values())

    def _see(self, strip: tuple[int, list[int]]) -> None:
        row, columns = strip[0], [one for one in strip[1] if (one, strip[0]) not in self._seen]
        if not columns:
            return
        (width, height), rows = self.dem.size, _with_margin(row, self.dem.size[1])
        left, right = _with_margin(columns[0], width).start, _with_margin(columns[-1], width).stop
        if self._nodata_is_sea:
            heights = np.nan_to_num(self.dem.window(left, rows.start, right, rows.stop))
        else:
            heights = self.dem._in_metres(self.dem.heights[rows, left:right])
        for column in columns:
            span = _with_margin(column, width)
            on_rim = np.logical_or.outer(_is_end(rows, height), _is_end(span, width))
            cells = heights[:, span.start - left : span.stop - left].copy()
            top, first = row * BLOCK - rows.start, column * BLOCK - span.start
            own = slice(top, top + BLOCK), slice(first, first + BLOCK)
            scene = Scene(cells, self._cell, on_rim)
            self._seen[column, row] = self._judge.block(scene, self.dem._is_code(cells), own)

    def _settle(self, place: Place, searched: set[Place]) -> None:
        if place in self._settled:
            return
        block = self._seen[place]
        if block.level is not None:
            count = sum(block.cells.values())
            verdict = self._nearest_verdict(place, block.level, searched) if count else GROUND
            block = Block(
                _ALL_VOID if verdict >= self._judge.least_void else None,
                Counter({(block.level, verdict): count} if verdict else {}),
            )
        self._settled[place] = block

    def _nearest_verdict(self, place: Place, level: float, searched: set[Place]) -> int:
        """That of the nearest block that is not all of one height."""
        # Any plain is level, so only a usual fill is worth reading beyond the stations' reach.
        may_read = level in self._judge.usual or not searched
        for ring in _rings():
            found = []
            for across, down, is_scouted in ring:
                at = place[0] + across, place[1] + down
                if at in searched or (may_read and is_scouted and self._has(at)):
                    self._see((at[1], [at[0]]))
                    if (block := self._seen[at]).level is None:
                        facing = 1 - np.sign(down), 1 - np.sign(across)
                        found.append(block.sides[level][facing] if level in block.sides else GROUND)
            if found:
                return int(max(found))
        return GROUND

    def _has(self, place: Place) -> bool:
        return all(0 <= at * BLOCK < size for at, size in zip(place, self.dem.size))


@cache
def _rings() -> list[list[tuple[int, int, bool]]]:
    """Steps to other blocks, by distance. Near ones and those on eight rays are worth a read."""
    rings: list[list[tuple[int, int, bool]]] = [[] for _ in range(_FARTHEST_EDGE + 1)]
    for across, down in product(range(-_FARTHEST_EDGE, _FARTHEST_EDGE + 1), repeat=2):
        lesser, distance = sorted([abs(across), abs(down)])
        rings[distance].append((across, down, distance <= _NEAR or lesser in (0, distance)))
    return rings[1:]


def cell_size(dem: Dem) -> float:
    """A cell's longer side, roughly, in metres."""
    facts = geodesy.crs_facts(dem.crs)
    metres = np.radians(facts.unit) * EARTH_RADIUS if facts.is_geographic else facts.unit
    return float(metres * np.hypot(*dem.steps).max())


def block_strips(dem: Dem, boxes: Indices) -> list[tuple[int, list[int]]]:
    """The rows and columns of the blocks that the boxes touch, across the antimeridian too."""
    turns = (-dem.period, 0, dem.period) if dem.period else (0,)
    boxes = np.hstack([boxes + np.c_[[turn, 0, turn, 0]] for turn in turns])
    if not boxes.size:
        return []
    strips = _strips(dem, boxes.clip(0, np.c_[2 * list(dem.size)]))
    return [(int(row), columns.tolist()) for row, columns in strips]


def _with_margin(block: int, size: int) -> slice:
    """A last block may be a sliver, so it sees as much as any other by looking farther back."""
    stop = min((block + 1) * BLOCK + _MARGIN, size)
    return slice(max(stop - BLOCK - 2 * _MARGIN, 0), stop)


def _is_end(span: slice, size: int) -> Mask:
    return np.isin(np.arange(span.start, span.stop), [0, size - 1])
