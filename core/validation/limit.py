"""The score beyond which a reading is called a blunder."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import stdtrit

from ..arrays import Floats

_CHANCE = 0.05  # nominally, the share of flags that are false
_DEGREES_OF_FREEDOM = 30  # about those of a local scale
_LOWEST, _SURE, _HIGHEST = 4.0, 5.0, 6.5  # a 10σ error must show in any survey
_FEW = 300  # stations: too few to know their own tails
_TAILS = 0.10, 0.03


def chance_limit(count: int) -> float:
    """Bonferroni's limit: more stations give chance more tries."""
    return float(np.clip(_student(1 / count), _SURE, _HIGHEST))


def blunder_limit(score: Floats, beyond: float) -> float:
    """Lower than chance's where blunders are common, and higher where sound tails are heavy.

    The first is the false discovery rate's rule. The second extends the tail, as a power law, to
    the score that a share `beyond` of sound stations would pass.
    """
    count = len(score)
    evident = max(1, int((score > chance_limit(count)).sum()))
    lowest = min(_LOWEST + _FEW / count, _SURE) if evident > 1 else _SURE
    sound = score[score <= max(_HIGHEST, score.min())]
    inner, outer = np.quantile(sound, 1 - np.array(_TAILS)).tolist()
    steps = math.log(_TAILS[1] / beyond) / math.log(_TAILS[0] / _TAILS[1])
    tail = outer * (outer / inner) ** steps if inner > 0 else 0.0
    return min(max(lowest, _student(evident / count), tail), _HIGHEST)


def _student(share: float) -> float:
    return float(-stdtrit(_DEGREES_OF_FREEDOM, _CHANCE / 2 * share))
