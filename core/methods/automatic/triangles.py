"""Symmetric matrices with one number on the diagonal, kept as their pairs: half the arithmetic.

The last pair is the first station with itself, and stands for the whole diagonal.
"""

from __future__ import annotations

from functools import cache
from math import isqrt

import numpy as np

from ...arrays import Floats, Indices


def differences(coordinates: Floats) -> Floats:
    """From (..., stations) to (..., pairs)."""
    one, other = _pairs(coordinates.shape[-1])
    steps = coordinates.take(one, axis=-1)
    steps -= coordinates.take(other, axis=-1)
    return steps


def unfolded(by_pair: Floats) -> Floats:
    """From (..., pairs) to (..., stations, stations)."""
    return by_pair.take(_pair_numbers(isqrt(2 * by_pair.shape[-1] - 2) + 1), axis=-1)


def folded(symmetric: Floats) -> Floats:
    """What to multiply a matrix's pairs by, for the trace of its product with `symmetric`."""
    count, size, _ = symmetric.shape
    by_pair = symmetric.reshape(count, -1).take(np.dot([size, 1], _pairs(size)), axis=1)
    by_pair *= 2
    by_pair[:, -1] = np.einsum("pii->p", symmetric)
    return by_pair


@cache
def _pairs(size: int) -> Indices:
    return np.column_stack([np.triu_indices(size, 1), [0, 0]])


@cache
def _pair_numbers(size: int) -> Indices:
    one, other = _pairs(size)
    numbers = np.full((size, size), len(one) - 1)
    numbers[one, other] = numbers[other, one] = np.arange(len(one))
    return numbers
