"""Collocation's equations: once for a small survey, or around each point of a large one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial.distance import cdist

from ..arrays import Floats, Indices
from ..blas import single_threaded_blas
from ..estimates import Estimates
from ..parallel import chunks
from ..progress import SILENT, Progress
from ..stations import Points, Stations
from .averaging import NearestRule, row_sums
from .base import Estimator, Model
from .covariance import Covariance
from .local import Combined, remaining
from .neighbours import Neighbours
from .variogram import Variogram

# As a share of the signal variance. It keeps exact, close stations from making a matrix singular.
_LEAST_NOISE = 1e-11
_ENTRIES_PER_BATCH = 100_000


def _scaled_noise(covariance: Covariance, variance: Floats) -> tuple[float, float, Floats]:
    """A unit of variance, and the signal's variance and the stations' noise in that unit."""
    unit = covariance.signal_variance + covariance.nugget
    if unit == 0:
        # A level field: stations count by their precision alone.
        return 1.0, 0.0, np.maximum(variance, _LEAST_NOISE**2)
    noise = np.maximum((variance + covariance.nugget) / unit, _LEAST_NOISE)
    return unit, covariance.signal_variance / unit, noise


@dataclass(frozen=True, eq=False)
class WholeCollocation(Model):
    """All stations in one system. `whitening` is the inverse of its Cholesky factor."""

    stations: Stations
    covariance: Covariance
    variogram: Variogram
    derived: dict[str, float | str]
    whitening: Floats

    @classmethod
    def solve(
        cls,
        stations: Stations,
        covariance: Covariance,
        variogram: Variogram,
        derived: dict[str, float | str],
    ) -> WholeCollocation:
        _, signal, noise = _scaled_noise(covariance, stations.variance)
        xy = stations.points.xy
        matrix = signal * covariance.correlation(cdist(xy, xy)) + np.diag(noise)
        with single_threaded_blas():
            whitening = solve_triangular(cholesky(matrix, lower=True), np.eye(len(xy)), lower=True)
        return cls(stations, covariance, variogram, derived, whitening)

    @property
    def points_per_task(self) -> int:
        return 2_000_000 // max(len(self.stations), 30)

    def predict(self, points: Points) -> Estimates:
        unit, signal, _ = _scaled_noise(self.covariance, self.stations.variance)
        ones, mean, misfit = self._whitened()
        xy, parts = self.stations.points.xy, []
        for part in chunks(len(points), _ENTRIES_PER_BATCH // len(xy)):
            distance = cdist(points.take(part).xy, xy)
            link = (signal * self.covariance.correlation(distance)) @ self.whitening.T
            of_mean = (1 - link @ ones) ** 2 / (ones @ ones)
            variance = self.covariance.nugget + unit * (signal - row_sums(link, link) + of_mean)
            std_error = np.sqrt(np.maximum(variance, 0))
            parts.append(Estimates(mean + link @ misfit, std_error, distance.min(axis=1)))
        return Estimates.joined(parts)

    def leave_one_out(self, index: Indices, progress: Progress = SILENT) -> Estimates:
        """In closed form, from the diagonal of the inverse with the mean projected out."""
        progress.update(1)
        xy = self.stations.points.xy
        if len(xy) == 1:
            none = np.full(len(index), np.nan)
            return Estimates(none, none, np.full(len(index), np.inf))
        unit, _, noise = _scaled_noise(self.covariance, self.stations.variance)
        ones, _, misfit = self._whitened()
        columns = self.whitening[:, index].T
        columns = columns - np.outer(columns @ ones, ones) / (ones @ ones)
        precision = row_sums(columns, columns)
        variance = self.covariance.nugget + unit * (1 / precision - noise[index])
        return Estimates(
            self.stations.value[index] - columns @ misfit / precision,
            np.sqrt(np.maximum(variance, 0)),
            np.partition(cdist(xy[index], xy), 1, axis=1)[:, 1],
        )

    def without(self, index: Indices, progress: Progress = SILENT) -> WholeCollocation:
        kept = remaining(self.stations, index)
        return self.solve(kept, self.covariance, self.variogram, self.derived)

    def near(self, points: Points) -> Estimator:
        return self

    def fitted(self) -> dict[str, float | str]:
        return self.derived

    def _whitened(self) -> tuple[Floats, float, Floats]:
        """The whitened constant, the mean that it fits, and the whitened rest of the values."""
        reference = self.stations.value[0]
        ones = self.whitening.sum(axis=1)
        values = self.whitening @ (self.stations.value - reference)
        shift = ones @ values / (ones @ ones)
        return ones, float(reference + shift), values - shift * ones


@dataclass(frozen=True, eq=False)
class MovingCollocation(NearestRule):
    """One system for each point, of its nearest stations and all that tie with the last."""

    neighbours: int
    covariance: Covariance
    variogram: Variogram
    quadrants = False

    @property
    def count(self) -> int:
        return self.neighbours

    @property
    def cost(self) -> int:
        return self.neighbours * (self.neighbours + 10) // 5

    def combine(self, stations: Stations, found: Neighbours) -> Combined:
        used = np.count_nonzero(found.shares, axis=1)
        value, variance = np.full((2, len(used)), np.nan)
        for count in np.unique(used[used > 0]).tolist():
            alike = np.flatnonzero(used == count)
            for part in chunks(len(alike), max(1, _ENTRIES_PER_BATCH // count**2)):
                rows = alike[part]
                around = stations.take(found.index[rows, :count])
                value[rows], variance[rows] = self._solve(around, found.distance[rows, :count])
        return Combined(value, variance)

    def _solve(self, around: Stations, distance: Floats) -> tuple[Floats, Floats]:
        """`around` and `distance` have a row of stations for each point."""
        covariance = self.covariance
        unit, signal, noise = _scaled_noise(covariance, around.variance)
        first, second = np.triu_indices(distance.shape[1], 1)
        east, north = (c[:, first] - c[:, second] for c in (around.easting, around.northing))
        between = signal * covariance.correlation(np.sqrt(east * east + north * north))
        matrix = np.hstack([between, signal + noise]).take(_symmetric_layout(first, second), axis=1)
        link = signal * covariance.correlation(distance)
        solved = np.linalg.solve(matrix, np.stack([link, np.ones(link.shape)], axis=2))
        simple, toward_mean = np.moveaxis(solved, 2, 0).copy()
        shortfall = 1 - simple.sum(axis=1)
        multiplier = shortfall / toward_mean.sum(axis=1)
        weight = simple + multiplier[:, None] * toward_mean
        value = around.value[:, 0] + row_sums(weight, around.value - around.value[:, :1])
        left = signal - row_sums(simple, link) + shortfall * multiplier
        return value, np.maximum(covariance.nugget + unit * left, 0)


def _symmetric_layout(first: Indices, second: Indices) -> Indices:
    """Where each entry of a symmetric matrix stands in its upper triangle, then its diagonal."""
    size = int(second.max(initial=0)) + 1
    layout = np.diag(len(first) + np.arange(size))
    layout[first, second] = layout[second, first] = np.arange(len(first))
    return layout
