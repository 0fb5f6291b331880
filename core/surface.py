"""Fit any method to a survey, and estimate from it with calibrated errors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .calibration import Calibration, calibrate_model, uncalibrated
from .errors import IsogalError
from .estimates import Estimates, Prediction, Withheld
from .methods.base import Estimator, Method, Model
from .parallel import map_chunks
from .progress import SILENT, Progress
from .quantiles import Quantiles
from .repeats import Places, merge_repeats
from .stations import Points, Stations

_POINTS_PER_TASK = 20_000


@dataclass(frozen=True, eq=False)
class Predictor:
    """An estimator with its calibration: what one task needs."""

    estimator: Estimator
    calibration: Calibration

    def predict(self, points: Points) -> Prediction:
        """On the calling thread, at points whose coordinates and heights are finite."""
        return self.calibration.apply(points, self.estimator.predict(points))


@dataclass(frozen=True, eq=False)
class Surface:
    readings: Stations
    places: Places
    method: Method
    model: Model
    calibration: Calibration

    @property
    def quantiles(self) -> Quantiles:
        return self.calibration.quantiles

    @property
    def predictor(self) -> Predictor:
        return Predictor(self.model, self.calibration)

    def near(self, points: Points) -> Predictor:
        """A picklable predictor for these points that carries only the stations they need."""
        return Predictor(self.model.near(points), self.calibration.near(points))

    def predict(self, points: Points, progress: Progress = SILENT) -> Prediction:
        """Estimate on all cores. Points that lack a position or a needed height get NaN."""
        parts = map_chunks(
            lambda part: self.model.predict(points.take(part)),
            len(points),
            _POINTS_PER_TASK,
            progress,
        )
        return self.calibration.apply(points, Estimates.joined(parts))

    def leave_one_out(self, progress: Progress = SILENT) -> list[Withheld]:
        """Every place estimated from the others, in folds calibrated on the other folds."""
        every = np.arange(len(self.places.stations))
        estimates = self.model.leave_one_out(every, progress)
        prediction = self.calibration.apply(self.places.stations.points, estimates)
        return [Withheld(every, prediction, self.quantiles)]


def fit(
    stations: Stations,
    method: Method,
    calibrate: bool = True,
    progress: Progress = SILENT,
) -> Surface:
    """Combine repeats, fit the method and calibrate its errors."""
    if len(stations) == 0:
        raise IsogalError("There are no stations. Give at least one, with a value.")
    merging, fitting, calibrating = progress.split(1, 10, 5)
    places = merge_repeats(stations, merging)
    model = method.fit(places.stations, fitting)
    calibration = calibrate_model(model, calibrating) if calibrate else uncalibrated()
    return Surface(stations, places, method, model, calibration)
