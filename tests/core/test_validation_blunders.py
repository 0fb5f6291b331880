from dataclasses import replace

import numpy as np
import pytest
from isogal.core import Cancelled, Progress, Stations, fit
from isogal.core.methods.weighted_mean import WeightedMean
from isogal.core.synthetic import synthetic_survey
from isogal.core.validation.blunders import find_blunders
from isogal.core.validation.limit import chance_limit
from isogal.core.validation.result import validate
from isogal.core.validation.schemes import CheckPoints, LeaveOneOut, RandomSample
from validation_cases import wavy_survey, with_repeats

METHODS = {"weighted mean": WeightedMean(), "automatic": None}


def flagged(stations, method=METHODS["weighted mean"]):
    return sorted(find_blunders(fit(stations, method, calibrate=False)).rows.tolist())


def spoilt(stations, rows, by):
    value = stations.value.copy()
    value[rows] += by
    return replace(stations, value=value)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("survey", ["synthetic", "clear_lake", "gambit", "southern_africa"])
@pytest.mark.accuracy
def test_ten_sigma_errors_are_found(survey, method, shared_table):
    """σ is the reading's own leave-one-out standard error in the clean survey, or its RMSE."""
    if survey == "synthetic":
        stations = synthetic_survey(3000, seed=2).stations
    else:
        table = shared_table(survey)
        variance = table["sigma"] ** 2 if survey == "gambit" else 0.0
        stations = Stations.from_arrays(table["x"], table["y"], table["bouguer"], variance)
    clean = LeaveOneOut().residuals(fit(stations, METHODS[method]))
    random, count = np.random.default_rng(7), len(clean) // 100
    shares = {"own": [], "rmse": []}
    # One draw on a small survey has too few errors to measure a rate of 90%.
    for _ in range(-(-100 // count)):
        chosen = random.choice(len(clean), count, replace=False)
        bad, sign = clean.rows[chosen], random.choice([-1, 1], count)
        for kind, sigma in zip(shares, (clean.std_error[chosen], np.sqrt(np.mean(clean.value**2)))):
            rows = flagged(spoilt(stations, bad, 10 * sigma * sign), METHODS[method])
            hits = np.isin(bad, rows).sum()
            shares[kind].append((hits / count, (len(rows) - hits) / (len(stations) - count)))
    for kind, draws in shares.items():
        found, false = np.mean(draws, axis=0)
        print(f"\n{survey}, {method}, {kind}: found {found:.0%}, false {false:.2%}")
        assert found >= 0.9
        assert false < 0.005


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [8.0, 1e4])
def test_a_blunders_neighbours_are_not_blamed(method, size):
    assert flagged(spoilt(wavy_survey(), [7, 200], size), METHODS[method]) == [7, 200]


@pytest.mark.parametrize("method", METHODS)
def test_of_a_close_pair_only_the_wrong_one_is_blamed(method):
    stations = with_repeats(wavy_survey(), [7])
    stations.easting[-1] += 5
    assert flagged(spoilt(stations, 400, 8), METHODS[method]) == [400]
    assert flagged(spoilt(stations, 7, 8), METHODS[method]) == [7]


@pytest.mark.parametrize("method", METHODS)
def test_neighbouring_blunders_do_not_hide_each_other(method):
    stations = wavy_survey()
    cluster = np.argsort(np.hypot(stations.easting - 9000, stations.northing - 9000))[:3]
    assert flagged(spoilt(stations, cluster, 15), METHODS[method]) == sorted(cluster)


def test_an_error_is_judged_by_the_ground_around_it():
    random = np.random.default_rng(0)
    east, north = random.uniform(0, 20_000, (2, 1500))
    value = random.normal(0, np.where(east < 10_000, 0.1, 2.0))
    smooth, rough = np.argmin(abs(east - 4000)), np.argmin(abs(east - 16_000))
    value[[smooth, rough]] = 2.5
    rows = flagged(Stations.from_arrays(east, north, value))
    assert smooth in rows
    assert rough not in rows
    assert len(rows) - 1 < 0.005 * 1500


def test_a_reading_within_its_stated_error_is_no_blunder():
    stations = spoilt(wavy_survey(), 7, 8)
    stations.variance[7] = 5.0**2
    assert flagged(stations) == []


def test_clean_noise_raises_hardly_a_flag_though_the_papers_test_rejects_many():
    random = np.random.default_rng(0)
    stations = Stations.from_arrays(
        *random.uniform(0, 1e5, (2, 10_000)), random.normal(size=10_000)
    )
    validation = validate(fit(stations, WeightedMean()))
    assert validation.blunder.sum() <= 2
    assert validation.outlier.mean() == pytest.approx(0.05, abs=0.01)


def test_the_limit_rises_with_the_number_of_stations():
    assert chance_limit(100) < chance_limit(10_000) < chance_limit(1_000_000)


def test_each_reading_of_a_repeat_is_judged():
    assert flagged(with_repeats(wavy_survey(), [7, 9], [0.1, 10])) == [401]


def test_repeats_show_an_error_that_rough_ground_would_hide():
    rough = replace(wavy_survey(noise=3.0), variance=np.zeros(400))
    offsets = np.random.default_rng(0).normal(0, 0.02, 60)
    offsets[5] = 1.0
    assert flagged(with_repeats(rough, np.tile(np.arange(30), 2), offsets)) == [405]


def test_one_spike_on_a_constant_field():
    level = replace(wavy_survey(100), value=np.full(100, 12.3), variance=np.zeros(100))
    assert flagged(level) == []
    assert flagged(spoilt(level, 3, 1.0)) == [3]


def test_too_few_stations_are_not_searched():
    blunders = find_blunders(fit(spoilt(wavy_survey(6), 0, 100), WeightedMean()))
    assert not blunders.was_searched
    assert not blunders.flags.any()


def test_a_sample_still_searches_the_whole_survey():
    validation = validate(fit(spoilt(wavy_survey(), 7, 10), WeightedMean()), RandomSample(10))
    assert validation.blunders.rows.tolist() == [7]


def test_a_wrong_check_point_is_flagged_but_a_datum_shift_is_not():
    check = spoilt(spoilt(wavy_survey(80, seed=5), slice(None), 20), 11, 10)
    validation = validate(fit(wavy_survey(), WeightedMean()), CheckPoints(check))
    assert validation.residuals.rows[validation.blunder].tolist() == [11]
    assert validation.stated.tests.mean_v.accepted is False


@pytest.mark.parametrize("method", METHODS)
def test_cancelling_stops_the_refit_without_the_suspects(method, monkeypatch):
    stations = wavy_survey()
    cluster = np.argsort(np.hypot(stations.easting - 9000, stations.northing - 9000))[:3]
    surface = fit(spoilt(stations, cluster, 15), METHODS[method], calibrate=False)
    given, without = [], type(surface.model).without

    def recording(model, index, progress):
        given.append(progress)
        return without(model, index, progress)

    monkeypatch.setattr(type(surface.model), "without", recording)
    with pytest.raises(Cancelled):
        find_blunders(surface, Progress(is_cancelled=lambda: bool(given)))
    assert [progress.is_cancelled() for progress in given] == [True]
