"""The default method on tracks, detailed grids and repeats, with no word of which is which."""

from dataclasses import replace

import numpy as np
import pytest
from compilations import (
    CORNER,
    far_ground,
    joined,
    microgravity,
    regional,
    rms,
    tracks,
    with_cavity,
)
from isogal.core import Blocks, Points, Progress, Stations, WeightedMean, fit, validate
from isogal.core.density import ground_weights
from isogal.core.repeats import merge_repeats
from isogal.core.spacing import station_spacing

STATIONS, FIELD = regional(1, 300)
DENSE = {"tracks": tracks(FIELD, 1), "grid": microgravity(with_cavity(FIELD), 1, 40)}


@pytest.fixture(scope="module")
def plain():
    return fit(STATIONS)


@pytest.fixture(scope="module")
def compiled():
    return {name: fit(joined(STATIONS, dense)) for name, dense in DENSE.items()}


def held(surface, points, truth):
    got = surface.predict(points)
    return np.mean(np.abs(got.value - truth) <= surface.quantiles.multiplier(95) * got.std_error)


@pytest.mark.parametrize("kind", DENSE)
def test_dense_readings_leave_far_ground_alone(kind, plain, compiled):
    far = far_ground()
    before, after = (one.predict(Points(*far.T)) for one in (plain, compiled[kind]))
    assert rms(after.value - FIELD(far)) == pytest.approx(rms(before.value - FIELD(far)), rel=0.02)
    assert rms(after.std_error) == pytest.approx(rms(before.std_error), rel=0.1)


@pytest.mark.parametrize("kind", DENSE)
def test_dense_readings_leave_the_figures_and_the_cells_alone(kind, plain, compiled):
    before, after = validate(plain), validate(compiled[kind])
    assert after.stated.scores.count == len(STATIONS) + len(DENSE[kind])
    assert after.stated.scores.effective_count < 1.1 * len(STATIONS)
    for score in ("rmse", "median_absolute"):
        expected = getattr(before.stated.scores, score)
        assert getattr(after.stated.scores, score) == pytest.approx(expected, rel=0.15)
    assert after.blunders.flags.sum() <= before.blunders.flags.sum() + 5
    spacing = vars(station_spacing(compiled[kind].readings.points))
    assert spacing == pytest.approx(vars(station_spacing(STATIONS.points)), rel=0.1)


def test_tracks_are_levelled_and_their_intervals_hold_the_truth(compiled):
    on = DENSE["tracks"]
    truth = FIELD(on.points.xy)
    assert rms(compiled["tracks"].predict(on.points).value - truth) < 0.5 * rms(on.value - truth)
    assert held(compiled["tracks"], on.points, truth) >= 0.85
    stated = compiled["tracks"].fitted()["Error shared along a track, where there is one"]
    assert stated == pytest.approx(rms(on.value - truth), rel=0.3)


def test_a_datum_that_all_tracks_share_is_learnt_from_the_stations_about_them():
    on = tracks(FIELD, 2, offset=0.05, ripple=0.05)
    surface = fit(joined(STATIONS, replace(on, value=on.value + 3)), calibrate=False)
    assert held(surface, on.points, FIELD(on.points.xy)) >= 0.85


def test_a_cavity_in_a_microgravity_grid_stays_in_the_map(compiled):
    above = CORNER[None] + 100
    got = compiled["grid"].predict(Points(*above.T))
    assert got.value - FIELD(above) == pytest.approx(-0.1, abs=0.025)
    assert got.std_error < 0.02


@pytest.mark.parametrize("method", [None, WeightedMean()], ids=["automatic", "weighted mean"])
def test_tracks_are_withheld_in_stretches(method, compiled):
    surface = fit(compiled["tracks"].readings, method) if method else compiled["tracks"]
    residuals = validate(surface).residuals
    on = residuals.take(residuals.rows >= len(STATIONS))
    assert np.median(on.prediction.nearest) > 50
    assert np.median(np.abs(on.value)) > 0.1


def test_blocks_are_sized_by_the_ground(plain, compiled):
    side = Blocks().sized_for(plain).side
    assert Blocks().sized_for(compiled["tracks"]).side == pytest.approx(side, rel=0.15)


def test_an_even_survey_weighs_every_place_alike():
    assert ground_weights(STATIONS.points.xy).mean() > 0.99


def read_twice(difference):
    again = STATIONS.take(STATIONS.easting < 15_000)
    return joined(STATIONS, replace(again, value=again.value + difference(len(again))))


def test_repeats_that_disagree_raise_the_errors_there():
    rng, warnings = np.random.default_rng(0), []
    readings = read_twice(lambda count: rng.normal(0, 3, count))
    noisy = fit(readings, calibrate=False, progress=Progress(warn=warnings.append))
    quiet = fit(read_twice(np.zeros), calibrate=False)
    west, east = (STATIONS.points.take(abs(STATIONS.easting - x) < 4000) for x in (5e3, 25e3))
    assert rms(noisy.predict(west).std_error) == pytest.approx(3 / 2**0.5, rel=0.3)
    assert rms(quiet.predict(west).std_error) < 0.3
    assert rms(noisy.predict(east).std_error) < 0.3
    assert warnings == []


def test_one_common_difference_is_named_and_is_no_blunder():
    rng, warnings = np.random.default_rng(0), []
    readings = read_twice(lambda count: rng.normal(1.5, 0.05, count))
    result = validate(fit(readings, progress=Progress(warn=warnings.append)))
    count, size = result.surface.places.datum_shift()
    assert count == len(readings) - len(STATIONS)
    assert size == pytest.approx(1.5, abs=0.02)
    assert "datum shift" in warnings[0] and "`survey`" in warnings[0]
    assert result.blunders.flags.sum() <= 4
    assert result.stated.scores.coverage_95 > 0.92


def test_differences_of_a_last_digit_are_no_datum_shift():
    rounded = replace(STATIONS, value=STATIONS.value.round(2))
    assert (
        merge_repeats(joined(rounded, replace(rounded, value=rounded.value + 0.01))).datum_shift()
        is None
    )


def test_a_place_counts_once_however_often_it_was_read():
    base = Stations.from_arrays([-9000.0] * 12, [0.0] * 12, [40.0] * 12)
    once, often = (
        validate(fit(joined(STATIONS, one), WeightedMean())).stated.scores
        for one in (base.take(slice(1)), base)
    )
    assert (often.rmse, often.effective_count) == pytest.approx((once.rmse, once.effective_count))


@pytest.mark.accuracy
def test_blackfoots_boat_lines_neither_mislead_nor_ring(shared_table):
    table = shared_table("blackfoot")
    result = validate(fit(Stations.from_arrays(table["x"], table["y"], table["bouguer"])))
    assert result.surface.places.datum_shift()[1] == pytest.approx(1.218, abs=0.002)
    assert result.blunders.flags.sum() < 60
    assert result.stated.scores.median_absolute > 0.3
    assert result.stated.scores.coverage_95 == pytest.approx(0.95, abs=0.025)
