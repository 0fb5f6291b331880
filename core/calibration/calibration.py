"""A fitted calibration, which turns a method's estimates into predictions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..estimates import Estimates, Prediction
from ..quantiles import NORMAL, Quantiles
from ..stations import Points
from .law import ErrorLaw
from .local import LocalFactor


@dataclass(frozen=True, eq=False)
class Calibration:
    law: ErrorLaw | None = None
    local: LocalFactor | None = None
    level: float = 1.0
    quantiles: Quantiles = NORMAL

    @property
    def is_calibrated(self) -> bool:
        return self.law is not None

    def apply(self, points: Points, estimates: Estimates) -> Prediction:
        own = std_error = estimates.std_error
        if self.law is not None:
            variance = self.level * self.law.variance(own**2, estimates.nearest)
            if self.local is not None and len(points):
                variance *= self.local.at(points.xy)
            std_error = np.sqrt(np.maximum(variance, self.law.least_factor * own**2))
        return Prediction(estimates.value, std_error, own, estimates.nearest)

    def near(self, points: Points) -> Calibration:
        return self if self.local is None else replace(self, local=self.local.near(points.xy))


UNCALIBRATED = Calibration()
