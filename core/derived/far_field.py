"""The field far from the stations: one collocation of a few hundred, spread over the whole survey.

A patch describes only its own neighbourhood, and its variance grows without limit. Upward
continuation depends on the field a survey's width away, so it needs that field's mean and variance.
The covariance is a sum over layers of random masses, whose depths double, and a random plane:

    C(r) = Σ v (1 + r²/z²)^−1.5 + t x·x'
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.lapack import dpotri
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from ..arrays import Floats, Indices
from ..density import square_numbers
from ..parallel import chunks
from ..progress import Progress
from .waves import Draws

_MOST_ANCHORS = 700
_FEWEST_ANCHORS = 30
_DEEPEST = 0.5  # times the survey's length: the stations cannot tell deeper layers from a plane
_MEAN_VARIANCE = 1e3  # as good as unknown, in units of the anchors' variance
_LEAST_NOISE = 1e-5
# Priors: the spreads of the first and second differences of ln v, and the mean and spread of ln t.
_SLOPE, _BEND, _TREND, _TREND_SPREAD = 3.0, 1.5, -2.0, 3.0
_TABLE = 2**15
_POINTS_AT_ONCE = 256
_FIRST_NAME = 2**40  # of the anchors' noise: beyond any station's number


def choose_anchors(xy: Floats) -> tuple[Indices, float]:
    """The most central station of each square, and the side of the finest squares that serve."""

    def central(side: float) -> Indices:
        order = np.argsort(np.hypot(*(xy / side % 1 - 0.5).T), kind="stable")
        return order[np.unique(square_numbers(xy, side)[order], return_index=True)[1]]

    # Never all of them, or the closest pair would set the side.
    most = min(_MOST_ANCHORS, max(0.9 * len(xy), _FEWEST_ANCHORS))
    wide = float(np.ptp(xy, axis=0).max()) / 2
    narrow = wide / 4 if len(xy) <= most else wide / 1e5
    for _ in range(8):
        side = float(np.sqrt(narrow * wide))
        narrow, wide = (narrow, side) if len(central(side)) <= most else (side, wide)
    return central(wide), wide


@dataclass(frozen=True, eq=False)
class FarField:
    """Lengths are in the automatic method's units. `plane` holds the mean and the two slopes."""

    xy: Floats
    noise: Floats
    depths: Floats
    layers: Floats
    plane_variance: Floats
    precision: Floats
    weights: Floats
    plane: Floats

    @classmethod
    def fit(
        cls, xy: Floats, value: Floats, noise: Floats, side: float, progress: Progress
    ) -> FarField:
        length = float(np.ptp(xy, axis=0).max())
        depths = _DEEPEST * length / 2.0 ** np.arange(np.log2(2 * _DEEPEST * length / side))[::-1]
        mean, variance = value.mean(), value.var() + noise.mean() or 1e-30
        noise = noise + _LEAST_NOISE * variance
        kernels = np.stack([*_layers(cdist(xy, xy, "sqeuclidean"), depths), xy @ xy.T / length**2])
        fixed = np.diag(noise / variance) + _MEAN_VARIANCE
        shares = _most_probable(kernels, fixed, (value - mean) / np.sqrt(variance), progress)
        precision = np.linalg.inv(variance * (np.tensordot(shares, kernels, 1) + fixed))
        plane_variance = variance * np.r_[_MEAN_VARIANCE, [shares[-1] / length**2] * 2]
        weights = precision @ (value - mean)
        plane = plane_variance * (_powers(xy).T @ weights) + [mean, 0, 0]
        layers = variance * shares[:-1]
        return cls(xy, noise, depths, layers, plane_variance, precision, weights, plane)

    def plane_at(self, xy: Floats) -> Floats:
        return np.asarray(_powers(xy) @ self.plane)

    def drawn(self, draws: Draws) -> FarDraws:
        waves = draws.waves
        depth = waves.length[:, None] * self.depths
        spectrum = np.exp(-depth) @ (self.layers * self.depths**2) / (2 * np.pi)
        amplitude = np.sqrt(spectrum * waves.area)[depth[:, 0] < 12]
        plane = np.vstack([np.zeros(len(draws)), draws.slopes[:2]])
        plane *= np.sqrt(self.plane_variance)[:, None]
        readings = draws.field(self.xy, amplitude) + _powers(self.xy) @ plane
        noise = draws.noise(_FIRST_NAME + np.arange(len(self.xy)))
        weights = self.precision @ (readings + np.sqrt(self.noise)[:, None] * noise)
        plane -= self.plane_variance[:, None] * (_powers(self.xy).T @ weights)
        return FarDraws(self, draws, amplitude, np.column_stack([self.weights, -weights]), plane)

    def covariance(self, xy: Floats) -> Floats:
        """To each anchor, without the plane's."""
        # Tabulated against z / (z + r), which runs from 1 to 0 at any distance.
        shallow, table = self.depths[0], self._table
        place = _TABLE * shallow / (shallow + cdist(xy, self.xy))
        whole = place.astype(np.intp)
        place -= whole
        return np.asarray(table[0].take(whole) + place * table[1].take(whole))

    @cached_property
    def _table(self) -> Floats:
        """The covariances, and their steps."""
        distance = self.depths[0] * (_TABLE / np.arange(1, _TABLE + 1) - 1)
        table = np.r_[0, self.layers @ np.array(_layers(distance**2, self.depths))]
        return np.stack([table, np.diff(table, append=0)])


@dataclass(frozen=True, eq=False)
class FarDraws:
    """The far field with some realisations of its miss."""

    far: FarField
    draws: Draws
    amplitude: Floats
    weights: Floats
    plane: Floats

    def at(self, xy: Floats, count: int) -> Floats:
        """The field less its plane, then a column for each realisation's miss."""
        columns = np.empty((len(xy), 1 + len(self.draws)))
        for part in chunks(len(xy), _POINTS_AT_ONCE):
            columns[part] = self.far.covariance(xy[part]) @ self.weights
            columns[part, 1:] += self.draws.field(xy[part], self.amplitude[:count])
        columns[:, 1:] += _powers(xy) @ self.plane
        return columns


def _layers(squared: Floats, depths: Floats) -> list[Floats]:
    spreads = (1 + squared / depth**2 for depth in depths)
    return [1 / (spread * np.sqrt(spread)) for spread in spreads]


def _powers(xy: Floats) -> Floats:
    return np.column_stack([np.ones(len(xy)), xy])


def _most_probable(kernels: Floats, fixed: Floats, value: Floats, progress: Progress) -> Floats:
    """The kernels' variances, under a prior that the layers' follow a smooth curve in depth."""
    count = len(kernels) - 1
    logs = np.eye(count + 1)
    steps = np.diff(logs[:count], axis=0)
    prior = np.vstack([steps / _SLOPE, np.diff(steps, axis=0) / _BEND, logs[-1] / _TREND_SPREAD])
    centre = np.r_[np.zeros(len(prior) - 1), _TREND / _TREND_SPREAD]
    # The plane starts with all that it can explain, or the search may leave that to deep layers.
    sloping = np.clip(value @ kernels[-1] @ value / np.sum(kernels[-1] ** 2), 1e-3, 1e3)
    start = np.r_[np.linspace(-6, -3, count), np.log(sloping)]
    flat = kernels.reshape(len(kernels), -1)

    def cost(logs: Floats) -> tuple[float, Floats]:
        progress.check()
        shares = np.exp(logs)
        factor = cholesky(fixed + (shares @ flat).reshape(fixed.shape), check_finite=False)
        upper = dpotri(factor)[0]
        precision = upper + np.triu(upper, 1).T
        weights, strain = precision @ value, prior @ logs - centre
        slope = shares * (flat @ (precision - np.outer(weights, weights)).ravel()) / 2
        misfit = value @ weights / 2 + np.log(np.diag(factor)).sum()
        return misfit + strain @ strain / 2, slope + prior.T @ strain

    bounds = [(-20, 7)] * len(start)
    found = minimize(cost, start, jac=True, bounds=bounds, options={"maxiter": 40, "ftol": 1e-6})
    return np.asarray(np.exp(found.x))
