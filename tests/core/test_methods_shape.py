"""What every one of methods 1 to 7 promises: the shape in `methods.base`, on awkward surveys."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from every_method import METHODS, each, lattice, points, rough_lattice, scattered, table
from isogal.core import Cancelled, IsogalError, Points, Progress, Stations, fit
from isogal.core.methods.height_trend import HeightTrend
from isogal.core.methods.weighted_mean import WeightedMean

surveys = pytest.mark.parametrize(
    "stations", [rough_lattice(), scattered(400)], ids=["lattice", "scattered"]
)


@each(METHODS)
@surveys
def test_a_tile_gets_the_same_bits_from_the_stations_near_it(method, stations):
    model, at = method.fit(stations), lattice(45, 250, -750)
    whole = table(model.predict(at))
    tile = (at.easting + 750) // 3000 * 10 + (at.northing + 750) // 4000
    for cells in [*(tile == number for number in np.unique(tile)), [1012], slice(0)]:
        part = at.take(cells)
        near = pickle.loads(pickle.dumps(model.near(part)))
        # BLAS rounds a row of a matrix product by where it stands.
        atol = 1e-9 if method is METHODS["collocation"] else 0
        np.testing.assert_allclose(table(near.predict(part)), whole[:, cells], rtol=0, atol=atol)


@each(METHODS, but=["collocation"])
def test_a_small_tile_carries_few_stations(method):
    assert len(method.fit(scattered(4000)).near(lattice(10, 50, 4000)).stations) < 500


@each(METHODS)
def test_on_a_lattice_neither_the_stations_order_nor_their_origin_breaks_ties(method):
    stations, at = rough_lattice(12), lattice(23, 250)
    expected = table(method.fit(stations).predict(at))
    mixed = stations.take(np.random.default_rng(0).permutation(len(stations)))
    mixed = replace(mixed, easting=mixed.easting + 523_456.7, northing=mixed.northing + 8_388_000.1)
    got = method.fit(mixed).predict(Points(at.easting + 523_456.7, at.northing + 8_388_000.1))
    np.testing.assert_allclose(table(got), expected, atol=1e-5)


@each(METHODS)
@surveys
def test_leave_one_out_equals_a_model_without_that_station(method, stations):
    stations = stations.take(slice(100))
    model, index = method.fit(stations), np.array([47, 0, 5, 99, 23])
    expected = [table(model.without([i]).predict(stations.points.take([i]))) for i in index]
    np.testing.assert_allclose(table(model.leave_one_out(index)), np.hstack(expected), atol=1e-6)


@each(METHODS)
def test_leave_one_out_stops_when_cancelled(method):
    model = method.fit(scattered())
    with pytest.raises(Cancelled):
        model.leave_one_out(np.arange(100), Progress(is_cancelled=lambda: True))


@each(METHODS)
@pytest.mark.parametrize("calibrate", [False, True])
def test_three_stations(method, calibrate):
    stations = Stations.from_arrays([0, 1000, 0], [0, 0, 1000], [1, 2, 4], 0.01)
    got = fit(stations, method, calibrate).predict(points((300, 300)))
    assert 1 <= got.value[0] <= 4
    assert 0.05 < got.std_error[0] < 5


@each(METHODS, but=["triangle"])
@pytest.mark.parametrize("count", [1, 2])
def test_one_or_two_stations(method, count):
    model = method.fit(Stations.from_arrays([0, 900][:count], [0, 0][:count], [5, 6][:count], 0.04))
    got = model.predict(points((0, 0)))
    assert 5 <= got.value[0] <= 6
    assert 0.1 < got.std_error[0] < 2
    np.testing.assert_allclose(model.leave_one_out(np.array([0])).value, [np.nan, 6][count - 1])


@each(METHODS)
@pytest.mark.parametrize("variance", [0, 0.25])
def test_a_constant_field_stays_constant_with_no_more_than_the_stated_error(method, variance):
    stations = Stations.from_arrays(*scattered().points.xy.T, np.full(120, -41.3), variance)
    got = fit(stations, method, calibrate=False).predict(lattice(6, 1200, 2000))
    np.testing.assert_allclose(got.value, -41.3, rtol=1e-14)
    assert np.all(got.std_error <= 1.25 * variance**0.5 + 1e-9)


@each(METHODS)
def test_a_plane_is_followed_to_within_a_station_spacing(method):
    easting, northing = scattered(400).points.xy.T
    at = lattice(6, 1200, 2000)
    got = fit(Stations.from_arrays(easting, northing, easting / 500), method).predict(at)
    is_exact = method is METHODS["triangle"]
    assert np.abs(got.value - at.easting / 500).max() < (1e-9 if is_exact else 1.2)
    assert np.all((got.std_error >= 0) & (got.std_error < 1.2))


@each(METHODS, but=["triangle"])
def test_stations_on_one_line(method):
    along = np.arange(60) * 100.0
    stations = Stations.from_arrays(0.6 * along, 0.8 * along, np.sin(along / 1000), 1e-4)
    got = fit(stations, method).predict(points((1830, 2440), (1870, 2410)))
    assert got.value == pytest.approx([np.sin(3.05)] * 2, abs=0.06)
    assert np.all((got.std_error > 0) & (got.std_error < 0.3))


def on_hills(at, seed):
    """Free-air anomalies: 0.1119 mGal/m locally, though isostasy cancels a regional rise."""
    local = np.random.default_rng(seed).uniform(0, 300, len(at))
    return Points(at.easting, at.northing, local + at.easting / 25), 0.1119 * local


@each(METHODS)
def test_a_height_trend_is_removed_and_restored(method):
    places, value = on_hills(scattered(400).points, 7)
    stations = Stations.from_arrays(*places.xy.T, value, height=places.height)
    at, truth = on_hills(lattice(6, 1200, 2000), 1)
    model = HeightTrend(method).fit(stations)
    assert model.fitted()["Anomaly per metre of height"] == pytest.approx(0.1119, rel=0.06)
    assert np.std(model.predict(at).value - truth) < 0.3 * truth.std()
    np.testing.assert_allclose(table(model.near(at).predict(at)), table(model.predict(at)))
    np.testing.assert_allclose(
        table(model.leave_one_out(np.array([9]))),
        table(model.without([9]).predict(places.take([9]))),
        atol=1e-4,
    )


def test_a_blunder_in_height_does_not_tilt_the_trend():
    places = scattered(300).points
    height = np.random.default_rng(0).uniform(0, 300, 300)
    value = 0.1119 * height
    height[7] = -9999
    model = HeightTrend(WeightedMean()).fit(
        Stations.from_arrays(*places.xy.T, value, height=height)
    )
    assert model.slope.value == pytest.approx(0.1119, rel=0.02)


def test_level_ground_has_no_height_trend_and_points_need_heights():
    given = scattered()
    model = HeightTrend(WeightedMean()).fit(replace(given, height=np.full(120, 80.0)))
    assert model.slope.value == 0
    with pytest.raises(IsogalError, match="Give a DEM or the points' heights"):
        model.predict(points((0, 0)))
