"""A fitted calibration, which turns a method's estimates into predictions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Union

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..estimates import Estimates, Prediction
from ..methods.automatic.quadtree import QUARTERS, Leaves
from ..methods.block_search import nearest_stations
from ..parallel import chunks
from ..progress import Progress
from ..quantiles import NORMAL, Quantiles
from ..smooth_field import SmoothField
from ..stations import Points
from ._traverse import Traverses
from .law import Setting, VarianceLaw
from .local import LocalExcess
from .surroundings import NEIGHBOURS, Surroundings

_POINTS_AT_ONCE = 32_768
_STATIONS_PER_LEAF = 14


class Uncalibrated:
    """Leaves the method's own errors as they are."""

    is_calibrated = False
    quantiles = NORMAL
    traverses: Traverses | None = None

    def apply(self, points: Points, estimates: Estimates) -> Prediction:
        return _with_error(estimates, estimates.std_error)

    def apply_around(self, around: Surroundings, estimates: Estimates) -> Prediction:
        return _with_error(estimates, estimates.std_error)

    def near(self, points: Points) -> Uncalibrated:
        return self

    def smoothed(self, progress: Progress) -> Uncalibrated:
        return self


@dataclass(frozen=True, eq=False)
class Calibrated:
    is_calibrated = True

    law: VarianceLaw
    tree: cKDTree
    local: LocalExcess
    quantiles: Quantiles
    blended: SmoothField | None = None  # the gap, the excess and the noise
    traverses: Traverses | None = None

    def apply(self, points: Points, estimates: Estimates) -> Prediction:
        xy, variance = points.xy, np.empty(len(points))
        blended = self.blended.at(xy) if self.blended else None
        for part in chunks(len(points), _POINTS_AT_ONCE):
            around = Surroundings.of_points(self.tree, xy[part])
            setting = (
                self.local.setting(around)
                if blended is None
                else Setting(around.radius, around.openness, *blended[:, part])
            )
            variance[part] = self.law.variance(estimates.std_error[part] ** 2, setting)
            if self.traverses:
                variance[part] = self.traverses.raised(variance[part], xy[part], self.tree, around)
        return _with_error(estimates, np.sqrt(variance))

    def apply_around(self, around: Surroundings, estimates: Estimates) -> Prediction:
        variance = self.law.variance(estimates.std_error**2, self.local.setting(around))
        return _with_error(estimates, np.sqrt(variance))

    def near(self, points: Points) -> Calibrated:
        needed = np.unique(nearest_stations(self.tree, points.xy, NEIGHBOURS)[1])
        tree, blended = (
            cKDTree(self.tree.data[needed]),
            self.blended and self.blended.near(points.xy),
        )
        local, traverses = self.local.take(needed), self.traverses and self.traverses.take(needed)
        return replace(self, tree=tree, local=local, blended=blended, traverses=traverses)

    def smoothed(self, progress: Progress) -> Calibrated:
        """Average gap and excess in a quadtree, as they jump where the nearest stations change."""

        def mean(tree: cKDTree, leaves: Leaves) -> Floats:
            probes = leaves.centre[:, None] + leaves.width[:, None, None] * QUARTERS
            setting = self.local.setting(Surroundings.of_points(tree, probes.reshape(-1, 2)))
            local = np.column_stack([setting.gap, setting.excess, setting.noise])
            return np.asarray(local.reshape(len(leaves), len(QUARTERS), -1).mean(axis=1))

        blended = SmoothField.of(self.tree.data, _STATIONS_PER_LEAF, mean, progress)
        return replace(self, blended=blended)


Calibration = Union[Uncalibrated, Calibrated]
UNCALIBRATED = Uncalibrated()


def _with_error(estimates: Estimates, std_error: Floats) -> Prediction:
    return Prediction(estimates.value, std_error, estimates.std_error, estimates.nearest)
