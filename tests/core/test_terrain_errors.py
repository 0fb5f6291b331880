"""The stated errors against what a finer, or a wider, DEM gives."""

import numpy as np
import pytest
from isogal.core import Dem, TerrainSettings
from isogal.core import terrain_corrections as correct
from terrain_cases import G_RHO, degraded, fractal, quadrature, surface, tolerances

# Cells merged each way, the noise in metres, and the cells over which it is smoothed.
DEGRADATIONS = [(2, 8, 0), (3, 0, 0), (3, 15, 3), (4, 6, 1), (6, 12, 0), (8, 0, 0), (9, 15, 1)]


def on_square_cells(heights, cell, west=0, north=0):
    return Dem(heights, (west, cell, 0, north, 0, -cell))


@pytest.fixture(scope="module")
def kilauea(shared_file):
    source = pytest.importorskip("osgeo.gdal").Open(str(shared_file("kilauea_dem.tif")))
    band = source.GetRasterBand(1)
    heights = np.frombuffer(band.ReadRaster(), np.float32).reshape(source.RasterYSize, -1)
    return np.where(heights == band.GetNoDataValue(), np.nan, heights)


def shares_within_two_errors(heights, degradations, radius=5000, count=500):
    """Of the stations that the fine DEM surrounds; with the DEM's error given, and derived."""
    fine, random = on_square_cells(heights, 30), np.random.default_rng(4)
    x, south = random.uniform(radius + 400, 30 * np.c_[[*fine.size]] - radius - 400, (2, count))
    stations = np.array([x, -south, surface(fine)(x, -south)])
    true = correct(*stations, fine, TerrainSettings(radius))
    whole, shares = true.void_share == 0, []
    for factor, noise, smoothing in degradations:
        coarse = on_square_cells(degraded(heights, factor, noise, smoothing, 5), 30 * factor)
        for given in (noise, None):
            found = correct(*stations[:, whole], coarse, TerrainSettings(radius, dem_error=given))
            miss = np.abs(found.correction - true.correction[whole])
            shares.append(np.mean(miss < 2 * found.std_error))
    return np.array(shares)


@pytest.mark.accuracy
def test_errors_hold_on_kilauea_degraded(kilauea):
    shares = shares_within_two_errors(kilauea, DEGRADATIONS)
    assert shares.min() >= 0.9 and shares.max() <= 0.99, shares


def test_errors_hold_on_a_fractal_degraded():
    shares = shares_within_two_errors(fractal(512, 30, 0.15, seed=11), [(4, 6, 1)], 3000)
    assert shares.min() >= 0.9 and shares.max() <= 0.99, shares


@pytest.mark.accuracy
def test_kilaueas_rims_coast_and_edges_against_quadrature(kilauea):
    dem, slope = on_square_cells(kilauea, 30), np.hypot(*np.gradient(kilauea))
    steepest = np.argsort(-np.nan_to_num(slope), axis=None)[:600:30]
    shore = np.flatnonzero(np.isnan(slope) & np.isfinite(kilauea))[::200]
    row, column = np.divmod(np.r_[steepest, shore, 0, 400, 857 * 300], 857)
    x, y = 30 * (column + 0.3), -30 * (row + 0.8)
    height = surface(dem)(x, y)
    found = correct(x, y, height, dem, TerrainSettings(22_000))
    assert tolerances(found.correction, quadrature(surface(dem), x, y, height, 22_000)).max() < 0.5


def test_errors_cover_the_ground_that_a_cropped_dem_lacks():
    random, ratios = np.random.default_rng(0), []
    for seed, (slope, hurst) in enumerate([(0.05, 0.8), (0.15, 0.6), (0.25, 0.4)], 20):
        heights = fractal(512, 200, slope, hurst, seed)
        whole = on_square_cells(heights, 200)
        for left, top in random.integers(120, 300, (6, 2)):
            part = on_square_cells(
                heights[top : top + 90, left : left + 90], 200, 200 * left, -200 * top
            )
            x, y = np.c_[[200, -200]] * (np.c_[[left, top]] + random.uniform(0, 90, (2, 15)))
            true, found = (
                correct(x, y, surface(whole)(x, y), dem, TerrainSettings(22_000))
                for dem in (whole, part)
            )
            ratios += [*np.abs(found.correction - true.correction) / found.missing_error]
    assert 0.9 <= np.mean(np.array(ratios) < 2) <= 0.99 and np.median(ratios) > 0.3


def test_under_an_aircraft_an_error_of_the_dem_is_worth_about_a_slab():
    level = on_square_cells(np.zeros((300, 300)), 50)
    found = correct([7500], [-7500], [200], level, TerrainSettings(7000, dem_error=10))
    assert 0.3 < found.std_error / (2 * np.pi * G_RHO * 10) < 1
