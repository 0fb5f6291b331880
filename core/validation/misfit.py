"""How large a sound station's residual is expected to be, in spite of blunders nearby."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices, Mask
from ..parallel import map_chunks
from ..progress import Progress
from ..stations import Points

NEIGHBOURS = 16
_CAP = 4.0  # standard deviations: no station adds more than this to a scale
_ROUGHEST = 10.0  # the same for raw residuals, which differ far more from one area to another
_FLOOR = 0.15  # of the typical error: a formula's error can be near 0 by chance
_EXPONENTS = 0.52, 0.23, 0.25  # of the three scales, in the order of `expected_misfit`
_PER_MEAN_SIZE = math.sqrt(math.pi / 2)
_PER_MEDIAN_SIZE = 1.4826
_PLACES_PER_TASK = 50_000


def nearest_places(places: Points, progress: Progress) -> Indices:
    """A row of the nearest other places for each place."""
    xy = places.xy
    tree, count = cKDTree(xy, balanced_tree=False), min(NEIGHBOURS + 1, len(xy))

    def search(part: slice) -> Indices:
        return np.asarray(tree.query(xy[part], count)[1][:, 1:], dtype=np.int32)

    return np.vstack(map_chunks(search, len(xy), _PLACES_PER_TASK, progress))


def robust_scale(values: Floats) -> float:
    """The standard deviation about zero of normal values; a few wild ones hardly move it."""
    size = np.abs(values[np.isfinite(values)])
    if not len(size):
        return 0.0
    scale = _PER_MEDIAN_SIZE * float(np.median(size)) or float(size.mean())
    for _ in range(3):
        scale = _PER_MEAN_SIZE * float(np.minimum(size, _CAP * scale).mean())
    return scale


def expected_misfit(residual: Floats, error: Floats, trusted: Mask, around: Indices) -> Floats:
    """A geometric mean of three scales, each taken from trusted places only.

    The method's error, rescaled by the neighbours' standardised residuals, knows the geometry
    but is noisy. The neighbours' raw residuals know the ground. The survey's steady both.
    """
    usable = trusted & np.isfinite(residual)
    typical = robust_scale(residual[usable])
    if typical == 0:
        return np.zeros(len(residual))
    error = np.hypot(error, _FLOOR * (robust_scale(error[usable]) or typical))
    scales = (
        error * _local_scale(residual / error, usable, around, NEIGHBOURS / 2, _CAP),
        _local_scale(residual, usable, around, 1, _ROUGHEST),
        typical,
    )
    blend = np.asarray(math.prod(scale**power for scale, power in zip(scales, _EXPONENTS)))
    return blend * robust_scale((residual / blend)[usable])


def _local_scale(
    values: Floats, usable: Mask, around: Indices, weight: float, cap: float
) -> Floats:
    """The scale of each place's neighbours, with the survey's counted as `weight` more of them."""
    overall = robust_scale(values[usable])
    size = np.where(usable, _PER_MEAN_SIZE * np.minimum(np.abs(values), cap * overall), 0.0)
    total, count = np.full(len(size), weight * overall), np.full(len(size), float(weight))
    for column in around.T:
        total += size[column]
        count += usable[column]
    return total / count
