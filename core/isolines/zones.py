"""The zone {|ĝ − level| ≤ kσ} of every level, from one march over ĝ + kσ and one over ĝ − kσ.

The first never falls below the second, so their contours do not cross. With the stretches of the
mesh's rim between them they are the zones' rings, and no polygon overlay is needed.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from .geometry import multipolygon_wkb, point_lists, valid_multipolygon
from .mesh import Mesh, crossings, ranges
from .paths import join, run_starts, shell_of_rings

ToMap = Callable[[Floats], Floats]

# Edges move outwards by this share of a side, so that a zone keeps an inside where σ is 0.
HAIR = 1e-6
_LOW_EDGE, _HIGH_EDGE, _NODE = range(3)


@dataclass(frozen=True)
class Zone:
    """A level's multipolygon, and its full width in ground metres along the typical metre of line.

    `width` is NaN where the zone holds no line.
    """

    level: float
    wkb: bytes
    width: float


class _Pieces(NamedTuple):
    """Segments with the zone on their left. The keys name the side or node at either end."""

    level: Indices
    start: Floats
    start_key: Indices
    end_key: Indices


def zones(mesh: Mesh, levels: Floats, widths: Floats, to_map: ToMap) -> list[Zone]:
    """A zone for each level that has one on this mesh."""
    outline = _Outline(mesh, levels)
    parts = [outline.edge(_LOW_EDGE), outline.edge(_HIGH_EDGE), outline.rim()]
    pieces = _Pieces(*map(np.concatenate, zip(*parts)))
    if len(pieces.level) == 0:
        return []
    order, ring = join(pieces.start_key, pieces.end_key)
    xy, level = pieces.start[order], pieces.level[order]
    starts = run_starts(ring)
    rings = point_lists(to_map(xy), np.r_[starts[1:], len(xy)])
    polygons = _polygons_by_level(rings, shell_of_rings(xy, ring, level), level[starts])
    return [
        Zone(float(levels[at]), multipolygon_wkb(polygons[at]), float(widths[at]))
        for at in sorted(polygons)
    ]


def mended(found: list[Zone]) -> list[Zone]:
    """For meshes whose sides slant on the map, where rounding can make thin rings touch."""
    shapes = [valid_multipolygon(zone.wkb) for zone in found]
    return [replace(zone, wkb=wkb) for zone, wkb in zip(found, shapes) if wkb]


def zone_ranks(upper: Floats, lower: Floats, levels: Floats) -> tuple[Indices, Indices]:
    """A node lies in the zones of the levels from its second rank up to, but not at, its first."""
    return (
        np.searchsorted(levels, upper, "right").astype(np.int16),
        np.searchsorted(levels, lower, "left").astype(np.int16),
    )


def _polygons_by_level(
    rings: list[bytes], shell: Indices, level: Indices
) -> dict[int, list[list[bytes]]]:
    is_shell = shell == np.arange(len(shell))
    polygons = {index: [rings[index]] for index in np.flatnonzero(is_shell).tolist()}
    for hole in np.flatnonzero(~is_shell & is_shell[shell]).tolist():
        polygons[int(shell[hole])].append(rings[hole])
    by_level: dict[int, list[list[bytes]]] = {}
    for index, polygon in polygons.items():
        by_level.setdefault(int(level[index]), []).append(polygon)
    return by_level


class _Outline:
    """A zone's low edge is where ĝ + kσ meets its level, and its high edge where ĝ − kσ does."""

    def __init__(self, mesh: Mesh, levels: Floats) -> None:
        self.mesh, self.levels = mesh, levels
        self.bounds = (mesh.upper, mesh.lower)
        self.ranks = zone_ranks(mesh.upper, mesh.lower, levels)

    def edge(self, kind: int) -> _Pieces:
        found = crossings(self.mesh.corners, self.ranks[kind])
        cell, level = found.cell, found.level
        first, last = (found.entry, found.leaving)[:: 1 if kind == _LOW_EDGE else -1]
        inside, outside = self.mesh.ends(cell, first)
        return _Pieces(
            level,
            self._meeting(kind, level, outside, inside),
            self._key(kind, level, self.mesh.sides[cell, first]),
            self._key(kind, level, self.mesh.sides[cell, last]),
        )

    def rim(self) -> _Pieces:
        """The part of each rim side that lies in each zone."""
        cell, side = np.nonzero(self.mesh.is_rim)
        ends = np.stack(self.mesh.ends(cell, side))
        low, high = (rank[ends].astype(np.intp) for rank in self.ranks)
        which, level = ranges(high.min(axis=0), low.max(axis=0))
        ends, number = ends[:, which], self.mesh.sides[cell, side][which]
        kinds = np.select(
            [level >= low[:, which], level < high[:, which]], [_LOW_EDGE, _HIGH_EDGE], _NODE
        )
        start = self.mesh.between(ends[0], ends[0], np.zeros(len(level)))
        for kind in (_LOW_EDGE, _HIGH_EDGE):
            cut = kinds[0] == kind
            start[cut] = self._meeting(kind, level[cut], *ends[:, cut])
        return _Pieces(
            level, start, *self._key(kinds, level, np.where(kinds == _NODE, ends, number))
        )

    def _meeting(self, kind: int, level: Indices, outside: Indices, inside: Indices) -> Floats:
        bound = self.bounds[kind]
        share = (self.levels[level] - bound[outside]) / (bound[inside] - bound[outside])
        return self.mesh.between(outside, inside, np.clip(share - HAIR, HAIR, 1 - 3 * HAIR))

    def _key(self, kind: int | Indices, level: Indices, number: Indices) -> Indices:
        return np.asarray((number.astype(np.int64) * 3 + kind) * len(self.levels) + level)
