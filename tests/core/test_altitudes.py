"""Stations at their true altitudes, against point masses whose field is known everywhere."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from buried_masses import combined, rms
from hills import REGION, flown, hills, on_ground
from isogal import core
from isogal.core.methods.harmonic._covariance import Layers, Sites
from isogal.core.methods.harmonic._flights import in_the_air
from isogal.core.repeats import merge_repeats

CELLS = {"cell_size": 1000.0, "region": REGION, "max_distance": 0}
X, Y = np.meshgrid(np.arange(500.0, 20_000, 1000), np.arange(19_500.0, 0, -1000))
RNG = np.random.default_rng(31)
LAND = hills(RNG, 600.0)
GROUND, LINES = on_ground(RNG, LAND, 200), flown(RNG, LAND, 1300.0, step=400.0)
BOTH = np.hstack([GROUND, LINES])


def gridded(rows, with_altitudes=True, **more):
    x, y, value, error, altitude = rows
    altitude = altitude if with_altitudes else None
    return core.grid(x, y, value, error=error, altitude=altitude, **CELLS, **more)


def held(result, truth):
    reach = result.quantiles.multiplier(95) * result.std_error
    return np.mean(abs(result.value - truth) <= reach)


def logged():
    warnings = []
    return warnings, core.Progress(warn=warnings.append)


@pytest.fixture(scope="module")
def both():
    return gridded(BOTH)


@pytest.fixture(scope="module")
def alone():
    return gridded(GROUND, with_altitudes=False)


def test_the_covariance_is_harmonic_and_its_slopes_are_its_derivatives():
    rng = np.random.default_rng(0)
    depth, kinds = np.array([500.0, 3000.0, 800.0]), np.array([False, False, True])
    layers = Layers(depth, rng.uniform(1, 5, 3), kinds, 0, 0, 0, 0, 100.0)
    stations, sites = (
        Sites(rng.uniform(-2e3, 2e3, (n, 2)), *rng.uniform(0, 900, (2, n)), np.zeros(n))
        for n in (9, 5)
    )
    images = layers.mirrored(stations)

    def moved(east, north, down):
        at = replace(sites.raised(-down), xy=sites.xy + np.array([east, north]))
        return layers.terms(at, images).sum(axis=0)

    ahead, behind = (np.array([moved(*step) for step in sign * np.eye(3)]) for sign in (1, -1))
    curvatures = ahead + behind - 2 * moved(0, 0, 0)
    assert abs(curvatures.sum(axis=0)).max() < 1e-4 * abs(curvatures).max()
    slopes = layers.slopes(sites, stations, layers.terms(sites, images))
    assert slopes == pytest.approx((ahead - behind) / 2, abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_flights_are_told_from_roads_and_from_steep_ground(seed):
    rng = np.random.default_rng(seed)
    land = hills(rng, 1400.0)
    ground, lines, roads = on_ground(rng, land, 300), flown(rng, land, 1900.0), flown(rng, land, 0)
    roads[1] += 700
    roads[4] = land.ground(*roads[:2])
    rows = np.hstack([ground[:, ground[1] < 12_000], roads[:, roads[1] < 6000], lines])
    assert np.array_equal(in_the_air(rows[:2].T, rows[4]), rows[4] == 1900)
    rows = np.hstack([ground, roads])
    rows[4, 0] = -900  # mistyped
    assert not in_the_air(rows[:2].T, rows[4]).any()


def test_a_reading_above_a_station_is_no_repeat_of_it():
    stations = core.Stations([0, 0, 0, 90], 0, [5, 1, 7, 2], 1, altitude=[100, 900, 101, 100])
    assert merge_repeats(stations).stations.value.tolist() == [6, 1, 2]


def test_flight_lines_improve_the_map_on_the_ground(both, alone):
    truth = LAND.at(X, Y)[0]
    assert rms(both.value - truth) < 0.85 * rms(alone.value - truth)
    assert 0.9 <= held(both, truth) <= 0.995


@pytest.mark.accuracy
def test_each_lines_offset_is_found_and_the_errors_still_hold(alone):
    line = np.r_[np.zeros(200, int), 1 + np.unique(LINES[1], return_inverse=True)[1]]
    offset, rows = np.r_[0, np.random.default_rng(1).normal(2, 1, 10)], BOTH.copy()
    rows[2] += offset[line]
    made, truth = gridded(rows, survey=line, reference=0), LAND.at(X, Y)[0]
    assert made.levelling.offset == pytest.approx(offset, abs=0.3)
    assert rms(made.value - truth) < 0.85 * rms(alone.value - truth)
    assert held(made, truth) >= 0.9


@pytest.mark.accuracy
@pytest.mark.parametrize("density", [0.0, 2.67])
def test_the_gradient_above_relief_beats_one_level_even_if_the_hills_are_the_source(density):
    rng = np.random.default_rng(32)
    land = hills(rng, density=density)
    rows = on_ground(rng, land, 400)
    truth = np.hypot(*land.at(X, Y, 1700.0)[1:3])
    ours = core.transform(gridded(rows, map_altitude=1500), "horizontal gradient", 200)
    flat = core.transform(gridded(rows, False), "horizontal gradient", 1700 - rows[4].mean())
    assert rms(ours.value - truth) < 0.7 * rms(flat.value - truth)
    assert held(ours, truth) >= 0.88 > held(flat, truth)


def test_without_a_level_transforms_lie_above_the_ground(both):
    truth = combined(LAND.at(X, Y)[0], *LAND.at(X, Y, LAND.ground(X, Y) + 500))
    derived = core.transforms(both, list(core.Transform), 500)
    assert min(map(held, derived, truth)) >= 0.85
    assert derived[0].value + derived[1].value == pytest.approx(both.value)


def test_below_the_ground_the_error_grows_and_the_run_warns():
    warnings, progress = logged()
    made = gridded(GROUND, map_altitude=-200, progress=progress)
    assert "extrapolation" in warnings[0] and made.record.steps[-1].settings["altitude"] == -200
    on_it = made.predict(X, Y, altitude=LAND.ground(X, Y))
    assert np.median(made.std_error / on_it.std_error) > 2
    assert held(made, LAND.at(X, Y, -200.0)[0]) >= 0.9
    assert core.transform(made, "tilt").height - 200 > GROUND[4].max()


@pytest.mark.accuracy
def test_flights_alone_are_continued_down_to_a_dem_with_errors_that_hold():
    made = gridded(LINES, dem=LAND.ground)
    assert held(made, LAND.at(X, Y)[0]) >= 0.9


def test_equally_likely_maps_have_the_maps_mean_and_error(both):
    maps = np.asarray(core.simulate(both, 50))
    assert np.median(maps.std(axis=0) / both.std_error) == pytest.approx(1, abs=0.1)
    assert rms((maps.mean(axis=0) - both.value) / both.std_error) < 1.5 / np.sqrt(50)


def test_validation_holds_on_the_ground_and_in_the_air(both):
    rng = np.random.default_rng(2)
    x, y, value, error, up = np.hstack([on_ground(rng, LAND, 150), flown(rng, LAND, 900.0, 4, 600)])
    checks = core.Stations(x, y, value, error**2, altitude=up)
    for scheme in (None, core.CheckPoints(checks)):
        validation = core.validate(both, scheme)
        assert validation.stated.scores.coverage_95 >= 0.9
    assert len(validation.blunders.rows) <= 1
    with pytest.raises(core.IsogalError, match="check points need them too"):
        core.validate(both, core.CheckPoints(replace(checks, altitude=None)))


@pytest.mark.accuracy
def test_a_blunder_is_found_and_does_not_bend_the_map():
    rows = GROUND.copy()
    rows[2, 7] += 25
    made, truth = gridded(rows), LAND.at(X, Y)[0]
    assert core.find_blunders(made.surface).rows[0] == 7
    assert rms(made.value - truth) < 1.2 * rms(gridded(GROUND).value - truth)


def test_row_order_datum_and_pickling_change_nothing(both):
    rows = BOTH[:, np.random.default_rng(3).permutation(BOTH.shape[1])]
    rows[2] -= 150
    other = gridded(rows)
    assert other.value + 150 == pytest.approx(both.value, abs=1e-4)
    points = core.Points(X[3, :4], Y[3, :4])
    part = pickle.loads(pickle.dumps(both.surface.near(points))).predict(points)
    assert part.value == pytest.approx(both.value[3, :4])
    assert part.std_error == pytest.approx(both.std_error[3, :4])


@pytest.mark.accuracy
def test_known_heights_warn_only_where_ignoring_them_matters():
    def warnings_of(rows, scale):
        warnings, progress = logged()
        heights = {"height": scale * rows[4], "dem": lambda x, y: scale * land.ground(x, y)}
        made = gridded(rows, False, **heights, progress=progress)
        height = core.transform(made, "horizontal gradient", progress=progress).height
        assert height > scale * (rows[4].max() - rows[4].mean())
        return " ".join(warnings)

    rng = np.random.default_rng(4)
    land = hills(rng)
    rows = on_ground(rng, land, 250)
    assert "lying on one plane" in warnings_of(rows, 1.0)
    assert "one plane" not in warnings_of(rows, 0.02)
    warnings, progress = logged()
    gridded(BOTH, False, height=BOTH[4], dem=LAND.ground, calibrate=False, progress=progress)
    assert "500 readings seem to be in the air" in warnings[0]


@pytest.mark.parametrize(
    ("settings", "fault"),
    [
        ({"method": core.WeightedMean()}, "at one altitude"),
        ({"height": GROUND[4], "dem": LAND.ground}, "Both `height` and `altitude`"),
        ({"map_altitude": np.nan}, "metres above sea level"),
        ({"map_altitude": 900, "with_altitudes": False}, "needs each station's `altitude`"),
    ],
)
def test_settings_that_do_not_go_together_are_refused(settings, fault):
    with pytest.raises(core.IsogalError, match=fault):
        gridded(GROUND, **settings)


def test_what_cannot_use_altitudes_says_so(both, alone):
    with pytest.raises(core.IsogalError, match="cannot be planned"):
        core.infill(both, 3)
    with pytest.raises(core.IsogalError, match="have no altitudes"):
        alone.predict(X, Y, altitude=500)
    tower = np.array([np.full(5, 99.0), np.full(5, 99.0), np.ones(5), np.ones(5), 300 * np.r_[:5]])
    with pytest.raises(core.IsogalError, match="above one another"):
        gridded(np.hstack([GROUND, tower]))


def untied_lines(offset, climb):
    """Eight lines over a broad high, each second one `climb` metres higher."""
    rng = np.random.default_rng(2)
    x, y, _, error, z = flown(rng, LAND, 1500.0, 8, 400.0, 0.05)
    line = np.unique(y, return_inverse=True)[1]
    z = z + climb * (line % 2)
    high = 20 * 7000**2 * (z + 6000) / ((x - 1e4) ** 2 + (y - 1e4) ** 2 + (z + 6000) ** 2) ** 1.5
    value = rng.normal(high, error) + offset * rng.normal(size=8)[line]
    return np.array([x, y, value, error, z]), line


def test_untied_lines_at_two_altitudes_are_doubted_but_not_widened_for_their_altitude():
    warnings, progress = logged()
    made = gridded(untied_lines(0, 600)[0], map_altitude=2100, calibrate=False, progress=progress)
    assert not made.surface.nodes.widened
    assert "Small offsets between them would be mistaken for geology" in " ".join(warnings)


def test_the_datum_of_untied_lines_is_doubted():
    (rows, line), (warnings, progress) = untied_lines(1.5, 0), logged()
    gridded(rows, False, survey=line, reference=0, calibrate=False, progress=progress)
    assert "the reference survey's own offset is poorly known" in " ".join(warnings)


def test_a_slab_under_flight_lines_is_warned_of():
    (x, y, value, error, z), (warnings, progress) = BOTH, logged()
    readings = core.Readings(45, 980_620 + value - 0.3086 * z, z, error)
    reduced = core.reduce_gravity(readings, progress=core.Progress())
    core.grid(x, y, reduced, altitude=z, calibrate=False, progress=progress, **CELLS)
    assert "fills the air under the flight lines with rock" in " ".join(warnings)


def test_flight_lines_have_no_say_in_the_density():
    x, y, value, _, z = BOTH
    is_ground = np.arange(len(x)) < GROUND.shape[1]
    too_dense = value - 0.04191 * (2.67 - 2.3) * np.where(is_ground, z, LAND.ground(x, y))
    with pytest.warns(core.IsogalWarning, match="Skipped 500 of 700 readings"):
        found = core.estimate_density(x, y, too_dense, z, density=2.67)
    assert abs(found.density - 2.3) < 2 * found.error
