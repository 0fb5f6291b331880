"""A survey's own axes, so that turning a survey turns its result and changes nothing else."""

from __future__ import annotations

import numpy as np

from .arrays import Floats

_SYMMETRIC = 1e-6


def long_axis(xy: Floats) -> float:
    """The direction of centred points' long axis, towards their tail, in radians."""
    z = xy[:, 0] + 1j * xy[:, 1]
    z /= np.sqrt(np.mean(np.abs(z) ** 2))
    elongation = np.mean(z**2)
    angle = float(np.angle(elongation)) / 2 if abs(elongation) > _SYMMETRIC else 0.0
    skew = np.mean((z * np.exp(-1j * angle)).real ** 3)
    return angle + np.pi * bool(skew < -_SYMMETRIC)


def turned(xy: Floats, angle: float) -> Floats:
    """Coordinates on axes turned anticlockwise by `angle`."""
    cos, sin = np.cos(angle), np.sin(angle)
    return np.column_stack([cos * xy[:, 0] + sin * xy[:, 1], cos * xy[:, 1] - sin * xy[:, 0]])
