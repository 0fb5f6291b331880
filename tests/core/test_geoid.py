import numpy as np
import pytest
from isogal.core import Dem, IsogalError, IsogalWarning, Readings, geoid_heights, reduce_gravity
from isogal.core.record._wording import reduction

PLACE = (10, 0.25, 0, 50, 0, -0.25)  # of 8 by 8 cells


def saddle(x, y):
    return 40 + 2 * (x - 11) - 3 * (y - 49) + (x - 11) * (y - 49)


def regional(cells=None):
    centres = 0.25 * (np.arange(8) + 0.5)
    cells = saddle(10 + centres, 50 - centres[:, None]) if cells is None else cells
    return Dem(cells, PLACE, "EPSG:4326")


def test_a_bilinear_surface_is_exact_out_to_the_grids_edge():
    x, y = np.random.default_rng(0).uniform((10, 48), (12, 50), (500, 2)).T
    np.testing.assert_allclose(geoid_heights(x, y, regional()), saddle(x, y), atol=1e-4)


@pytest.mark.parametrize("west", [0, -180])
def test_a_global_grid_has_no_seam(west):
    longitude = west + np.arange(720) / 2
    cells = np.tile(50 * np.sin(np.radians(longitude)), (360, 1))
    grid = Dem(cells, (west - 0.25, 0.5, 0, 90, 0, -0.5), "EPSG:4326")
    x = np.array([-0.3, -0.1, 0.1, 359.8, -70, 290, 179.7, -179.9])
    found = geoid_heights(x, np.full(8, 51.5), grid)
    np.testing.assert_allclose(found, 50 * np.sin(np.radians(x)), atol=1e-3)


def test_stations_off_the_grid_or_beside_a_void_are_named():
    cells = np.full((8, 8), 30.0)
    cells[0, 0] = np.nan
    with pytest.warns(IsogalWarning, match=r"2 stations are off .*rows 1, 2\)"):
        found = geoid_heights([11, 13, 10.3, np.nan], [49, 49, 49.7, np.nan], regional(cells))
    np.testing.assert_array_equal(found, [30, np.nan, np.nan, np.nan])


@pytest.mark.parametrize(
    ("grid", "cause"),
    [
        (regional(np.full((8, 8), 4500.0)), "4,500 m at a station"),
        (Dem([[10, 12], [11, 13]], (10.999, 0.001, 0, 49.001, 0, -0.001), "EPSG:4326"), "slopes"),
        (Dem(np.zeros((2, 2)), (20, 1, 0, 50, 0, -1), "EPSG:4326"), "no height at any"),
    ],
)
def test_what_cannot_be_their_geoid_is_refused(grid, cause):
    with pytest.raises(IsogalError, match=cause):
        geoid_heights([11], [49], grid)


def test_the_reduction_takes_it_off_once_and_says_so():
    found = reduce_gravity(Readings(0, [978_032.67715], [70.0], geoid=-30), standard=0)
    assert found.height == pytest.approx(100) and found.free_air == pytest.approx(30.86)
    assert "geoid was taken off" in reduction(found.bouguer_record.steps)
