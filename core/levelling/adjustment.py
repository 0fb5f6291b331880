"""Least squares for offsets that are drawn from normal distributions of unknown spread.

Offsets of one kind share a variance, found by MacKay's fixed point of the marginal likelihood.
So weakly tied offsets shrink towards 0, and where there are none they all do.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Floats, Indices
from ..parallel import chunks
from ..progress import Progress
from ..splits import scrambled

SIGNIFICANT = 6.0  # twice the gain in log likelihood; chance passes it about once in 100
_FEWEST_STEPS, _MOST_STEPS, _SETTLED = 4, 14, 0.02
_FASTEST_GROWTH = 1e4
_TAIL = 9.0  # degrees of freedom of the rows' errors, so that a blunder moves no offset
_PROBES = 48
_COLUMNS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Adjustment:
    """By unknown, its `offset`. By kind, the `variance`, and twice the `gain` in log likelihood."""

    normal: sparse.csr_matrix
    offset: Floats
    variance: Floats
    gain: Floats

    def difference_variance(self, prior: Floats, anchor: Indices, progress: Progress) -> Floats:
        """Of each unknown less its anchor, were `prior` the unknowns' variances."""
        system, count = _System(self.normal, prior), len(prior)
        own, cross = np.empty((2, count))
        for part in chunks(count, _COLUMNS_AT_ONCE):
            progress.check()
            columns = np.arange(part.stop - part.start)
            covariance = system.solve(np.eye(count, len(columns), -part.start))
            own[part] = covariance[part.start + columns, columns]
            cross[part] = covariance[anchor[part], columns]
        return np.asarray(np.maximum(own + own[anchor] - 2 * cross, 0))


def adjust(
    design: sparse.csr_matrix,
    misfit: Floats,
    weight: Floats,
    kind: Indices,
    first_variance: Floats,
    progress: Progress,
) -> Adjustment:
    """Rows of `design` @ offsets = `misfit`, with these weights; `kind` has a row an unknown."""
    used = np.diff(design.indptr) > 0
    design, misfit, weight = design[used], misfit[used], weight[used]
    weighted = design.T.tocsr()
    entries = weighted.data
    variance, offset = first_variance, np.zeros(len(kind))
    for step in range(1, _MOST_STEPS + 1):
        progress.check()
        robust = weight * (_TAIL + 1) / (_TAIL + (misfit - design @ offset) ** 2)
        weighted.data = entries * robust[weighted.indices]
        normal, pull = weighted @ design, weighted @ misfit
        system = _System(normal, variance[kind])
        offset = system.solve(pull[:, None])[:, 0]
        known = np.maximum(np.bincount(kind, system.known_shares()), 0)
        before, variance = variance, np.bincount(kind, offset**2) / (known + 1e-9)
        variance = np.minimum(variance, _FASTEST_GROWTH * before)
        if step >= _FEWEST_STEPS and np.allclose(variance, before, rtol=_SETTLED, atol=0):
            break
    gain = np.bincount(kind, offset * pull - system.log_pivots())
    return Adjustment(normal, offset, variance, gain.astype(float))


class _System:
    """I + S N S, where S holds the prior deviations: well conditioned even as they vanish."""

    def __init__(self, normal: sparse.csr_matrix, prior: Floats) -> None:
        self.deviation = np.sqrt(prior)[:, None]
        entries, diagonal = normal.tocoo(), np.arange(len(prior))
        scaled = self.deviation[entries.row, 0] * entries.data * self.deviation[entries.col, 0]
        # Only the identity fixes the offsets' mean, and rounding must not swallow it.
        identity = 1 + 1e-13 * prior * normal.diagonal()
        places = np.r_[entries.row, diagonal], np.r_[entries.col, diagonal]
        matrix = sparse.csc_matrix((np.r_[scaled, identity], places), normal.shape)
        matrix.eliminate_zeros()
        self.factors = splu(
            matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )

    def solve(self, columns: Floats) -> Floats:
        return np.asarray(self.deviation * self.factors.solve(self.deviation * columns))

    def known_shares(self) -> Floats:
        """How far the rows fix each unknown, 0 to 1: exact for a few, and by probing for many."""
        rows = np.arange(len(self.deviation))
        sign = np.where(scrambled(rows) < 0.5, -1.0, 1.0)
        probes = np.zeros((len(rows), min(len(rows), _PROBES)))
        probes[rows, rows % _PROBES] = sign
        return np.asarray(1 - sign * self.factors.solve(probes)[rows, rows % _PROBES])

    def log_pivots(self) -> Floats:
        """Each unknown's term of the log determinant."""
        return np.asarray(np.log(np.abs(self.factors.U.diagonal()))[self.factors.perm_c])
