"""How large a sound station's residual is expected to be, in spite of blunders nearby."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices, Mask
from ..parallel import map_chunks
from ..progress import Progress
from ..stations import Points

NEIGHBOURS = 16  # whose residuals give the usual size around a station
_CAP = 4.0  # standard deviations: no station adds more than this to a scale
_FLOOR = 0.15  # of the typical error: a formula's error can be near 0 by chance
_SHARE_OF_ERROR = 0.7
_PULL = 0.25  # toward the survey's scale, which is steadier but must not prevail in a rough field
_PULL_LIMITS = 0.8, 1.5
_LEAST_IN_A_CLASS = 40
_SAMPLE = 20_000
_PER_MEAN_SIZE = math.sqrt(math.pi / 2)
_PER_MEDIAN_SIZE = 1.4826
_PLACES_PER_TASK = 50_000


def nearest_places(places: Points, progress: Progress) -> Indices:
    """A row for each rank of neighbour, with a column for each station."""
    xy = places.xy
    tree, count = cKDTree(xy, balanced_tree=False), min(NEIGHBOURS + 1, len(xy))

    def search(part: slice) -> Indices:
        return np.ascontiguousarray(tree.query(xy[part], count)[1][:, 1:].T, dtype=np.int32)

    return np.hstack(map_chunks(search, len(xy), _PLACES_PER_TASK, progress))


def robust_scale(values: Floats) -> float:
    """The standard deviation about zero of normal values; a few wild ones hardly move it."""
    size = np.abs(values[:: len(values) // _SAMPLE + 1])
    size = size[np.isfinite(size)]
    if not len(size):
        return 0.0
    scale = _PER_MEDIAN_SIZE * float(np.median(size)) or float(size.mean())
    for _ in range(3):
        scale = _PER_MEAN_SIZE * float(np.minimum(size, _CAP * scale).mean())
    return scale


def expected_misfit(
    residual: Floats, error: Floats, nearest: Floats, trusted: Mask, around: Indices
) -> Floats:
    """A geometric mean of three scales, each taken from sound stations only.

    The method's error, rescaled by the neighbours' standardised residuals, knows the geometry
    but is noisy. The neighbours' raw residuals show the local roughness. The survey's scale
    steadies both.
    Each allows for the distance to the nearest station, as dense tracks beside sparse ones need.
    """
    usable = trusted & np.isfinite(residual)
    if robust_scale(residual[usable]) == 0:
        return np.zeros(len(residual))
    scales = _Scales(np.log(nearest), usable, around)
    typical = scales.by_distance(residual)
    error = np.hypot(
        error, _FLOOR * (scales.by_distance(error) if error[usable].any() else typical)
    )
    error *= scales.by_distance(residual / error)
    by_error = error * scales.local(residual / error, NEIGHBOURS / 2)
    by_ground = typical * scales.local(residual / typical, 1)
    local = by_error**_SHARE_OF_ERROR * by_ground ** (1 - _SHARE_OF_ERROR)
    blend = local * np.clip((typical / local) ** _PULL, *_PULL_LIMITS)
    return np.asarray(blend * robust_scale((residual / blend)[usable]))


@dataclass(frozen=True, eq=False)
class _Scales:
    log_distance: Floats
    usable: Mask
    around: Indices

    @cached_property
    def classes(self) -> list[Indices]:
        """The usable stations by half octaves of distance, the small classes joined from afar."""
        rows = np.flatnonzero(self.usable)
        step = (self.log_distance[rows].max() - self.log_distance[rows]) / math.log(2) * 2
        number = step.astype(np.uint8)
        ends = [0]
        for end in np.cumsum(np.bincount(number)):
            if min(end - ends[-1], len(rows) - end) >= _LEAST_IN_A_CLASS:
                ends.append(end)
        return np.split(rows[np.argsort(number, kind="stable")], ends[1:])[::-1]

    def by_distance(self, values: Floats) -> Floats:
        """The scale of the values at each station's distance from its nearest neighbour."""
        middles = [self.log_distance[rows].mean() for rows in self.classes]
        scales = np.array([robust_scale(values[rows]) for rows in self.classes])
        floored = np.maximum(scales, 1e-3 * scales.max()) if scales.any() else scales + 1
        return np.asarray(np.exp(np.interp(self.log_distance, middles, np.log(floored))))

    def local(self, values: Floats, weight: float) -> Floats:
        """The scale of each station's neighbours, with a scale of 1 counted as `weight` more."""
        size = _PER_MEAN_SIZE * np.abs(values)
        pilot = np.exp(self._mean(np.log(size + 0.1), 0.0, 1))
        return self._mean(np.minimum(size, _CAP * 1.2 * pilot), 1.0, weight)

    def _mean(self, values: Floats, prior: float, weight: float) -> Floats:
        known = np.where(self.usable, values, 0.0).astype(np.float32)
        total = sum(known.take(rank) for rank in self.around)
        return np.asarray((total + weight * prior) / (self._counts + weight))

    @cached_property
    def _counts(self) -> Floats:
        return np.asarray(sum(self.usable.take(rank).view(np.uint8) for rank in self.around), float)
