"""The automatic method on fields whose truth is known."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from every_method import lattice, points, rough_lattice, scattered, table, waves
from hard_surveys import boat_tracks, mountains, with_gaps
from isogal.core import Automatic, IsogalError, Points, Progress, Stations, fit
from isogal.core.methods.automatic import local_structure
from scipy import interpolate

MAP = lattice(30, 300, 650)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def miss(model, truth=waves, at=MAP):
    return model.predict(at).value - truth(at.easting, at.northing)


@pytest.fixture(scope="module")
def stations():
    return scattered(600, error=0.1)


@pytest.fixture(scope="module")
def surface(stations):
    return fit(stations)


def test_estimating_and_leaving_out_together_changes_neither(surface):
    model, index = surface.model, np.array([5, 400, 17])
    together = model.predict_and_leave_out(MAP, index)
    apart = model.predict(MAP), model.leave_one_out(np.arange(600)).take(index)
    for got, expected in zip(together, apart):
        np.testing.assert_allclose(table(got), table(expected), rtol=1e-9)


def test_it_is_the_default_and_is_calibrated(surface):
    assert surface.method == Automatic()
    assert surface.calibration.is_calibrated


@pytest.mark.skipif(not hasattr(interpolate, "RBFInterpolator"), reason="it came with scipy 1.7")
def test_it_beats_the_best_tuned_thin_plate_spline(stations, surface):
    splines = (
        interpolate.RBFInterpolator(stations.points.xy / 1000, stations.value, smoothing=smoothing)
        for smoothing in (0, 0.01, 0.1, 1)
    )
    truth = waves(MAP.easting, MAP.northing)
    assert rms(miss(surface)) < min(rms(spline(MAP.xy / 1000) - truth) for spline in splines)


def test_row_order_and_thread_count_change_nothing(stations, surface, monkeypatch):
    monkeypatch.setenv("ISOGAL_THREADS", "3")
    again = fit(stations.take(np.random.default_rng(1).permutation(len(stations))))
    assert np.array_equal(table(again.predict(MAP)), table(surface.predict(MAP)))
    assert again.quantiles == surface.quantiles


@pytest.mark.parametrize("survey", [scattered(2000), rough_lattice(40, 250)], ids=["even", "tied"])
def test_a_tile_carries_few_stations_and_gets_the_same_result(survey):
    surface = fit(survey)
    tile = lattice(12, 62.5, 1000)
    part = pickle.loads(pickle.dumps(surface.near(tile)))
    assert len(part.estimator.survey.value) < len(survey) / 3
    together = Points(*np.vstack([tile.xy, MAP.xy]).T)
    expected = table(surface.predict(together))[:, : len(tile)]
    assert table(part.predict(tile)) == pytest.approx(expected, rel=1e-9)


def test_turning_and_moving_the_survey_turns_and_moves_the_map(stations, surface):
    def moved(at):
        z = (at.easting + 1j * at.northing) * np.exp(0.7j) + (5e5 + 7e6j)
        return z.real, z.imag

    turned = fit(Stations.from_arrays(*moved(stations), stations.value, stations.variance))
    got, expected = turned.predict(Points(*moved(MAP))), surface.predict(MAP)
    assert np.abs(got.value - expected.value).max() < 1e-3 * expected.std_error.min()
    assert got.std_error == pytest.approx(expected.std_error, rel=1e-3)


@pytest.mark.parametrize("northing", [6_000, 15_000, 21_000])
def test_a_profile_across_tracks_gaps_and_land_has_no_step(northing, tracks):
    """At a seam the largest step stays as it is when the points close up; here it shrinks."""

    def largest_steps(count):
        got = tracks.predict(Points(np.linspace(0, 30_000, count), np.full(count, northing)))
        return np.abs(np.diff([got.value, np.log(got.std_error)])).max(axis=1)

    assert np.all(largest_steps(48_000) < 0.25 * largest_steps(6_000))


@pytest.fixture(scope="module")
def tracks():
    return fit(boat_tracks(0).stations)


def test_the_curvature_shows_no_pattern_of_patches(stations):
    """A hillshade shows the blending as ripples in the curvature, which the true field lacks."""
    model = Automatic().fit(replace(stations, value=waves(stations.easting, stations.northing)))
    at = lattice(160, 50, 1000)

    def curvature(values):
        return np.diff(values.reshape(160, 160), 2, axis=0)

    assert rms(curvature(miss(model, at=at))) < 0.1 * rms(curvature(waves(at.easting, at.northing)))


def test_the_error_grows_away_from_the_stations(surface):
    away = 10_000 + np.array([-500, 500, 1000, 2000, 4000, 8000, 16_000, 64_000.0])
    assert np.all(np.diff(surface.predict(Points(away, np.full(8, 5000.0))).std_error) > 0)


def test_a_precise_station_outweighs_a_poor_one_beside_it(stations):
    true = waves(5000, 5000)
    pair = [5000, 5005], [5000, 5000], [true, true + 4], [0.01**2, 3.0**2]
    columns = stations.easting, stations.northing, stations.value, stations.variance
    model = Automatic().fit(Stations.from_arrays(*map(np.append, columns, pair)))
    assert model.predict(points((5005, 5000))).value[0] == pytest.approx(
        waves(5005, 5000), abs=0.05
    )


@pytest.mark.parametrize("size", [5, 500, 50_000])
def test_blunders_leave_their_surroundings_alone_and_are_reported(stations, surface, size):
    value = stations.value.copy()
    value[::100] += size * np.array([1, -1, 1, 1, -1, 1])
    log = []
    spoilt = fit(replace(stations, value=value), progress=Progress(note=log.append))
    assert rms(miss(spoilt)) < 1.2 * rms(miss(surface))
    assert rms(spoilt.predict(MAP).std_error) < 1.5 * rms(surface.predict(MAP).std_error)
    assert "Stations given little weight as likely blunders: 6" in log


def test_heights_serve_as_well_as_the_true_bouguer_gradient():
    case = mountains(0)
    model = Automatic().fit(case.stations)
    bouguer = case.stations.value - 0.1119 * case.stations.height
    told = Automatic().fit(replace(case.stations, value=bouguer, height=None))
    assert model.fitted()["Anomaly per metre of height"] == pytest.approx(0.1119, rel=0.03)
    restored = told.predict(case.points).value + 0.1119 * case.points.height
    assert rms(model.predict(case.points).value - case.truth) < 1.05 * rms(restored - case.truth)
    with pytest.raises(IsogalError, match="Give a DEM"):
        model.predict(MAP)


def test_the_local_strike_is_the_fields():
    def ridges(x, y):  # drawn out towards 30 degrees east of north
        across, along = x * np.sqrt(0.75) - y / 2, x / 2 + y * np.sqrt(0.75)
        return waves(3 * across, along / 2)

    stations = scattered(500)
    stations = replace(stations, value=ridges(stations.easting, stations.northing))
    structure = local_structure(Automatic().fit(stations))
    assert np.median(structure.strike) == pytest.approx(30, abs=5)
    assert np.median(structure.ratio) > 2


def test_leave_one_out_agrees_with_really_leaving_out():
    model, index = Automatic().fit(with_gaps(0).stations), np.arange(7, 800, 40)
    closed = model.leave_one_out(index)
    refitted = model.without(index).predict(model.stations.points.take(index))
    assert rms((closed.value - refitted.value) / refitted.std_error) < 0.4
    assert np.median(closed.std_error / refitted.std_error) == pytest.approx(1, abs=0.1)


def test_two_places_are_refused_and_three_are_mapped_with_a_warning():
    with pytest.raises(IsogalError, match=r"3 or more distinct stations.*weighted mean"):
        fit(Stations.from_arrays([0, 100, 100], [0, 0, 0], [1, 2, 3]))
    log = []
    three = Stations.from_arrays([0, 900, 0], [0, 0, 900], [1, 2, 4])
    got = fit(three, progress=Progress(warn=log.append)).predict(points((300, 300)))
    assert 1 < got.value[0] < 4
    assert got.std_error[0] > 0.1
    assert "Too few stations to calibrate" in log[0]


@pytest.mark.parametrize(
    "field",
    [
        lambda x, y: 0 * x - 42.0,
        lambda x, y: 0.002 * x - 0.001 * y,
        lambda x, y: 10 * np.exp(-((x - 5000) ** 2 + (y - 5000) ** 2) / 2e6),
    ],
    ids=["constant", "plane", "bump"],
)
def test_an_exact_smooth_field_is_reproduced(field):
    at = scattered(1500).points
    surface = fit(Stations.from_arrays(at.easting, at.northing, field(at.easting, at.northing)))
    assert np.abs(miss(surface, field)).max() < 0.01
    assert surface.predict(MAP).std_error.max() < 0.05


@pytest.mark.parametrize(("stated", "least", "most"), [(0.0, 0.85, 1.2), (1.0, 0.02, 0.4)])
def test_pure_noise_is_error_of_the_map_unless_the_stations_state_it(stated, least, most):
    at, noise = scattered(400).points, np.random.default_rng(2).normal(size=400)
    got = fit(Stations.from_arrays(at.easting, at.northing, noise, stated)).predict(MAP)
    assert np.hypot(rms(got.value), 1) < 1.1  # a new reading is missed by little but its noise
    assert least < rms(got.std_error) < most


def test_a_level_field_with_exact_and_noisy_stations_is_level():
    at = scattered(60).points
    stations = Stations.from_arrays(
        at.easting, at.northing, np.full(60, 7), np.arange(60) % 2 / 100
    )
    assert fit(stations).predict(MAP).value == pytest.approx(7)


def test_stations_on_one_line_map_the_line_and_know_little_beside_it():
    along = np.linspace(0, 10_000, 100)
    surface = fit(Stations.from_arrays(along, along, waves(along, along)))
    on, beside = points((5020, 5020), (2020, 2020)), points((7000, 3000), (500, 4000))
    assert np.abs(miss(surface, at=on)).max() < 0.05
    assert np.all(surface.predict(beside).std_error > 1)
