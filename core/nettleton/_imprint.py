"""A quick test of whether a map follows the topography, for its validation report.

It takes the same residuals as the full estimate, but at a sample of stations, with fixed weights.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices
from ..density import ground_weights
from ..repeats import merge_repeats
from ..robust import robust_rms
from ..splits import sample_places
from ..stations import Stations
from ..units import Unit
from ._reduction import Reduction
from ._slope import blocks_of, fit_slope

_FEWEST_PLACES, _MOST_TESTED = 30, 2000  # A sample keeps the test quick.
_NEIGHBOURS = 16
_NEAREST = [1, 2, 3]
_SHARE_OF_ADDED = 0.4  # of the slope that farther neighbours add: the allowance for isostasy
_POWER = 1.5
_NUGGET = 0.01  # of the variogram at the farthest neighbour
# Every validation makes this test, so it reports only a slope that is both certain and large.
_STANDARD_ERRORS = 4.0
_NOTABLE_EXCESS = 0.1  # g/cm³
_NOTABLE_GAIN = 0.05  # of the RMS residual
_CLIPPED = 5.0  # robust standard deviations


@dataclass(frozen=True)
class Imprint:
    """The anomaly rises with height as a slab of `excess` g/cm³ does. `reduction` may be unknown.

    Without that, the residuals at withheld stations would be smaller by the share `gain`.
    """

    excess: float
    gain: float
    reduction: Reduction | None


def imprint_of(
    readings: Stations, height: Floats, unit: Unit, reduction: Reduction | None
) -> Imprint | None:
    """None unless it is both certain and large enough to matter. Heights are in metres, or NaN."""
    on_land = height >= 0
    if on_land.sum() < _FEWEST_PLACES:
        return None
    places = merge_repeats(replace(readings, height=height).take(on_land)).stations
    if len(places) < _FEWEST_PLACES or places.height is None:
        return None
    xy, ground = places.points.xy, ground_weights(places.points.xy)
    tested = sample_places(len(xy), _MOST_TESTED, 0, ground)
    near = cKDTree(xy, balanced_tree=False).query(xy[tested], _NEIGHBOURS + 1)[1]
    columns = Reduction().topography(places.height, 0.0, unit), places.value
    weight = ground[tested] if len(tested) == len(xy) else np.ones(len(tested))
    x, y, variance = _residuals(xy, near, columns)
    slope = fit_slope(x, y, variance, weight)
    wider = fit_slope(*_residuals(xy, np.delete(near, _NEAREST, axis=1), columns), weight)
    if slope is None or wider is None or not robust_rms(y):
        return None
    # A regional leaks in more from farther neighbours. Take off a share of what they add.
    added = max(np.sign(slope.value) * (wider.value - slope.value), 0)
    size = abs(slope.value) - _SHARE_OF_ADDED * added
    error = slope.error(blocks_of(xy[tested], weight))
    gain = 1 - _clipped_rms(y - slope.value * x, weight) / _clipped_rms(y, weight)
    if size < max(_STANDARD_ERRORS * error, _NOTABLE_EXCESS) or gain < _NOTABLE_GAIN:
        return None
    return Imprint(slope.value, gain, reduction)


def _residuals(
    xy: Floats, near: Indices, columns: tuple[Floats, Floats]
) -> tuple[Floats, Floats, Floats]:
    """Of each column at the first place in each row of `near`, and their relative variance."""
    weights = _residual_weights(xy[near])
    x, y = (np.sum(weights * (one[near] - one[near[:, :1]]), axis=1) for one in columns)
    return x, y, np.sum(weights**2, axis=1)


def _residual_weights(xy: Floats) -> Floats:
    """For each row of places, the weights that give the first less its estimate from the others.

    The variogram is a power of the distance, which suits a field as smooth as gravity.
    """
    distance = np.linalg.norm(xy[:, :, None] - xy[:, None], axis=3)
    count = xy.shape[1]
    system = np.ones((len(xy), count + 1, count + 1))
    system[:, :-1, :-1] = _NUGGET * np.eye(count) - (distance / distance[:, :1, -1:]) ** _POWER
    system[:, -1, -1] = 0
    first = np.linalg.inv(system)[:, 0, :-1]
    return np.asarray(first / first[:, :1])


def _clipped_rms(residuals: Floats, weight: Floats) -> float:
    squared = np.minimum(residuals**2, (_CLIPPED * robust_rms(residuals)) ** 2)
    return float(np.sqrt(np.average(squared, weights=weight)))
