"""Share the stations out among neighbours, so that only small windows of the DEMs are held."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Indices, Mask
from ..parallel import chunks
from ..progress import Progress
from .local_map import LocalMaps
from .patch import Patch, Window, cell_grades, fine_box, ring_levels
from .pyramid import BLOCK, STRIP, Pyramid

_STATIONS, _UNFITTED_STATIONS = 192, 24  # Each batch takes a fraction of a second.


@dataclass(frozen=True, eq=False)
class Source:
    """One DEM, ready to be sampled about any of the stations."""

    maps: LocalMaps
    grades: Indices
    pyramid: Pyramid

    @classmethod
    def of(cls, maps: LocalMaps, progress: Progress) -> Source:
        boxes, top = _reach(maps)
        return cls(maps, cell_grades(maps), Pyramid.over(maps.dem, boxes, top, progress))

    def blocks(self) -> Indices:
        """Each station's column and row of blocks. All that are beyond an edge are just beyond."""
        position = np.where(self.maps.near, self.maps.position, 0)
        return (position.clip(-1, np.c_[list(self.maps.dem.size)]) // BLOCK).astype(int)

    def strip(self, stations: Indices) -> Window:
        box = fine_box(self.maps, self.pyramid, stations, self._levels(stations)).tolist()
        return Window(self.maps.dem.window(*box), *box[:2])

    def patch(self, strip: Window, stations: Indices) -> Patch:
        return Patch(self.maps, self.pyramid, strip, stations, self._levels(stations))

    def _levels(self, stations: Indices) -> Indices:
        return ring_levels(self.maps, self.grades[stations[0]])


@dataclass(frozen=True, eq=False)
class Batch:
    """`strips` has the heights about the stations, for each DEM that is near them."""

    stations: Indices
    strips: dict[Source, Window]

    def patches(self) -> list[Patch]:
        return [source.patch(strip, self.stations) for source, strip in self.strips.items()]


def planned(sources: list[Source], wanted: Mask | bool = True) -> list[list[Indices]]:
    """The `wanted` stations of each batch, listed by the strip that they share."""
    strip_keys, block_keys = [], []
    for source in sources:
        columns, rows = source.blocks()
        strip_keys += [source.maps.near, source.grades, rows, columns // STRIP]
        block_keys.append(columns)
    fits = np.all([source.maps.fits for source in sources], axis=0)
    near = np.flatnonzero(np.any([source.maps.near for source in sources], axis=0) & wanted)
    by_block = np.array([*block_keys, fits])
    return [
        [
            block[part]
            for block in _alike(strip, by_block)
            for part in chunks(len(block), _STATIONS if fits[block[0]] else _UNFITTED_STATIONS)
        ]
        for strip in _alike(near, np.array(strip_keys))
    ]


def batches(sources: list[Source], plan: list[list[Indices]]) -> Iterator[Batch]:
    """Each strip is read as its first batch is asked for."""
    for parts in plan:
        stations = np.concatenate(parts)
        strips = {one: one.strip(stations) for one in sources if one.maps.near[stations[0]]}
        yield from (Batch(part, strips) for part in parts)


def _reach(maps: LocalMaps) -> tuple[Indices, int]:
    """The boxes of cells that the stations' rings read, and the coarsest level that they use."""
    grades = cell_grades(maps)
    boxes, top = [np.zeros((4, 0), int)], 0
    for grade in np.unique(grades[maps.near]):
        level = int(ring_levels(maps, grade).max())
        stations = np.flatnonzero(maps.near & (grades == grade))
        boxes.append(maps.boxes(stations, maps.rings.radius, level) << level)
        top = max(top, level)
    return np.hstack(boxes), top


def _alike(stations: Indices, keys: Indices) -> list[Indices]:
    if not len(stations):
        return []
    ordered = stations[np.lexsort(keys[::-1, stations])]
    return np.split(ordered, np.flatnonzero(np.diff(keys[:, ordered]).any(axis=0)) + 1)
