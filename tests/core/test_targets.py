"""Depths and masses of bodies whose truth is known, and what must never get a number."""

import numpy as np
import pandas as pd
import pytest
from isogal import core
from isogal.core.targets._shapes import body, tops
from manual import run_examples
from planted_bodies import NOT_BODIES, G, buried, planted
from pyproj import Transformer
from report_pages import Page, laid_out

QUIET = core.Progress()
X, Y = np.random.default_rng(20).uniform(-5000, 5000, (2, 400))
REST = 3e-4 * X + 2e-8 * Y**2 + np.random.default_rng(21).normal(0, 0.03, len(X))
SPHERE = buried(0, 0, 900, 1.0)


def pointed(field, points=(60, -40), **more):
    return core.find_targets(X, Y, field + REST, error=0.03, points=points, **more)


def holds(found, truth, row=0):
    return (
        found.depth_lo[row] < truth.depth < found.depth_hi[row]
        and found.mass_lo[row] < truth.mass < found.mass_hi[row]
    )


@pytest.fixture(scope="module")
def sphere():
    return pointed(SPHERE.pull(X, Y), contrast=0.5)


def test_an_ellipsoid_pulls_as_the_points_that_fill_a_confocal_one():
    axes, depth, angle = np.array([0.9, 0.5, 0.3]), 1.0, 0.4
    cube = np.stack(np.meshgrid(*[(np.arange(40) + 0.5) / 20 - 1] * 3), axis=-1).reshape(-1, 3)
    turn = [[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0], [0, 0, 1]]
    points = cube[np.linalg.norm(cube, axis=1) < 1] * axes @ turn - (0, 0, depth)
    places = np.random.default_rng(0).uniform((-3, -3, -0.3), (3, 3, 1), (30, 3))
    offsets = places[:, None] - points
    expected = (offsets[..., 2] / np.linalg.norm(offsets, axis=2) ** 3).mean(axis=1)
    a, b = np.sqrt(axes[:2] ** 2 - axes[2] ** 2 + depth**2)
    width = np.log(2 / (a**-2 + b**-2)) / 2
    stretch = np.log(a / b) * np.array([np.cos(2 * angle), np.sin(2 * angle)])
    shape = np.array([[0, 0, width, *stretch, width]])
    assert body(shape, places)[0] == pytest.approx(expected, rel=0.004)
    assert tops(shape, np.array([4 / 3 * np.pi * axes.prod()])) == pytest.approx(0.7)


def test_a_sphere_gets_its_place_peak_depth_mass_volume_and_top(sphere):
    volume = SPHERE.mass / 500
    assert sphere.kind.tolist() == ["compact"] and holds(sphere, SPHERE)
    assert np.hypot(sphere.x, sphere.y) < 60 and abs(sphere.peak - 1) < 2 * sphere.peak_err < 0.6
    assert sphere.depth == pytest.approx(900, rel=0.15) and sphere.depth_hi < 2.5 * sphere.depth_lo
    assert sphere.volume_lo < volume < sphere.volume_hi
    assert sphere.top_lo < 900 - np.cbrt(volume * 3 / 4 / np.pi) < sphere.top_hi
    assert np.hypot(*sphere.outlines[0].T) == pytest.approx(0.766 * 900, rel=0.2)
    assert len(pd.DataFrame(sphere.columns)) == 1 and "1 compact" in repr(sphere)


def test_a_lower_confidence_narrows_the_intervals(sphere):
    half = pointed(SPHERE.pull(X, Y), confidence=50)
    assert sphere.depth_lo < half.depth_lo < half.depth < half.depth_hi < sphere.depth_hi


@pytest.mark.parametrize(("contrast", "cause"), [(0.005, "fit underground"), (-1, "positive one")])
def test_an_impossible_contrast_is_named(contrast, cause):
    with pytest.warns(core.IsogalWarning, match="impossible for target 1"):
        found = pointed(SPHERE.pull(X, Y), contrast=contrast)
    assert cause in found.note[0] and np.isnan([found.volume, found.top]).all()
    assert 0.005 < found.min_contr < SPHERE.mass / (4000 / 3 * np.pi * 900**3)


@pytest.mark.parametrize("shape", ["block", "pipe", "lens"])
def test_other_shapes_lie_in_their_intervals(shape):
    truth = buried(0, 0, 900, -0.6, shape, np.random.default_rng(1))
    assert holds(pointed(truth.pull(X, Y)), truth)


@pytest.mark.parametrize("name", NOT_BODIES)
def test_what_is_no_compact_body_gets_no_depth_and_no_mass(name):
    with pytest.warns(core.IsogalWarning, match="No compact body"):
        found = pointed(*NOT_BODIES[name](X, Y))
    assert found.kind[0] in name.replace("bowl", "basin") and found.note[0]
    assert np.isnan([found.depth, found.mass]).all()
    if name == "rim":
        assert found.depth_hi > 900 and found.mass_lo < SPHERE.mass and np.isnan(found.mass_hi)
    if name == "ridge":
        assert found.depth_lo == 0 and found.depth_hi > 700
    if name == "bowl":
        assert found.mass_lo < -np.pi * 2000**2 / 2 / (2 * np.pi * G) < found.mass_hi


@pytest.mark.parametrize("name", ["ridge", "step", "level basin", "one station"])
def test_a_search_makes_no_body_of_them_either(name):
    found = core.find_targets(X, Y, NOT_BODIES[name](X, Y)[0] + REST, 0.03**2, progress=QUIET)
    assert "compact" not in found.kind and len(found) <= 3


@pytest.mark.parametrize("points", [None, [(0, 50), (1400, 0)]])
def test_overlapping_neighbours_are_fitted_together(points):
    other = buried(1400, 0, 900, 0.8)
    found = pointed(SPHERE.pull(X, Y) + other.pull(X, Y), points)
    west, east = np.argsort(found.x)
    assert holds(found, SPHERE, west) and holds(found, other, east)


def test_a_curved_regional_makes_no_ridge_of_a_sphere():
    assert holds(pointed(SPHERE.pull(X, Y) + 8e-3 * X + 3e-7 * Y**2 + 4e-11 * X**3), SPHERE)


def test_a_strong_block_leaves_no_side_lobes():
    block = buried(0, 0, 900, 10, "block", np.random.default_rng(1))
    found = pointed(block.pull(X, Y), None)
    assert len(found) == 1 and holds(found, block)


def test_a_blunder_on_the_body_loses_its_weight_and_is_named():
    log, row = [], np.hypot(X, Y).argmin()
    field = SPHERE.pull(X, Y) + 5.0 * (np.arange(len(X)) == row)
    assert holds(pointed(field, progress=core.Progress(note=log.append)), SPHERE)
    assert any(f"given little weight: 1 (row {row})" in line for line in log)


def test_a_point_beyond_the_stations_gets_no_number(tmp_path):
    curved = 3e-7 * Y**2 + 4e-11 * X**3
    found = pointed(curved, [(11_000, 0), (9000, 9000)], report=tmp_path / "t.html", progress=QUIET)
    assert set(found.kind) == {"unsurveyed"} and sorted(found.x) == [9000, 11_000]
    assert np.isnan([found.peak, found.depth_hi, found.mass_lo]).all()


def test_a_thin_dense_layer_is_a_sheet_and_no_basin():
    found = pointed(-NOT_BODIES["bowl"](X, Y)[0], progress=QUIET)
    assert found.kind.tolist() == ["sheet"] and found.mass_lo > 0 and np.isnan(found.depth)


def test_a_body_that_lies_off_its_point_says_so(sphere):
    found = pointed(SPHERE.pull(X, Y), (800, 0))
    assert holds(found, SPHERE) and "from your point" in found.note[0] and not sphere.note[0]


def test_two_points_on_one_anomaly_are_not_two_masses():
    with pytest.warns(core.IsogalWarning, match="do not add the mass of target 2"):
        found = pointed(SPHERE.pull(X, Y), [(0, 100), (0, -100)])
    assert holds(found, SPHERE) and "same anomaly as target 1" in found.note[1]


def test_true_heights_give_the_depth_below_a_valley():
    height = 700 - 700 * np.exp(-((X / 1200) ** 2))
    found = pointed(SPHERE.pull(X, Y, height), altitude=height + 1000)
    assert holds(found, SPHERE) and found.altitude == pytest.approx(100, abs=150)


def test_rough_ground_between_the_stations_widens_the_depth(sphere):
    height = np.random.default_rng(4).normal(0, 150, len(X))
    found = pointed(SPHERE.pull(X, Y, height), altitude=height + 1000)
    assert holds(found, SPHERE)
    assert found.depth_hi / found.depth_lo > sphere.depth_hi / sphere.depth_lo


def test_a_cavity_under_a_grid_of_40_m_in_microgals():
    x, y = (1000 + axis.ravel() for axis in np.meshgrid(*[np.arange(0, 41.0, 2)] * 2))
    cavity = buried(1017.3, 1022.6, 5, -G * 2300 * 4 / 3 * np.pi * 2.5**3 / 25)
    value = 1000 * cavity.pull(x, y) + 0.4 * x + np.random.default_rng(2).normal(0, 4, len(x))
    found = core.find_targets(x, y, value, error=4, unit="µGal", contrast=-2.3)
    assert len(found) == 1 and holds(found, cavity) and found.top_lo < 2.5 < found.top_hi
    assert np.hypot(found.x - cavity.x, found.y - cavity.y) < 0.6
    with pytest.warns(core.IsogalWarning, match="Check `unit`"):
        core.find_targets(x, y, value, points=(1017, 1022))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2227"])
def test_degrees_and_feet_give_ground_metres(sphere, crs):
    local = "+proj=tmerc +lat_0=37.5 +lon_0=-121 +ellps=GRS80"
    move = Transformer.from_crs(local, crs, always_xy=True).transform
    value = SPHERE.pull(X, Y) + REST
    found = core.find_targets(*move(X, Y), value, error=0.03, crs=crs, points=move(60, -40))
    assert found.depth == pytest.approx(sphere.depth, rel=0.03)
    assert found.mass == pytest.approx(sphere.mass, rel=0.03)
    assert np.hypot(*move(found.x, found.y, direction="INVERSE")) < 60


def test_row_order_and_threads_change_nothing(monkeypatch):
    value, results = SPHERE.pull(X, Y) + REST, []
    for threads, step in (("1", 1), ("3", -1)):
        monkeypatch.setenv("ISOGAL_THREADS", threads)
        results.append(core.find_targets(X[::step], Y[::step], value[::step]).columns)
    np.testing.assert_equal(*results)


def test_noise_on_a_plane_is_no_target(tmp_path):
    found = core.find_targets(X, Y, REST, error=0.03, report=tmp_path / "none.html")
    assert len(found) == 0 and "No target" in Page((tmp_path / "none.html").read_text("utf-8")).text


def test_the_manual_finds_the_ore_body():
    names = run_examples("targets.md")
    east, north, depth, peak = names["survey"].truth.masses[44]
    found = names["found"]
    assert np.hypot(found.x[0] - east, found.y[0] - north) < 100
    assert holds(found, buried(east, north, depth, peak))


def test_the_report_has_a_page_for_each_target(tmp_path):
    path, points = tmp_path / "targets.html", [(0, 0), (3000, 3000)]
    pointed(SPHERE.pull(X, Y), points, report=path, progress=QUIET)
    text = Page(path.read_text("utf-8")).text
    for said in ("Target 1: compact", "Target 2: nothing", "trade-off", "One more line", "assumes"):
        assert said in text
    assert laid_out(path, 400)["faults"] == []


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"contrast": 0}, "less its host's"),
        ({"contrast": 1300}, "g/cm³"),
        ({"confidence": 100}, "impossible"),
        ({"count": 0}, "whole number"),
        ({"points": [1, 2, 3]}, "rows of x and y"),
        ({"points": (1e6, 0)}, "Check the CRS"),
    ],
)
def test_bad_requests_are_refused(given, cause):
    with pytest.raises(core.IsogalError, match=cause):
        core.find_targets(X, Y, REST, **given)


def test_too_few_stations_are_refused():
    with pytest.raises(core.IsogalError, match="at least 20"):
        core.find_targets(X[:12], Y[:12], REST[:12])


def test_one_traverse_cannot_tell_a_body_from_a_ridge():
    x = np.linspace(-5000, 5000, len(X))
    value = SPHERE.pull(x, 0) + np.random.default_rng(3).normal(0, 0.02, len(x))
    found = core.find_targets(x, 0 * x, value, error=0.02)
    assert len(found) and np.isnan(found.depth).all() and found.depth_hi[0] > 900


@pytest.mark.accuracy
def test_intervals_hold_among_rough_geology():
    """The sample survey's own bodies are the background."""
    stations = core.synthetic_survey(6000, seed=7).stations
    x, y = stations.easting, stations.northing
    held = []
    for seed in (7, 8, 9):
        bodies = planted(x, y, stations.value, 25, np.random.default_rng(seed))
        value = stations.value + sum(one.pull(x, y) for one in bodies)
        points = [(one.x, one.y) for one in bodies]
        found = core.find_targets(x, y, value, stations.variance, points=points, progress=QUIET)
        held += [holds(found, bodies[at], row) for row, at in enumerate(found.point)]
    assert np.mean(held) >= 0.85
