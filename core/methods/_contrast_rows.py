"""What the observation equations for offsets share, with and without altitudes."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Floats, Indices
from ..splits import scrambled

_ROUNDING = 1e-9


def random_ranks(xy: Floats, side: float) -> Floats:
    """From 0 to 1, seeded by position in a square of this side, so other stations change none."""
    return scrambled(np.rint(xy / side * 2**24).astype(np.int64) @ [2**25, 1])


def design_rows(white: Floats, stations: Indices, design: sparse.csr_matrix) -> sparse.csr_matrix:
    """Each row of `white` weights the rows of `design` that the same row of `stations` names."""
    entries = white.ravel(), stations.ravel(), np.arange(len(white) + 1) * white.shape[1]
    rows = sparse.csr_matrix(entries, shape=(len(white), design.shape[0])) @ design
    # An unknown that all of a patch's stations have cancels, but for rounding.
    least = _ROUNDING * np.repeat(np.abs(white).max(axis=1, initial=0), np.diff(rows.indptr))
    rows.data[np.abs(rows.data) < least] = 0
    rows.eliminate_zeros()
    return rows
