"""Transforms, realisations and probabilities, against buried masses."""

from dataclasses import replace

import numpy as np
import pytest
from buried_masses import FIELDS, LAYOUTS, REGION, SIDE, rms, survey
from isogal import core
from isogal.core import IsogalError, Quantiles, Transform, exceedance, simulate, transform
from isogal.core.derived import far_field, whole_field
from isogal.core.derived.coarse import interpolated
from isogal.core.derived.simulation import batches
from pyproj import Proj
from scipy.stats import t as student
from scipy.stats import truncnorm

HEIGHT = 1500.0


def gridded(stations, value=None, **settings):
    value = stations.value if value is None else value
    usual = {"cell_size": 1000, "region": REGION, "max_distance": 0}
    arrays = stations.easting, stations.northing, value, stations.variance
    return core.grid(*arrays, **{**usual, **settings})


def truth_of(field, made, height=HEIGHT):
    return field.transforms(made.spec.x, made.spec.y[:, None], height)


def misses(made, field):
    """For each transform, its misses and its stated errors, on the cells that are judged."""
    derived = core.transforms(made, list(Transform), HEIGHT)
    gradient = derived[Transform.HORIZONTAL_GRADIENT]
    judged = [np.s_[:]] * 4 + [gradient.value > gradient.std_error, np.s_[:]]
    return [
        np.array([(one.value - true)[at].ravel(), one.std_error[at].ravel()])
        for one, true, at in zip(derived, truth_of(field, made), judged)
    ]


@pytest.fixture(scope="module")
def case():
    stations, field = survey("scattered", "beyond", 30)
    stations = stations.take(slice(250))
    return stations, field, gridded(stations)


@pytest.mark.accuracy
def test_the_errors_of_every_transform_hold_at_the_rim_and_in_gaps():
    found = []
    for layout, kind in zip(LAYOUTS, FIELDS):
        stations, field = survey(layout, kind, 31)
        found.append(misses(gridded(stations), field))
    for maps in zip(*found):
        assert 0.90 <= np.mean([np.mean(abs(miss) <= 2 * error) for miss, error in maps]) <= 0.99
        assert 0.7 <= rms([rms(miss) / rms(error) for miss, error in maps]) <= 1.3


def test_residual_and_regional_are_near_the_truth_and_add_up_to_the_map(case):
    _, field, made = case
    both = core.transforms(made, [Transform.RESIDUAL, Transform.REGIONAL], HEIGHT)
    assert both[0].value + both[1].value == pytest.approx(made.value, abs=1e-9)
    for one, true in zip(both, truth_of(field, made)):
        assert np.corrcoef(one.value.ravel(), true.ravel())[0, 1] > 0.7
        assert np.mean(abs(one.value - true) <= 2 * one.std_error) > 0.88


@pytest.mark.accuracy
def test_a_steep_regional_trend_leaves_the_downward_derivative_alone(case):
    stations, field, made = case
    sloping = gridded(stations, stations.value - 150 + 0.002 * stations.easting)
    true, plain = truth_of(field, made)[2], transform(made, 2, HEIGHT)
    assert rms(transform(sloping, 2, HEIGHT).value - true) < 1.25 * rms(plain.value - true)


def test_a_cell_hardly_depends_on_the_extent_and_a_derived_height_not_at_all(case):
    made, window, notes = case[2], (slice(3, 9), slice(25, 38)), []
    whole = transform(made, Transform.TILT, progress=core.Progress(note=notes.append))
    part = transform(replace(made, spec=made.spec.window(*window)), Transform.TILT)
    assert part.height == whole.height
    assert f"Height {whole.height:,.0f} m" in notes[0]
    assert np.abs((part.value - whole.value[window]) / part.std_error).max() < 0.1
    assert part.std_error == pytest.approx(whole.std_error[window], rel=0.1)


@pytest.mark.accuracy
def test_noisier_stations_support_derivatives_only_higher_up():
    stations, _ = survey("scattered", "under", 32)
    stations, noise = stations.take(slice(300)), np.random.default_rng(0).normal(0, 2.5, 300)
    noisy = gridded(replace(stations, variance=stations.variance + 2.5**2), stations.value + noise)
    assert transform(noisy, 3).height > 1.4 * transform(gridded(stations), 3).height


def test_slopes_are_for_a_ground_kilometre_on_a_grid_of_degrees(case):
    stations, field, _ = case
    plane = Proj("+proj=aeqd +lat_0=62 +lon_0=179.9 +ellps=WGS84")
    places = plane(stations.easting, stations.northing, inverse=True)
    made = core.grid(*places, stations.value, stations.variance, crs="EPSG:4326", cell_size=0.02)
    got = transform(made, Transform.HORIZONTAL_GRADIENT, HEIGHT)
    true = field.transforms(*plane(*np.meshgrid(made.spec.x, made.spec.y)), HEIGHT)[3]
    sure = got.significance > 4
    assert np.median(got.value[sure] / true[sure]) == pytest.approx(1, abs=0.05)


def test_a_plane_has_no_residual():
    x, y = np.random.default_rng(0).uniform(0, SIDE, (2, 60))
    made = core.grid(x, y, 979_000 + 0.003 * x - 0.004 * y, cell_size=4000, max_distance=3000)
    residual, gradient = core.transforms(made, [0, 3], HEIGHT)
    assert np.nanmedian(np.abs(residual.value)) < 0.01
    assert np.nanmedian(gradient.value) == pytest.approx(5, rel=0.002)


@pytest.mark.parametrize(
    ("change", "height", "words"),
    [
        ({}, 0, "cannot be taken at the ground surface"),
        ({}, 5, "Give a height of 20 m or more"),
        ({"columns": 5000, "rows": 5000, "cell_size": 8.0}, None, "limit for a transform"),
    ],
)
def test_impossible_transforms_are_refused_with_a_cure(case, change, height, words):
    with pytest.raises(IsogalError, match=words):
        transform(replace(case[2], spec=replace(case[2].spec, **change)), 2, height)


def test_other_methods_and_unknown_transforms_are_refused(case):
    with pytest.raises(IsogalError, match="automatic method"):
        simulate(gridded(case[0], method=core.WeightedMean(), calibrate=False), 2)
    with pytest.raises(IsogalError, match=r"'tilt'"):
        transform(case[2], 6)


def test_realisations_have_the_map_s_mean_and_its_error_as_their_spread(case):
    made = case[2]
    drawn = (simulate(made, 300) - made.value) / made.std_error
    assert rms(drawn.mean(axis=0)) < 1.3 / np.sqrt(300)
    assert np.percentile(drawn.std(axis=0), [2, 50, 98]) == pytest.approx([0.9, 1, 1.08], abs=0.05)


def test_realisations_are_as_rough_as_the_truth_and_have_no_seams(case):
    _, field, made = case
    layers = batches(made.surface, 50, 0)[0][1]
    x = np.arange(0, SIDE, 50.0)
    lines = [layers.at(core.Points(x, 0 * x + y)) for y in (9000, 17_000, 31_000)]
    steps = np.diff([(line[2:] - line[0]) / line[1] for line in lines])
    size = np.sqrt(np.mean(steps**2, axis=1))
    assert (size[:, 1:] / size[:, :-1]).max() < 1.8
    true = field.at(made.spec.x, made.spec.y[:, None])[0]
    drawn, real = (rms(np.diff(one - made.value)) for one in (simulate(made, 10), true))
    assert 0.7 < drawn / real < 1.4


def test_a_common_error_moves_whole_realisations(case):
    made = case[2]
    made = replace(made, surface=made.surface.with_common_error(np.full(250, 400.0)))
    drawn = simulate(made, 50) - made.value
    assert rms(drawn) == pytest.approx(20, rel=0.2)
    assert np.diff(drawn) == pytest.approx(np.diff(simulate(case[2], 50) - made.value), abs=1e-6)


@pytest.mark.parametrize("setting", [{"height": HEIGHT}, {"order": 1}], ids=str)
def test_an_error_that_all_stations_share_alike_stays_in_the_regional_alone(case, setting):
    """Even beside a common error that varies, as missing terrain's does."""
    stations, _, made = case
    kinds = ["regional", "residual", *(["total gradient"] if "height" in setting else [])]

    def errors(variance):
        surface = made.surface.with_common_error(variance)
        small = replace(made, surface=surface, spec=made.spec.window(slice(0, 8), slice(0, 8)))
        return np.array([one.std_error for one in core.transforms(small, kinds, **setting)])

    terrain = (stations.easting / SIDE) ** 2
    without, shared = errors(terrain), errors(terrain + 7**2)
    assert shared[0] == pytest.approx(np.hypot(without[0], 7), rel=1e-4)
    assert shared[1:] == pytest.approx(without[1:], rel=1e-4)


def test_the_total_gradient_over_a_buried_mass_is_the_formula_s():
    """g = GMz / r³ has slopes of length GM √(r² + 3z²) / r⁴."""
    x, y = 500.0 * np.indices((17, 17)).reshape(2, -1) - 4000
    depth, mass, height = 1200, 1e7, 400
    made = core.grid(x, y, mass * depth / (x**2 + y**2 + depth**2) ** 1.5, 1e-4, cell_size=400)
    got, z = transform(made, "total gradient", height), depth + height
    squared = made.spec.x**2 + made.spec.y[:, None] ** 2 + z**2
    true, near = 1000 * mass * np.sqrt(squared + 3 * z**2) / squared**2, squared < 3000**2
    assert got.value[near] == pytest.approx(true[near], abs=0.02 * true.max())
    assert got.unit == "mGal/km" and got.transform.bounds == (0, np.inf)


@pytest.mark.accuracy
@pytest.mark.parametrize(("level", "is_warned"), [(0, False), (-150, True), (979_000, False)])
def test_a_plateau_s_level_is_warned_of_and_a_mere_datum_is_not(case, level, is_warned):
    stations, warnings = case[0].take(slice(120)), []
    made = core.grid(*(4 * stations.points.xy.T), stations.value + level, cell_size=10_000)
    core.transforms(made, [3, 2], 10_000, core.Progress(warn=warnings.append))
    assert any("may bias the whole downward derivative" in one for one in warnings) == is_warned


def test_realisations_honour_the_stations(case):
    stations, _, made = case
    value, error, *drawn = batches(made.surface, 20, 0)[0][1].at(stations.points)
    assert rms(drawn - stations.value) < 0.4 * rms(made.std_error)
    assert rms((drawn - value) / error) == pytest.approx(1, abs=0.15)


def test_a_seed_gives_the_same_maps_in_any_extent_count_and_row_order(case, monkeypatch):
    stations, _, made = case
    first, window = simulate(made, 52, seed=7), (slice(11, 30), slice(2, 9))
    monkeypatch.setenv("ISOGAL_THREADS", "1")
    other = gridded(stations.take(slice(None, None, -1)))
    part = simulate(replace(other, spec=made.spec.window(*window)), 3, seed=7)
    assert part == pytest.approx(first[:3, window[0], window[1]], abs=1e-7)
    assert not np.isclose(simulate(made, 3, seed=8)[:, None], first).all(axis=(2, 3)).any()
    assert rms(first[50] - first[0]) > rms(made.std_error)


def test_probabilities_are_normal_without_quantiles():
    chance = exceedance([3, 5, 1.04, 3, 4, 2, np.nan], [1, 1, 1, 0, 0, 0, 1], 3)
    assert chance == pytest.approx([0.5, 0.97725, 0.025, 0.5, 1, 0, np.nan], abs=1e-5, nan_ok=True)
    assert exceedance(5, 1, 3, below=True) == pytest.approx(0.02275, abs=1e-5)


def test_probabilities_follow_heavy_tailed_quantiles():
    confidences = np.array([10, 25, 50, 68.27, 80, 90, 95, 98, 99, 99.5])
    stored = Quantiles(tuple(confidences), tuple(student(4).ppf(0.5 + confidences / 200)))
    value = np.linspace(-8, 8, 161)
    assert exceedance(value, 1, 0, stored) == pytest.approx(student(4).cdf(value), abs=0.002)


def test_probabilities_stop_at_what_is_possible():
    tilt = {"value": [80, 0], "std_error": 50, "bounds": Transform.TILT.bounds}
    assert exceedance(level=90, **tilt) == pytest.approx([0, 0])
    assert exceedance(level=-95, **tilt) == pytest.approx([1, 1])
    expected = truncnorm([-170 / 50, -90 / 50], [10 / 50, 90 / 50], [80, 0], 50).cdf(45)
    assert exceedance(level=45, below=True, **tilt) == pytest.approx(expected)


def test_negative_errors_are_refused():
    with pytest.raises(IsogalError, match="negative, down to -9999"):
        exceedance([1, 2], [1, -9999], 0)


def test_the_far_fields_coarse_lattice_costs_under_a_hundredth_of_the_error(case, monkeypatch):
    made, strides = case[2], []

    def recorded(function, lattice, index, stride):
        strides.append(stride)
        return interpolated(function, lattice, index, stride)

    monkeypatch.setattr(far_field, "_MOST_ANCHORS", 30)  # as sparse as a large survey's
    monkeypatch.setattr(whole_field, "interpolated", recorded)
    coarse = transform(made, Transform.DOWNWARD_DERIVATIVE, HEIGHT)
    assert max(strides) > 1
    monkeypatch.setattr(whole_field, "FAR_STEPS_PER_DEPTH", np.inf)
    exact = transform(made, Transform.DOWNWARD_DERIVATIVE, HEIGHT)
    assert np.max(np.abs(coarse.value - exact.value) / exact.std_error) < 0.01
    np.testing.assert_allclose(coarse.std_error, exact.std_error, rtol=0.01)
