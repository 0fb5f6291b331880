"""Least-squares collocation, against PyKrige and fields of known covariance."""

import tracemalloc

import numpy as np
import pytest
from every_method import lattice, points, scattered, waves
from isogal.core import IsogalError, Stations
from isogal.core.methods.collocation import Collocation, covariance_curves
from isogal.core.methods.height_trend import HeightTrend
from isogal.core.methods.weighted_mean import WeightedMean
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

MARKOV_HALF = brentq(lambda x: (1 + x) * np.exp(-x) - 0.5, 1, 2)
BY_HALF_LENGTHS = {
    "markov": lambda r: (1 + MARKOV_HALF * r) * np.exp(-MARKOV_HALF * r),
    "exponential": lambda r: 0.5**r,
    "hirvonen": lambda r: 1 / (1 + r * r),
    "gaussian": lambda r: 0.5 ** (r * r),
}
every_shape = pytest.mark.parametrize("shape", BY_HALF_LENGTHS)


@every_shape
@pytest.mark.parametrize("neighbours", [None, 16])
@pytest.mark.parametrize("noise", [0.0, 0.4])
def test_estimates_and_errors_equal_pykriges(shape, neighbours, noise):
    kriging = pytest.importorskip("pykrige.ok")
    given, at = scattered(70), lattice(8, 1500, -300)
    peer = kriging.OrdinaryKriging(
        given.easting,
        given.northing,
        given.value,
        variogram_model="custom",
        variogram_parameters=[],
        variogram_function=lambda _, d: noise + 90 * (1 - BY_HALF_LENGTHS[shape](d / 700)),
    )
    value, variance = peer.execute(
        "points", at.easting, at.northing, n_closest_points=neighbours, backend="loop"
    )
    stations = Stations.from_arrays(given.easting, given.northing, given.value, noise)
    got = Collocation(shape, 90, 700, neighbours).fit(stations).predict(at)
    np.testing.assert_allclose(got.value, value, atol=1e-6, rtol=0)
    # PyKrige's variance is that of a new reading, so it includes the noise.
    np.testing.assert_allclose(got.std_error**2 + noise, variance, atol=1e-6, rtol=0)


@pytest.mark.parametrize("neighbours", [None, 2])
def test_each_station_has_its_own_noise(neighbours):
    # Side by side, two readings combine by their variances: 1/0.01 against 1/1.
    stations = Stations.from_arrays([-1, 1, 9e6], [0, 0, 0], [10, 20, 10], [0.01, 1, 1])
    got = Collocation("gaussian", 1e4, 1e5, neighbours).fit(stations).predict(points((0, 0)))
    assert got.value == pytest.approx([1020 / 101], abs=1e-3)
    assert got.std_error == pytest.approx([101**-0.5], abs=1e-3)


def random_field(shape, scatter, stated, count=900):
    """Signal variance 25 and half-length 500 m."""
    rng = np.random.default_rng(5)
    xy = rng.uniform(0, 10_000, (count, 2))
    matrix = 25 * BY_HALF_LENGTHS[shape](cdist(xy, xy) / 500) + scatter * np.eye(count)
    return Stations.from_arrays(*xy.T, np.linalg.cholesky(matrix) @ rng.normal(size=count), stated)


@every_shape
def test_a_fitted_covariance_recovers_the_fields_and_its_errors_hold(shape):
    stations = random_field(shape, 0.5, 0.5)
    model = Collocation(shape).fit(stations)
    covariance, variogram = covariance_curves(model)
    assert covariance.signal_variance == pytest.approx(25, rel=0.3)
    assert covariance.half_length == pytest.approx(500, rel=0.35)
    assert model.fitted()["Half-length (m)"] == covariance.half_length
    assert variogram.as_covariance(covariance) == pytest.approx(
        covariance(variogram.distance), abs=3
    )
    left_out = model.leave_one_out(np.arange(len(stations)))
    w = (stations.value - left_out.value) / np.sqrt(left_out.std_error**2 + 0.5)
    assert w.std() == pytest.approx(1, abs=0.15)


def test_scatter_that_is_not_stated_becomes_a_nugget_and_counts_as_error():
    stations = random_field("markov", 4, 0)
    model = Collocation().fit(stations)
    assert covariance_curves(model)[0].nugget == pytest.approx(4, rel=0.35)
    assert model.predict(lattice(5, 2000)).std_error.min() > 1.6


def test_what_is_given_is_kept_and_the_rest_is_fitted():
    stations = random_field("markov", 0.5, 0.5)
    with_length = covariance_curves(Collocation(half_length=500).fit(stations))[0]
    with_variance = covariance_curves(Collocation(signal_variance=25).fit(stations))[0]
    assert (with_length.half_length, with_variance.signal_variance) == (500, 25)
    assert with_length.signal_variance == pytest.approx(25, rel=0.25)
    assert with_variance.half_length == pytest.approx(500, rel=0.25)


def test_curves_are_found_under_a_height_trend_and_only_for_collocation():
    given = scattered()
    stations = Stations.from_arrays(*given.points.xy.T, given.value, height=given.variance)
    assert (
        covariance_curves(HeightTrend(Collocation("hirvonen")).fit(stations))[0].shape == "hirvonen"
    )
    assert covariance_curves(WeightedMean().fit(given)) is None


@pytest.mark.parametrize("neighbours", [None, 20])
def test_exact_stations_almost_on_top_of_each_other_are_not_singular(neighbours):
    given = scattered(150)
    easting, northing = np.r_[given.easting, given.easting + 0.2], np.tile(given.northing, 2)
    stations = Stations.from_arrays(easting, northing, waves(easting, northing))
    at = lattice(6, 1500, 1000)
    got = Collocation("gaussian", 100, 4000, neighbours).fit(stations).predict(at)
    assert got.value == pytest.approx(waves(at.easting, at.northing), abs=0.2)
    assert np.all(got.std_error >= 0)


def test_a_hundred_thousand_stations_need_little_memory():
    stations, at = scattered(100_000), lattice(20, 500)
    tracemalloc.start()
    got = Collocation().fit(stations).predict(at)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
    assert np.std(got.value - waves(at.easting, at.northing)) < 0.15


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"covariance": "spherical"}, "markov, exponential, hirvonen, gaussian"),
        ({"signal_variance": 0}, "signal variance of 0"),
        ({"half_length": -5}, "half-length of -5"),
        ({"neighbours": 100_000}, "the limit is"),
    ],
)
def test_impossible_settings_are_refused(settings, message):
    with pytest.raises(IsogalError, match=message):
        Collocation(**settings)
