"""A DEM and a regional DEM that differ must give the corrections of a pair that does not."""

import numpy as np
import pytest
from isogal.core import Dem, IsogalError, Progress, TerrainSettings, terrain_corrections
from terrain_cases import degraded, fractal, surface

GROUND = fractal(400, 30, 0.25, seed=2) + 600
FINE, COARSE = GROUND[150:250, 150:250], degraded(GROUND, 5, 3)
X, Y = np.random.default_rng(0).uniform(4700, 7300, (2, 10)) * np.c_[[1, -1]]
HEIGHT = surface(Dem(GROUND, (0, 30, 0, 0, 0, -30)))(X, Y)


def corrected(fine=FINE, coarse=COARSE, cell=150, east=0, height=HEIGHT):
    dem, regional = (
        Dem(fine, (4500, 30, 0, -4500, 0, -30)),
        Dem(coarse, (east, cell, 0, 0, 0, -cell)),
    )
    said, settings = [], TerrainSettings(4000)
    log = Progress(warn=said.append)
    return terrain_corrections(X, Y, height, dem, settings, regional, None, log), "\n".join(said)


@pytest.fixture(scope="module")
def right():
    found, said = corrected()
    assert not said
    return found


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"coarse": COARSE / 0.3048}, "multiply `regional.scale` by 0.3048"),
        ({"coarse": COARSE * 0.3048}, "divide `regional.scale` by 0.3048"),
        ({"fine": FINE / 0.3048}, "multiply `dem.scale` by 0.3048"),
        ({"fine": FINE * 0.3048}, "divide `dem.scale` by 0.3048"),
        ({"coarse": COARSE + 45}, "taken off the regional DEM"),
        ({"fine": FINE - 45}, "taken off the DEM"),
        ({"coarse": (COARSE + 45) / 0.3048}, "taken off the regional DEM"),
    ],
)
def test_a_unit_or_a_datum_is_put_right_and_named(right, fault, words):
    found, said = corrected(**fault)
    assert words in said and found.correction == pytest.approx(right.correction, abs=0.02)
    assert (found.std_error < 1.5 * right.std_error).all()


def test_on_low_ground_an_offset_is_not_taken_for_feet():
    fine, coarse, height = (20 + (one - FINE.mean()) / 40 for one in (FINE, COARSE, HEIGHT))
    said = corrected(fine, coarse + 45, height=height)[1]
    assert "45.0 ± 0.0 m higher" in said and "feet" not in said


def test_mixed_units_are_refused_if_the_stations_fit_neither():
    with pytest.raises(IsogalError, match=r"multiply `regional.scale`.* or divide `dem.scale`"):
        corrected(coarse=COARSE / 0.3048, height=HEIGHT + 1200)


@pytest.mark.parametrize(
    "fault", [{"east": 900}, {"coarse": COARSE[::-1].T}, {"coarse": COARSE + 400}]
)
def test_a_regional_dem_of_other_ground_is_warned_of_and_counts_in_the_error(right, fault):
    found, said = corrected(**fault)
    assert "do not agree" in said
    assert (abs(found.correction - right.correction) < 2 * found.std_error).all()


@pytest.mark.parametrize("factor", [3, 10, 33])
def test_an_honest_coarse_dem_of_rough_ground_raises_no_alarm(factor):
    half = factor // 2
    for coarse in (degraded(GROUND, factor, 8, 2), GROUND[half::factor, half::factor]):
        assert not corrected(coarse=coarse, cell=30 * factor)[1]


def test_a_sea_at_zero_does_not_contradict_bathymetry():
    sea = np.quantile(FINE, 0.7)
    height = np.maximum(HEIGHT - sea, 0)
    assert not corrected(np.maximum(FINE - sea, 0), COARSE - sea, height=height)[1]


def test_a_fill_in_the_regional_dem_is_a_void_and_no_disagreement():
    tile = np.arange(80) > 42
    (found, said), (expected, _) = (
        corrected(coarse=np.where(tile, fill, COARSE)) for fill in (0, np.nan)
    )
    np.testing.assert_array_equal(found.correction, expected.correction)
    assert "The regional DEM has 2,960 cells at 0 m" in said and "overlap" not in said
