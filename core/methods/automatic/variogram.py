"""A patch's variogram.

    gamma = A (m(c) - c) + w (m(z0) - z0) - (A + w) (m(L) - L) + t r^2 + eta dh^2

with m(z) = sqrt(r^2 + z^2). The first term is the field of sources below depth c, scaled by A to
be 1 at r = 1; the second that of sources almost up to the surface; the third levels both off beyond
L; the fourth is a regional gradient. r is stretched along the strike. The last term lets the slope
against height differ from the survey's. Lengths are in the patch's own station spacings. Only
square roots are needed, which are several times cheaper than exp.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats

# Columns of a parameter array. STRETCH and SHEAR are sinh(log ratio) times cos and sin of twice
# the direction across the strike, so that no strike at all is an ordinary point; the rest are logs.
DEPTH, ROUGHNESS, RANGE, NUGGET, STRETCH, SHEAR, TREND, HEIGHT = range(8)
SHALLOWEST = 0.28  # z0: at 0 the map would come to a point at every station


@dataclass(frozen=True, eq=False)
class PatchVariogram:
    """One variogram for each row of `parameters`."""

    parameters: Floats
    unit: Floats | float = 1.0  # the patch's own spacing

    @cached_property
    def depth(self) -> Floats:
        return np.exp(self.parameters[:, DEPTH])

    @cached_property
    def smooth_share(self) -> Floats:
        return np.asarray(np.hypot(self.depth, 1) + self.depth)

    @cached_property
    def rough_share(self) -> Floats:
        return np.exp(self.parameters[:, ROUGHNESS])

    @cached_property
    def range(self) -> Floats:
        return np.asarray(2 * self.depth + np.exp(self.parameters[:, RANGE]))

    @cached_property
    def nugget(self) -> Floats:
        return np.exp(self.parameters[:, NUGGET])

    @cached_property
    def trend(self) -> Floats:
        return np.exp(self.parameters[:, TREND])

    @property
    def ratio(self) -> Floats:
        """How many times farther the field is correlated along the strike than across it."""
        size = np.hypot(self.parameters[:, STRETCH], self.parameters[:, SHEAR])
        return np.asarray(size + np.hypot(size, 1))

    @property
    def strike(self) -> Floats:
        """Radians anticlockwise from the first axis."""
        across = np.arctan2(self.parameters[:, SHEAR], self.parameters[:, STRETCH]) / 2
        return np.asarray(across + np.pi / 2)

    @cached_property
    def stretching(self) -> Floats:
        """The symmetric matrices that take positions to where r and dh are plain distances."""
        stretch, shear = self.parameters[:, STRETCH], self.parameters[:, SHEAR]
        diagonal = np.sqrt(1 + stretch**2 + shear**2) + 1
        size = 2 + (self.parameters.shape[1] > HEIGHT)
        matrices = np.zeros((len(diagonal), size, size))
        matrices[:, 0, 0], matrices[:, 1, 1] = diagonal + stretch, diagonal - stretch
        matrices[:, 0, 1] = matrices[:, 1, 0] = shear
        matrices /= np.sqrt(2 * diagonal)[:, None, None]
        matrices /= np.reshape(self.unit, (-1, 1, 1))
        if size == 3:
            matrices[:, 2, 2] = np.exp(self.parameters[:, HEIGHT] / 2)
        return matrices

    @cached_property
    def shares(self) -> Floats:
        """Of the three roots: m(z0), m(c) and m(L)."""
        rough, smooth = self.rough_share, self.smooth_share
        return np.column_stack([rough, smooth, -rough - smooth])

    @cached_property
    def lengths(self) -> Floats:
        return np.column_stack([np.full_like(self.depth, SHALLOWEST), self.depth, self.range])

    @cached_property
    def offset(self) -> Floats:
        """The sum of the roots at r = 0, which gamma leaves out."""
        return np.asarray((self.shares * self.lengths).sum(axis=1))

    @property
    def rounding(self) -> Floats:
        """A very smooth field's gamma is a small difference of large roots."""
        return np.asarray(4 * np.finfo(float).eps * np.abs(self.shares * self.lengths).sum(axis=1))
