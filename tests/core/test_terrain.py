"""Corrections against closed forms, and against a quadrature along geodesics."""

import numpy as np
import pyproj
import pytest
from isogal.core import Cancelled, Dem, Footing, IsogalError, Progress, TerrainSettings
from isogal.core import terrain_corrections as correct
from isogal.core.terrain.misfit import FOOT, common_offset, height_ratio, large_misfits
from scipy.special import ellipk
from terrain_cases import G_RHO, fractal, quadrature, surface, tolerances, walk

SLAB = 2 * np.pi * G_RHO
HILLS = fractal(256, 30, 0.35)


def about_origin(ground, cell, half):
    """A cell's centre is at 0, 0."""
    x = cell * np.arange(-half, half + 1.0)
    heights = ground(x, -x[:, None]) + np.zeros((len(x), len(x)))
    return Dem(heights, (x[0] - cell / 2, cell, 0, -x[0] + cell / 2, 0, -cell))


def level(height):
    return about_origin(lambda x, y: height, 30, 110)


def at_origin(dem, height, radius=3000, **settings):
    return correct([0], [0], [height], dem, TerrainSettings(radius, **settings))


def disc(thickness, radius=3000, above=0):
    """Its pull at 2.67 g/cm³ on its axis."""
    return SLAB * (thickness + np.hypot(radius, above) - np.hypot(radius, above + thickness))


def scattered_on(dem, count, low=0.02, high=0.98, seed=0):
    shares = np.random.default_rng(seed).uniform(low, high, (2, count))
    x, y = np.c_[list(dem.geotransform[::3])] + dem.steps @ (shares * np.c_[list(dem.size)])
    return x, y, surface(dem)(x, y)


@pytest.mark.parametrize("slope", [0.1, 1, 3])
def test_the_apex_of_a_cone(slope):
    cone = about_origin(lambda x, y: 7000 - slope * np.hypot(x, y), 10, 110)
    expected = SLAB * 1000 * (1 - 1 / np.hypot(1, slope))
    assert tolerances(at_origin(cone, 7000, 1000).correction, expected) < 0.5


@pytest.mark.parametrize(("slope", "cell"), [(0.2, 30), (1, 1000), (2.5, 1)])
def test_a_sloping_plane(slope, cell):
    plane = about_origin(lambda x, y: 5000 + slope * (0.6 * x + 0.8 * y), cell, 3 + 300 // cell)
    expected = G_RHO * 300 * (2 * np.pi - 4 * ellipk(-(slope**2)))
    assert at_origin(plane, 5000, 300).correction == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("back", [2, 10, 60])
@pytest.mark.parametrize("above", [True, False])
def test_beside_a_cliff(back, above):
    """Each direction towards it meets a sector of a hollow cylinder."""
    cliff = about_origin(lambda x, y: 500 + (-100 if above else 100) * (x > back - 0.2), 0.5, 420)
    edge = np.minimum((back - 0.25) / np.cos(np.pi / 2 * (np.arange(9999) + 0.5) / 9999), 200)
    expected = SLAB / 2 * np.mean(200 - edge + np.hypot(edge, 100) - np.hypot(200, 100))
    assert tolerances(at_origin(cliff, 500, 200).correction, expected) < 0.5


@pytest.mark.parametrize("radius", [1500, 6000])
def test_a_narrow_gorge_and_a_wall_just_beyond_the_radius(radius):
    """Coarse cells blur both."""
    dem = about_origin(lambda x, y: 900 - 600 * (abs(x + 690) < 40) + 800 * (y > 1530), 30, 210)
    expected = quadrature(surface(dem), [0], [0], [900], radius, size=(1500, 200))
    assert tolerances(at_origin(dem, 900, radius).correction, expected) < 0.7


def centred(crs, longitude, latitude, across, down, turn=0):
    to_crs = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    cos, sin = np.cos(turn), np.sin(turn)
    steps = np.array([[cos, -sin], [sin, cos]]) * (across, -down)
    corner = to_crs.transform(longitude, latitude) - steps @ (128, 128)
    return corner[0], *steps[0], corner[1], *steps[1]


PLACES = {
    "1 m lidar": ("EPSG:32633", centred("EPSG:32633", 15, 45, 1, 1), 0.06, 200),
    "1 km cells": ("EPSG:3035", centred("EPSG:3035", 30, 65, 1000, 1000), 3, 166_735),
    "a radius within a cell": ("", (0, 1000, 0, 0, 0, -1000), 25, 400),
    "degrees at 78° N": ("EPSG:4326", centred("EPSG:4326", 16, 78, 1e-3, 1e-3), 1, 9000),
    "degrees to 166 km": ("EPSG:4326", centred("EPSG:4326", -70, -70, 0.04, 0.01), 3, 166_735),
    "the antimeridian": ("EPSG:4326", (179.9, 1e-3, 0, -17, 0, -1e-3), 2, 9000),
    "south up": ("EPSG:32735", centred("EPSG:32735", 27, -26, 30, -30), 1, 5000),
    "rotated oblongs": ("EPSG:32735", centred("EPSG:32735", 27, -26, 20, 50, 0.6), 1, 5000),
    "feet": ("EPSG:2227", centred("EPSG:2227", -121, 37.5, 100, 100), 1, 5000),
    "Web Mercator": ("EPSG:3857", centred("EPSG:3857", 20, 69, 900, 900), 3, 40_000),
    "about the pole": ("EPSG:3031", centred("EPSG:3031", 0, -90, 200, 200), 3, 30_000),
}


@pytest.mark.parametrize("place", PLACES)
def test_against_quadrature(place):
    crs, geotransform, scale, radius = PLACES[place]
    dem = Dem(scale * HILLS, geotransform, crs)
    x, y, height = scattered_on(dem, 4)
    expected = quadrature(surface(dem), x, y, height, radius, crs, size=(200, 150))
    found = correct(x, y, height, dem, TerrainSettings(radius))
    assert expected.min() > 0.1 and tolerances(found.correction, expected).max() < 0.6


@pytest.mark.parametrize("west", [-180, 0])
def test_a_dem_around_the_earth_has_no_seam_and_no_pole(west):
    longitude, latitude = np.meshgrid(np.arange(0.05, 360, 0.1) + west, np.arange(89.99, 84, -0.02))

    def ground(longitude, latitude):
        place = (90 - latitude) * np.exp(1j * np.radians(longitude))
        return 2000 + 1500 * np.sin(9 * place.real) * np.cos(7 * place.imag + 1)

    dem = Dem(ground(longitude, latitude), (west, 0.1, 0, 90, 0, -0.02), "EPSG:4326")
    x, y = np.array([[179.99, -0.02, 200, 40], [85.5, 85.2, 89.9, 89.2]])
    found = correct(x, y, ground(x, y), dem, TerrainSettings(60_000))
    expected = quadrature(ground, x, y, ground(x, y), 60_000, "EPSG:4326", size=(150, 100))
    assert tolerances(found.correction, expected).max() < 1
    assert (found.reach == 60_000).all()


def test_a_coast_with_bathymetry():
    dem = Dem(2 * (HILLS - np.median(HILLS)), (0, 60, 0, 0, 0, -60))
    x, y, height = scattered_on(dem, 200, 0.3, 0.7)
    shore = np.argsort(np.where(height > 0, height, np.inf))[[0, 1, 5, 12]]
    stations = x[shore], y[shore], height[shore]
    wet, dry = (
        correct(*stations, dem, TerrainSettings(4000, water_density=water, footing=1))
        for water in (1.03, 0)
    )
    for found, water in ((wet, 1.03), (dry, 0)):
        expected = quadrature(surface(dem), *stations, 4000, water=water)
        assert tolerances(found.correction, expected).max() < 0.5
    assert wet.water == pytest.approx(wet.correction - dry.correction) and wet.water.max() < -0.1


@pytest.mark.parametrize("code", [np.nan, -32768, -9999, 32767])
def test_voids_are_left_out_and_reported(code):
    holed = HILLS.copy()
    holed[100:140, 130:170] = np.nan
    dem = Dem(holed, (0, 30, 0, 0, 0, -30))
    x, y = np.array([[3895, 3000, 4500, -50], [-3600, -3600, -3600, -3600]])
    height = np.nan_to_num(surface(dem)(x, y), nan=500)
    coded = Dem(np.nan_to_num(holed, nan=code), dem.geotransform)
    found = correct(x, y, height, coded, TerrainSettings(2500))
    expected = quadrature(surface(dem), x[:2], y[:2], height[:2], 2500, size=(200, 100))
    assert tolerances(found.correction[:2], expected).max() < 0.5
    assert found.reach[:2] == pytest.approx([5, 900], rel=0.1)
    assert found.void_share[:2] == pytest.approx(1200**2 / (np.pi * 2500**2), rel=0.05)
    assert np.isnan([found.correction[2:], found.std_error[2:], found.reach[2:]]).all()


def test_nodata_as_sea_level_is_a_dem_of_zeros_there():
    coast = np.maximum(HILLS - np.median(HILLS), 0) * (np.arange(256) < 200)
    dem = Dem(coast, (0, 30, 0, 0, 0, -30))
    stations = scattered_on(dem, 8, 0.35, 0.65)
    blank = Dem(np.ma.masked_equal(coast, 0), dem.geotransform)
    found = correct(*stations, blank, TerrainSettings(2500, nodata_is_sea=True))
    expected = quadrature(surface(dem), *stations, 2500, size=(200, 100))
    assert tolerances(found.correction, expected).max() < 1 and (found.reach == 2500).all()


def test_a_regional_dem_in_another_crs_serves_beyond_the_dem_and_in_its_voids():
    regional = Dem(3 * HILLS, centred("EPSG:4326", 27, -26, 0.003, 0.003), "EPSG:4326")
    degrees = pyproj.Transformer.from_crs("EPSG:32735", "EPSG:4326", always_xy=True).transform
    geotransform = centred("EPSG:32735", 27, -26, 30, 30)
    centres = 30 * (np.arange(256) + 0.5)
    east, north = np.meshgrid(geotransform[0] + centres, geotransform[3] - centres)
    heights = surface(regional)(*degrees(east, north)) + 0.3 * (HILLS - HILLS.mean()).T
    heights[40:90, 40:90] = np.nan
    dem = Dem(heights, geotransform, "EPSG:32735")

    def ground(x, y):
        fine = surface(dem)(x, y)
        return np.where(np.isnan(fine), surface(regional)(*degrees(x, y)), fine)

    x = geotransform[0] + np.array([4000, 7600, 2000, -500, -9000])
    y = np.full(5, geotransform[3] - 2000)
    found = correct(x, y, ground(x, y), dem, TerrainSettings(20_000), regional, degrees(x, y))
    expected = quadrature(ground, x, y, ground(x, y), 20_000, "EPSG:32735", size=(200, 120))
    assert tolerances(found.correction, expected).max() < 0.5 and (found.reach == 20_000).all()
    with pytest.raises(IsogalError, match="regional_xy"):
        correct(x, y, x, dem, regional=regional)


def test_the_reach_is_the_ground_distance_to_the_edge():
    dem = Dem(HILLS, (10, 0.002, 0, 60.2, 0, -0.002), "EPSG:4326")
    distance = np.array([40.0, 700, 9000])
    x, y = walk("EPSG:4326", 10, 60, np.full(3, 90.0), distance)
    assert correct(x, y, surface(dem)(x, y), dem).reach == pytest.approx(distance, rel=0.06)


@pytest.mark.parametrize("cell", [1, 30])
@pytest.mark.parametrize("misfit", [-5, 5])
def test_a_station_off_the_dem_gains_no_slab(cell, misfit):
    found = at_origin(about_origin(lambda x, y: 100, cell, 400), 100 + misfit, 390 * cell)
    assert found.dem_diff == pytest.approx(misfit) and abs(found.correction) < 0.02


@pytest.mark.parametrize(
    ("ground", "height", "settings", "expected"),
    [
        (100, 500, {}, disc(400)),
        (100, 112, {"footing": Footing.OFF_THE_GROUND}, disc(12)),
        (500, 200, {}, disc(300)),
        (-40, 0, {}, disc(40) * 1.64 / 2.67),
        (-200, 300, {}, disc(300) + disc(200, above=300) * 1.64 / 2.67),
        (-900, -900, {"negative_is_depth": True}, 0),
        (-400, -400, {}, 0),
    ],
    ids=["aircraft", "tower", "mine", "ship", "over the sea", "ship with depth", "depression"],
)
def test_off_the_ground_it_undoes_what_the_slab_wrongly_assumed(ground, height, settings, expected):
    found = at_origin(level(ground), height, **settings)
    assert found.correction == pytest.approx(expected, rel=0.003, abs=0.002)


def test_a_ship_over_a_basin_lacks_the_pull_of_its_walls():
    basin = about_origin(lambda x, y: -500 - 500 * (np.hypot(x, y) < 1000), 10, 310)
    walls = (disc(500, above=500) - disc(500, 1000, above=500)) * 1.64 / 2.67
    found = at_origin(basin, -1000, negative_is_depth=True)
    assert tolerances(found.correction, -walls) < 0.5


def test_no_result_depends_on_order_company_or_threads(monkeypatch):
    dem = Dem(np.tile(HILLS - 300, (5, 5)), (10, 3e-4, 0, 60, 0, -3e-4), "EPSG:4326")
    stations = np.array(scattered_on(dem, 120)) + np.c_[[0, 0, 2]]

    def results(rows):
        found = correct(*stations[:, rows], dem, TerrainSettings(9000, dem_error=3))
        return np.array([found.correction, found.std_error, found.reach])

    everything = results(slice(None))
    monkeypatch.setenv("ISOGAL_THREADS", "1")
    monkeypatch.setattr("isogal.core.terrain.pyramid._MOST_KEPT_CELLS", 0)  # as for a huge DEM
    for rows in (slice(None, None, -3), [7], [50, 3]):
        np.testing.assert_array_equal(results(rows), everything[:, rows])


def test_a_huge_dem_is_read_in_small_windows_near_the_stations():
    class Level:
        shape, cells = (1_000_000, 1_000_000), []

        def __getitem__(self, window):
            shape = [part.stop - part.start for part in window]
            self.cells.append(np.prod(shape))
            return np.full(shape, 100, np.float32)

    dem = Dem(Level(), (0, 1, 0, 0, 0, -1))
    found = correct([5e3, 9e5], [-5e3, -9e5], [100, 100], dem, TerrainSettings(800))
    assert (found.reach == 800).all() and np.abs(found.correction).max() < 1e-6
    assert max(Level.cells) < 2e6 and sum(Level.cells) < 2e7
    with pytest.raises(Cancelled):
        correct([5e3], [-5e3], [100], dem, progress=Progress(is_cancelled=lambda: True))


def test_misfits_betray_units_datums_and_blunders():
    random = np.random.default_rng(0)
    ground, noise = random.uniform(200, 900, 200), random.normal(0, 4, 200)
    assert height_ratio(ground + noise, noise) == height_ratio(ground + 45, noise + 45) == 1
    for ratio in (FOOT, 1 / FOOT):
        assert height_ratio(ground * ratio + noise, ground * (ratio - 1) + noise) == ratio
    assert common_offset(noise) == 0 and common_offset(noise + 28) == pytest.approx(28, abs=1)
    noise[17] = 60
    assert np.flatnonzero(large_misfits(noise + 28)).tolist() == [17]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"radius": 0}, "above 0"),
        ({"density": 2670}, "2.67"),
        ({"water_density": 1030}, "1.03"),
        ({"dem_error": -1}, "0 or more"),
    ],
)
def test_impossible_settings_are_refused(settings, words):
    with pytest.raises(IsogalError, match=words):
        TerrainSettings(**settings)
