"""The common error of stations, as a smooth field that a map's own error cannot fall below."""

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
_CORE = 0.8  # of a leaf's width: stations within it have nearly equal weight
# Of the variance by which neighbours' errors differ. The map averages some of it away, and withheld
# stations show some. It was chosen on fractal mountains with cropped DEMs.
_ROUGH_SHARE = 0.5
_RIDGE = 1e-6  # gives a plane through stations on one line


@dataclass(frozen=True, eq=False)
class SharedError:
    """The columns of `variance` are the whole of it, and the part that `level_at` gives.

    `least` is the least variance of any station: all that they can share alike.
    """

    variance: SmoothField
    least: float = 0.0

    @classmethod
    def of(cls, stations: Points, variance: Floats, progress: Progress) -> SharedError | None:
        if len(stations) < 2 or not variance.any():
            return None

        def mean(tree: cKDTree, leaves: Leaves) -> Floats:
            distance, near = tree.query(leaves.centre, min(_STATIONS_PER_LEAF, tree.n))
            weight = (1 + (distance / (_CORE * leaves.width[:, None])) ** 2) ** -3
            weight /= weight.sum(axis=1, keepdims=True)
            offset = (tree.data[near] - leaves.centre[:, None]) / leaves.width[:, None, None]
            whole = (weight * variance[near]).sum(axis=1)
            rough = _ROUGH_SHARE * _about_plane(np.sqrt(variance[near]), offset, weight)
            return np.column_stack([whole, np.maximum(whole - rough, 0)])

        field = SmoothField.of(stations.xy, _STATIONS_PER_LEAF, mean, progress)
        return cls(field, float(variance.min()))

    def at(self, points: Points) -> Floats:
        return self._blended(points, 0)

    def level_at(self, points: Points) -> Floats:
        """The part of the variance that changes smoothly from each station to its neighbours.

        The rest is by how much their errors differ otherwise, as between a summit and its foot.
        """
        return self._blended(points, -1)

    def _blended(self, points: Points, column: int) -> Floats:
        """Most maps have it in a few places only, so the rest is not blended."""
        xy, variance = points.xy, np.zeros(len(points))
        field = replace(self.variance, values=self.variance.values[:, [column]])
        reached = field.reached_by(field.values[:, 0] > 0, xy)
        variance[reached] = field.at(xy[reached])[0]
        return variance

    def near(self, points: Points) -> SharedError:
        return replace(self, variance=self.variance.near(points.xy))

    def raising(self, points: Points, prediction: Prediction) -> Prediction:
        """A smooth maximum and not a sum, since withheld stations have shown part of it."""
        variance = np.hypot(prediction.std_error**2, self.at(points))
        return replace(prediction, std_error=np.sqrt(variance))

    def adding(self, points: Points, prediction: Prediction) -> Prediction:
        """For an error that no withheld station can show."""
        return replace(prediction, std_error=np.sqrt(prediction.std_error**2 + self.at(points)))


def _about_plane(values: Floats, offset: Floats, weight: Floats) -> Floats:
    """The mean square of each row's values about their best plane. A row's weights sum to 1."""
    columns = np.dstack([offset, values])
    columns -= np.einsum("ln,lnc->lc", weight, columns)[:, None]
    moments = np.einsum("ln,lna,lnb->lab", weight, columns, columns)
    spread, trend = moments[:, :2, :2] + _RIDGE * np.eye(2), moments[:, :2, 2:]
    return np.asarray(moments[:, 2, 2] - (trend * np.linalg.solve(spread, trend)).sum(axis=(1, 2)))
