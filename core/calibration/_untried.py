"""The errors of a survey that has too few stations for cross-validation."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..estimates import Estimates, Prediction
from ..parallel import chunks
from ..progress import Progress
from ..stations import Points, Stations
from ._traverse import Traverses
from .calibration import _POINTS_AT_ONCE, UNCALIBRATED, Uncalibrated, _with_error
from .surroundings import Surroundings


class _BesideTraverses(Uncalibrated):
    """Leaves the method's own errors as they are, except beside a traverse."""

    traverses: Traverses

    def __init__(self, traverses: Traverses, tree: cKDTree) -> None:
        self.traverses, self.tree = traverses, tree

    def apply(self, points: Points, estimates: Estimates) -> Prediction:
        xy, variance = points.xy, estimates.std_error**2
        for part in chunks(len(points), _POINTS_AT_ONCE):
            around = Surroundings.of_points(self.tree, xy[part])
            variance[part] = self.traverses.raised(variance[part], xy[part], self.tree, around)
        return _with_error(estimates, np.sqrt(variance))


def without_trials(stations: Stations, progress: Progress) -> Uncalibrated:
    traverses = Traverses.of(stations)
    if traverses is None:
        return UNCALIBRATED
    traverses.log(progress)
    return _BesideTraverses(traverses, cKDTree(stations.points.xy))
