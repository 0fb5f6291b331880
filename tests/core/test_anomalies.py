import numpy as np
import pytest
from isogal.core import IsogalError
from isogal.core.anomalies import Readings, normal_gravity, reduce_gravity
from isogal.core.units import UNITS

EQUATOR = 978_032.67715  # GRS80's normal gravity there, in mGal


def at_equator(excess, height, **more):
    return Readings(np.zeros(1), np.array([EQUATOR + excess]), np.array([height]), **more)


def test_normal_gravity_has_the_constants_of_grs80():
    np.testing.assert_allclose(
        normal_gravity([0, 45, -90]), [EQUATOR, 980_619.9203, 983_218.63685], atol=1e-4, rtol=0
    )


def test_a_worked_station():
    found = reduce_gravity(at_equator(-200, 1000, gravity_error=0.1, height_error=2.0, terrain=1.5))
    assert found.free_air == pytest.approx(-200 + 308.6)
    assert found.bouguer == pytest.approx(-200 + 196.7 + 1.5, abs=0.001)
    assert found.free_air_variance == pytest.approx(0.1**2 + (2 * 0.3086) ** 2)
    assert found.bouguer_variance == pytest.approx(0.1**2 + (2 * 0.1967) ** 2, rel=1e-4)


def test_no_density_makes_the_two_anomalies_one():
    found = reduce_gravity(at_equator(-200, 1000, height_error=2.0), density=0)
    assert (found.bouguer, found.bouguer_variance) == (found.free_air, found.free_air_variance)


def test_at_sea_the_slab_replaces_water_with_rock():
    found = reduce_gravity(at_equator(10, 0, water_depth=np.array([1000.0]), height_error=10.0))
    assert (found.free_air, found.free_air_variance) == (pytest.approx(10), 0)
    assert found.bouguer == pytest.approx(10 + 68.7, abs=0.05)
    assert found.bouguer_variance == pytest.approx(0.687**2, rel=0.002)


@pytest.mark.parametrize(("unit", "factor"), list(zip(UNITS, [1, 10, 1000])))
def test_results_keep_the_unit(unit, factor):
    gravity = np.array([factor * (EQUATOR - 200)])
    found = reduce_gravity(
        Readings(np.zeros(1), gravity, np.array([1000.0]), 0, 1, factor, unit=unit)
    )
    assert found.bouguer == pytest.approx(-2.3 * factor, rel=0.001)
    assert found.free_air_variance == pytest.approx((0.3086 * factor) ** 2)


@pytest.mark.parametrize(
    ("gravity", "height", "cure"),
    [
        (3456.7, 10, "base station"),
        (9_780_300, 10, "µm/s²"),
        (EQUATOR - 700, 11_000, "heights are in metres"),
    ],
)
def test_impossible_gravity_is_refused(gravity, height, cure):
    with pytest.raises(IsogalError, match=cure):
        reduce_gravity(at_equator(gravity - EQUATOR, height))
