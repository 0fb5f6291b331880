"""Calibrated errors against known fields and against withheld stations of real surveys."""

from dataclasses import replace

import numpy as np
import pytest
from every_method import METHODS, each, lattice, scattered, waves
from hard_surveys import KINDS
from isogal.core import GroundFrame, Points, Stations, WeightedMean, fit

SEVEN = ["weighted", "ranks", "gaussian", "plain", "nearest", "triangle", "collocation"]


def held(surface, points, values, noise=0.0, confidence=95):
    got = surface.predict(points)
    half_width = surface.quantiles.multiplier(confidence) * np.sqrt(got.std_error**2 + noise)
    return (np.abs(values - got.value) <= half_width)[np.isfinite(got.value)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.accuracy
def test_the_automatic_intervals_hold_the_truth(kind):
    """One map's errors are correlated over kilometres, so two maps are judged together."""
    cases = map(KINDS[kind], range(2))
    share = np.mean([held(fit(case.stations), case.points, case.truth).mean() for case in cases])
    assert 0.92 <= share <= 0.98


@pytest.fixture(scope="module")
def southern_africa(shared_table):
    table = shared_table("southern_africa")
    ground = GroundFrame.around("EPSG:32735", table["x"], table["y"])
    stations = Stations.from_arrays(*ground.to_ground(table["x"], table["y"]), table["bouguer"])
    return stations.take(table["fold_random"] != 0), stations.take(table["fold_random"] == 0)


@each({name: METHODS[name] for name in SEVEN})
def test_every_method_holds_95_percent_of_a_real_surveys_withheld_stations(method, southern_africa):
    kept, withheld = southern_africa
    assert held(fit(kept, method), withheld.points, withheld.value).mean() == pytest.approx(
        0.95, abs=0.02
    )


@pytest.mark.accuracy
def test_the_automatic_method_beats_gstat_on_a_real_survey(southern_africa):
    kept, withheld = southern_africa
    surface = fit(kept)
    residual = withheld.value - surface.predict(withheld.points).value
    assert np.sqrt(np.mean(residual**2)) < 0.96 * 4.2429  # gstat's best, tuned on these stations
    assert held(surface, withheld.points, withheld.value).mean() == pytest.approx(0.95, abs=0.015)
    inside = held(surface, withheld.points, withheld.value, confidence=68)
    assert inside.mean() == pytest.approx(0.68, abs=0.03)


def test_a_formula_that_collapses_near_stations_is_made_to_hold():
    stations, at = scattered(1500), lattice(40, 240, 300)
    truth, method = waves(at.easting, at.northing), WeightedMean(4, 5)
    assert held(fit(stations, method, calibrate=False), at, truth).mean() < 0.85
    assert 0.92 < held(fit(stations, method), at, truth).mean() < 0.99


def test_overstated_station_errors_do_not_shrink_the_maps():
    stations, at = scattered(400, error=0.05), lattice(30, 300, 650)
    surface = fit(replace(stations, variance=np.ones(400)))
    assert held(surface, at, waves(at.easting, at.northing)).mean() > 0.9


def test_calibration_changes_the_errors_alone():
    stations, at = scattered(300), lattice(10, 900, 500)
    published, calibrated = (fit(stations, WeightedMean(), on).predict(at) for on in (False, True))
    assert np.array_equal(calibrated.value, published.value)
    assert np.array_equal(calibrated.published_error, published.std_error)
    assert not np.allclose(calibrated.std_error, published.std_error, rtol=0.1)


def test_a_folds_own_residuals_do_not_set_its_calibration():
    evidence = fit(scattered(400), WeightedMean()).evidence
    fold = np.arange(0, 400, 5)

    def spoilt(misses):
        return replace(misses, residual=misses.residual * np.where(misses.place % 5, 1, 3))

    def with_spoilt_misses(holder):
        return replace(holder, misses=spoilt(holder.misses))

    trials = [
        replace(with_spoilt_misses(trial), witnesses=with_spoilt_misses(trial.witnesses))
        for trial in evidence.trials
    ]
    other = replace(evidence, trials=trials, witnesses=with_spoilt_misses(evidence.witnesses))
    before, after = evidence.withhold(fold), other.withhold(fold)
    assert np.array_equal(before.prediction.std_error, after.prediction.std_error)
    assert before.quantiles == after.quantiles
    assert evidence.calibration().quantiles != other.calibration().quantiles


def test_points_without_a_position_get_no_estimate():
    got = fit(scattered(60), WeightedMean()).predict(Points(np.array([np.nan, 5e3]), np.ones(2)))
    assert np.isfinite(got.value).tolist() == np.isfinite(got.std_error).tolist() == [False, True]


@pytest.mark.parametrize("lender", [METHODS["nearest"], None])
def test_an_earlier_fit_lends_its_trials_and_changes_no_result(lender):
    stations, at = scattered(120, error=0.1), lattice(10, 300, 1900)
    alone = fit(stations, WeightedMean())
    for like in (fit(stations, lender), fit(stations.take(slice(60)), WeightedMean())):
        lent = fit(stations, WeightedMean(), like=like)
        assert lent.quantiles == alone.quantiles
        np.testing.assert_array_equal(lent.predict(at).std_error, alone.predict(at).std_error)
