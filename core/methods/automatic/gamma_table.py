"""Gamma between the stations of patches and many other points, by matrix products."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Indices
from .variogram import PatchVariogram

_ROUND_UP = 1 + 4e-15  # keeps a squared distance of zero from rounding below it
_ONE = 3  # among the powers


@dataclass(frozen=True, eq=False)
class GammaTable:
    """As |p - q|^2 = |p|^2 - 2 p.q + |q|^2, one matrix product gives every term's square.

    A point's powers are x, y, x^2 + y^2 and 1, then h and h^2 where there are heights.
    """

    origin: Floats
    stretching: Floats
    coefficients: Floats  # (patches, terms, 4, stations): of the roots' squares, then the trend
    offset: Floats
    height: Floats | None

    @classmethod
    def of(cls, variogram: PatchVariogram, positions: Floats) -> GammaTable:
        origin = positions[:, :1]
        powers = _powers(variogram.stretching, positions - origin)
        square = powers[:, [0, 1, _ONE, 2]] * [[-2], [-2], [1], [1]]
        shares = np.column_stack([variogram.shares**2, variogram.trend])
        coefficients = square[:, None] * shares[:, :, None, None]
        coefficients[:, :3, _ONE] += (shares[:, :3] * variogram.lengths**2)[:, :, None]
        height = powers[:, 4:5] if positions.shape[2] == 3 else None
        return cls(origin, variogram.stretching, coefficients, variogram.offset, height)

    def gamma(self, positions: Floats) -> Floats:
        """From (patches, points, axes) to (patches, points, stations)."""
        count, *_, size = self.coefficients.shape
        each = np.broadcast_to(np.eye(size), (count, size, size))
        return (
            self.sums(each, np.zeros((count, size))).at(np.arange(count), positions).swapaxes(1, 2)
        )

    def gamma_in_parts(
        self, positions: Floats, patch: int, less: Floats
    ) -> Iterator[tuple[slice, Floats]]:
        """One patch's gamma, less a number for each station."""
        every = np.broadcast_to(positions, (len(self.origin), *positions.shape))
        yield slice(0, len(positions)), self.gamma(every)[patch] - less

    def sums(self, weights: Floats, less: Floats) -> GammaSums:
        """For `weights` of (patches, sums, stations), on gamma less a number for each station."""
        polynomial = self.coefficients[:, 3].copy()
        polynomial[:, _ONE] -= less + self.offset[:, None]
        if self.height is not None:
            polynomial[:, _ONE] += self.height[:, 0] ** 2
            polynomial = np.hstack([polynomial, -2 * self.height, np.ones_like(self.height)])
        count, powers, size = polynomial.shape
        # The powers pass through the first product, so that the second can use them too.
        first = np.zeros((count, powers, powers + 3 * size))
        first[:, :, :powers] = np.eye(powers)
        first[:, :4, powers:] = self.coefficients[:, :3].swapaxes(1, 2).reshape(count, 4, -1)
        second = np.concatenate([weights @ polynomial.swapaxes(1, 2), weights], axis=2)
        return GammaSums(self, first.swapaxes(1, 2), second)


@dataclass(frozen=True, eq=False)
class GammaSums:
    """Weighted sums of gamma over each patch's stations."""

    table: GammaTable
    first: Floats
    second: Floats

    def at(self, rows: Indices, positions: Floats) -> Floats:
        """For some patches, from (patches, points, axes) to (patches, sums, points)."""
        powers = _powers(self.table.stretching[rows], positions - self.table.origin[rows])
        terms = self.first[rows] @ powers
        roots = terms[:, powers.shape[1] :]
        rough, deep, far = np.split(np.sqrt(roots, out=roots), 3, axis=1)
        deep -= far
        rough += deep
        return np.asarray(self.second[rows] @ terms[:, : self.second.shape[2]])


def _powers(stretching: Floats, steps: Floats) -> Floats:
    """From (patches, points, axes) to (patches, powers, points)."""
    stretched = stretching @ steps.swapaxes(1, 2)
    count, axes, size = stretched.shape
    powers = np.empty((count, 2 * axes, size))
    powers[:, :2], powers[:, _ONE] = stretched[:, :2], 1
    np.einsum("pai,pai->pi", stretched[:, :2], _ROUND_UP * stretched[:, :2], out=powers[:, 2])
    if axes == 3:
        powers[:, 4], powers[:, 5] = stretched[:, 2], stretched[:, 2] ** 2
    return powers
