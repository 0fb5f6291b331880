import numpy as np
import pytest
from isogal.core import IsogalError
from isogal.core.anomalies import Readings, Standard, normal_gravity, reduce_gravity
from isogal.core.units import UNITS
from scipy.integrate import quad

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
        (EQUATOR - 700, 11_000, "heights are not in feet"),
    ],
)
def test_impossible_gravity_is_refused(gravity, height, cure):
    with pytest.raises(IsogalError, match=cure):
        reduce_gravity(at_equator(gravity - EQUATOR, height))


def by_2005(height, depth=0.0, unit=UNITS[0], **more):
    gravity = np.array([unit.per_mgal * (EQUATOR - 100)])
    readings = Readings(
        np.zeros(1), gravity, np.array([height]), water_depth=np.array([depth]), unit=unit, **more
    )
    return reduce_gravity(readings, 2.67, Standard.NORTH_AMERICAN_2005)


def pull_of_cap(station, low, high):
    """Downwards, for 1 g/cm³: rays from a station on one face, each as long as its path in rock."""
    r, inner, outer = 6_371_000.0 + np.array([station, low, high])
    angle = 166_735 / 6_371_000

    def path(dip):
        sin, cos = np.sin(dip), np.cos(dip)
        end = r * np.sin(angle) / np.cos(dip - angle) if np.cos(dip - angle) > 0 else np.inf

        def within(radius):
            half = np.sqrt(max((radius - r) * (radius + r) + (r * sin) ** 2, 0))
            return np.ptp(np.clip([r * sin - half, r * sin + half], 0, end))

        return (within(outer) - within(inner)) * sin * cos

    edges = np.geomspace(1e-4, np.pi / 2, 20)
    edges = np.r_[-edges[::-1], edges]
    return 0.04191 * sum(quad(path, a, b, epsabs=1e-4)[0] for a, b in zip(edges, edges[1:]))


@pytest.mark.parametrize(
    ("height", "excess"), [(0, 0), (500, 0.644), (1000, 1.112), (2000, 1.517), (4000, 0.211)]
)
def test_the_cap_exceeds_the_slab_by_the_tabulated_amounts(height, excess):
    found = by_2005(height)
    assert found.free_air - found.bouguer == pytest.approx(0.1118997 * height + excess, abs=0.002)


@pytest.mark.parametrize(("height", "depth"), [(3, 0), (5000, 0), (0, 50), (0, 9000), (-430, 0)])
def test_the_cap_agrees_with_quadrature(height, depth):
    if depth:
        model = (1.03 - 2.67) * pull_of_cap(0, -depth, 0)
    elif height > 0:
        model = 2.67 * pull_of_cap(height, 0, height)
    else:
        # The whole shell above the station no longer pulls, and the cap is missing from it.
        shell = 2 * 0.04191 * (6_371_000**3 / (6_371_000 + height) ** 2 - 6_371_000 - height) / 3
        model = -2.67 * (shell + pull_of_cap(height, height, 0))
    found = by_2005(height, depth)
    assert found.free_air - found.bouguer == pytest.approx(model, abs=0.001)


@pytest.mark.parametrize("unit", UNITS)
def test_a_worked_station_by_the_2005_standard(unit):
    found = by_2005(1000, unit=unit, terrain=1.5 * unit.per_mgal)
    free_air = -100 + 308.7691 - 0.072125 + (0.874 - 0.099 + 0.00356)
    assert found.free_air / unit.per_mgal == pytest.approx(free_air, abs=1e-6)
    assert found.bouguer / unit.per_mgal == pytest.approx(free_air - 113.012 + 1.5, abs=0.002)


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize(("height", "depth"), [(4000, 0), (-400, 0), (0, 6000)])
def test_the_2005_variances_are_what_the_height_error_moves(height, depth, unit):
    up, down = (
        by_2005(height + step * (not depth), depth + step * bool(depth), unit) for step in (5, -5)
    )
    found = by_2005(height, depth, unit, gravity_error=0.5, height_error=10.0)
    assert found.free_air_variance == pytest.approx(0.25 + (up.free_air - down.free_air) ** 2, 1e-5)
    assert found.bouguer_variance == pytest.approx(0.25 + (up.bouguer - down.bouguer) ** 2, 1e-5)


def test_relative_gravity_keeps_its_differences_and_records_its_level():
    gravity, height = np.array([10.0, 12.0, np.nan, -5.0]), np.array([0.0, 100.0, 0.0, 100.0])
    found = reduce_gravity(Readings(0, 1000 * gravity, height, unit="µGal", relative=True))
    np.testing.assert_allclose(found.free_air, [-15_860, 17_000, np.nan, 0], atol=1e-3)
    np.testing.assert_allclose(found.bouguer, [-4670, 17_000, np.nan, 0], atol=1)
    settings = found.bouguer_record.steps[-1].settings
    assert settings["datum"] == "relative"
    assert settings["level"] == pytest.approx(1000 * (14.67 - EQUATOR), abs=1)
