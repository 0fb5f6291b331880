import numpy as np
import pytest
from isogal.core.anomalies import Readings, normal_gravity
from isogal.core.height_unit import FEET, METRES, fits_better_scaled, named_unit

FOOT = 0.3048
NAMES = {
    FEET: [
        "elev_ft",
        "ELEVFT",
        "ElevFeet",
        "Height (ft)",
        "z_ftUS",
        "alt_pies",
        "ft_amsl",
        "H_FT88",
    ],
    METRES: ["elev_m", "Height [m]", "ELEVM", "altMetres", "masl", "z_mAHD", "cota_msnm"],
    None: ["height", "drift", "h_left", "shift", "dem", "h_msl", "elev_datum", "ft_to_m", ""],
}


@pytest.mark.parametrize("unit", NAMES)
def test_names(unit):
    assert [name for name in NAMES[unit] if named_unit(name) != unit] == []


def alarms(longitude, latitude, gravity, metres):
    """For metres and feet read as such, then for feet read as metres and metres read as feet."""
    return [
        fits_better_scaled(Readings(latitude, gravity, metres * misread), longitude, factor)
        for misread, factor in [(1, FOOT), (1, 1 / FOOT), (1 / FOOT, FOOT), (FOOT, 1 / FOOT)]
    ]


def survey(base, relief, bouguer=0.0, gradient=0.1967, height_noise=0.0, reads=1):
    random = np.random.default_rng(0)
    longitude, latitude, share = np.repeat(random.uniform(0, 1, (3, 60)), reads, axis=1)
    height = base + relief * share
    gravity = normal_gravity(latitude) + bouguer - gradient * height
    gravity += random.normal(0, 0.05, len(height))
    return longitude, latitude, gravity, height + random.normal(0, height_noise, len(height))


@pytest.mark.parametrize(
    "stations",
    [
        survey(5, 30),
        survey(5, 30, reads=3),
        survey(1500, 0, bouguer=-160),
        survey(500, 3000, gradient=0.3086),
        survey(500, 1000, bouguer=220),
    ],
    ids=["low hills", "repeats", "plateau", "airborne", "volcanic island"],
)
def test_both_mistakes_are_told_from_the_truth(stations):
    assert alarms(*stations) == [False, False, True, True]


def test_noisy_heights_on_a_plain_are_not_taken_for_feet():
    assert alarms(*survey(50, 0, height_noise=3))[:2] == [False, False]


@pytest.mark.parametrize(
    ("name", "columns"),
    [("southern_africa.csv", (2, 3, 5, 4)), ("clear_lake_as_published.csv", (2, 3, 7, 6))],
)
def test_real_surveys(shared_file, name, columns):
    table = np.genfromtxt(shared_file(name), delimiter=",", skip_header=1, usecols=columns)
    assert alarms(*table.T) == [False, False, True, True]
