"""A fitted calibration, which turns a method's estimates into predictions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Union

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..estimates import Estimates, Prediction
from ..methods.block_search import nearest_stations
from ..parallel import chunks
from ..quantiles import NORMAL, Quantiles
from ..stations import Points
from .law import VarianceLaw
from .local import LocalExcess
from .surroundings import NEIGHBOURS, Surroundings

_POINTS_AT_ONCE = 8192  # keeps the work arrays in the processor's cache


class Uncalibrated:
    """Leaves the method's own errors as they are."""

    is_calibrated = False
    quantiles = NORMAL

    def apply(self, points: Points, estimates: Estimates) -> Prediction:
        return _with_error(estimates, estimates.std_error)

    def apply_around(self, around: Surroundings, estimates: Estimates) -> Prediction:
        return _with_error(estimates, estimates.std_error)

    def near(self, points: Points) -> Uncalibrated:
        return self


@dataclass(frozen=True, eq=False)
class Calibrated:
    is_calibrated = True

    law: VarianceLaw
    tree: cKDTree
    local: LocalExcess
    quantiles: Quantiles

    def apply(self, points: Points, estimates: Estimates) -> Prediction:
        xy, std_error = points.xy, np.empty(len(points))
        for part in chunks(len(points), _POINTS_AT_ONCE):
            around = Surroundings.of_points(self.tree, xy[part])
            std_error[part] = self._std_error(estimates.std_error[part], around)
        return _with_error(estimates, std_error)

    def apply_around(self, around: Surroundings, estimates: Estimates) -> Prediction:
        return _with_error(estimates, self._std_error(estimates.std_error, around))

    def near(self, points: Points) -> Calibrated:
        needed = np.unique(nearest_stations(self.tree, points.xy, NEIGHBOURS)[1])
        return replace(self, tree=cKDTree(self.tree.data[needed]), local=self.local.take(needed))

    def _std_error(self, own: Floats, around: Surroundings) -> Floats:
        return np.sqrt(self.law.variance(own**2, self.local.setting(around)))


Calibration = Union[Uncalibrated, Calibrated]
UNCALIBRATED = Uncalibrated()


def _with_error(estimates: Estimates, std_error: Floats) -> Prediction:
    return Prediction(estimates.value, std_error, estimates.std_error, estimates.nearest)
