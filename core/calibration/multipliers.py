"""The quantiles of the trials' standardised residuals, which intervals and zones use as k."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..quantiles import NORMAL, STORED_CONFIDENCES, Quantiles
from .misses import BLUNDER, Misses

_NORMAL_WEIGHT = 30  # the normal quantiles count as much as this many places
GAP_POWER = 3


def empirical_quantiles(misses: Misses, variance: Floats, gap: Floats) -> Quantiles:
    """Trials in gaps count for less: they are far commoner among the trials than on a map."""
    size = np.abs(misses.residual) / np.sqrt(variance + misses.noise)
    order = np.argsort(size)[: np.count_nonzero(size < BLUNDER)]
    size, weight = size[order], (1 - gap[order]) ** GAP_POWER + 1e-9
    # Overstated station errors make every residual look small, but the map no better.
    size /= min(1.0, float(np.sqrt(np.mean(size**2))) or 1.0)
    places = len(np.unique(misses.place))
    # A new residual falls below the r-th of n with probability r / (n + 1).
    below = (np.cumsum(weight) - weight / 2) / weight.sum() * places / (places + 1)
    observed = np.interp(np.array(STORED_CONFIDENCES) / 100, below, size)
    normal = np.array([NORMAL.multiplier(confidence) for confidence in STORED_CONFIDENCES])
    trust = places / (places + _NORMAL_WEIGHT)
    multipliers = trust * observed + (1 - trust) * normal
    return Quantiles(STORED_CONFIDENCES, tuple(np.round(multipliers, 6).tolist()))
