"""Solve a network's normal equations: by their factors, or by iteration if those would be dense.

Crews tie each loop to its neighbours, and the factors of such a network stay sparse. Ties between
random loops fill them; but those same ties make conjugate gradients converge in a few steps.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spilu, splu

from ..arrays import Floats, Indices, Mask

_HUB = 200  # An unknown that is tied to more others is eliminated last.
_WIDEST_FRONT = 1000  # unknowns that elimination ties all to each other
_MOST_STEPS = 300
_NO_PIVOTING = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}


@dataclass(frozen=True, eq=False)
class Elimination:
    """The `order` of the unknowns, and a mask of the design's entries that are `iterated`."""

    order: Indices
    iterated: Any

    @classmethod
    def of(cls, design: Any, far: Any) -> Elimination:
        """`far` masks the entries that may be left out of the factors, at most one in a row."""
        order, is_hub, front = _ordered(design)
        far = far.multiply(~is_hub & (front > _WIDEST_FRONT)).tocsr()
        far.eliminate_zeros()
        if far.nnz:
            order = _ordered(design - design.multiply(far))[0]
        return cls(order, far[:, order])


class NormalEquations:
    """Of a whitened `design`, whose columns are in the order of elimination."""

    def __init__(self, design: Any, iterated: Any) -> None:
        self._normal = factored = design.T @ design
        self._is_exact = not iterated.nnz
        if iterated.nnz:
            far = design.multiply(iterated)
            factored = (design - far).T @ (design - far) + far.T @ far
        self._factors = _factors(factored)

    def solve(self, right: Floats, tolerance: float) -> Floats:
        """For each column. The `tolerance` is a share of the solution's size."""
        if self._is_exact:
            return np.asarray(self._factors.solve(right))
        if right.ndim > 1:
            return np.column_stack([self.solve(column, tolerance) for column in right.T])
        found, left = np.zeros(len(right)), right.copy()
        direction = self._factors.solve(left)
        size = first = _dot(left, direction)
        for _ in range(_MOST_STEPS):
            if size <= tolerance**2 * first:
                return found
            pull = self._normal @ direction
            step = size / _dot(direction, pull)
            found += step * direction
            left -= step * pull
            eased = self._factors.solve(left)
            before, size = size, _dot(left, eased)
            direction = eased + size / before * direction
        self._factors, self._is_exact = _factors(self._normal), True
        return self.solve(right, tolerance)


def _ordered(design: Any) -> tuple[Indices, Mask, int]:
    """An order that keeps the factors sparse, the hubs, and the widest front of the others."""
    pattern = abs(design)
    pattern = (pattern.T @ pattern + sparse.identity(design.shape[1])).tocsc()
    is_hub = np.diff(pattern.indptr) > _HUB  # They would make the search slow.
    others = np.flatnonzero(~is_hub)
    pattern = pattern[others][:, others].tocsc()
    pattern.setdiag(pattern @ np.ones(len(others)))
    # Factors that keep nothing are the one way to ask SuperLU for an order alone.
    place = spilu(pattern, 1.0, 1.0, permc_spec="MMD_AT_PLUS_A", **_NO_PIVOTING).perm_c
    front = _widest_front(pattern, place) if len(others) > 2 * _WIDEST_FRONT else 0
    return np.r_[others[np.argsort(place)], np.flatnonzero(is_hub)], is_hub, front


def _widest_front(pattern: Any, place: Indices) -> int:
    """Eliminating a connected set of unknowns ties all its neighbours to each other."""
    widest = 0
    for later in np.geomspace(_WIDEST_FRONT, len(place) / 2, 8):
        is_gone: Mask = place < len(place) - later
        gone = pattern[:, is_gone].tocsr()
        part = connected_components(gone[is_gone], directed=False)[1]
        parts = sparse.csr_matrix((np.ones(len(part)), (np.arange(len(part)), part)))
        widest = max(widest, (gone[~is_gone] @ parts).getnnz(axis=0).max())
    return int(widest)


def _factors(normal: Any) -> Any:
    return splu(normal.tocsc(), "NATURAL", **_NO_PIVOTING)


def _dot(one: Floats, other: Floats) -> float:
    """Not by BLAS, whose sum depends on its number of threads."""
    return float(np.einsum("i,i", one, other))
