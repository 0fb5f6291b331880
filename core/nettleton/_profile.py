"""Choose the stations for Nettleton's profile: the line whose relief shows the density best."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices
from ._residuals import Residuals

_STEPS = 30
_AROUND = 30  # places, which give a start its spacing
_STARTS, _DIRECTIONS = 24, 18
_MOST_LEVERAGE = (
    0.9  # the quantile beyond which a station counts no more, since it may be a blunder
)


def profile_rows(residuals: Residuals) -> tuple[Indices, Floats]:
    """Rows of the residuals, in order along a straight line, and their metres along it."""
    xy = residuals.xy
    leverage = np.abs(residuals.topography) / np.sqrt(residuals.variance)
    leverage = np.minimum(leverage, np.quantile(leverage, _MOST_LEVERAGE))
    tree = cKDTree(xy, balanced_tree=False)
    tried = np.arange(0, len(xy), len(xy) // 5000 + 1)
    distance, near = tree.query(xy[tried], min(_AROUND, len(xy)))
    starts = np.argsort(-leverage[near].sum(axis=1), kind="stable")[:_STARTS]
    best = -1.0, tried[:0], np.empty(0)
    for start in starts:
        step = distance[start, -1] / 4
        for angle in np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS:
            middle, direction = xy[tried[start]], np.array([np.cos(angle), np.sin(angle)])
            line = middle + np.outer(step * (np.arange(_STEPS) - _STEPS // 2), direction)
            rows = tree.query(line, distance_upper_bound=step)[1]
            rows = np.unique(rows[rows < len(xy)])
            if leverage[rows].sum() > best[0]:
                best = leverage[rows].sum(), rows, xy[rows] @ direction
    _, rows, along = best
    order = np.argsort(along)
    return rows[order], along[order] - along.min()
