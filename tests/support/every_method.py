"""Settings that take every path of methods 1 to 7, and small surveys to try them on."""

import numpy as np
import pytest
from isogal.core.methods.collocation import Collocation
from isogal.core.methods.kernel import Kernel
from isogal.core.methods.rank_weights import NearestStation, PlainMean, RankWeights
from isogal.core.methods.triangle import Triangle
from isogal.core.methods.weighted_mean import WeightedMean
from isogal.core.stations import Points, Stations

MEANS = {
    "weighted": WeightedMean(),
    "weighted-one": WeightedMean(1),
    "weighted-quadrants": WeightedMean(6, 2, quadrants=True),
    "ranks": RankWeights(5),
    "ranks-listed": RankWeights(weights=(5, 3, 2)),
    "ranks-quadrants": RankWeights(weights=(5, 4, 3, 2, 1), quadrants=True),
    "uniform": Kernel(),
    "gaussian": Kernel("gaussian"),
    "plain": PlainMean(6),
    "nearest": NearestStation(),
    "triangle": Triangle(),
}
METHODS = {**MEANS, "collocation": Collocation(), "moving": Collocation("hirvonen", neighbours=10)}


def each(methods, but=()):
    names = [name for name in methods if name not in but]
    return pytest.mark.parametrize("method", [methods[name] for name in names], ids=names)


def waves(easting, northing):
    return 20 * np.sin(easting / 1700) * np.cos(northing / 2300) + northing / 900


def scattered(count=120, seed=0, error=0.3):
    """Stations of unequal precision on `waves`, in a 10 km square."""
    rng = np.random.default_rng(seed)
    easting, northing = rng.uniform(0, 10_000, (2, count))
    sigma = error * rng.uniform(0.5, 1.5, count)
    value = waves(easting, northing) + sigma * rng.normal(size=count)
    return Stations.from_arrays(easting, northing, value, sigma**2)


def lattice(side, step, start=0.0):
    return Points(*(np.indices((side, side)).reshape(2, -1) * float(step) + start))


def rough_lattice(side=20, step=500):
    """Every distance ties with others, and which station is taken shows in the value."""
    at = lattice(side, step)
    rng = np.random.default_rng(1)
    value = waves(at.easting, at.northing) + rng.normal(0, 2, len(at))
    return Stations.from_arrays(at.easting, at.northing, value, rng.uniform(0.1, 0.3, len(at)))


def points(*pairs):
    return Points(*np.array(pairs, float).T)


def table(estimates):
    return np.array([estimates.value, estimates.std_error, estimates.nearest])
