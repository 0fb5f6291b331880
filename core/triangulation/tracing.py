"""Contours across a network's triangles, with the zones that are PK wide along each edge."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Indices
from ..isolines._lone_zone import SIDES, LoneZone
from ..isolines.batches import abandoning_map, level_batches
from ..isolines.generator import trace
from ..isolines.levels import Levels
from ..isolines.lines import Isolines, Segments, lines
from ..isolines.mesh import Mesh, along, passages_per_level
from ..isolines.zones import HAIR, mended, zone_ranks, zones
from ..progress import SILENT, Progress
from .network import Network, doubled_area


def station_isolines(
    network: Network, levels: Levels, progress: Progress = SILENT
) -> Iterator[Isolines]:
    """In rising levels. A zone is {|g − level| ≤ m}, with g and m linear in each triangle."""
    if len(network.triangles) == 0 or len(levels) == 0:
        return
    preparing, drawing = progress.split(1, 9)
    levels = _with_lone_zone(network, levels)
    (tracer,) = abandoning_map(partial(_Tracer.of, network), [levels], 1, preparing)
    batches = level_batches(3 * passages_per_level(tracer.least, tracer.most, len(levels)))
    yield from abandoning_map(tracer.draw, batches, len(batches), drawing)


def _with_lone_zone(network: Network, levels: Levels) -> Levels:
    """The same levels. If only one of them has a line, they bring the zone that judges it."""
    stations, triangles = network.stations, network.triangles
    if levels.lone or len(triangles) == 0 or not stations.variance.any():
        return levels
    joined = stations.value[triangles]
    level = levels._only_one_between(joined.min(), joined.max())
    if level is None:
        return levels
    traced = []
    for side in SIDES:
        value = stations.value + side * np.sqrt(stations.variance)
        found = trace(triangles, network.sides, value, np.array([level]))
        ends = found.lower, found.higher, found.share
        traced.append(np.stack([along(network.x, *ends), along(network.y, *ends)], axis=-1))
    area = float(np.abs(doubled_area(stations.points.xy, triangles)).sum() / 2)
    return replace(levels, lone=LoneZone.of(level, traced, area, network.frame.crs_wkt))


@dataclass(frozen=True, eq=False)
class _Tracer:
    """Each triangle meets the zones of the levels from `least` up to `most`."""

    network: Network
    levels: Levels
    mesh: Mesh
    least: Indices
    most: Indices

    @classmethod
    def of(cls, network: Network, levels: Levels) -> _Tracer:
        value, error = network.stations.value, np.sqrt(network.stations.variance)
        is_rim = np.bincount(network.sides.ravel())[network.sides] == 1
        bounds = value + error, value - error
        mesh = Mesh(network.x, network.y, *bounds, network.triangles, network.sides, is_rim)
        low, high = (rank[network.triangles.T] for rank in zone_ranks(*bounds, levels.values))
        return cls(network, levels, _parted_at_pinches(mesh), high.min(axis=0), low.max(axis=0))

    def draw(self, wanted: slice) -> Isolines:
        cells = np.flatnonzero((self.least < wanted.stop) & (self.most > wanted.start))
        segments, found = self._segments(cells, wanted), []
        if self.network.stations.variance.any():
            whole = self.mesh
            mesh = replace(
                whole,
                corners=whole.corners[cells],
                sides=whole.sides[cells],
                is_rim=whole.is_rim[cells],
            )
            widths = segments.zone_widths(len(self.levels))[wanted]
            found = mended(zones(mesh, self.levels.values[wanted], widths, np.asarray))
        return Isolines(lines(segments, self.levels, np.asarray), found)

    def _segments(self, cells: Indices, wanted: slice) -> Segments:
        network, stations = self.network, self.network.stations
        level, path, cell, lower, higher, share = trace(
            network.triangles[cells],
            network.sides[cells],
            stations.value,
            self.levels.values[wanted],
        )
        level, cell = level + wanted.start, cells[cell]
        x, y, easting, northing, reach = (
            along(column, lower, higher, share)
            for column in (network.x, network.y, *stations.points.xy.T, np.sqrt(stations.variance))
        )
        scale = network.frame.scale(easting[0], northing[0])
        length = np.hypot(easting[1] - easting[0], northing[1] - northing[0]) / scale
        start, end = np.stack([x, y], axis=-1)
        slope = _slopes(network, cell) * scale
        return Segments(level, path, start, end, reach[0], reach[1], slope, length).take(length > 0)


def _slopes(network: Network, cell: Indices) -> Floats:
    corners, xy = network.triangles[cell], network.stations.points.xy
    rise = network.stations.value[corners[:, 1:]] - network.stations.value[corners[:, :1]]
    first, second = (xy[corners[:, corner]] - xy[corners[:, 0]] for corner in (1, 2))
    steepest = np.linalg.norm(rise[:, :1] * second - rise[:, 1:] * first, axis=1)
    return np.asarray(steepest / np.abs(doubled_area(xy, corners)))


def _parted_at_pinches(mesh: Mesh) -> Mesh:
    """Draw apart fans of triangles that meet only at a station: a ring may not touch itself."""
    is_pinch = np.bincount(mesh.corners[mesh.is_rim], minlength=len(mesh.x)) > 1
    cell, corner = np.nonzero(is_pinch[mesh.corners])
    if len(cell) == 0:
        return mesh
    node, count = mesh.corners[cell, corner], len(cell)
    spokes = mesh.sides[cell, np.stack([corner, corner - 1])] * len(mesh.x) + node
    spoke = np.unique(spokes.ravel(), return_inverse=True)[1].reshape(2, -1)
    links = coo_matrix((np.ones(count), tuple(spoke)), (spoke.max() + 1,) * 2)
    fan_count, fan_of_spoke = connected_components(links, directed=False)
    fan = fan_of_spoke[spoke[0]]

    place = mesh.x + 1j * mesh.y
    first, last = place[mesh.corners[cell, np.stack([(corner + 1) % 3, corner - 1])]] - place[node]
    bisector, shortest = np.zeros(fan_count, complex), np.full(fan_count, np.inf)
    np.add.at(bisector, fan, 1j * (first / np.abs(first) - last / np.abs(last)))
    np.minimum.at(shortest, fan, np.minimum(np.abs(first), np.abs(last)))
    originals = np.empty(fan_count, np.intp)
    originals[fan] = node
    moved = place[originals] + HAIR / 4 * shortest * bisector / np.abs(bisector)
    return mesh.with_own_nodes(
        cell, corner, fan, originals, np.column_stack([moved.real, moved.imag])
    )
