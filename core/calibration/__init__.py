"""Scale a method's standard errors until they hold on withheld stations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..estimates import Estimates, Prediction
from ..methods.base import Model
from ..progress import Progress
from ..quantiles import NORMAL, STORED_CONFIDENCES, Quantiles
from ..stations import Points


@dataclass(frozen=True, eq=False)
class Calibration:
    is_calibrated: bool = False
    quantiles: Quantiles = NORMAL
    factor: float = 1.0

    def apply(self, points: Points, estimates: Estimates) -> Prediction:
        own = estimates.std_error
        return Prediction(estimates.value, own * self.factor, own, estimates.nearest)

    def near(self, points: Points) -> Calibration:
        return self


def uncalibrated() -> Calibration:
    return Calibration()


def calibrate_model(model: Model, progress: Progress) -> Calibration:
    stations = model.stations
    left_out = model.leave_one_out(np.arange(len(stations)), progress)
    error = np.sqrt(left_out.std_error**2 + stations.variance)
    usable = error > 0
    if usable.sum() < 30:
        return uncalibrated()
    size = np.abs(stations.value - left_out.value)[usable] / error[usable]
    factor = float(np.sqrt(np.mean(size**2))) or 1.0
    multipliers = np.percentile(size / factor, STORED_CONFIDENCES)
    return Calibration(True, Quantiles(STORED_CONFIDENCES, tuple(multipliers.tolist())), factor)
