"""What the report draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..ground import GroundFrame
from ..surface import Surface
from .corridor import Nearby
from .course import Bend, Course, ToGround
from .lines import Line
from .sampling import Samples

MOST_BENDS = 9


@dataclass(frozen=True, eq=False)
class Curve:
    """Estimates in order along a line. `is_far` marks those far from every station."""

    distance: Floats
    part: Indices
    estimate: Floats
    std_error: Floats
    lower: Floats
    upper: Floats
    nearest: Floats
    is_far: Mask

    @property
    def is_known(self) -> Mask:
        return np.isfinite(self.estimate + self.std_error)

    @property
    def supported(self) -> Curve:
        """The estimates near stations, or all the estimates if none is."""
        near = self.is_known & ~self.is_far
        return self.take(near if near.any() else self.is_known)

    def take(self, rows: Indices | Mask | slice) -> Curve:
        return Curve(*(column[rows] for column in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Profiles:
    """A whole run. `curve` has a row for each sample; `far` is where a grid would be blank.

    `remarks` say what was left out or changed in reading the lines.
    """

    lines: Sequence[Line]
    samples: Samples
    curve: Curve
    surface: Surface
    frame: GroundFrame
    to_ground: ToGround
    crs_name: str
    unit: str
    confidence: float
    step: float
    width: float
    far: float
    remarks: Sequence[str] = ()

    def curve_of(self, line: int) -> Curve:
        return self.curve.take(self.samples.rows_of(line))


@dataclass(frozen=True, eq=False)
class Profile:
    """One line of it."""

    line: Line
    course: Course
    curve: Curve
    nearby: Nearby

    @property
    def bends(self) -> list[Bend]:
        """Those that are marked, in order along the line."""
        return sorted(self.course.bends[:MOST_BENDS])
