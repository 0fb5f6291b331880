"""Paper B: weights by rank, kernels, the plain mean and the nearest station."""

import numpy as np
import pytest
from every_method import MEANS, each, lattice, points, scattered, waves
from isogal.core import IsogalError, Points, Progress, Stations
from isogal.core.methods.kernel import Kernel
from isogal.core.methods.rank_weights import NearestStation, PlainMean, RankWeights


def around_origin(distance, value):
    angle = 2.4 * np.arange(len(distance))
    return Stations.from_arrays(distance * np.cos(angle), distance * np.sin(angle), value)


def at_origin(method, distance, value):
    return method.fit(around_origin(np.array(distance), value)).predict(points((0, 0))).value[0]


def test_the_thirty_worked_cases(shared_table):
    table = shared_table("nearest_neighbour_table")
    cases = [table[table["group"] == number] for number in range(1, 31)]
    got = [at_origin(RankWeights(len(c)), 1000 * c["distance_km"], c["anomaly"]) for c in cases]
    assert got == pytest.approx([case["printed_estimate"][0] for case in cases], abs=0.3)
    residuals = np.array([case["observed"][0] for case in cases]) - got
    assert np.sqrt(np.mean(residuals**2)) == pytest.approx(5.62, abs=0.005)


def test_the_rivals_in_the_papers_first_case():
    case = [6800, 28_600, 32_700], [11.1, -21.5, -16.1]
    assert at_origin(RankWeights(weights=(0.70, 0.16, 0.14)), *case) == pytest.approx(2.1, abs=0.05)
    assert at_origin(PlainMean(3), *case) == pytest.approx(-8.8, abs=0.05)
    assert at_origin(NearestStation(), *case) == 11.1


def test_equally_distant_stations_share_the_mean_of_their_ranks_weights():
    method = RankWeights(weights=(6, 5, 4, 3, 2, 1))
    weights = [at_origin(method, [1, 1, 1, 2, 2, 3, 4], unit) for unit in np.eye(7)]
    assert weights == pytest.approx(np.array([5, 5, 5, 2.5, 2.5, 1, 0]) / 21)


def test_ties_are_shared_across_the_last_place_however_many():
    method, distance = RankWeights(weights=(5, 3, 2)), [1] + [2] * 40 + [3]
    weights = [at_origin(method, distance, unit) for unit in np.eye(42)[[0, 1, 40, 41]]]
    assert weights == pytest.approx([0.5, 0.5 / 40, 0.5 / 40, 0])
    assert at_origin(NearestStation(), [2, 2, 2, 3], [1, 2, 6, 50]) == pytest.approx(3)


def test_a_list_longer_than_the_survey_is_cut_and_rescaled():
    assert at_origin(RankWeights(weights=(3, 1, 1, 1)), [1, 2], [0, 8]) == pytest.approx(2)


@pytest.mark.parametrize("k", [1, 2, 5, 10])
def test_the_squared_error_of_a_mean_of_k_is_one_plus_one_over_k_noise_variances(k):
    rng = np.random.default_rng(k)
    easting, northing = rng.uniform(0, 1000, (2, 20_000))
    value = waves(easting, northing) + rng.normal(0, 2, 20_000)
    left_out = (
        PlainMean(k)
        .fit(Stations.from_arrays(easting, northing, value, 4))
        .leave_one_out(np.arange(20_000))
    )
    assert np.mean((value - left_out.value) ** 2) == pytest.approx(4 * (1 + 1 / k), rel=0.04)
    assert np.mean(left_out.std_error**2 + 4) == pytest.approx(4 * (1 + 1 / k), rel=0.08)


def test_the_uniform_kernel_is_the_mean_strictly_inside_the_bandwidth():
    assert at_origin(Kernel("uniform", 3), [1, 2.9, 3, 4], [1, 5, 50, 70]) == pytest.approx(3)


def test_the_uniform_kernel_has_no_estimate_with_nobody_in_reach():
    warnings = []
    stations = Stations.from_arrays([0, 10, 500], [0, 0, 0], [1, 3, 9])
    model = Kernel("uniform", 50).fit(stations, Progress(warn=warnings.append))
    got = model.predict(points((5, 0), (200, 0)))
    np.testing.assert_equal(got.value, [2, np.nan])
    assert np.isnan(got.std_error).tolist() == [False, True]
    assert got.nearest.tolist() == [5, 190]
    assert "33% of the stations have no other within" in warnings[0]


def test_the_gaussian_kernel_equals_its_sum_over_all_stations():
    stations, at = scattered(400), lattice(9, 1200)
    squared = np.sum((at.xy[:, None] - stations.points.xy) ** 2, axis=2)
    weight = np.exp(-squared / (2 * 400**2))
    got = Kernel("gaussian", 400).fit(stations).predict(at)
    assert got.value == pytest.approx(weight @ stations.value / weight.sum(axis=1), abs=1e-6)


def test_far_from_all_stations_the_gaussian_kernel_takes_the_nearest():
    assert at_origin(Kernel("gaussian", 1), [5000, 6000], [7, 90]) == 7


@pytest.mark.parametrize("kernel", ["uniform", "gaussian"])
def test_a_blank_bandwidth_follows_the_spacing_and_is_reported(kernel):
    at = lattice(12, 300)
    model = Kernel(kernel).fit(Stations.from_arrays(at.easting, at.northing, at.easting))
    assert 150 < model.fitted()["Bandwidth (m)"] < 600
    assert np.isfinite(model.leave_one_out(np.arange(len(at))).value).all()


def test_a_bandwidth_that_takes_in_a_whole_large_survey_is_refused():
    with pytest.raises(IsogalError, match=r"12,000 stations .* limit is 10,000.* such as \d+ m"):
        Kernel("uniform", 1e6).fit(scattered(12_000))


@each(MEANS, but=["weighted", "weighted-quadrants"])
@pytest.mark.parametrize("is_stated", [True, False])
def test_errors_derived_from_residuals_hold_against_the_truth(method, is_stated):
    """Scatter that the stated errors do not explain is part of the truth."""
    rng = np.random.default_rng(3)
    given = scattered(1500, error=1.0)
    stations = Stations.from_arrays(
        given.easting, given.northing, given.value, given.variance * is_stated
    )
    at = Points(*rng.uniform(0, 10_000, (2, 3000)))
    truth = waves(at.easting, at.northing) + (not is_stated) * rng.normal(0, 1.04, len(at))
    got = method.fit(stations).predict(at)
    ratio = np.sqrt(np.nanmean(((got.value - truth) / got.std_error) ** 2))
    is_cautious = is_stated and method is MEANS["triangle"]  # by paper C's eq. 3
    assert (0.55 if is_cautious else 0.85) < ratio < 1.15


def test_a_derived_error_is_the_stations_own_on_it_and_grows_away_from_it():
    stations = scattered(300)
    east = np.argmax(stations.easting)
    outward = stations.easting[east] + np.array([0, 100, 1000, 10_000])
    got = NearestStation().fit(stations).predict(Points(outward, stations.northing[[east] * 4]))
    assert got.std_error[0] == pytest.approx(np.sqrt(stations.variance[east]))
    assert np.all(np.diff(got.std_error) > 0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: RankWeights(weights=(1, 2)), "decreasing order"),
        (lambda: RankWeights(weights=(1, -1)), "not all positive"),
        (lambda: RankWeights(weights=(0, 0)), "not all positive"),
        (lambda: RankWeights(weights=(1,) * 501), "the limit is 500"),
        (lambda: PlainMean(-3), "from 1 to 500"),
        (lambda: Kernel("box"), "uniform or gaussian"),
        (lambda: Kernel(bandwidth=0), "leave it blank"),
    ],
)
def test_impossible_settings_are_refused(make, message):
    with pytest.raises(IsogalError, match=message):
        make()
