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
    to_first = gamma[:, 0, 1:]
    floor = _JITTER * to_first.max(axis=1, keepdims=True) + gamma.shape[2] * rounding[:, None]
    floor += _ROUNDING * noise[:, :1]  # which every entry has, and may swamp gamma
    covariance = (to_first + noise[:, :1])[:, :, None] + to_first[:, None, :]
    covariance -= gamma[:, 1:, 1:]
    np.einsum("pii->pi", covariance)[...] += noise[:, 1:] + floor
    white = np.empty((*to_first.shape, gamma.shape[2]))
    white[:, :, 1:] = inverse = _inverse_of_lower(np.linalg.cholesky(covariance))
    white[:, :, 0] = inverse @ np.full(inverse.shape[2], -1.0)
    return white


def _inverse_of_lower(lower: Floats) -> Floats:
    """By halves, in numpy: scipy's triangular routines take one matrix a call and hold the GIL."""
    count, size, _ = lower.shape
    if size % 2:
        return _by_substitution(lower)
    top, bottom = slice(size // 2), slice(size // 2, None)
    halves = _inverse_of_lower(np.concatenate([lower[:, top, top], lower[:, bottom, bottom]]))
    inverse = np.empty_like(lower)
    inverse[:, top, top], inverse[:, top, bottom] = halves[:count], 0
    inverse[:, bottom, bottom] = halves[count:]
    inverse[:, bottom, top] = halves[count:] @ (-lower[:, bottom, top] @ halves[:count])
    return inverse


def _by_substitution(lower: Floats) -> Floats:
    """With the matrices along the last axis, so that each operation runs over long rows."""
    lower = np.ascontiguousarray(lower.transpose(1, 2, 0))
    inverse = np.zeros_like(lower)
    for row in range(len(lower)):
        inverse[row, row] = 1
        done = inverse[row, : row + 1]
        done /= lower[row, row]
        inverse[row + 1 :, : row + 1] -= lower[row + 1 :, row, None] * done
    return np.ascontiguousarray(inverse.transpose(2, 0, 1))


def times_vector(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray((matrices @ vectors[..., None])[..., 0])
