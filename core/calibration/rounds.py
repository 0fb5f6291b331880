"""Which stations each trial withholds: single ones, small blocks and large blocks at once.

Leave-one-out only sees the shortest distances; blocks stand for the map's gaps and edges.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Indices
from ..orientation import long_axis, turned
from ..progress import Progress
from ..splits import block_numbers, block_side, shuffled
from ..stations import Points

WANTED_TRIALS = 3200
_MOST_ROUNDS = 10
# Side as a multiple of that which holds ten stations, and one in how many is withheld a round.
_KINDS = ((1e-4, 6), (1.0, 10), (2.5, 20))
_SHARE_WITHHELD = 1 - math.prod([1 - 1 / folds for _, folds in _KINDS])
_MOST_WITHHELD = 0.5
_SEED = 1


def withheld_rounds(points: Points, progress: Progress) -> list[Indices]:
    centred = points.xy - points.xy.mean(axis=0)
    aligned = Points(*turned(centred, long_axis(centred)).T)
    side = block_side(aligned, progress)
    per_round = _SHARE_WITHHELD * len(points)
    thinning = max(1.0, per_round / WANTED_TRIALS)
    rounds = min(_MOST_ROUNDS, math.ceil(WANTED_TRIALS / per_round))
    withheld = np.zeros((rounds, len(points)), bool)
    for size, one_in in _KINDS:
        progress.check()
        folds = round(one_in * thinning)
        wider = withheld | (
            _fold_of(aligned, size * side, folds) == np.arange(rounds)[:, None] % folds
        )
        withheld = np.where(wider.mean(axis=1, keepdims=True) <= _MOST_WITHHELD, wider, withheld)
    return [np.flatnonzero(row) for row in withheld if row.any()]


def _fold_of(points: Points, side: float, folds: int) -> Indices:
    blocks, block = np.unique(block_numbers(points, side), return_inverse=True)
    return np.asarray((shuffled(len(blocks), _SEED) % folds)[block])
