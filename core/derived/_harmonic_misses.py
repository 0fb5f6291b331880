"""Simulate the error of a map from stations with altitudes.

As in `misses.py`, a random field is read at a patch's stations and estimated back with the map's
weights. Here each wave dies away upwards, as exp(−kh).
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from .._aloft import Aloft
from ..arrays import Floats
from ..estimates import Estimates
from ..methods.harmonic._covariance import Layers, Sites
from ..methods.harmonic._model import HarmonicModel
from ..methods.harmonic._solution import Solution
from ..stations import Points
from ..surface import Surface
from .misses import _COMMON_REACH, _FINEST, _LONGEST, _SHARED_REACH, _add_smooth
from .waves import Draws, Waves, _key, _normal


def harmonic_waves(model: HarmonicModel) -> Waves:
    root, shallowest = model.estimator.axes.root, model.estimator.layers.depth.min()
    return Waves.between(_LONGEST / root, 1 / root, _FINEST / shallowest)


def harmonic_maps(surface: Surface, draws: Draws, points: Points) -> Floats:
    """Rows of the map, its error, and each equally likely map."""
    model, aloft = cast(HarmonicModel, surface.model), cast(Aloft, surface.aloft)
    estimator, count = model.estimator, len(draws)
    sites = estimator.sites(points, aloft.level)
    found = estimator.blended(sites, partial(_of_patch, draws, _independent(draws)), 4 + count)
    (value, variance, deviation, scatter), miss = found[:4], found[4:].T
    own = Estimates(value, np.sqrt(variance), np.full(len(value), np.nan))
    known = aloft.calibrated(surface.calibration, points, sites, own)
    miss = miss + np.sqrt(scatter)[:, None] * draws.scatter(points.xy)
    miss *= (known.std_error / np.sqrt(deviation**2 + scatter + 1e-300))[:, None]
    for error, reach, which in (
        (surface.shared and surface.shared.raising, _SHARED_REACH * model.spacing, 1),
        (surface.common and surface.common.adding, _COMMON_REACH * estimator.axes.root, 2),
    ):
        if error:
            before, known = known.std_error, error(points, known)
            added = np.sqrt(np.maximum(known.std_error**2 - before**2, 0))
            _add_smooth(miss, draws, sites.xy, added, reach, which)
    return np.vstack([value, known.std_error, value + miss.T])


def _independent(draws: Draws) -> Draws:
    """For the draped layers, whose sources are not the level layers'."""
    names = 2**50 + np.arange(2 * len(draws.waves))
    return replace(draws, coefficients=_normal(names, draws.keys).reshape(1, 2, -1, len(draws)))


def _of_patch(level: Draws, draped: Draws, patch: Solution, sites: Sites) -> Floats:
    """Rows of the value, its variance, the misses' deviation, the scatter's variance, the misses.

    Waves would grow without end below their layer's reference, so a miss there is one at it.
    """
    layers, own, at = patch.layers, patch.own, patch.local(sites)
    view = patch.seen_from(at)
    estimates = patch.estimates(at, view)
    if min(at.altitude.min(), at.clearance.min()) < 0:
        at = replace(at, altitude=np.maximum(at.altitude, 0), clearance=np.maximum(at.clearance, 0))
        view = patch.seen_from(at)

    def field(local: Sites, powers: Floats) -> Floats:
        xy, total = local.xy + patch.centre, powers[:, :3] @ level.slopes
        total += _waves(level, layers.take(~layers.is_draped), xy, local.altitude)
        total += _waves(draped, layers.take(layers.is_draped), xy, local.clearance)
        return np.asarray(total)

    noise = (
        np.where(own.in_air, layers.air_scatter, layers.scatter) + own.variance + own.extra_variance
    )
    east, north, up = np.rint(1e3 * np.c_[own.sites.xy, own.sites.altitude].T).astype(np.int64)
    readings = field(patch.sites, patch.powers)
    readings += np.sqrt(noise)[:, None] * level.noise(_key(_key(east) + north) + up)
    mean = readings.mean(axis=0)
    miss = field(at, view.powers) - mean - view.whitened @ (patch.white @ (readings - mean))
    return np.vstack([estimates, np.sqrt(patch.left(at, view)), layers.scatter_at(at), miss.T])


def _waves(draws: Draws, layers: Layers, xy: Floats, height: Floats) -> Floats | float:
    """D / √(r² + D²) has the spectrum D exp(−kD) / 2πk."""
    if not len(layers.depth):
        return 0.0
    number = draws.waves.length[draws.waves.length * layers.depth.min() < _FINEST]
    spectrum = np.exp(-np.outer(number, layers.depth)) @ (layers.variance * layers.depth)
    amplitude = np.sqrt(spectrum * draws.waves.area[: len(number)] / (2 * np.pi * number))
    decay = np.outer(-height.astype(np.float32), number.astype(np.float32))
    return draws.field(xy, amplitude.astype(np.float32) * np.exp(np.maximum(decay, -30)))
