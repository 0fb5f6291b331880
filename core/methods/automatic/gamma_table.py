"""Evaluate patches' variograms from their stations to other points, in few passes over memory."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from .variogram import PatchVariogram

_ROUND_UP = 1 + 4e-15  # keeps a squared distance of zero from rounding below it


@dataclass(frozen=True, eq=False)
class GammaTable:
    """As |p - q|^2 = |p|^2 - 2 p.q + |q|^2, one matrix product gives the square of each root."""

    origin: Floats
    stretching: Floats
    coefficients: Floats  # (patches, roots, 4, stations), of x, y, x^2 + y^2 and 1
    offset: Floats
    height: Floats | None

    @classmethod
    def of(cls, variogram: PatchVariogram, positions: Floats) -> GammaTable:
        origin = positions[:, :1]
        stretched = (positions - origin) @ variogram.stretching
        x, y, squared, one = np.moveaxis(_powers(stretched), 2, 0)
        coefficients = np.repeat(np.stack([-2 * x, -2 * y, one, squared], axis=1)[:, None], 3, 1)
        coefficients[:, :, 3] += variogram.lengths[:, :, None] ** 2
        coefficients *= variogram.shares[:, :, None, None] ** 2
        height = stretched[:, None, :, 2] if positions.shape[2] == 3 else None
        return cls(origin, variogram.stretching, coefficients, variogram.offset, height)

    def gamma(self, positions: Floats, patches: slice) -> Floats:
        """From (patches, points, axes) to (patches, points, stations)."""
        stretched = (positions - self.origin[patches]) @ self.stretching[patches]
        roots = _powers(stretched)[:, None] @ self.coefficients[patches]
        np.sqrt(roots, out=roots)
        gamma = roots[:, 1] - roots[:, 2]
        gamma -= self.offset[patches, None, None]
        gamma += roots[:, 0]
        if self.height is not None:
            gamma += (stretched[:, :, 2:] - self.height[patches]) ** 2
        return np.asarray(gamma)


def _powers(stretched: Floats) -> Floats:
    x, y = stretched[..., 0], stretched[..., 1]
    powers = np.ones((*x.shape, 4))
    powers[..., :2] = stretched[..., :2]
    powers[..., 2] = (x * x + y * y) * _ROUND_UP
    return powers
