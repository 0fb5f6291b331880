"""Properties that hold for any survey, through `fit` and its calibration."""

from dataclasses import replace

import numpy as np
import pytest
from every_method import MEANS, METHODS, each, scattered
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from isogal.core import IsogalError, Points, Stations, fit

ALL = {"automatic": None, **METHODS}
# Calibration is the same code for all and most of the time, so a few unlike methods stand for it.
CALIBRATED = [None, METHODS["weighted"], METHODS["triangle"]]

quick = settings(
    max_examples=3,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
seeds = st.integers(0, 2**32 - 1)
surveys = st.builds(scattered, st.integers(20, 90), seeds, st.sampled_from([0.3, 0.0, 2.0]))
AT = Points(*np.random.default_rng(9).uniform(-1000, 11_000, (2, 30)))


def predicted(stations, method, at=AT):
    got = fit(stations, method, method in CALIBRATED).predict(at)
    return np.array([got.value, got.std_error, got.published_error])


def moved(places, turn, shift):
    place = (places.easting + 1j * places.northing) * turn + shift
    return replace(places, easting=place.real, northing=place.imag)


def assert_alike(got, expected, method):
    """The automatic method works in single precision."""
    tolerance = 1e-5 if method else 0.01 * np.nanmedian(expected[1])
    np.testing.assert_allclose(got, expected, atol=tolerance, rtol=1e-5 if method else 0.01)


@each(ALL)
@quick
@given(stations=surveys, seed=seeds)
def test_row_order_changes_no_bit(method, stations, seed):
    stations = stations.take(np.r_[np.arange(len(stations)), 0, 0, 3])
    stations.value[-3:] += [0.1, -0.3, 0.2]
    mixed = stations.take(np.random.default_rng(seed).permutation(len(stations)))
    np.testing.assert_array_equal(predicted(mixed, method), predicted(stations, method))


@each(ALL)
@quick
@given(stations=surveys, shift=st.complex_numbers(min_magnitude=1, max_magnitude=1e7))
def test_translation(method, stations, shift):
    got = predicted(moved(stations, 1, shift), method, moved(AT, 1, shift))
    assert_alike(got, predicted(stations, method), method)


@each(ALL)
@quick
@given(stations=surveys, angle=st.floats(0.1, 6.2))
def test_rotation(method, stations, angle):
    """Quadrants follow the axes, so only right angles leave them alone."""
    turn = 1j if getattr(method, "quadrants", False) else np.exp(1j * angle)
    value, error, published = predicted(moved(stations, turn, 0), method, moved(AT, turn, 0))
    expected = predicted(stations, method)
    if method is None:  # Its patches and its list of strikes follow the axes too.
        assert np.sqrt(np.mean(((value - expected[0]) / expected[1]) ** 2)) < 0.5
    else:
        assert_alike([value, published], expected[[0, 2]], method)
    assert np.nanmedian(error / expected[1]) == pytest.approx(1, abs=0.35)


@each(ALL)
@quick
@given(
    stations=surveys,
    scale=st.sampled_from([1000, -1, 10, 1e-5]),
    offset=st.floats(1, 980_000),
)
def test_scaling_and_offset_of_the_values(method, stations, scale, offset):
    changed = replace(
        stations, value=(stations.value + offset) * scale, variance=stations.variance * scale**2
    )
    value, *errors = predicted(changed, method)
    got = [value / scale - offset, *np.divide(errors, abs(scale))]
    assert_alike(got, predicted(stations, method), method)


# Few whole numbers, so that repeats, ties, lines and exact stations are common.
awkward_surveys = st.lists(
    st.tuples(
        st.integers(0, 6).map(lambda step: 2000 * step),
        st.integers(0, 6).map(lambda step: 2000 * step),
        st.integers(-50_000, 50_000).map(lambda microgal: microgal / 1000),
        st.sampled_from([0, 1e-6, 1, 400]),
    ),
    min_size=1,
    max_size=45,
).map(lambda rows: Stations.from_arrays(*np.transpose(rows)))


@each(ALL)
@settings(quick, max_examples=15)
@given(stations=awkward_surveys)
def test_errors_are_finite_and_not_negative_and_means_stay_in_range(method, stations):
    at = Points(np.r_[AT.easting, stations.easting, 1e7], np.r_[AT.northing, stations.northing, 0])
    try:
        value, *errors = predicted(stations, method, at)
    except IsogalError:
        spread = np.linalg.matrix_rank(stations.points.xy - stations.points.xy[0])
        assert spread < 2
        assert method is None or method is METHODS["triangle"]
        return
    has_estimate = np.isfinite(value)
    assert has_estimate[len(AT) : -1].all()
    assert has_estimate.all() or method in (METHODS["triangle"], METHODS["uniform"])
    for error in errors:
        assert np.all((error[has_estimate] >= 0) & (error[has_estimate] < np.inf))
    if method in MEANS.values():
        assert stations.value.min() - 1e-9 <= np.nanmin(value)
        assert np.nanmax(value) <= stations.value.max() + 1e-9
