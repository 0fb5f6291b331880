"""Where the ground is sampled: on rings that widen with distance, the same for every station."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Indices
from ..standard_2005 import EARTH_RADIUS

AZIMUTHS = 64
_SPACING = 2 * math.pi / AZIMUTHS  # between samples, as a share of their distance
_INNERMOST = 0.03  # metres
_COARSE_WITHIN = 10.0  # metres: so little rock is this near that rings may be wider for their size
# Narrow rings read small cells, so that little ground from beyond the radius is mixed in.
_AT_THE_RIM, _RIM_WIDTH = 0.3, 0.3
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Rings:
    """`east` and `north` are metres from the station, by ring and azimuth."""

    radius: float
    distance: Floats
    width: Floats
    east: Floats
    north: Floats

    @classmethod
    def out_to(cls, radius: float) -> Rings:
        """Sampled at their edges' geometric mean: exact for a cone, and for level far ground."""
        edges = [radius]
        while edges[-1] > _INNERMOST:
            step = _SPACING * math.sqrt(1 + _COARSE_WITHIN / edges[-1])
            narrowing = min(_AT_THE_RIM + math.log(radius / edges[-1]) / _RIM_WIDTH, 1)
            edges.append(edges[-1] / math.exp(min(step * narrowing, 1)))
        outer = np.array(edges[::-1], float)
        distance = np.r_[outer[0] / 2, np.sqrt(outer[:-1] * outer[1:])]
        # Each ring is turned, or a straight cliff could run between the samples of them all.
        angle = _SPACING * (np.arange(AZIMUTHS) + _GOLDEN * np.arange(len(outer))[:, None])
        east, north = distance[:, None] * np.array([np.sin(angle), np.cos(angle)])
        return cls(radius, distance, np.diff(outer, prepend=0), east, north)

    def __len__(self) -> int:
        return len(self.distance)

    @property
    def drop(self) -> Floats:
        """Of the Earth's surface below the station's horizon."""
        return self.distance**2 / (2 * EARTH_RADIUS)

    def levels(self, cell: float) -> Indices:
        """For each ring, how often a cell can be doubled and still fit between two samples."""
        return np.log2(
            np.maximum(np.minimum(_SPACING * self.distance, self.width) / cell, 1)
        ).astype(int)
