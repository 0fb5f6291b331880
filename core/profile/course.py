"""A line on the stations' ground plane: its shape and its bends."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from shapely.geometry import LinearRing, LineString, MultiLineString

from ..arrays import Floats
from .lines import Line

ToGround = Callable[[Floats], Floats]
"""From rows of x and y in the lines' CRS to rows of easting and northing; NaN for no place."""

LEAST_BEND = 10.0  # degrees
_PIECES = 1000
# Shares of the line's length:
_WOBBLE = 0.001
_BEND_REACH = 0.01
_BENDS_APART = 0.025


class Bend(NamedTuple):
    """`turn` is in degrees, positive to the left."""

    distance: float
    turn: float
    easting: float
    northing: float


@dataclass(frozen=True, eq=False)
class Course:
    """`runs` are the unbroken stretches, as rows of easting, northing and distance along."""

    runs: list[Floats]
    length: float

    @classmethod
    def of(cls, line: Line, to_ground: ToGround) -> Course:
        even = np.linspace(0, line.length, _PIECES + 1)
        distances = [
            np.union1d(part.distance, even[(even > part.distance[0]) & (even < part.distance[-1])])
            for part in line.parts
        ]
        xy = to_ground(np.vstack([part.at(along) for part, along in zip(line.parts, distances)]))
        rows = np.column_stack([xy, np.concatenate(distances)])
        placed = np.isfinite(xy).all(axis=1)
        cuts = np.union1d(np.cumsum([*map(len, distances)]), np.flatnonzero(np.diff(placed)) + 1)
        runs = [run for run in np.split(rows, cuts) if len(run) > 1 and np.isfinite(run).all()]
        return cls(runs, line.length)

    @cached_property
    def shapes(self) -> list[LineString]:
        """Their Z is the distance along, which simplifying keeps."""
        return [LineString(run) for run in self.runs]

    @property
    def is_closed(self) -> bool:
        return len(self.shapes) == 1 and bool(self.shapes[0].is_closed)

    @property
    def is_anticlockwise(self) -> bool:
        return bool(LinearRing(self.runs[0][:, :2]).is_ccw)

    @cached_property
    def meets_itself(self) -> bool:
        return bool(self.shapes) and not MultiLineString(self.shapes).is_simple

    def simplified(self, tolerance: float) -> list[Floats]:
        """The runs, without the vertices that move them by less than `tolerance`."""
        plain = [shape.simplify(tolerance, preserve_topology=False) for shape in self.shapes]
        return [
            run[[0, -1]] if shape.is_empty else np.asarray(shape.coords)
            for shape, run in zip(plain, self.runs)
        ]

    @cached_property
    def bends(self) -> list[Bend]:
        """Sharpest first; of those that would crowd on a plot, only the sharpest."""
        corners = self.simplified(_WOBBLE * self.length)
        turns = [self._turns(run, plain[1:-1]) for run, plain in zip(self.runs, corners)]
        rows = np.vstack([np.empty((0, 4)), *turns])
        rows = rows[np.abs(rows[:, 1]).round(1) >= LEAST_BEND]
        found = []
        while len(rows):
            found.append(Bend(*rows[np.abs(rows[:, 1]).argmax()].tolist()))
            rows = rows[np.abs(rows[:, 0] - found[-1].distance) > _BENDS_APART * self.length]
        return found

    def _turns(self, run: Floats, corners: Floats) -> Floats:
        """Over a short reach on each side, so that a smooth curve or a GPS's jitter is no bend."""
        around = corners[:, 2] + _BEND_REACH * self.length * np.array([[-1.0], [0.0], [1.0]])
        before, at, after = np.interp(around, run[:, 2], run[:, 0] + 1j * run[:, 1])
        turn = np.angle((after - at) * np.conj(at - before), deg=True)
        return np.column_stack([corners[:, 2], turn, corners[:, :2]])
