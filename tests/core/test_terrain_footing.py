"""Who stands on the ground: land surveys on an outdated DEM, flights and the sea floor."""

import numpy as np
import pytest
from isogal.core import Dem, Readings, TerrainSettings, reduce_gravity
from isogal.core import terrain_corrections as correct
from isogal.core.anomalies import normal_gravity
from isogal.core.progress import SILENT
from terrain_cases import fractal, surface

PLACE, SETTINGS = (0, 60, 0, 0, 0, -60), TerrainSettings(2500)
HILLS = fractal(256, 60, 0.06) + 400
OLD = Dem(HILLS, PLACE)
AXIS = 60 * (np.arange(256) + 0.5)


def with_cone(height, radius):
    apart = np.hypot(AXIS - 7500, AXIS[:, None] - 7500)
    return Dem(HILLS + height * np.maximum(1 - apart / radius, 0), PLACE)


def land_survey(ground, radius=600):
    """Forty stations about the middle, and eighty all over."""
    random = np.random.default_rng(1)
    near = 7500 + radius / 2 * random.normal(size=(2, 40))
    x, south = np.hstack([near, random.uniform(500, 14_500, (2, 80))])
    return np.array([x, -south, surface(ground)(x, -south)])


def flight(height_of, length=12_000, step=100):
    x = 7500 + np.arange(-length / 2, length / 2, step)
    y = np.full(len(x), -6500.0)
    return np.array([x, y, height_of(surface(OLD)(x, y))])


def warned(function, *arguments, **options):
    said = []
    function(*arguments, **options, progress=SILENT.collecting(said))
    return " ".join(said)


@pytest.mark.parametrize(("height", "radius"), [(200, 700), (-180, 800), (300, 2500)])
def test_stations_on_a_cone_or_in_a_pit_that_the_dem_lacks_stay_on_the_ground(height, radius):
    new = with_cone(height, radius)
    stations = land_survey(new, radius)
    true, found = (correct(*stations, dem, SETTINGS, progress=SILENT) for dem in (new, OLD))
    far = np.abs(found.dem_diff) > 100
    assert far.sum() > 8 and not found.off_ground.any()
    miss = np.abs(found.correction - true.correction)[far]
    assert (miss < 2 * found.std_error[far]).all() and miss.max() < 5
    assert "kept on the ground" in warned(correct, *stations, OLD, SETTINGS)


@pytest.mark.parametrize(
    "line",
    [
        flight(lambda ground: ground * 0 + 1500),
        flight(lambda ground: ground * 0 + 1500, step=1400),
        flight(lambda ground: ground * 0 + ground.max() + 130, length=3000),
        flight(lambda ground: ground + 120),
        flight(lambda ground: ground + 350, length=3000),
        flight(lambda ground: ground * 0 + 100, length=3000),
    ],
    ids=["level", "sparse", "short and low", "draped", "short drape", "tunnel"],
)
def test_a_flight_is_told_from_a_cone_beside_it_in_any_order(line):
    ground = land_survey(with_cone(160, 600))
    stations = np.hstack([ground, line])
    order = np.random.default_rng(0).permutation(stations.shape[1])
    found = correct(*stations[:, order], OLD, SETTINGS, progress=SILENT)
    np.testing.assert_array_equal(found.off_ground, order >= ground.shape[1])


def test_a_mistyped_height_stays_on_the_ground_with_a_large_error():
    stations = land_survey(OLD)
    stations[2, -1] += 300
    found = correct(*stations, OLD, SETTINGS, progress=SILENT)
    assert not found.off_ground.any() and found.std_error[-1] > 4


def test_a_flight_is_measured_in_metres_on_a_dem_in_degrees():
    step = 60 / 111_000
    dem = Dem(HILLS, (20, step, 0, 0, 0, -step), "EPSG:4326")
    ground = land_survey(with_cone(200, 600))
    x, y, height = np.hstack([ground, flight(lambda ground: ground + 400)])
    found = correct(20 + x / 111_000, y / 111_000, height, dem, SETTINGS, progress=SILENT)
    np.testing.assert_array_equal(found.off_ground, np.arange(len(x)) >= ground.shape[1])


def test_a_few_readings_from_a_boat_stay_afloat_beside_a_land_survey():
    coast = Dem(np.where(AXIS < 3000, -90.0, 50.0) + 0 * HILLS, PLACE)
    x = np.r_[1000, 1100, np.linspace(4000, 9000, 20)]
    found = correct(x, 0 * x - 7000, 50.0 * (x > 3000), coast, SETTINGS, progress=SILENT)
    np.testing.assert_array_equal(found.off_ground, x < 3000)


def test_terrain_warns_of_the_sea_floor_unless_told_what_the_heights_are():
    bed = Dem(HILLS - 1500, PLACE)
    stations = land_survey(bed)[:, -10:]
    assert "sea floor are not handled" in warned(correct, *stations, bed, SETTINGS)
    for told in ({"water_density": 0}, {"negative_is_depth": True}):
        assert "sea floor" not in warned(correct, *stations, bed, TerrainSettings(2500, **told))
    assert "sea floor" not in warned(correct, *stations, OLD, SETTINGS)  # a mine


def test_the_reduction_warns_of_the_sea_floor_and_says_by_how_much_it_errs():
    """Under d metres of water, gravity is γ + (0.3086 − 0.1119 − 0.0432) d, with no anomaly."""
    depth = np.linspace(200, 500, 31)
    on_floor, afloat = normal_gravity(30) + 0.1535 * depth, normal_gravity(30) - 0.0687 * depth
    as_land, as_ship = Readings(30, on_floor, -depth), Readings(30, on_floor, 0, water_depth=depth)
    misses = [np.median(reduce_gravity(one, progress=SILENT).bouguer) for one in (as_land, as_ship)]
    assert misses == pytest.approx([-15.1, 77.8], abs=0.1)
    assert "about 15.1 mGal too low" in warned(reduce_gravity, as_land)
    assert "about 77.8 mGal too high" in warned(reduce_gravity, as_ship)
    polder, coast = -depth / 100, np.where(depth > 400, -depth, depth)
    for quiet in (
        Readings(30, afloat, 0, water_depth=depth),
        Readings(30, on_floor, polder),
        Readings(30, on_floor, coast),
    ):
        assert "sea floor" not in warned(reduce_gravity, quiet)
