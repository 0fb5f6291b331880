"""Remove the anomalies' dependence on height, interpolate what is left, and restore it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Indices
from ..errors import IsogalError
from ..estimates import Estimates
from ..progress import SILENT, Progress
from ..stations import Points, Stations
from .base import MISSING_HEIGHTS, Estimator, Method, Model
from .local import remaining
from .rank_weights import PlainMean
from .search import Search, even_sample

_SAMPLE = 20_000
_NEIGHBOURS = 6
_HUBER_MEDIANS = 3.0  # about two standard deviations
_STEEP_MEDIANS = 5.0
_REWEIGHTINGS = 8
_LEVEL_METRES = 1e-6


@dataclass(frozen=True)
class Slope:
    """Anomaly per metre of height, and the range of heights that it was fitted on."""

    value: float
    std_error: float
    lowest: float
    highest: float

    def restore(self, estimates: Estimates, points: Points) -> Estimates:
        """Within the fitted range the slope's error is part of the scatter; beyond, it adds."""
        height = _heights(points)
        beyond = height - np.clip(height, self.lowest, self.highest)
        return Estimates(
            estimates.value + self.value * height,
            np.hypot(estimates.std_error, self.std_error * beyond),
            estimates.nearest,
        )


@dataclass(frozen=True)
class HeightTrend(Method):
    """Any method, applied to the anomalies less one fitted slope times height."""

    method: Method
    models_height = True

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.method.name

    def fit(self, stations: Stations, progress: Progress = SILENT) -> HeightTrendModel:
        slope = _fit_slope(stations)
        progress.check()
        level = stations.value - slope.value * _heights(stations.points)
        inner = self.method.fit(replace(stations, value=level, height=None), progress)
        return HeightTrendModel(stations, inner, slope)


@dataclass(frozen=True, eq=False)
class _Restoring(Estimator):
    inner: Estimator
    slope: Slope

    @property
    def points_per_task(self) -> int:
        return self.inner.points_per_task

    def predict(self, points: Points) -> Estimates:
        return self.slope.restore(self.inner.predict(points), points)


@dataclass(frozen=True, eq=False)
class HeightTrendModel(Model):
    stations: Stations
    inner: Model
    slope: Slope

    @property
    def points_per_task(self) -> int:
        return self.inner.points_per_task

    def predict(self, points: Points) -> Estimates:
        return _Restoring(self.inner, self.slope).predict(points)

    def leave_one_out(self, index: Indices, progress: Progress = SILENT) -> Estimates:
        level = self.inner.leave_one_out(index, progress)
        return self.slope.restore(level, self.stations.points.take(index))

    def without(self, index: Indices, progress: Progress = SILENT) -> HeightTrendModel:
        kept = remaining(self.stations, index)
        return HeightTrendModel(kept, self.inner.without(index, progress), self.slope)

    def near(self, points: Points) -> Estimator:
        return _Restoring(self.inner.near(points), self.slope)

    def fitted(self) -> dict[str, float | str]:
        return {"Anomaly per metre of height": self.slope.value, **self.inner.fitted()}


def _heights(points: Points) -> Floats:
    if points.height is None:
        raise IsogalError(MISSING_HEIGHTS)
    return points.height


def _fit_slope(stations: Stations) -> Slope:
    """Huber's regression on each station's differences from its neighbours' mean.

    Differences keep out the regional field, which isostasy ties to height with another slope.
    """
    height = _heights(stations.points)
    span = float(height.min()), float(height.max())
    rise, change = _local_differences(stations, height)
    if len(stations) < 3 or np.abs(rise).max() < _LEVEL_METRES:
        return Slope(0.0, 0.0, *span)
    sloping = np.abs(rise) >= _LEVEL_METRES
    # A mistyped height would otherwise outweigh all the others.
    steep = _STEEP_MEDIANS * np.median(np.abs(rise[sloping]))
    weight = restraint = (steep / np.maximum(np.abs(rise), steep)) ** 2
    for _ in range(_REWEIGHTINGS):
        leverage = np.sum(weight * rise**2)
        slope = np.sum(weight * rise * change) / leverage
        misfit = np.abs(change - slope * rise)
        std_error = np.sqrt(np.sum((weight * rise * misfit) ** 2)) / leverage
        usual = _HUBER_MEDIANS * np.median(misfit[sloping])
        if usual == 0:
            break
        weight = restraint * usual / np.maximum(misfit, usual)
    return Slope(float(slope), float(std_error), *span)


def _local_differences(stations: Stations, height: Floats) -> Floats:
    """Rows of height and of anomaly at a sample of stations, less their neighbours' means."""
    sample = even_sample(stations.points, _SAMPLE)
    rule = PlainMean(_NEIGHBOURS)
    differences = np.empty((2, len(sample)))
    for rows, found in rule.gather(Search(stations.points), stations.points.take(sample), True):
        for difference, column in zip(differences, (height, stations.value)):
            around = rule.combine(replace(stations, value=column), found).value
            difference[rows] = column[sample[rows]] - around
    return differences
