"""A patch's variogram, and its derivatives by its parameters.

    gamma = A (m(c) - c) + w r - (A + w) (m(L) - L) + eta dh^2,    m(z) = sqrt(r^2 + z^2)

The first term is the field of sources below depth c, scaled by A to be 1 at r = 1; the second
that of sources up to the surface; the third levels both off beyond L. r is stretched along the
strike. The last term lets the slope against height differ from the survey's. Lengths are in
station spacings. Only square roots are needed, which are several times cheaper than exp.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats

# Columns of a parameter array. STRETCH and SHEAR are sinh(log ratio) times cos and sin of twice
# the direction across the strike, so that no strike at all is an ordinary point; the rest are logs.
DEPTH, ROUGHNESS, RANGE, NUGGET, STRETCH, SHEAR, HEIGHT = range(7)


@dataclass(frozen=True, eq=False)
class Variogram:
    """One variogram for each row of `parameters`."""

    parameters: Floats

    def _column(self, column: int) -> Floats:
        return self.parameters[:, column, None, None]

    @cached_property
    def depth(self) -> Floats:
        return np.exp(self._column(DEPTH))

    @cached_property
    def smooth_share(self) -> Floats:
        return np.asarray(np.hypot(self.depth, 1) + self.depth)

    @cached_property
    def rough_share(self) -> Floats:
        return np.exp(self._column(ROUGHNESS))

    @cached_property
    def range(self) -> Floats:
        return np.asarray(2 * self.depth + np.exp(self._column(RANGE)))

    @property
    def nugget(self) -> Floats:
        return np.exp(self.parameters[:, NUGGET])

    @property
    def ratio(self) -> Floats:
        """How many times farther the field is correlated along the strike than across it."""
        size = np.hypot(self.parameters[:, STRETCH], self.parameters[:, SHEAR])
        return np.asarray(size + np.hypot(size, 1))

    @property
    def half_length(self) -> Floats:
        """Where the field's shape decorrelates: gamma grows as r to a power of 1.25 there.

        The variogram need not level off within a patch, so half the sill has no meaning.
        """
        return self.depth[:, 0, 0]

    @property
    def strike(self) -> Floats:
        """Radians anticlockwise from the first axis."""
        across = np.arctan2(self.parameters[:, SHEAR], self.parameters[:, STRETCH]) / 2
        return np.asarray(across + np.pi / 2)

    def stretched(self, positions: Floats) -> Floats:
        """Positions (patches, points, 2 or 3) as (2 or 3, patches, points), where r is Euclidean."""
        stretch, shear = self._column(STRETCH)[:, 0], self._column(SHEAR)[:, 0]
        diagonal = np.sqrt(1 + stretch**2 + shear**2) + 1
        norm = np.sqrt(2 * diagonal)
        x, y = positions[..., 0], positions[..., 1]
        axes = [
            ((diagonal + stretch) * x + shear * y) / norm,
            (shear * x + (diagonal - stretch) * y) / norm,
        ]
        if positions.shape[-1] == 3:
            axes.append(positions[..., 2] * np.exp(self._column(HEIGHT)[:, 0] / 2))
        return np.stack(axes)

    def between(self, first: Floats, second: Floats) -> Floats:
        """gamma from each of `first` to each of `second`, both stretched; in place, for speed."""
        squared = _squared_difference(first[0], second[0])
        term = _squared_difference(first[1], second[1])
        squared += term
        gamma = np.sqrt(squared)
        gamma *= self.rough_share
        constant = np.zeros_like(self.depth)
        for length, share in (
            (self.depth, self.smooth_share),
            (self.range, -self.smooth_share - self.rough_share),
        ):
            np.sqrt(np.add(squared, length**2, out=term), out=term)
            term *= share
            gamma += term
            constant += share * length
        gamma -= constant
        if len(first) == 3:
            gamma += _squared_difference(first[2], second[2])
        return gamma

    def with_derivatives(self, differences: Floats) -> Floats:
        """gamma, then its derivative by each parameter: (patches, 1 + parameters, pairs).

        `differences` are those of unstretched positions: (patches, 2 or 3, pairs).
        """
        dx, dy = differences[:, :1], differences[:, 1:2]
        stretch, shear = self._column(STRETCH), self._column(SHEAR)
        mean_scale = np.sqrt(1 + stretch**2 + shear**2)
        plain, by_stretch, by_shear = dx * dx + dy * dy, dx * dx - dy * dy, 2 * dx * dy
        squared = mean_scale * plain + stretch * by_stretch + shear * by_shear
        depth, length = self.depth, self.range
        smooth, rough = self.smooth_share, self.rough_share
        r, deep, far = np.sqrt(squared), np.sqrt(squared + depth**2), np.sqrt(squared + length**2)
        deep_term, far_term = deep - depth, far - length
        smooth_term = deep_term - far_term
        by_length = (smooth + rough) * far_term / far
        by_squared = smooth / 2 / deep + rough / 2 / r - (smooth + rough) / 2 / far

        stack = np.zeros((len(dx), 1 + self.parameters.shape[1], dx.shape[2]))
        slots = np.split(stack, stack.shape[1], axis=1)
        gamma, by = slots[0], slots[1:]
        by[ROUGHNESS][:] = rough * (r - far_term)
        gamma[:] = smooth * smooth_term + by[ROUGHNESS]
        by[DEPTH][:] = depth * (
            smooth / np.hypot(depth, 1) * smooth_term - smooth * deep_term / deep + 2 * by_length
        )
        by[RANGE][:] = (length - 2 * depth) * by_length
        by[STRETCH][:] = by_squared * (by_stretch + stretch / mean_scale * plain)
        by[SHEAR][:] = by_squared * (by_shear + shear / mean_scale * plain)
        if differences.shape[1] == 3:
            by[HEIGHT][:] = np.exp(self._column(HEIGHT)) * differences[:, 2:] ** 2
            gamma += by[HEIGHT]
        return stack


def _squared_difference(first: Floats, second: Floats) -> Floats:
    difference = first[:, :, None] - second[:, None, :]
    difference *= difference
    return np.asarray(difference)
