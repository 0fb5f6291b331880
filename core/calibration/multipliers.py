"""The quantiles of standardised cross-validation residuals, which intervals and zones use as k."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Indices
from ..quantiles import NORMAL, STORED_CONFIDENCES, Quantiles
from .misses import BLUNDER

_NORMAL_WEIGHT = 30  # the normal quantiles count as much as this many stations
_GAP_POWER = 1.5
_STEEPEST = 10.0  # times the usual squared slope: beyond it a slope may be a bad reading's
_IN_A_NORMAL_FIELD = 1.15  # a residual steepens its own slope, which raises quantiles this much
_WIDEST = 2.5  # times the multiplier at points; a few residuals on steep slopes could ask for any
_SHARES = np.array(STORED_CONFIDENCES) / 100


def empirical_quantiles(
    size: Floats,
    place: Indices,
    gap: Floats,
    left_out: Floats,
    ground: Floats | None = None,
    telling: Floats | float = 1.0,
    slope: Floats | None = None,
) -> Quantiles:
    """From the withheld stations' |w|, indices and gaps, and every station's leave-one-out |w|.

    Residuals in gaps count for less: cross-validation makes far more gaps than a map has. For the
    zones, a residual counts by its squared `slope` too, because contours crowd where that is steep.
    """
    ground = np.ones(len(left_out)) if ground is None else ground
    weight = ((1 - gap) ** _GAP_POWER * telling + 1e-9) * ground[place]
    places, sound = float(ground[np.unique(place)].sum()), size < BLUNDER
    # Overstated station errors make every residual look small, but the map no better.
    spread = np.average(size[sound] ** 2, weights=ground[place[sound]]) if sound.any() else 1.0
    # Leave-one-out is equally optimistic everywhere, so it shows how typical the withheld were.
    everywhere = _quantiles(left_out, ground, places)
    withheld = _quantiles(left_out[place], (1 - gap) ** _GAP_POWER * ground[place] + 1e-9, places)
    correction = np.divide(everywhere, withheld, out=np.ones(len(_SHARES)), where=withheld > 0)
    normal = np.array([NORMAL.multiplier(confidence) for confidence in STORED_CONFIDENCES])
    observed_share = places / (places + _NORMAL_WEIGHT)

    def multipliers(weight: Floats) -> Floats:
        observed = (
            _quantiles(size, weight, places) * correction / min(1.0, float(spread) ** 0.5 or 1.0)
        )
        return np.round(
            np.maximum.accumulate(observed_share * observed + (1 - observed_share) * normal), 6
        )

    at_points = in_zones = multipliers(weight)
    if slope is not None and slope[sound].any():
        steepness = slope**2 / np.average(slope[sound] ** 2, weights=weight[sound])
        steep = multipliers(weight * np.clip(steepness, 1e-6, _STEEPEST))
        in_zones = np.round(np.clip(steep / _IN_A_NORMAL_FIELD, at_points, _WIDEST * at_points), 6)
    return Quantiles(STORED_CONFIDENCES, tuple(at_points.tolist()), tuple(in_zones.tolist()))


def _quantiles(size: Floats, weight: Floats, places: float) -> Floats:
    """Without blunders and NaN. A new size falls below the r-th of n with chance r / (n + 1)."""
    order = np.argsort(size)[: np.count_nonzero(size < BLUNDER)]
    if len(order) == 0:
        return np.zeros(len(_SHARES))
    size, weight = size[order], weight[order]
    below = (np.cumsum(weight) - weight / 2) / weight.sum() * places / (places + 1)
    return np.asarray(np.interp(_SHARES, below, size))
