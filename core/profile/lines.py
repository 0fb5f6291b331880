"""Lines in their own CRS, with the ground metres along them.

A segment is straight in that CRS, as QGIS draws it, so it is measured in short pieces.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from shapely import wkb
from shapely.geometry import LineString

from .. import geodesy
from ..arrays import Floats
from ..ground import TRUE_SCALE, turn_of

LEAST_LENGTH = 0.001
_SHORTEST_PIECE = 100.0
_MOST_PIECES = 2000
_METRES_PER_DEGREE = 111_000.0
_FARTHEST = 1e9  # metres from a CRS's origin


@dataclass(frozen=True, eq=False)
class Part:
    """An unbroken stretch. `distance` is from the start of its line.

    Where it crosses the map's edge, x runs on in `xy`, and `edges` are those of the map.
    """

    xy: Floats
    distance: Floats
    ends: Floats
    edges: tuple[float, float] | None = None

    def at(self, distance: Floats) -> Floats:
        x, y = (np.interp(distance, self.distance, column) for column in self.xy.T)
        if self.edges:
            west, east = self.edges
            x = west + (x - west) % (east - west)
        xy = np.column_stack([x, y])
        xy[distance <= self.distance[0]], xy[distance >= self.distance[-1]] = self.ends
        return xy


@dataclass(frozen=True, eq=False)
class Line:
    """The distance runs on from part to part, and does not count the gaps."""

    name: str
    parts: tuple[Part, ...]
    crs_wkt: str = ""
    has_lost_parts: bool = False

    @property
    def length(self) -> float:
        return float(self.parts[-1].distance[-1]) if self.parts else 0.0

    @property
    def ends(self) -> Floats:
        return np.array([self.parts[0].ends[0], self.parts[-1].ends[1]])

    @property
    def gaps(self) -> Floats:
        return np.array([part.distance[0] for part in self.parts[1:]])

    @property
    def azimuth(self) -> float:
        """Degrees clockwise from north, from the start to the end."""
        x, y = self.ends.T
        if geodesy.crs_facts(self.crs_wkt).is_local:
            return float(np.degrees(np.arctan2(x[1] - x[0], y[1] - y[0])))
        longitude, latitude = np.radians(geodesy.to_lonlat(self.crs_wkt, x, y))
        east = ((longitude[1] - longitude[0] + np.pi) % (2 * np.pi) - np.pi) * np.cos(latitude)
        return float(np.degrees(np.arctan2(east.mean(), latitude[1] - latitude[0])))


def shapes_of(parts: Iterable[bytes]) -> list[LineString]:
    return [wkb.loads(part) for part in parts]


def measure(name: str, shapes: Iterable[LineString], crs_wkt: str = "") -> Line | None:
    """Without its parts of no length. None if any coordinate is invalid in the CRS."""
    stretches = [np.asarray(shape.coords)[:, :2] for shape in shapes if not shape.is_empty]
    if not all(_is_on_the_map(vertices, crs_wkt) for vertices in stretches):
        return None
    parts: list[Part] = []
    chains = _joined(stretches)
    for vertices in chains:
        part = _part(vertices, parts[-1].distance[-1] if parts else 0.0, crs_wkt)
        length = part.distance[-1] - part.distance[0]
        if not np.isfinite(length):
            return None
        if length >= LEAST_LENGTH:
            parts.append(part)
    return Line(name, tuple(parts), crs_wkt, len(parts) < len(chains))


def _is_on_the_map(vertices: Floats, crs_wkt: str) -> bool:
    facts = geodesy.crs_facts(crs_wkt)
    reach = (720.0, 90.0) if facts.is_geographic else _FARTHEST
    return bool((np.abs(vertices) * facts.unit <= reach).all())


def _joined(stretches: list[Floats]) -> list[Floats]:
    """One that starts where the last ended is no new part."""
    chains: list[list[Floats]] = []
    for vertices in stretches:
        if chains and (chains[-1][-1][-1] == vertices[0]).all():
            chains[-1].append(vertices[1:])
        else:
            chains.append([vertices])
    return [np.vstack(chain) for chain in chains]


def _part(vertices: Floats, start: float, crs_wkt: str) -> Part:
    x, y = vertices.T
    turn, edges = _map_width(crs_wkt), None
    if turn and np.abs(np.diff(x)).max() > turn / 2:
        edges = (0.0, turn) if x.max() > 0.5001 * turn else (-turn / 2, turn / 2)
        x = x - turn * np.r_[0, np.cumsum(np.round(np.diff(x) / turn))]
    xy = _in_pieces(np.column_stack([x, y]), crs_wkt)
    distance = start + np.r_[0.0, np.cumsum(_piece_lengths(xy, crs_wkt))]
    return Part(xy, distance, vertices[[0, -1]], edges)


@lru_cache(maxsize=8)
def _map_width(crs_wkt: str) -> float | None:
    return None if geodesy.crs_facts(crs_wkt).is_local else turn_of(crs_wkt)


def _in_pieces(vertices: Floats, crs_wkt: str) -> Floats:
    facts = geodesy.crs_facts(crs_wkt)
    metres = facts.unit * (_METRES_PER_DEGREE if facts.is_geographic else 1.0)
    rough = np.hypot(*np.diff(vertices, axis=0).T) * metres
    pieces = np.ceil(rough / max(_SHORTEST_PIECE, rough.sum() / _MOST_PIECES)).clip(1)
    knots = np.r_[0.0, np.cumsum(pieces)]
    return np.column_stack([np.interp(np.arange(knots[-1] + 1), knots, v) for v in vertices.T])


def _piece_lengths(xy: Floats, crs_wkt: str) -> Floats:
    """On the ellipsoid; but as for stations, a CRS that is nearly true keeps its own metres."""
    facts = geodesy.crs_facts(crs_wkt)
    own = np.hypot(*np.diff(xy, axis=0).T) * facts.unit
    if facts.is_local:
        return own
    places = geodesy.geocentric(facts, *geodesy.to_lonlat(crs_wkt, xy[:, 0], xy[:, 1]))
    true = np.linalg.norm(np.diff(places, axis=0), axis=1)
    is_true = not facts.is_geographic and np.allclose(own, true, TRUE_SCALE, LEAST_LENGTH)
    return own if is_true else true
