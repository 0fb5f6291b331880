"""Whether some other column of the stations sorts their residuals into offset groups."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import chdtrc

from ..arrays import Floats, Indices
from .residuals import Residuals

_CHANCE = 1e-5
_LEAST_SHARE = 0.01  # of the residuals' variance
_CLIP = 4.0
_FEW_GROUPS = 30
_LEAST_PER_GROUP = 5
_LEAST_TOGETHER = 0.7


class SuspectField(NamedTuple):
    """`share` is that of the standardised residuals' variance which the groups' offsets explain."""

    name: str
    groups: int
    share: float


def field_with_offsets(residuals: Residuals, fields: Mapping[str, Indices]) -> SuspectField | None:
    """The most telling of `fields`, which number the group of every reading."""
    known = residuals.estimated()
    known = known.take(known.std_error > 0)
    if not fields or len(known) < 2 * _LEAST_PER_GROUP:
        return None
    xy = known.stations.points.xy
    neighbour = cKDTree(xy, balanced_tree=False).query(xy, [2])[1][:, 0]
    found = []
    for name, numbers in fields.items():
        group = np.unique(numbers[known.rows], return_inverse=True)[1]
        groups = int(group.max()) + 1
        # Many groups are lines, whose stations lie together; a measurement's values do not.
        is_plausible = groups <= _FEW_GROUPS or np.mean(group == group[neighbour]) > _LEAST_TOGETHER
        if 1 < groups <= len(group) / _LEAST_PER_GROUP and is_plausible:
            found.append(SuspectField(name, groups, _share_explained(known, group)))
    best = max(found, key=lambda one: one.share, default=None)
    return best if best and best.share >= _LEAST_SHARE else None


def _share_explained(known: Residuals, group: Indices) -> float:
    """Beyond chance, or else 0. A precise residual tells more of an offset than a vague one."""
    w, weight = np.clip(known.standardised, -_CLIP, _CLIP), known.weights
    sureness: Floats = 1 / np.maximum(known.std_error, np.median(known.std_error) / 3)
    pull, information = (np.bincount(group, weight * sureness * one) for one in (w, sureness))
    between = (pull**2 / information).sum() - pull.sum() ** 2 / information.sum()
    variance, freedom = np.average(w**2, weights=weight) + 1e-300, len(pull) - 1
    if chdtrc(freedom, between / variance) > _CHANCE:
        return 0.0
    return float((between / variance - freedom) / weight.sum())
