"""Offsets between parallel tracks without ties, which the map takes for geology along them.

The automatic method's variograms may stretch along the tracks, and so hide the offsets. Here a few
hundred stations are fitted with a field that is alike in all directions, with and without an offset
for each track. The field's covariance is that of layers of random masses, a plane and noise:

    C(r) = Σ v (1 + r²/z²)^−1.5 + t x·x' + n δ
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.lapack import dpotri
from scipy.optimize import minimize

from ..arrays import Array, Floats, Indices
from ..progress import Progress
from ..stations import Stations

_TRACKS_AT_ONCE, _STATIONS_AT_ONCE = 14, 260
_MOST_BUNDLES = 8  # of neighbouring tracks; those between them are taken to be alike
_MOST_PER_GAP = 4  # stations along a track
_DEPTHS = 0.7 * 2.0 ** np.arange(5)  # in gaps between the tracks
_UNKNOWN = 10.0  # the variance of the mean and the slopes, over that of the values
_SHOWN = 2.0  # twice the gain in log likelihood, and 1 more for each further bundle


class _Found(NamedTuple):
    """Twice the `gain` in log likelihood, the offsets' `variance`, and each track's `offset`."""

    gain: float
    variance: float
    offset: Floats


def offset_variance(stations: Stations, track: Indices, progress: Progress) -> Floats:
    """By station, the variance of its `track`'s offset; 0 unless the stations show offsets."""
    track, count = np.unique(track, return_inverse=True, return_counts=True)[1:]
    at, tracks = stations.points.xy @ [1, 1j], len(count)
    at -= at.mean()
    middle = (np.bincount(track, at.real) + 1j * np.bincount(track, at.imag)) / count
    # Squaring makes opposite directions alike.
    turn = np.exp(-0.5j * np.angle(np.sum((at - middle[track]) ** 2)))
    at, across = at * turn, np.argsort((middle * turn).imag)
    bundles = np.array_split(across, math.ceil(tracks / _TRACKS_AT_ONCE))
    bundles = bundles[:: math.ceil(len(bundles) / _MOST_BUNDLES)]
    found = []
    for bundle in bundles:
        progress.check()
        found.append(_fitted(stations, at, track, bundle))
    if sum(one.gain for one in found) < _SHOWN + len(found) - 1:
        return np.zeros(len(stations))
    # Few tracks may well understate their spread, and the plane takes up two of their offsets.
    spread = np.mean([one.variance for one in found]) * (tracks + 2) / (tracks - 2)
    variance = np.full(tracks, spread)
    for bundle, one in zip(bundles, found):
        variance[bundle] = np.maximum(spread, one.offset**2)
    return np.asarray(variance[track])


def _fitted(stations: Stations, at: Array, track: Indices, bundle: Indices) -> _Found:
    """`at` has the positions as complex numbers, with the tracks along the real axis."""
    rows = np.flatnonzero(np.isin(track, bundle))
    gap = np.ptp(at[rows].imag) / (len(bundle) - 1)
    rows = rows[_abreast(at[rows].real, track[rows], gap)]
    value = stations.value[rows] - stations.value[rows].mean()
    deviation = value.std()
    if deviation <= 1e-12 * np.abs(stations.value[rows]).max():
        return _Found(0.0, 0.0, np.zeros(len(bundle)))
    trends = [at[rows].real, at[rows].imag]
    trends += [one[rows] for one in (stations.height, stations.altitude) if one is not None]
    scaled = np.array([(trend - trend.mean()) / (trend.std() or 1.0) for trend in trends])
    fixed = _UNKNOWN * (1 + scaled.T @ scaled) + 1e-8 * np.eye(len(rows))
    spreads = 1 + np.abs(at[rows, None] - at[rows]) ** 2 / (gap * _DEPTHS[:, None, None]) ** 2
    kernels = np.array([*spreads**-1.5, np.eye(len(rows)), track[rows, None] == track[rows]])
    start = np.r_[np.linspace(-5, -1, len(_DEPTHS)), -6, -3]
    cost, logs, weights = _likeliest(kernels, fixed, value / deviation, start)
    without = _likeliest(kernels[:-1], fixed, value / deviation, np.maximum(logs[:-1], -7))[0]
    share = float(np.exp(logs[-1]))
    offset = share * deviation * np.bincount(track[rows], weights)[bundle]
    return _Found(max(without - cost, 0.0), share * deviation**2, offset)


def _abreast(along: Floats, track: Indices, gap: float) -> Indices:
    """Each track's station nearest to each of some evenly spaced lines across the tracks."""
    length = sum(np.ptp(along[track == one]) for one in np.unique(track))
    step = max(length / _STATIONS_AT_ONCE, gap / _MOST_PER_GAP)
    line, beyond = np.divmod((along - (along.min() + along.max()) / 2) / step + 0.5, 1)
    order = np.argsort(np.abs(beyond - 0.5), kind="stable")
    return order[np.unique((line * (track.max() + 1) + track)[order], return_index=True)[1]]


def _likeliest(
    kernels: Floats, fixed: Floats, value: Floats, start: Floats
) -> tuple[float, Floats, Floats]:
    """The least −2 ln likelihood, the logs of the kernels' variances there, and C⁻¹ `value`."""
    flat = kernels.reshape(len(kernels), -1)

    def solved(logs: Floats) -> tuple[Floats, float]:
        factor = cholesky(fixed + (np.exp(logs) @ flat).reshape(fixed.shape), check_finite=False)
        upper = dpotri(factor)[0]
        return upper + np.triu(upper, 1).T, 2 * np.log(np.diag(factor)).sum()

    def cost(logs: Floats) -> tuple[float, Array]:
        precision, log_determinant = solved(logs)
        weights = precision @ value
        slope = np.exp(logs) * (flat @ (precision - np.outer(weights, weights)).ravel())
        return float(value @ weights + log_determinant), slope

    bounds = [(-16, 5)] * len(start)
    found = minimize(cost, start, jac=True, bounds=bounds, options={"maxiter": 40, "ftol": 1e-5})
    return float(found.fun), found.x, solved(found.x)[0] @ value
