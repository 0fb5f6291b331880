"""A fill must count as the same void that declared nodata would be, and real ground must stay."""

import numpy as np
import pytest
from isogal.core import Dem, IsogalError, Progress, TerrainSettings, terrain_corrections
from isogal.core.terrain import Fills
from isogal.core.terrain._mended import without_fills
from isogal.core.terrain._sampled import SampledDem
from scipy import ndimage
from terrain_cases import degraded, fractal, surface

ROW, COLUMN = np.mgrid[:160, :160]
HILLS = np.round(fractal(160, 30, 0.2, seed=1) - 100)
HIGHLAND = HILLS + 1000
COAST = np.maximum(HILLS + 9 * (120 - COLUMN) - HILLS.mean(), 0).round()
ROUND = np.hypot(ROW - 80, COLUMN - 80) + HILLS / 25
SHAPES = {
    "rim": (abs(COLUMN + 0.06 * ROW - 84) > 74) | (abs(ROW - 0.06 * COLUMN - 75) > 74),
    "collar": np.maximum(abs(ROW - 80), abs(COLUMN - 80)) > 60,
    "tile": (ROW < 70) & (COLUMN < 70),
    "half": COLUMN > 110,
    "seam": COLUMN == 70,
    "hole": (abs(ROW - 60) < 3) & (abs(COLUMN - 60) < 4),
    "clipped": ROUND > 70,
}


def placed(heights, cell=30, **more):
    return Dem(heights, (0, cell, 0, 0, 0, -cell), **more)


def screened(heights, cell=30, scale=1.0, offset=0.0, **settings):
    """The heights that the corrections read, and the warnings."""
    dem, said = placed(heights, cell, scale=scale, offset=offset), []
    whole, log = np.c_[[0, 0, *dem.size]], Progress(warn=said.append)
    mended = without_fills(dem, "DEM", whole, TerrainSettings(**settings), log)
    return mended.window(0, 0, *dem.size), "\n".join(said)


def voids(heights, **more):
    return ~np.isfinite(screened(heights, **more)[0])


@pytest.mark.parametrize("shape", SHAPES)
def test_any_constant_fill_is_a_void_and_nothing_else_is(shape):
    for fill in (0, -1, -99, -999, 255, -432.1, 5000):
        heights, said = screened(np.where(SHAPES[shape], fill, HIGHLAND))
        np.testing.assert_array_equal(heights, np.where(SHAPES[shape], np.nan, HIGHLAND))
        assert f"{SHAPES[shape].sum():,} cells at {fill} m" in said and "`fills` to 1" in said


@pytest.mark.parametrize("seed", range(6))
def test_a_rectangle_of_fill_is_found_wherever_it_lies_and_however_the_dem_is_turned(seed):
    random = np.random.default_rng(seed)
    ground = fractal(160, 30, random.uniform(0.02, 0.4), seed=seed) + random.uniform(400, 3000)
    (top, left), (rows, columns) = random.integers(0, 130, 2), random.integers(1, 90, 2)
    filled = ground.copy()
    filled[top : top + rows, left : left + columns] = random.choice([0, -99, -999])
    for turn in (np.asarray, np.transpose, np.flipud):
        np.testing.assert_array_equal(voids(turn(filled)), turn(filled != ground))


@pytest.mark.parametrize("shape", ["rim", "collar", "tile", "seam", "hole"])
def test_on_low_ground_the_shape_betrays_a_fill_of_zeros(shape):
    assert voids(np.where(SHAPES[shape], 0, HILLS / 10 + 40))[SHAPES[shape]].all()


@pytest.mark.parametrize(("scale", "offset", "fill"), [(0.3048, 0, 9999), (0.1, 900, -999)])
def test_a_fill_is_known_by_its_stored_number(scale, offset, fill):
    stored = np.where(SHAPES["clipped"], fill, (HIGHLAND - offset) / scale)
    heights, _ = screened(stored, scale=scale, offset=offset)
    np.testing.assert_allclose(heights, np.where(SHAPES["clipped"], np.nan, HIGHLAND), atol=1e-3)


def test_a_scale_of_zero_is_refused():
    with pytest.raises(IsogalError, match=r"0\.3048"):
        placed(HILLS, scale=0)


@pytest.mark.parametrize("kernel", [[0.6, 0.4], [-0.0625, 0.5625, 0.5625, -0.0625]])
@pytest.mark.parametrize("shape", ["collar", "tile", "seam", "clipped"])
def test_what_bilinear_or_cubic_resampling_mixed_with_a_fill_goes_too(shape, kernel):
    def resampled(heights):
        return ndimage.correlate(heights, np.outer(kernel, kernel), mode="nearest")

    for fill in (0, -999, -32768):
        heights, _ = screened(resampled(np.where(SHAPES[shape], fill, HIGHLAND)))
        assert np.nanmax(abs(heights - resampled(HIGHLAND))) < 0.01
        assert np.isfinite(heights[~ndimage.binary_dilation(SHAPES[shape], iterations=9)]).all()


def test_a_low_blurred_fill_takes_no_hills_with_it():
    ground = np.round(25 + COLUMN / 9 + np.maximum(ROW - 30, 0) * HILLS / 100)
    found = voids(ndimage.uniform_filter(np.where(ROW < 10, 0, ground), 2))
    assert found[:10].all() and not found[20:].any()


@pytest.mark.parametrize("collar", [-999, -9999])
def test_a_rim_of_zeros_about_a_collar_goes_with_it(collar):
    filled = np.where(SHAPES["rim"], 0, np.where(SHAPES["collar"], collar, HIGHLAND))
    np.testing.assert_array_equal(voids(filled), SHAPES["collar"])


@pytest.mark.parametrize("sea_cliff", [0, 60])
def test_a_fill_is_told_from_the_sea_that_it_joins(sea_cliff):
    strip = ROW < 12 + 0.05 * COLUMN
    found = voids(np.where(strip | (COAST == 0), 0, COAST + sea_cliff))
    assert found[strip & (COAST > 150)].all() and not found[~strip & (ROW > 30)].any()


@pytest.mark.parametrize("fill", [-999, 255])
def test_a_sea_stays_beside_another_fill(fill):
    tile = (ROW < 40) & (COLUMN > 130)
    for ground in (COAST, 0 * COAST):
        np.testing.assert_array_equal(voids(np.where(tile, fill, ground)), tile)


FJORD = np.clip((abs(COLUMN - 80 - 15 * np.sin(ROW / 14)) - 12) / 14, 0, 1)
REAL = {
    "coast": COAST,
    "sea cliffs": np.where(COAST > 0, COAST + 70 * np.maximum(np.sin(ROW / 12), 0), 0),
    "fjord": FJORD * (HILLS / 3 + 700),
    "lakes": np.maximum(3 * HILLS, 255),
    "reservoir": np.where(COLUMN < 90, np.maximum(HIGHLAND, 1080), HIGHLAND),
    "plain": np.round(HILLS / 60) + 253,
    "polder": np.round(HILLS / 80) - 2 + 7 * (COLUMN % 50 == 0),
    "quarry": np.where((abs(ROW - 80) < 15) & (abs(COLUMN - 80) < 20), 950, HILLS / 9 + 1000),
    "drawn step": np.where(COLUMN < 80, 100.0, 0),
}


@pytest.mark.parametrize("ground", REAL)
def test_real_level_ground_stays_without_a_word(ground):
    for factor in (1, 3):
        real = degraded(REAL[ground], factor, 0)
        heights, said = screened(real, 30 * factor)
        np.testing.assert_array_equal(heights, real.astype(np.float32))
        assert not said


def test_an_island_of_cliffs_is_doubted_and_the_user_decides():
    island = np.where(SHAPES["clipped"], 0, HILLS / 3 + 120)
    heights, said = screened(island)
    assert np.isfinite(heights).all() and "kept as terrain" in said and "`fills` to 2" in said
    np.testing.assert_array_equal(voids(island, fills=Fills.DOUBTFUL_TOO), SHAPES["clipped"])
    heights, said = screened(np.where(SHAPES["tile"], 0, HIGHLAND), fills=Fills.NONE)
    assert np.isfinite(heights).all() and not said


def test_a_tile_in_feet_is_warned_of():
    assert "tiles in another unit" in screened(HIGHLAND / np.where(SHAPES["tile"], 0.3048, 1))[1]


@pytest.mark.parametrize("fill", [0, -999, -9999, np.nan])
def test_nodata_is_sea_only_where_the_ground_comes_down_to_it(fill):
    strip = ROW < 12 + 0.05 * COLUMN
    dem = placed(np.where(strip | (COAST == 0), fill, COAST))
    x, y = np.array([[600, 4500, 600], [-1200, -3600, -150]])
    height, said = surface(placed(COAST))(x, y), []
    settings, log = TerrainSettings(1100, nodata_is_sea=True), Progress(warn=said.append)
    found = terrain_corrections(x, y, height, dem, settings, progress=log)
    left_out = placed(np.where(strip, np.nan, COAST))
    expected = terrain_corrections(x, y, height, left_out, TerrainSettings(1100))
    np.testing.assert_allclose(found.correction, expected.correction, atol=1e-3)
    assert np.isnan(found.correction[2]) and "in spite of `nodata_is_sea`" in "".join(said)


@pytest.mark.parametrize(("fill", "edge"), [(0, 466), (-432, 400)])
def test_a_fill_of_many_blocks_is_whole_in_any_window_and_on_any_threads(fill, edge, monkeypatch):
    """At 466 the next blocks' margins show too little of the ground."""
    filled = np.full((1100, 1100), fill, np.float32)
    filled[:edge, :edge] = np.pad(HIGHLAND, (0, edge - 160), "reflect")
    for threads in "13":
        monkeypatch.setenv("ISOGAL_THREADS", threads)
        np.testing.assert_array_equal(voids(filled), filled == fill)
    far_corner = SampledDem(placed(filled), Progress()).read(slice(1050, 1100), slice(1050, 1100))
    assert np.isnan(far_corner).all()


def test_a_station_far_out_on_a_fill_gets_no_correction():
    filled = np.zeros((160, 2000))
    filled[:, :160] = HIGHLAND
    found = terrain_corrections([55_000], [-2000], [1100], placed(filled), TerrainSettings(500))
    assert np.isnan(found.correction).all()


def test_a_fill_is_found_across_the_antimeridian():
    ground = np.tile(3 * HIGHLAND[:40, :120], (1, 30))
    filled = np.where(np.arange(3600) < 30, -999, ground)
    found, expected = (
        terrain_corrections([179.9], [0], [3500], Dem(one, (-180, 0.1, 0, 2, 0, -0.1), "EPSG:4326"))
        for one in (filled, np.ma.masked_equal(filled, -999))
    )
    assert found.correction == expected.correction and found.void_share > 0.3
