"""Evaluate patches' variograms from their stations to other points, in few passes over memory."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...parallel import chunks
from .variogram import PatchVariogram

_POINTS_AT_ONCE = 600  # keeps the work arrays in the processor's cache
_ROUND_UP = 1 + 4e-15  # keeps a squared distance of zero from rounding below it


@dataclass(frozen=True, eq=False)
class GammaTable:
    """As |p - q|^2 = |p|^2 - 2 p.q + |q|^2, one matrix product gives every term's square."""

    origin: Floats
    stretching: Floats
    coefficients: Floats  # (patches, terms, 4, stations), of x, y, x^2 + y^2 and 1
    offset: Floats
    height: Floats | None

    @classmethod
    def of(cls, variogram: PatchVariogram, positions: Floats) -> GammaTable:
        origin = positions[:, :1]
        stretched = (positions - origin) @ variogram.stretching
        x, y, squared, one = np.moveaxis(_powers(stretched), 2, 0)
        coefficients = np.repeat(np.stack([-2 * x, -2 * y, one, squared], axis=1)[:, None], 4, 1)
        coefficients[:, :3, 3] += variogram.lengths[:, :, None] ** 2
        coefficients *= np.column_stack([variogram.shares**2, variogram.trend])[:, :, None, None]
        height = stretched[:, None, :, 2] if positions.shape[2] == 3 else None
        return cls(origin, variogram.stretching, coefficients, variogram.offset, height)

    def gamma(self, positions: Floats) -> Floats:
        """From (patches, points, axes) to (patches, points, stations)."""
        stretched = (positions - self.origin) @ self.stretching
        squares = _powers(stretched) @ self.coefficients.swapaxes(0, 1)
        gamma = _summed(squares, self.offset[:, None, None])
        if self.height is not None:
            gamma += (stretched[:, :, 2:] - self.height) ** 2
        return gamma

    def gamma_in_parts(
        self, positions: Floats, patch: int, less: Floats
    ) -> Iterator[tuple[slice, Floats]]:
        """One patch's gamma, less a number for each station, for a few points at a time."""
        stretched = (positions - self.origin[patch]) @ self.stretching[patch]
        powers, less = _powers(stretched), less + self.offset[patch]
        for part in chunks(len(positions), _POINTS_AT_ONCE):
            gamma = _summed(powers[part] @ self.coefficients[patch], less)
            if self.height is not None:
                gamma += (stretched[part, 2:] - self.height[patch]) ** 2
            yield part, gamma


def _summed(squares: Floats, less: Floats) -> Floats:
    """In place, from the squares of the three roots and the trend's term."""
    gamma, deep, far = np.sqrt(squares[:3], out=squares[:3])
    deep -= far
    gamma += deep
    gamma += squares[3]
    gamma -= less
    return np.asarray(gamma)


def _powers(stretched: Floats) -> Floats:
    x, y = stretched[..., 0], stretched[..., 1]
    powers = np.ones((*x.shape, 4))
    powers[..., :2] = stretched[..., :2]
    powers[..., 2] = (x * x + y * y) * _ROUND_UP
    return powers
