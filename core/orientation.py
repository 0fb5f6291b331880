"""A survey's own axes, so that turning a survey turns its result and changes nothing else."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from .arrays import Floats

_SYMMETRIC = 1e-6
# Odd shares keep the stations of a regular survey off the lines of a quadtree or a lattice.
_ROOT_SHARE = 1.2137
_CENTRE_SHIFT = np.array([0.00317, 0.00531])


@dataclass(frozen=True, eq=False)
class Axes:
    """Taken from a survey's outline, so that no station inside it can move them.

    `root` is the side of a square about their origin that holds every station.
    """

    origin: Floats
    angle: float
    centre: Floats
    root: float

    @classmethod
    def of(cls, xy: Floats) -> Axes:
        origin, angle = _outline_axes(xy)
        aligned = turned(xy - origin, angle)
        extent = float(np.ptp(aligned, axis=0).max())
        centre = (aligned.min(0) + aligned.max(0)) / 2 + _CENTRE_SHIFT * extent
        return cls(origin, angle, centre, _ROOT_SHARE * extent)

    def aligned(self, xy: Floats) -> Floats:
        return np.asarray(turned(xy - self.origin, self.angle) - self.centre)


def _outline_axes(xy: Floats) -> tuple[Floats, float]:
    try:
        corners = xy[ConvexHull(xy - xy[0]).vertices]
    except RuntimeError:  # Qhull's: all on one line
        return xy.mean(axis=0), long_axis(xy - xy.mean(axis=0))
    sides = np.roll(corners, -1, axis=0) - corners
    # Gauss's two points on each side integrate up to the third moment exactly.
    along = np.vstack([corners + (0.5 + shift) * sides for shift in (-(12**-0.5), 12**-0.5)])
    weight = np.tile(np.hypot(*sides.T), 2)
    middle = np.average(along, axis=0, weights=weight)
    return middle, long_axis(along - middle, weight)


def long_axis(xy: Floats, weight: Floats | None = None) -> float:
    """The direction of centred points' long axis, towards their tail, in radians."""
    z = xy[:, 0] + 1j * xy[:, 1]
    z /= np.sqrt(np.average(np.abs(z) ** 2, weights=weight)) or 1.0
    elongation = np.average(z**2, weights=weight)
    angle = float(np.angle(elongation)) / 2 if abs(elongation) > _SYMMETRIC else 0.0
    skew = np.average((z * np.exp(-1j * angle)).real ** 3, weights=weight)
    return angle + np.pi * bool(skew < -_SYMMETRIC)


def turned(xy: Floats, angle: float) -> Floats:
    """Coordinates on axes turned anticlockwise by `angle`."""
    cos, sin = np.cos(angle), np.sin(angle)
    return np.column_stack([cos * xy[:, 0] + sin * xy[:, 1], cos * xy[:, 1] - sin * xy[:, 0]])
