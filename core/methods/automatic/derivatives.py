"""The variogram's matrix and its derivatives, as sums of a few shared matrices.

Products are taken with the shared matrices and mixed afterwards, which is far cheaper than
forming each derivative. Constants are left out: the precision matrix does not see them.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from .algebra import times_vector
from .variogram import DEPTH, HEIGHT, RANGE, ROUGHNESS, SHEAR, STRETCH, TREND, PatchVariogram

# The shared matrices: the three roots, two of their reciprocals, the slope of gamma in r^2 times
# du^2 - dv^2 and times du dv (u and v are the stretched axes), r^2 and dh^2.
_R, _DEEP, _FAR, _OVER_DEEP, _OVER_FAR, _ALONG, _ACROSS, _SQUARE, _RISE = range(9)
_ROOTS, _RECIPROCALS = slice(_R, _FAR + 1), slice(_OVER_DEEP, _OVER_FAR + 1)


@dataclass(frozen=True, eq=False)
class Expansion:
    """Slot 0 of each result is for gamma itself, and slot 1 + p for its derivative by p."""

    gamma: Floats
    shared: Floats  # (patches, matrices, stations, stations)
    mixing: Floats  # (patches, slots, matrices)

    def times(self, vectors: Floats) -> Floats:
        count, matrices, size, _ = self.shared.shape
        products = times_vector(self.shared.reshape(count, -1, size), vectors)
        return np.asarray(self.mixing @ products.reshape(count, matrices, size))

    def trace_with(self, symmetric: Floats) -> Floats:
        flat = self.shared.reshape(*self.shared.shape[:2], -1)
        return times_vector(self.mixing, times_vector(flat, symmetric.reshape(len(flat), -1)))


def expand(variogram: PatchVariogram, positions: Floats) -> Expansion:
    count, size, axes = positions.shape
    stretched = ((positions - positions[:, :1]) @ variogram.stretching).transpose(2, 0, 1).copy()
    shared = np.empty((count, _RISE + axes - 2, size, size))
    du, dv = (axis[:, :, None] - axis[:, None, :] for axis in stretched[:2])
    np.multiply(du, dv, out=shared[:, _ACROSS])
    du *= du
    dv *= dv
    np.subtract(du, dv, out=shared[:, _ALONG])
    square = np.add(du, dv, out=shared[:, _SQUARE])
    roots = np.add(square[:, None], variogram.lengths[:, :, None, None] ** 2, out=shared[:, _ROOTS])
    np.sqrt(roots, out=roots)
    np.reciprocal(roots[:, 1:], out=shared[:, _RECIPROCALS])

    shares = variogram.shares
    slope = np.divide(shares[:, :1, None], roots[:, _R], out=du)
    slope += 2 * variogram.trend[:, None, None]
    slope += _mixed(shares[:, 1:], shared[:, _RECIPROCALS])
    shared[:, _ALONG : _ACROSS + 1] *= slope[:, None]
    gamma = _mixed(shares, roots)
    gamma -= variogram.offset[:, None, None]
    gamma += np.multiply(square, variogram.trend[:, None, None], out=dv)
    if axes == 3:
        np.square(stretched[2][:, :, None] - stretched[2][:, None, :], out=shared[:, _RISE])
        gamma += shared[:, _RISE]
    np.einsum("pii->pi", gamma)[...] = 0
    return Expansion(gamma, shared, _mixing(variogram, shared.shape[1]))


def _mixed(shares: Floats, matrices: Floats) -> Floats:
    count, _, size, _ = matrices.shape
    flat = matrices.reshape(count, -1, size * size)
    return np.asarray(shares[:, None] @ flat).reshape(count, size, size)


def _mixing(variogram: PatchVariogram, matrices: int) -> Floats:
    depth, length, parameters = variogram.depth, variogram.range, variogram.parameters
    rough, smooth, far = variogram.shares.T
    mixing = np.zeros((len(depth), 1 + parameters.shape[1], matrices))
    mixing[:, 0, _ROOTS] = variogram.shares
    by = mixing[:, 1:]
    mixing[:, 0, _SQUARE] = by[:, TREND, _SQUARE] = variogram.trend
    by[:, ROUGHNESS, _R], by[:, ROUGHNESS, _FAR] = rough, -rough
    growth = smooth * depth / np.hypot(depth, 1)
    by[:, DEPTH, _DEEP], by[:, DEPTH, _FAR] = growth, -growth
    by[:, DEPTH, _OVER_DEEP] = smooth * depth**2
    by[:, DEPTH, _OVER_FAR] = far * length * 2 * depth
    by[:, RANGE, _OVER_FAR] = far * length * (length - 2 * depth)

    # r^2 = d'Md. Seen from the stretched axes, a change of M is a matrix without trace.
    back = np.linalg.inv(variogram.stretching[:, :2, :2] * np.reshape(variogram.unit, (-1, 1, 1)))
    mean_scale = np.sqrt(1 + parameters[:, STRETCH] ** 2 + parameters[:, SHEAR] ** 2)
    for column, pattern in ((STRETCH, [[1, 0], [0, -1]]), (SHEAR, [[0, 1], [1, 0]])):
        change = pattern + (parameters[:, column] / mean_scale)[:, None, None] * np.eye(2)
        seen = back @ change @ back
        by[:, column, _ALONG], by[:, column, _ACROSS] = seen[:, 0, 0] / 2, seen[:, 0, 1]
    if matrices > _RISE:
        mixing[:, 0, _RISE] = by[:, HEIGHT, _RISE] = 1
    return mixing
