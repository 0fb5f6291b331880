"""Collocation with an unknown mean, for many small systems at once."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats

_JITTER = 1e-11  # of the largest gamma: keeps a smooth, exact field's system positive definite
_ROUNDING = 1e-13


def whitener(gamma: Floats, noise: Floats, rounding: Floats) -> Floats:
    """W, of n - 1 rows, such that W y is white and ignores the mean; W'W is the precision.

    It works on differences from the first station, which a variogram alone determines.
    `rounding` bounds the error in each system's gamma.
    """
    to_first = gamma[:, 0]
    floor = _JITTER * to_first.max(axis=1, keepdims=True) + gamma.shape[2] * rounding[:, None]
    floor += _ROUNDING * noise[:, :1]  # which every entry has, and may swamp gamma
    covariance = np.subtract(to_first[:, None, :], gamma)
    covariance += (to_first + noise[:, :1])[:, :, None]
    # The first station stays in, apart from the rest, so that W can take the factor's place.
    covariance[:, 1:, 0] = 0
    np.einsum("pii->pi", covariance)[...] += noise + floor
    white = np.linalg.cholesky(covariance)[:, 1:]
    _invert_lower(white[:, :, 1:])
    white[:, :, 0] = white @ np.full(white.shape[2], -1.0)
    return white


def _invert_lower(lower: Floats) -> None:
    """In place, by doubling: scipy's routines take one matrix a call and hold the GIL."""
    size = lower.shape[1]
    side = size // (size & -size)
    blocks = _diagonal_blocks(lower, side)
    blocks[...] = _by_substitution(blocks)
    while side < size:
        blocks = _diagonal_blocks(lower, 2 * side)
        top, corner = blocks[..., :side, :side], blocks[..., side:, :side]
        np.negative(blocks[..., side:, side:] @ (corner @ top), out=corner)
        side *= 2


def _diagonal_blocks(matrices: Floats, side: int) -> Floats:
    """A view, which can be written to."""
    count = matrices.shape[1] // side
    return np.asarray(np.einsum("pkikj->pkij", matrices.reshape(-1, count, side, count, side)))


def _by_substitution(blocks: Floats) -> Floats:
    """With the matrices along the last axes, so that each operation runs over long rows."""
    lower = np.ascontiguousarray(blocks.transpose(2, 3, 0, 1))
    inverse = np.zeros_like(lower)
    pivots = np.einsum("ii...->i...", inverse)
    np.reciprocal(np.einsum("ii...->i...", lower), out=pivots)
    lower *= -pivots[:, None]
    for row in range(1, len(lower)):
        np.einsum("k...,kj...->j...", lower[row, :row], inverse[:row, :row], out=inverse[row, :row])
    return inverse.transpose(2, 3, 0, 1)


def times_vector(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray((matrices @ vectors[..., None])[..., 0])
