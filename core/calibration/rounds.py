"""Which stations each trial withholds: single ones, small blocks and large blocks at once.

Leave-one-out only sees the shortest distances; blocks stand for the map's gaps and edges.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Indices
from ..orientation import long_axis, turned
from ..stations import Points
from ..validation.splits import block_numbers, block_side, shuffled

WANTED_TRIALS = 3200
_MOST_ROUNDS = 10
# Side as a multiple of that which holds ten stations, and one in how many is withheld a round.
_KINDS = ((1e-4, 6), (1.0, 10), (2.5, 20))
_SHARE_WITHHELD = 1 - np.prod([1 - 1 / folds for _, folds in _KINDS])
_MOST_WITHHELD = 0.5
_SEED = 1


def withheld_rounds(points: Points) -> list[Indices]:
    centred = points.xy - points.xy.mean(axis=0)
    aligned = Points(*turned(centred, long_axis(centred)).T)
    side = block_side(aligned)
    per_round = _SHARE_WITHHELD * len(points)
    thinning = max(1.0, per_round / WANTED_TRIALS)
    single, *blocks = (
        _fold_of(aligned, size * side, round(folds * thinning)) for size, folds in _KINDS
    )
    single_folds = single.max() + 1
    rounds = []
    for fold in range(min(_MOST_ROUNDS, int(np.ceil(WANTED_TRIALS / per_round)))):
        withheld = single == fold % single_folds
        for block in blocks:
            wider = withheld | (block == fold)
            if wider.mean() <= _MOST_WITHHELD:
                withheld = wider
        rounds.append(np.flatnonzero(withheld))
    return [index for index in rounds if len(index)]


def _fold_of(points: Points, side: float, folds: int) -> Indices:
    blocks, block = np.unique(block_numbers(points, side), return_inverse=True)
    return np.asarray((shuffled(len(blocks), _SEED) % folds)[block])
