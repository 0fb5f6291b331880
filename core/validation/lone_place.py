"""The one station, if any, whose residuals make up most of the RMS."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .residuals import Residuals

_DOMINANT = 0.5  # of the squared residuals
_CHANCE = 0.01
_LEAST_PLACES = 3


class LonePlace(NamedTuple):
    """`row` is that of its worst reading, and `nearest` its distance from a station."""

    row: int
    nearest: float
    rmse_elsewhere: float


def lone_place(residuals: Residuals) -> LonePlace | None:
    known = residuals.estimated()
    squares, places = known.weights * known.value**2, known.places
    by_place = np.bincount(places, squares)
    if len(by_place) < _LEAST_PLACES or by_place.max() <= _limit(len(by_place)) * squares.sum():
        return None
    there = places == by_place.argmax()
    worst = (squares * there).argmax()
    return LonePlace(
        int(known.rows[worst]),
        float(known.prediction.nearest[worst]),
        math.sqrt(squares[~there].sum() / known.weights[~there].sum()),
    )


def _limit(count: int) -> float:
    """Among few stations one often has half by chance: Cochran's test gives the rare share."""
    return max(_DOMINANT, float(special.betaincinv(0.5, (count - 1) / 2, 1 - _CHANCE / count)))
