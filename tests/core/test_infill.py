"""Plans against textbook kriging, known fields, and the rivals that need no error model."""

from dataclasses import replace

import numpy as np
import pytest
from compilations import rms
from hard_surveys import SIDE, mountains
from infill_cases import ERROR, as_points, measured, rough_and_quiet, together, widest_gaps
from isogal.core import Cancelled, IsogalError, Progress, Stations, WeightedMean, fit
from isogal.core.infilling import infill, planning
from isogal.core.infilling.covariance import PatchErrors
from isogal.core.infilling.findings import shortfall
from isogal.core.infilling.forecast import Forecast
from isogal.core.infilling.merging import cells_of
from isogal.core.infilling.outline import ground_among
from isogal.core.infilling.search import Search
from isogal.core.infilling.shapes import contains, spread_along, spread_over, united
from manual import run_examples
from scipy.spatial import cKDTree
from shapely.geometry import LineString, MultiPoint, Point, Polygon, box

FIELD = rough_and_quiet(np.random.default_rng(200))
CORNER = box(2000, 2000, 12_000, 12_000)


@pytest.fixture(autouse=True)
def _coarsely(monkeypatch):
    """These surveys are small, and need no finer look."""
    monkeypatch.setattr("isogal.core.infilling.ground._FEWEST_POINTS", 3000)
    monkeypatch.setattr(planning, "_FEWEST_TRIED", 1200)


def read(xy, seed=1):
    return measured(FIELD, xy, np.random.default_rng(seed))


@pytest.fixture(scope="module")
def surface():
    return fit(read(np.random.default_rng(0).uniform(0, SIDE, (250, 2))))


@pytest.fixture(scope="module")
def one_patch():
    surface = fit(read(np.random.default_rng(0).uniform(0, SIDE, (25, 2))), calibrate=False)
    assert len(surface.model.estimator.patches) == 1
    return surface


def warned():
    warnings = []
    return warnings, Progress(warn=warnings.append)


def kriging_variance(surface, added, at):
    """Ordinary kriging with its Lagrange multiplier, from the manual's variogram."""
    estimator = surface.model.estimator
    variogram, units = estimator.patches.variogram, estimator.units
    scale = estimator.patches.scale[0] * units.deviation**2

    def gamma(one, other):
        apart = units.positions(as_points(one))[:, None] - units.positions(as_points(other))
        squared = ((apart @ variogram.stretching[0]) ** 2).sum(axis=2)
        c, w, far = variogram.depth, variogram.rough_share, variogram.range
        smooth = c + np.hypot(1, c)
        terms = (smooth, c), (w, 0.28), (-smooth - w, far)
        return scale * (
            sum(k * (np.sqrt(squared + z**2) - z) for k, z in terms) + variogram.trend * squared
        )

    xy, nugget = np.vstack([surface.readings.points.xy, added]), scale * variogram.nugget[0]
    system = np.pad(
        gamma(xy, xy) - (nugget + ERROR**2) * np.eye(len(xy)), (0, 1), constant_values=1
    )
    system[-1, -1] = 0
    right = np.vstack([gamma(xy, at), np.ones(len(at))])
    return (np.linalg.solve(system, right) * right).sum(axis=0) + nugget


def test_the_forecast_is_that_of_kriging_with_the_new_stations(one_patch):
    added, at = np.split(np.random.default_rng(2).uniform(0, SIDE, (60, 2)), [10])
    got = Forecast(one_patch, as_points(added), ERROR**2).std_error(as_points(at))
    np.testing.assert_allclose(got**2, kriging_variance(one_patch, added, at), rtol=1e-4)


def test_each_choice_is_the_best_of_trying_every_place(one_patch):
    planned, places, at = np.split(np.random.default_rng(3).uniform(0, SIDE, (240, 2)), [3, 40])
    positions = (one_patch.model.estimator.units.positions(as_points(xy)) for xy in (at, places))
    stake = kriging_variance(one_patch, planned[:0], at)
    made = Forecast(one_patch, as_points(planned), ERROR**2)
    picks = Search.of(made, next(positions), stake, next(positions)).best_first(Progress())
    for _, pick in zip(range(10), picks):
        left = [kriging_variance(one_patch, np.vstack([planned, one]), at).sum() for one in places]
        assert pick == np.argmin(left)
        planned = np.vstack([planned, places[pick]])


def test_with_heights_the_patches_errors_are_the_maps():
    case = mountains(0)
    surface, at = fit(case.stations.take(slice(25)), calibrate=False), case.points.take(slice(50))
    estimator = surface.model.estimator
    errors = PatchErrors(estimator, 0, np.empty((0, 3)), 0.0)
    own = errors.variance_today(errors.locate(estimator.units.positions(at)))
    own *= estimator.patches.scale[0] * estimator.units.deviation**2
    np.testing.assert_allclose(own, surface.predict(at).std_error ** 2, rtol=1e-4)
    with pytest.raises(IsogalError, match="heights are missing"):
        infill(surface, 3)


def test_rough_ground_gets_the_stations_and_the_promise_is_kept(surface):
    plan, stations = infill(surface, 60), surface.readings
    xy = plan.ground.points.xy
    gaps = xy[widest_gaps(stations.points.xy, xy, 60)]
    before, ours, theirs = (
        rms(fit(one, calibrate=False).predict(as_points(xy)).value - FIELD(xy))
        for one in (stations, *(together(stations, read(new)) for new in (plan.stations.xy, gaps)))
    )
    assert ours < 0.9 * theirs
    assert plan.rms_today - plan.rms_final == pytest.approx(before - ours, rel=1 / 3)
    assert (plan.gain > 0).all() and plan.gain[:10].mean() > 2 * plan.gain[-10:].mean()
    assert rms(plan.forecast.std_error(plan.ground.points)) == pytest.approx(plan.rms_final)


def test_a_level_draws_the_stations_to_its_isoline(surface):
    level = float(np.median(surface.readings.value))
    plain, outlining = infill(surface, 30), infill(surface, 30, levels=[level])
    off, near = (np.median(abs(FIELD(one.stations.xy) - level)) for one in (plain, outlining))
    assert near < off / 3
    assert outlining.zone_areas[1] < replace(plain, levels=(level,)).zone_areas[1]


def test_levels_beyond_the_map_are_named(surface):
    warnings, progress = warned()
    infill(surface, 1, levels=[np.median(surface.readings.value), 900], progress=progress)
    assert warnings[0].endswith("no contour there: 900.")
    with pytest.raises(IsogalError, match="no level has a contour"):
        infill(surface, 1, levels=[900])


def test_planned_stations_count_as_made(surface):
    whole = infill(surface, 8, area=CORNER)
    first = whole.stations.take(slice(5))
    judged, rest = (infill(surface, count, area=CORNER, planned=first) for count in (0, 3))
    assert len(judged.stations) == 0 and judged.rms_final == pytest.approx(whole.rms_after[4])
    np.testing.assert_allclose(rest.stations.xy, whole.stations.xy[5:])


def test_the_plan_stops_at_the_first_station_that_meets_the_target(surface):
    whole = infill(surface, 70, area=CORNER)
    stopped = infill(surface, 70, area=CORNER, target_error=whole.rms_after[59:61].mean())
    np.testing.assert_array_equal(stopped.stations.xy, whole.stations.xy[:61])
    assert shortfall(stopped, "mGal") == ""
    assert len(infill(surface, 70, area=CORNER, target_error=99).stations) == 0


def test_a_missed_target_says_whether_more_stations_would_do(surface):
    few = infill(surface, 2, area=CORNER, target_error=infill(surface, 20, area=CORNER).rms_final)
    assert "with 2 new stations" in shortfall(few, "mGal")
    places = as_points([[3000, 3000], [5000, 9000], [9000, 6000]])
    narrow = infill(surface, 1, area=CORNER, access=places, target_error=1e-4)
    assert "would still leave" in shortfall(narrow, "mGal")
    every = infill(surface, 0, area=CORNER, planned=places)
    assert narrow.least_rms == pytest.approx(every.rms_final)


def test_poor_new_stations_bring_less(surface):
    good, poor = (infill(surface, 5, area=CORNER, new_error=one) for one in (None, 5.0))
    assert good.new_error == pytest.approx(ERROR) and poor.gain.sum() < good.gain.sum() / 3


def test_no_station_lowers_an_error_that_all_have_in_common(surface):
    common = surface.with_common_error(np.full(250, 4.0))
    plan = infill(common, 20, area=CORNER, target_error=1.0)
    assert plan.ground_after.min() >= 2 and 2 <= plan.least_rms < plan.rms_final


@pytest.mark.parametrize(
    "access",
    [
        LineString([(-1e7, 7000), (9000, 7000), (9000, 1e7)]),
        Point(7000, 7000).buffer(4000).difference(Point(7000, 7000).buffer(3000)),
        MultiPoint(np.random.default_rng(4).uniform(0, 14_000, (40, 2))),
        box(12_500, 0, 13_000, 14_000),
    ],
    ids=["road", "ring", "points", "beside"],
)
def test_stations_keep_to_the_access(surface, access):
    xy = infill(surface, 6, area=CORNER, access=access).stations.xy
    assert len(np.unique(xy, axis=0)) == 6
    assert max(access.distance(Point(*one)) for one in xy) < 1e-6
    assert max(CORNER.distance(Point(*one)) for one in xy) < 3000


def test_too_few_places_are_all_given_and_the_plan_says_so(surface):
    warnings, progress = warned()
    places = as_points([[3000, 3000], [3000, 3000], [9000, 6000], [5000, 5000], [np.nan, 0]])
    plan = infill(surface, 9, access=places, planned=places.take([3]), progress=progress)
    assert sorted(plan.stations.easting) == [3000, 9000]
    assert "Left out 1 accessible point" in warnings[0] and "only 2 unplanned sites" in warnings[1]


def test_stations_at_crowded_points_are_called_a_waste(surface):
    crowd = as_points(np.linspace((9000, 9000), (9010, 9000), 60))
    assert (
        "under 1% of the improvement" in infill(surface, 40, access=crowd, new_error=0.0).remarks[0]
    )


@pytest.mark.parametrize(
    "access", [LineString([(9000, 9000), (9010, 9000)]), box(9000, 9000, 9010, 9010)]
)
def test_stations_do_not_pile_up_in_a_small_access(surface, access):
    plan = infill(surface, 40, access=access)
    assert len(plan.stations) == 1 and "only 1 unplanned site" in plan.remarks[0]


def test_the_least_error_counts_every_noisy_reading(one_patch, monkeypatch):
    monkeypatch.setattr(planning, "_SATURATING", 60)
    xy = np.random.default_rng(5).uniform(2000, 12_000, (600, 2))
    asked = {"area": CORNER, "new_error": 30.0}
    least = infill(one_patch, 1, access=as_points(xy), target_error=1e-4, **asked).least_rms
    every = infill(one_patch, 0, planned=as_points(xy), **asked)
    assert every.rms_today - least == pytest.approx(every.rms_today - every.rms_final, rel=0.05)


@pytest.mark.parametrize("count", [0, 3])
def test_an_access_that_is_all_planned_adds_nothing(surface, count):
    place = as_points([[9000, 9000]])
    plan = infill(surface, count, access=place, planned=place, target_error=1e-4)
    assert len(plan.stations) == 0 and plan.least_rms == pytest.approx(plan.rms_planned)
    assert any("only 0 unplanned sites" in remark for remark in plan.remarks) == bool(count)


def test_planned_stations_out_of_reach_are_counted(surface):
    warnings, progress = warned()
    infill(surface, 0, planned=as_points([[9000, 9000], [5e6, 5e6]]), progress=progress)
    assert warnings[0].startswith("1 planned station")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"count": 0}, "nothing to plan"),
        ({"count": 2.5}, "whole number"),
        ({"count": 5000}, "up to 2,000"),
        ({"target_error": -1.0}, "target error of -1"),
        ({"new_error": np.nan}, "station's error of nan"),
        ({"levels": [np.inf]}, "not a finite number"),
        ({"area": LineString([(0, 0), (9, 9)])}, "no polygon"),
        ({"access": box(9e6, 9e6, 9.1e6, 9.1e6)}, "near enough"),
        ({"access": Point(9e6, 9e6)}, "near enough"),
    ],
)
def test_what_cannot_be_planned_is_refused(surface, given, words):
    with pytest.raises(IsogalError, match=words):
        infill(surface, **{"count": 3, **given})


def test_another_method_is_refused(surface):
    with pytest.raises(IsogalError, match="automatic method"):
        infill(fit(surface.readings, WeightedMean(), False), 3)


def test_the_bar_only_rises_and_cancelling_stops_it(surface):
    steps = []
    infill(surface, 60, area=CORNER, target_error=1e-4, progress=Progress(steps.append))
    assert steps == sorted(steps) and steps[-1] == 1
    steps.clear()
    with pytest.raises(Cancelled):
        infill(surface, 60, progress=Progress(steps.append, lambda: max(steps, default=0) > 0.7))
    assert max(steps) < 0.8


def test_the_search_keeps_within_its_memory(surface, monkeypatch):
    held, best_first = [], Search.best_first
    monkeypatch.setattr(planning, "_MOST_ENTRIES", 50_000)
    monkeypatch.setattr(
        Search, "best_first", lambda one, step: held.append(one.entries) or best_first(one, step)
    )
    assert len(infill(surface, 20, area=box(5000, 5000, 7000, 7000)).stations) == 20
    assert 10_000 < held[0] <= 50_000


def test_the_manuals_stations_keep_to_the_road():
    names = run_examples("infill.md")
    assert max(names["road"].distance(Point(*one)) for one in names["plan"].stations.xy) < 1e-6


def test_the_order_of_the_rows_changes_no_plan(surface):
    places = np.random.default_rng(5).uniform(0, SIDE, (300, 2))
    turned = fit(surface.readings.take(slice(None, None, -1)))
    one, other = (
        infill(surface, 9, access=as_points(places)),
        infill(turned, 9, access=as_points(places[::-1])),
    )
    np.testing.assert_array_equal(one.stations.xy, other.stations.xy)
    np.testing.assert_allclose(one.curve, other.curve)


def test_the_default_area_has_the_gaps_but_no_bay_and_no_margin():
    xy = 1000.0 * np.indices((41, 41)).reshape(2, -1).T
    xy += np.random.default_rng(0).uniform(-1, 1, xy.shape)
    in_gap, in_bay = np.hypot(*(xy - 10_000).T) < 7000, (xy > 20_500).all(axis=1)
    area = ground_among(as_points(np.vstack([xy[~in_gap & ~in_bay], [9e5, 9e5]])))
    assert area.area == pytest.approx(0.75 * 40_000**2, rel=0.01)
    probes = np.array([[10_000, 10_000], [26_000, 26_000], [-100, 5000]], float)
    assert contains(area, *probes.T).tolist() == [True, False, False]


def test_stations_on_a_line_need_an_area():
    x = np.linspace(0, SIDE, 40)
    surface = fit(Stations.from_arrays(x, 0.3 * x, np.sin(x / 3000), 0.01), calibrate=False)
    with pytest.raises(IsogalError, match="along a line"):
        infill(surface, 3)
    beside = LineString([(0, 0), (SIDE, 0.3 * SIDE)]).buffer(2000)
    assert (
        cKDTree(surface.readings.points.xy)
        .query(infill(surface, 3, area=beside).stations.xy)[0]
        .min()
        > 800
    )


def test_points_spread_evenly_over_any_shape():
    bow_tie = Polygon([(0, 0), (200, 200), (200, 0), (0, 200)])
    thin = LineString([(1000, 0), (9000, 8000)]).buffer(
        20_000 / (8000 * np.sqrt(2)) / 2, cap_style=2
    )
    area = united([bow_tie, thin])
    xy = spread_over(area, 4000)
    assert contains(area, *xy.T).all()
    assert np.histogram(xy[:, 0], [0, 100, 500, 9999])[0] == pytest.approx(
        [1000, 1000, 2000], rel=0.05
    )
    along = spread_along([np.array([[0.0, 0], [3, 0], [3, 3]]), np.array([[9.0, 9], [9, 11]])], 4)
    np.testing.assert_allclose(along, [[1, 0], [3, 0], [3, 2], [9, 10]])


def test_squares_are_smaller_where_points_matter_more():
    xy = np.indices((128, 128)).reshape(2, -1).T.astype(float)
    is_west = xy[:, 0] < 64
    cells = cells_of(xy, np.where(is_west, 1.0, 2.0), 1000)
    assert 800 < cells.max() < 1000
    assert len(set(cells[is_west])) == pytest.approx(4 * len(set(cells[~is_west])), rel=0.2)
