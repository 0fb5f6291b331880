"""The error that stations share, as a smooth field that a map's own error cannot fall below."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Floats
from .estimates import Prediction
from .methods.automatic.quadtree import Leaves
from .progress import Progress
from .smooth_field import SmoothField
from .stations import Points

_STATIONS_PER_LEAF = 32
_CORE = 0.8  # of a leaf's width: stations within it have nearly equal say


@dataclass(frozen=True, eq=False)
class SharedError:
    variance: SmoothField

    @classmethod
    def of(cls, stations: Points, variance: Floats, progress: Progress) -> SharedError | None:
        if len(stations) < 2 or not variance.any():
            return None

        def mean(tree: cKDTree, leaves: Leaves) -> Floats:
            distance, near = tree.query(leaves.centre, min(_STATIONS_PER_LEAF, tree.n))
            weight = (1 + (distance / (_CORE * leaves.width[:, None])) ** 2) ** -3
            return np.asarray(np.average(variance[near], axis=1, weights=weight)[:, None])

        return cls(SmoothField.of(stations.xy, _STATIONS_PER_LEAF, mean, progress))

    def at(self, points: Points) -> Floats:
        """Most maps have it in a few places only, so the rest is not blended."""
        xy, variance = points.xy, np.zeros(len(points))
        reached = self.variance.reached_by(self.variance.values[:, 0] > 0, xy)
        variance[reached] = self.variance.at(xy[reached])[0]
        return variance

    def near(self, points: Points) -> SharedError:
        return SharedError(self.variance.near(points.xy))

    def raising(self, points: Points, prediction: Prediction) -> Prediction:
        """A smooth maximum and not a sum, since withheld stations have shown part of it."""
        variance = np.hypot(prediction.std_error**2, self.at(points))
        return replace(prediction, std_error=np.sqrt(variance))

    def adding(self, points: Points, prediction: Prediction) -> Prediction:
        """For an error that no withheld station can show."""
        return replace(prediction, std_error=np.sqrt(prediction.std_error**2 + self.at(points)))
