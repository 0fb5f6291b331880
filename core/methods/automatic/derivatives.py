"""The variogram's matrix and its derivatives, as sums of a few shared matrices.

Products are taken with the shared matrices and mixed afterwards, which is far cheaper than
forming each derivative. Constants are left out: the precision matrix does not see them.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from .algebra import times_vector
from .triangles import differences, folded, unfolded
from .variogram import DEPTH, HEIGHT, RANGE, ROUGHNESS, SHEAR, STRETCH, TREND, PatchVariogram

# The shared matrices: the three roots, r^2, two of the roots' reciprocals, the slope of gamma in
# r^2 times du^2 - dv^2 and times du dv (u and v are the stretched axes), and dh^2.
_R, _DEEP, _FAR, _SQUARE, _OVER_DEEP, _OVER_FAR, _ALONG, _ACROSS, _RISE = range(9)
_ROOTS, _RECIPROCALS = slice(_R, _FAR + 1), slice(_OVER_DEEP, _OVER_FAR + 1)


@dataclass(frozen=True, eq=False)
class Expansion:
    """Slot 0 of each result is for gamma itself, and slot 1 + p for its derivative by p."""

    gamma: Floats
    shared: Floats  # (matrices, patches, pairs of stations)
    mixing: Floats  # (patches, slots, matrices)

    def times(self, vectors: Floats) -> Floats:
        products = [times_vector(unfolded(matrix), vectors) for matrix in self.shared]
        return np.asarray(self.mixing @ np.stack(products, axis=1))

    def trace_with(self, symmetric: Floats) -> Floats:
        traces = times_vector(self.shared.swapaxes(0, 1), folded(symmetric))
        return times_vector(self.mixing, traces)


def gamma_between(variogram: PatchVariogram, positions: Floats) -> Floats:
    """Between each patch's stations."""
    squares = _steps(variogram, positions)
    squares *= squares
    return _gamma(variogram, squares, np.empty((_SQUARE + 1, *squares.shape[1:])))


def expand(variogram: PatchVariogram, positions: Floats) -> Expansion:
    steps = _steps(variogram, positions)
    shared = np.empty((_RISE + len(steps) - 2, *steps.shape[1:]))
    np.multiply(steps[0], steps[1], out=shared[_ACROSS])
    squares = np.multiply(steps, steps, out=steps)
    np.subtract(squares[0], squares[1], out=shared[_ALONG])
    shared[_RISE:] = squares[2:]
    gamma = _gamma(variogram, squares, shared)

    np.divide(1, shared[_DEEP : _FAR + 1], out=shared[_RECIPROCALS])
    slope = np.divide(variogram.shares[:, :1], shared[_R], out=squares[0])
    slope += 2 * variogram.trend[:, None]
    slope += _mixed(variogram.shares[:, 1:], shared[_RECIPROCALS])
    shared[_ALONG : _ACROSS + 1] *= slope
    return Expansion(gamma, shared, _mixing(variogram, len(shared)))


def _steps(variogram: PatchVariogram, positions: Floats) -> Floats:
    """Along each stretched axis: (axes, patches, pairs)."""
    stretched = (positions - positions[:, :1]) @ variogram.stretching
    return differences(stretched.transpose(2, 0, 1).copy())


def _gamma(variogram: PatchVariogram, squares: Floats, shared: Floats) -> Floats:
    """From the squared steps. It leaves the roots and r^2 in `shared`."""
    square, roots = np.add(squares[0], squares[1], out=shared[_SQUARE]), shared[_ROOTS]
    np.sqrt(np.add(square, variogram.lengths.T[:, :, None] ** 2, out=roots), out=roots)
    gamma = _mixed(np.column_stack([variogram.shares, variogram.trend]), shared[: _SQUARE + 1])
    gamma -= variogram.offset[:, None]
    if len(squares) == 3:
        gamma += squares[2]
    gamma[:, -1] = 0
    return unfolded(gamma)


def _mixed(shares: Floats, matrices: Floats) -> Floats:
    return np.asarray(shares[:, None] @ matrices.swapaxes(0, 1))[:, 0]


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
