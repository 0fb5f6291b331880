"""The quantiles of the trials' standardised residuals, which intervals and zones use as k."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Indices
from ..quantiles import NORMAL, STORED_CONFIDENCES, Quantiles
from .misses import BLUNDER

_NORMAL_WEIGHT = 30  # the normal quantiles count as much as this many places
_GAP_POWER = 1.5
_SHARES = np.array(STORED_CONFIDENCES) / 100


def empirical_quantiles(size: Floats, place: Indices, gap: Floats, left_out: Floats) -> Quantiles:
    """From the trials' sizes |w|, at their places and gaps, and every place's leave-one-out |w|.

    Trials in gaps count for less: they are far commoner among the trials than on a map.
    """
    weight = (1 - gap) ** _GAP_POWER + 1e-9
    places = len(np.unique(place))
    observed = _quantiles(size, weight, places)
    # Overstated station errors make every residual look small, but the map no better.
    observed /= min(1.0, float(np.sqrt(np.mean(size[size < BLUNDER] ** 2))) or 1.0)
    # Leave-one-out flatters, but alike everywhere: it tells how typical the tried places were.
    everywhere = _quantiles(left_out, np.ones(len(left_out)), places)
    where_tried = _quantiles(left_out[place], weight, places)
    observed *= np.divide(everywhere, where_tried, out=np.ones(len(_SHARES)), where=where_tried > 0)
    normal = np.array([NORMAL.multiplier(confidence) for confidence in STORED_CONFIDENCES])
    trust = places / (places + _NORMAL_WEIGHT)
    multipliers = np.maximum.accumulate(trust * observed + (1 - trust) * normal)
    return Quantiles(STORED_CONFIDENCES, tuple(np.round(multipliers, 6).tolist()))


def _quantiles(size: Floats, weight: Floats, places: int) -> Floats:
    """Without blunders and NaN. A new size falls below the r-th of n with chance r / (n + 1)."""
    order = np.argsort(size)[: np.count_nonzero(size < BLUNDER)]
    if len(order) == 0:
        return np.zeros(len(_SHARES))
    size, weight = size[order], weight[order]
    below = (np.cumsum(weight) - weight / 2) / weight.sum() * places / (places + 1)
    return np.asarray(np.interp(_SHARES, below, size))
