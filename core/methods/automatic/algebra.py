"""Collocation with an unknown mean, for many small systems at once."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats

_JITTER = 1e-11  # of the largest gamma: keeps a smooth, exact field's system positive definite
_SMALLEST_BLOCK = 12


def whitener(gamma: Floats, noise: Floats) -> Floats:
    """W, of n - 1 rows, such that W y is white and ignores the mean; W'W is the precision.

    It works on differences from the first station, which a variogram alone determines.
    """
    to_first = gamma[:, 0, 1:]
    floor = _JITTER * to_first.max(axis=1, keepdims=True)
    covariance = (to_first + noise[:, :1])[:, :, None] + to_first[:, None, :]
    covariance -= gamma[:, 1:, 1:]
    np.einsum("pii->pi", covariance)[...] += noise[:, 1:] + floor
    white = np.zeros((*to_first.shape, gamma.shape[2]))
    _invert_lower(np.linalg.cholesky(covariance), white[:, :, 1:])
    white[:, :, 0] = -white.sum(axis=2)
    return white


def _invert_lower(lower: Floats, inverse: Floats) -> None:
    """By halves, in numpy: scipy's triangular routines take one matrix a call and hold the GIL."""
    size = lower.shape[1]
    if size <= _SMALLEST_BLOCK:
        inverse[...] = np.linalg.inv(lower)
        return
    top, bottom = slice(size // 2), slice(size // 2, None)
    _invert_lower(lower[:, top, top], inverse[:, top, top])
    _invert_lower(lower[:, bottom, bottom], inverse[:, bottom, bottom])
    inverse[:, bottom, top] = inverse[:, bottom, bottom] @ (
        -lower[:, bottom, top] @ inverse[:, top, top]
    )


def times_vector(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray((matrices @ vectors[..., None])[..., 0])
