"""Measure how anomalies differ with distance, and fit a covariance to that."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Indices
from ..stations import Stations
from .covariance import CORRELATIONS, Covariance
from .search import Search, even_sample

# Each of this many stations is paired with its nearest stations, and with its nearest among the
# other anchors. The pairs fall into logarithmic classes of distance.
_ANCHORS = 3000
_CLOSE_PARTNERS = 64
_FAR_PARTNERS = 16
_CLASSES = 14
_WELL_FILLED = 300  # more pairs than this add no weight: the curve's shape errs by more than they
_LEAST_PAIRS = 8
_REWEIGHTINGS = 4


@dataclass(frozen=True, eq=False)
class Variogram:
    """Half the mean squared difference of pairs of stations, by class of distance.

    `noise` is the part of it that the stations' stated variances explain.
    """

    distance: Floats
    semivariance: Floats
    noise: Floats
    pairs: Indices

    def as_covariance(self, covariance: Covariance) -> Floats:
        """The empirical covariance to set beside this curve. It needs no mean of the survey."""
        return covariance.signal_variance + covariance.nugget - (self.semivariance - self.noise)


def measure_variogram(stations: Stations, search: Search) -> Variogram:
    """From a bounded sample of pairs, at the distances over which interpolation works."""
    if len(stations) < 2:
        return Variogram(np.empty(0), np.empty(0), np.empty(0), np.arange(0))
    first, second, distance = _pairs(stations, search)
    # The odd factors keep a lattice's distances off the limits of the classes.
    shortest, longest = 0.993 * np.quantile(distance, 0.002), 1.007 * distance.max()
    limits = np.geomspace(max(shortest, longest / 1000), longest, _CLASSES + 1)[1:-1]
    group = _merge_sparse(np.searchsorted(limits, distance))
    count = np.bincount(group)
    squares = (stations.value[first] - stations.value[second]) ** 2 / 2
    noise = (stations.variance[first] + stations.variance[second]) / 2
    # Weighted toward precise pairs, lest a few poor stations drown the rest.
    typical = np.bincount(group, squares)[group] / count[group]
    trust = np.divide(typical, typical + noise, out=np.ones(len(noise)), where=typical > 0) ** 2
    total = np.bincount(group, trust)
    lag, semivariance, stated = (
        np.bincount(group, trust * column) / total for column in (distance, squares, noise)
    )
    return Variogram(lag, semivariance, stated, count)


def fit_covariance(
    variogram: Variogram, shape: str, signal_variance: float | None, half_length: float | None
) -> Covariance:
    """Fit what is None, and then a nugget too, by least squares on the relative misfits."""
    if signal_variance is not None and half_length is not None:
        return Covariance(shape, signal_variance, half_length)
    if not variogram.semivariance.any():
        reach = float(variogram.distance.max(initial=1.0))
        return Covariance(shape, signal_variance or 0.0, half_length or reach)
    if half_length is not None:
        return _best_of(variogram, shape, signal_variance, np.array([half_length]))
    lengths = np.geomspace(variogram.distance[0], 8 * variogram.distance[-1], 48)
    if len(variogram.distance) < 3:
        lengths = variogram.distance[-1:]
    return _best_of(variogram, shape, signal_variance, lengths)


def _best_of(
    variogram: Variogram, shape: str, signal_variance: float | None, lengths: Floats
) -> Covariance:
    """For each half-length the curve is linear in the variance and the nugget."""
    unit = float(variogram.semivariance.max())
    observed, noise = variogram.semivariance / unit, variogram.noise / unit
    rise = 1 - CORRELATIONS[shape](variogram.distance / lengths[:, None])
    filled = np.minimum(variogram.pairs, _WELL_FILLED)
    given = None if signal_variance is None else signal_variance / unit
    curve = np.ones(rise.shape) * np.maximum(observed, 1e-6)
    for _ in range(_REWEIGHTINGS):
        variance, nugget = _line(rise, observed - noise, filled / curve**2, given)
        curve = np.maximum(variance * rise + nugget + noise, 1e-12)
    # The deviance of mean squares, which a curve cannot lower by running high or low.
    best = int(np.argmin(np.round(np.sum(filled * (observed / curve + np.log(curve)), 1), 6)))
    return Covariance(
        shape,
        signal_variance or float(variance[best, 0] * unit),
        float(lengths[best]),
        float(nugget[best, 0] * unit),
    )


def _line(
    rise: Floats, target: Floats, weight: Floats, slope: float | None
) -> tuple[Floats, Floats]:
    """Each row's weighted least-squares slope and intercept, neither negative."""

    def mean(values: Floats) -> Floats:
        return np.asarray(np.sum(weight * values, 1, keepdims=True) / weight.sum(1, keepdims=True))

    through_origin = np.maximum(mean(rise * target) / np.maximum(mean(rise**2), 1e-300), 0)
    if slope is not None:
        fitted = np.full(through_origin.shape, slope)
    elif rise.shape[1] < 3:
        return through_origin, np.zeros(through_origin.shape)
    else:
        centred = rise - mean(rise)
        free = np.maximum(mean(centred * target) / np.maximum(mean(centred**2), 1e-300), 0)
        fitted = np.where(mean(target - free * rise) < 0, through_origin, free)
    return fitted, np.maximum(mean(target - fitted * rise), 0)


def _pairs(stations: Stations, search: Search) -> tuple[Indices, Indices, Floats]:
    """Close pairs, and pairs in a thinned copy, which reach from one dense traverse to the next."""
    anchors = even_sample(stations.points, _ANCHORS)
    thinned = stations.points.take(anchors)
    partners = min(_CLOSE_PARTNERS, len(stations) - 1, max(8, len(stations) // 2))
    distance, partner = search.tree.query(thinned.xy, range(2, partners + 2))
    far, far_partner = Search(thinned).tree.query(
        thinned.xy, range(2, min(_FAR_PARTNERS, partners) + 2)
    )
    reach = max(np.median(distance[:, -1]), np.median(far[:, -1]))
    if len(stations) <= _LEAST_PAIRS + 1:
        reach = np.inf
    # Pairs as far apart as an anchor's last may tie with others that were not fetched.
    complete = partners == len(stations) - 1
    close = complete | (distance < 0.9999 * np.minimum(distance[:, -1:], reach))
    beyond = (far > 1.0001 * distance[:, -1:]) & (far < 0.9999 * np.minimum(far[:, -1:], reach))
    return (
        anchors[np.r_[np.nonzero(close)[0], np.nonzero(beyond)[0]]],
        np.r_[partner[close], anchors[far_partner[beyond]]],
        np.r_[distance[close], far[beyond]],
    )


def _merge_sparse(group: Indices) -> Indices:
    """Number the classes from 0, joining each that has too few pairs to the next."""
    numbers, number, held = [], 0, 0
    for count in np.bincount(group):
        numbers.append(number)
        held += count
        if held >= _LEAST_PAIRS:
            number, held = number + 1, 0
    return np.asarray(np.minimum(numbers, max(number - 1, 0))[group])
