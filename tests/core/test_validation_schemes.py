from dataclasses import replace

import numpy as np
import pytest
from isogal.core import Cancelled, IsogalError, Progress, Stations, fit
from isogal.core.methods.triangle import Triangle
from isogal.core.methods.weighted_mean import WeightedMean
from isogal.core.splits import block_folds, block_side
from isogal.core.validation.result import validate
from isogal.core.validation.schemes import Blocks, CheckPoints, LeaveOneOut, RandomSample
from validation_cases import wavy_survey, with_repeats

SCHEMES = [LeaveOneOut(), RandomSample(60, 3), Blocks(3)]


def surface_of(stations, calibrate=True):
    return fit(stations, WeightedMean(), calibrate)


def test_leave_one_out_equals_a_fit_without_the_station():
    stations = wavy_survey(60)
    residuals = LeaveOneOut().residuals(surface_of(stations, False))
    for at in (0, 17, 59):
        row = residuals.rows[[at]]
        others = surface_of(stations.take(np.delete(np.arange(60), row)), False)
        expected = others.predict(stations.points.take(row))
        assert residuals.value[at] == pytest.approx(stations.value[row] - expected.value)
        assert residuals.std_error[at] == pytest.approx(np.hypot(expected.std_error, 0.3))


@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: scheme.key)
def test_repeats_are_withheld_together(scheme):
    stations = wavy_survey(200)
    once, twice = (
        validate(surface_of(s), scheme).stated.scores
        for s in (stations, with_repeats(stations, np.arange(200)))
    )
    assert twice.rmse == pytest.approx(once.rmse)
    assert twice.count == (60 if isinstance(scheme, RandomSample) else 400)


@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: scheme.key)
def test_row_order_changes_nothing(scheme):
    stations = with_repeats(wavy_survey(200), np.arange(100), 0.2)
    order = np.random.default_rng(1).permutation(300)
    first, second = (validate(surface_of(s), scheme) for s in (stations, stations.take(order)))
    assert first.stated.scores == second.stated.scores
    assert np.array_equal(first.residuals.rows, order[second.residuals.rows])
    assert np.array_equal(first.blunders.score[order], second.blunders.score)


@pytest.mark.parametrize("make", [lambda seed: RandomSample(50, seed), Blocks])
def test_the_seed_decides_the_draw(make):
    surface = surface_of(wavy_survey(200))
    a, again, b = (make(seed).residuals(surface).value for seed in (1, 1, 2))
    assert np.array_equal(a, again)
    assert not np.array_equal(a, b)


def test_a_sample_larger_than_the_survey_takes_it_all_and_says_so():
    warnings = []
    residuals = RandomSample().residuals(
        surface_of(wavy_survey(40)), Progress(warn=warnings.append)
    )
    assert sorted(residuals.rows) == list(range(40))
    assert "all of them are tested" in warnings[0]


@pytest.mark.parametrize("scheme", [LeaveOneOut(), Blocks()], ids=lambda scheme: scheme.key)
def test_a_residual_does_not_set_its_own_calibration(scheme):
    stations = wavy_survey(300)
    clean = scheme.residuals(surface_of(stations))
    value = stations.value.copy()
    value[clean.rows[150]] += 40
    spoilt = scheme.residuals(surface_of(replace(stations, value=value)))
    assert len(clean.quantiles) == 5
    assert spoilt.prediction.value[150] == pytest.approx(clean.prediction.value[150])
    # It may raise its error through its neighbours' residuals, but must still stand out.
    assert spoilt.standardised[150] > 10
    if isinstance(scheme, Blocks):
        assert spoilt.std_error[150] == pytest.approx(clean.std_error[150])


def test_leave_one_out_calibrates_each_fold_without_its_own_residuals():
    """A station too far off to be anyone's neighbour can act through the calibration alone."""
    stations = wavy_survey(300)
    stations.easting[0] = 90_000
    before = LeaveOneOut().residuals(surface_of(stations))
    (at,) = np.flatnonzero(before.rows == 0)
    value = stations.value.copy()
    value[0] = before.prediction.value[at] + 3 * before.std_error[at]
    after = LeaveOneOut().residuals(surface_of(replace(stations, value=value)))
    its_fold = before.fold == before.fold[at]
    np.testing.assert_array_equal(after.std_error[its_fold], before.std_error[its_fold])
    assert not np.array_equal(after.std_error[~its_fold], before.std_error[~its_fold])


def test_blocks_are_whole_squares_of_about_ten_stations():
    points = wavy_survey(2000).points
    side = block_side(points)
    square = ((points.xy - points.xy.min(axis=0)) // side) @ [1, 1000]
    folds = block_folds(points, 0)
    assert 2000 / len(set(square)) == pytest.approx(10, rel=0.1)
    assert sorted(np.concatenate(folds)) == list(range(2000))
    assert sum(len(set(square[fold])) for fold in folds) == len(set(square))


def test_blocks_test_greater_distances_than_leave_one_out():
    surface = surface_of(wavy_survey())
    near, far = (
        np.median(s.residuals(surface).prediction.nearest) for s in (LeaveOneOut(), Blocks())
    )
    assert far > 1.7 * near


def test_check_points_are_compared_with_the_whole_surface():
    surface, check = surface_of(wavy_survey()), wavy_survey(80, seed=5)
    validation = validate(surface, CheckPoints(check))
    expected = check.value - surface.predict(check.points).value
    assert validation.residuals.value == pytest.approx(expected[validation.residuals.rows])
    assert validation.on_stations == 0
    assert validate(surface, CheckPoints(wavy_survey().take(slice(30)))).on_stations == 30


def test_stations_without_an_estimate_are_counted_and_not_scored():
    validation = validate(fit(wavy_survey(100), Triangle()))
    assert 3 <= validation.unestimated < 30
    assert validation.stated.scores.count == 100 - validation.unestimated
    assert np.isfinite(validation.stated.scores.crps)


def test_what_cannot_be_validated_names_the_cure():
    with pytest.raises(IsogalError, match="smaller block size"):
        validate(surface_of(wavy_survey(50)), Blocks(side=1e6))
    corners = Stations.from_arrays([0, 1000, 0], [0, 0, 1000], [1, 2, 3])
    with pytest.raises(IsogalError, match="Add stations"):
        validate(fit(corners, Triangle()))
    with pytest.raises(IsogalError, match="leave-one-out instead"):
        validate(fit(corners, Triangle()), Blocks())
    with pytest.raises(IsogalError, match="lie among the stations"):
        validate(fit(corners, Triangle()), CheckPoints(Stations.from_arrays([9e3], [9e3], [1])))


@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: scheme.key)
def test_cancelling_stops_it(scheme):
    with pytest.raises(Cancelled):
        validate(surface_of(wavy_survey()), scheme, progress=Progress(is_cancelled=lambda: True))


def test_paper_as_finding_on_southern_africa(shared_table):
    table = shared_table("southern_africa")
    stations = Stations.from_arrays(table["x"], table["y"], table["bouguer"])
    validation = validate(surface_of(stations, calibrate=False))
    assert validation.stated.scores.within_1_sigma == pytest.approx(0.40, abs=0.02)
    assert validation.stated.scores.variance_w > 3
    assert validation.stated.tests.variance_w.statistic > validation.stated.tests.variance_w.upper
