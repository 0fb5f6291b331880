"""Comparing methods and settings on the same withheld stations."""

import re
from dataclasses import asdict, replace

import numpy as np
import pytest
from every_method import rough_lattice, scattered
from isogal.core import Cancelled, IsogalError, Progress, Stations, fit
from isogal.core.comparison.page import comparison_page
from isogal.core.comparison.run import compare
from isogal.core.comparison.settings import sweep
from isogal.core.methods.collocation import Collocation
from isogal.core.methods.kernel import Kernel
from isogal.core.methods.rank_weights import NearestStation, PlainMean, RankWeights
from isogal.core.methods.search import Search
from isogal.core.methods.triangle import Triangle
from isogal.core.methods.weighted_mean import WeightedMean
from isogal.core.validation.hypotheses import run_tests
from isogal.core.validation.schemes import Blocks, CheckPoints, LeaveOneOut, RandomSample
from isogal.core.validation.scores import score
from isogal.core.validation.source import Provenance, Source
from scipy.spatial import ConvexHull

STATIONS = scattered(200)


def report(comparison, layer="survey", field="g", unit="mGal"):
    source = Source(layer, field, np.arange(200), STATIONS.easting, STATIONS.northing)
    return comparison_page(comparison, Provenance(source, unit))


@pytest.fixture(scope="module")
def comparison():
    methods = [WeightedMean(), PlainMean(), NearestStation(), Triangle(), Collocation()]
    return compare(STATIONS, sweep(methods, [4, 10], [1.5, 3]), calibrate=False)


def test_a_sweep_varies_only_the_settings_that_a_method_has():
    listed = RankWeights(weights=(2, 1))
    assert sweep(
        [WeightedMean(quadrants=True), PlainMean(), listed, Triangle()], [8, 4.0, 8], [2]
    ) == [
        WeightedMean(4, 2, True),
        WeightedMean(8, 2, True),
        PlainMean(4),
        PlainMean(8),
        listed,
        Triangle(),
    ]


@pytest.mark.parametrize(
    "scheme",
    [LeaveOneOut(), RandomSample(60, 3), Blocks(), CheckPoints(scattered(50, seed=4))],
    ids=lambda scheme: scheme.key,
)
@pytest.mark.parametrize("stations", [STATIONS, rough_lattice(14, 700)], ids=["scattered", "ties"])
def test_each_setting_scores_as_it_would_on_its_own(scheme, stations):
    methods = [
        WeightedMean(13),
        WeightedMean(3, 2),
        RankWeights(weights=(3, 1)),
        PlainMean(5, True),
    ]
    calibrate = isinstance(scheme, LeaveOneOut)
    for trial in compare(stations, methods, scheme, calibrate=calibrate).trials:
        alone = scheme.residuals(fit(stations, trial.method, calibrate))
        assert asdict(trial.scores) == pytest.approx(asdict(score(alone)), rel=1e-6)
        assert trial.tests.variance_w.statistic == pytest.approx(
            run_tests(alone.as_published()).variance_w.statistic
        )


def test_one_search_serves_the_whole_sweep(monkeypatch):
    searched, search = [], Search.candidates

    def counting(self, points, *settings):
        searched.append(len(points))
        return search(self, points, *settings)

    monkeypatch.setattr(Search, "candidates", counting)
    compare(STATIONS, [WeightedMean(20)])
    for_one = sum(searched)
    searched.clear()
    compare(STATIONS, sweep([WeightedMean()], [4, 12, 20], [1, 2]))
    assert sum(searched) == for_one > 0


def test_all_methods_are_scored_on_the_stations_that_the_triangle_reaches(comparison):
    corners = len(ConvexHull(STATIONS.points.xy).vertices)
    assert {trial.scores.count for trial in comparison.trials} == {200 - corners}
    assert comparison.withheld == comparison.trials[0].published.count == 200


def test_collocation_wins_on_a_smooth_field(comparison):
    ranked = [trial.method.name for trial in comparison.best_of_each_method]
    assert ranked[:3] == ["Collocation", "Triangle", "Weighted mean"]


def test_on_pure_noise_the_widest_flattest_mean_wins():
    noise = replace(scattered(600), value=np.random.default_rng(1).normal(size=600))
    methods = sweep([WeightedMean()], [2, 20], [0.5, 4])
    assert compare(noise, methods, criterion="rmse").best.method == WeightedMean(20, 0.5)


@pytest.mark.parametrize("criterion", ["crps", "rmse", "chi2"])
def test_the_stated_criterion_decides(comparison, criterion):
    def measure(trial):
        return {"crps": trial.scores.crps, "rmse": trial.scores.rmse, "chi2": trial.chi2}[criterion]

    best = replace(comparison, criterion=criterion).best
    assert measure(best) == min(map(measure, comparison.trials))


def test_too_few_residuals_for_chi_squared_fall_back_to_crps_with_a_warning():
    warnings = []
    progress = Progress(warn=warnings.append)
    found = compare(scattered(12), [PlainMean(3)], criterion="chi2", progress=progress)
    assert found.criterion == "crps"
    assert "CRPS decides instead" in warnings[0]


def test_a_method_that_reaches_only_the_easy_stations_cannot_win_or_narrow_the_test():
    found = compare(STATIONS, [Kernel("uniform", 120), PlainMean(20)], criterion="rmse")
    narrow, wide = found.trials
    assert narrow.scores.rmse < wide.scores.rmse
    assert found.best is wide
    assert wide.scores.count == 200
    assert "ranked last" in report(found)


def test_a_method_that_cannot_run_is_named_and_the_rest_go_on():
    along = np.arange(50.0)
    line = Stations.from_arrays(along, along, np.sin(along / 9))
    found = compare(line, [Triangle(), PlainMean(2)])
    assert found.best.method == PlainMean(2)
    assert "Triangle was left out. The stations make no" in report(found)
    with pytest.raises(IsogalError, match="one line"):
        compare(line, [Triangle()])


def test_a_constant_field_and_three_stations_give_a_report():
    for stations in (replace(STATIONS, value=np.zeros(200), variance=np.zeros(200)), scattered(3)):
        found = compare(stations, sweep([WeightedMean(), Triangle(), Collocation()], [4], [2]))
        text = report(found)
        assert "has the lowest CRPS" in text
        assert not re.search(r"\b(nan|inf)\b", text)


def test_the_report_holds_the_papers_tables_and_keeps_names_as_text(comparison):
    text = report(comparison, "<b>roads</b>", "<script>", "µGal")
    for expected in (
        "χ² against m, at ν = 1.5",
        "χ² against ν, at m = 10",
        "Critical value, 14.07",
    ):
        assert expected in text
    assert "Methods on the same withheld stations" in text
    assert "RMSE (µGal)" in text
    assert "<script>" not in text
    assert "&lt;b&gt;roads" in text


def test_cancelling_stops_a_comparison():
    done = [0.0]
    progress = Progress(done.append, lambda: done[-1] > 0.2)
    with pytest.raises(Cancelled):
        compare(STATIONS, [Triangle(), Collocation(), WeightedMean()], progress=progress)
    assert done[-1] < 0.6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sweep([WeightedMean()], range(1, 100), range(50)), "the limit is 400"),
        (lambda: sweep([WeightedMean()], [2.5], [1]), "whole number"),
        (lambda: compare(STATIONS, []), "at least one"),
        (lambda: compare(STATIONS, [Triangle()], criterion="mae"), "crps, rmse, chi2"),
        (lambda: compare(scattered(1), [PlainMean()]), "No withheld station could be estimated"),
    ],
)
def test_impossible_comparisons_are_refused(call, message):
    with pytest.raises(IsogalError, match=message):
        call()
