"""Gamma between the stations of patches and many other points, by matrix products."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Indices
from .padding import Padding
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
        powers = _powers(((positions - origin) @ variogram.stretching).transpose(2, 0, 1))
        square = powers[[0, 1, _ONE, 2]].swapaxes(0, 1) * [[-2], [-2], [1], [1]]
        shares = np.column_stack([variogram.shares**2, variogram.trend])
        coefficients = square[:, None] * shares[:, :, None, None]
        coefficients[:, :3, _ONE] += (shares[:, :3] * variogram.lengths**2)[:, :, None]
        height = powers[4][:, None] if positions.shape[2] == 3 else None
        return cls(origin, variogram.stretching, coefficients, variogram.offset, height)

    def gamma(self, positions: Floats) -> Floats:
        """From (patches, points, axes) to (patches, points, stations); only `sums` is fast."""
        none = np.zeros(self.coefficients.shape[-1])
        by_patch = (self.gamma_in_parts(at, patch, none) for patch, at in enumerate(positions))
        return np.array([np.vstack([gamma for _, gamma in parts]) for parts in by_patch])

    def gamma_in_parts(
        self, positions: Floats, patch: int, less: Floats
    ) -> Iterator[tuple[slice, Floats]]:
        """One patch's gamma, less a number for each station, for a few points at a time."""
        count, size = len(self.origin), len(less)
        padding = Padding.of(len(positions) * (np.arange(count) == patch))
        each = np.broadcast_to(np.eye(size), (count, size, size))
        for slots, gamma in self.sums(each, less, padding, positions):
            yield slots, gamma[0].T[: len(positions) - slots.start]

    def sums(
        self, weights: Floats, less: Floats, padding: Padding, positions: Floats
    ) -> Iterator[tuple[slice, Floats]]:
        """Weighted sums over the stations of gamma, less a number for each station.

        `weights` are (patches, sums, stations), and each patch has a run of the positions. Gives
        each rectangle's slots, and its (patches, sums, points).
        """
        powers = self._powers_at(positions.take(padding.item_of_slot, axis=0), padding.run_of_slot)
        squaring, summing = self._matrices(weights, less)
        for rows, slots in padding.rectangles:
            own = powers[:, slots].reshape(len(powers), rows.stop - rows.start, -1)
            terms = squaring[rows] @ own.swapaxes(0, 1)
            roots = terms[:, len(powers) :]
            rough, deep, far = np.split(np.sqrt(roots, out=roots), 3, axis=1)
            deep -= far
            rough += deep
            yield slots, summing[rows] @ terms[:, : summing.shape[2]]

    def _powers_at(self, positions: Floats, patch: Indices) -> Floats:
        steps = np.subtract(positions.T, self.origin[:, 0].T.take(patch, axis=1), order="C")
        stretched = np.einsum("pii->ip", self.stretching).take(patch, axis=1) * steps
        stretched[:2] += self.stretching[:, 0, 1].take(patch) * steps[1::-1]
        return _powers(stretched)

    def _matrices(self, weights: Floats, less: Floats) -> tuple[Floats, Floats]:
        """From the powers to themselves and the squares; from them and the roots to the sums."""
        polynomial = self.coefficients[:, 3].copy()
        polynomial[:, _ONE] -= less + self.offset[:, None]
        if self.height is not None:
            polynomial[:, _ONE] += self.height[:, 0] ** 2
            polynomial = np.hstack([polynomial, -2 * self.height, np.ones_like(self.height)])
        count, powers, size = polynomial.shape
        squaring = np.zeros((count, powers, powers + 3 * size))
        squaring[:, :, :powers] = np.eye(powers)
        squaring[:, :4, powers:] = self.coefficients[:, :3].swapaxes(1, 2).reshape(count, 4, -1)
        summing = np.concatenate([weights @ polynomial.swapaxes(1, 2), weights], axis=2)
        return squaring.swapaxes(1, 2), summing


def _powers(stretched: Floats) -> Floats:
    """From a row for each axis to one for each power."""
    powers, squares = np.empty((2 * len(stretched), *stretched.shape[1:])), stretched * stretched
    powers[:2], powers[_ONE] = stretched[:2], 1
    np.multiply(squares[0] + squares[1], _ROUND_UP, out=powers[2])
    if len(stretched) == 3:
        powers[4], powers[5] = stretched[2], squares[2]
    return powers
