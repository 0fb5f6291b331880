"""Which stations each round withholds: single ones, small blocks and large blocks at once.

Leave-one-out only sees the shortest distances; blocks stand for the map's gaps and edges.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..density import square_numbers
from ..orientation import Axes
from ..progress import Progress
from ..splits import block_side, scrambled
from ..stations import Points

WANTED_TRIALS = 3200
_MOST_ROUNDS = 10
_SINGLES = 1 / 6
# Side as a multiple of that which holds ten stations, and the share that a round withholds.
_BLOCKS = ((1.0, 1 / 10), (2.5, 1 / 20))
_SHARE_WITHHELD = 1 - (1 - _SINGLES) * math.prod([1 - share for _, share in _BLOCKS])
_MOST_WITHHELD = 0.5
_FINEST = 2.0**-26  # of the survey


def withheld_rounds(
    points: Points, progress: Progress, weight: Floats | None = None
) -> list[Indices]:
    """Seeded by position and sized by area, so that dense readings change no choice elsewhere."""
    weight = np.ones(len(points)) if weight is None else weight
    axes = Axes.of(points.xy)
    xy, count = axes.aligned(points.xy), float(weight.sum())
    side = block_side(Points(*xy.T), progress, count)
    side = axes.root * 2 ** (round(2 * math.log2(side / axes.root)) / 2)
    rounds, thinning = _effort(count)
    # Dense stations are withheld as often as in a survey of their own, and then by their weight.
    crowded_rounds, crowded_thinning = _effort(len(points))
    early = np.maximum(weight * thinning, crowded_thinning)
    singles = np.where(np.arange(rounds)[:, None] < crowded_rounds, early, weight * thinning)
    withheld = _drawn(square_numbers(xy, _FINEST * axes.root), _SINGLES * singles, rounds)
    for size, share in _BLOCKS:
        progress.check()
        wider = withheld | _drawn(square_numbers(xy, size * side), share * thinning, rounds)
        withheld = np.where((wider @ weight <= _MOST_WITHHELD * count)[:, None], wider, withheld)
    return [np.flatnonzero(row) for row in withheld if 0 < row @ weight < 0.7 * count]


def _effort(count: float) -> tuple[int, float]:
    """The rounds, and the share of the usual draw that each takes."""
    wanted = WANTED_TRIALS / (_SHARE_WITHHELD * count)
    return min(_MOST_ROUNDS, math.ceil(wanted)), min(1.0, wanted)


def _drawn(keys: Indices, share: Floats | float, rounds: int) -> Mask:
    """A row a round. No key is drawn again until all have been."""
    return np.asarray((scrambled(keys) / share - np.arange(rounds)[:, None]) % (1 / share) < 1)
