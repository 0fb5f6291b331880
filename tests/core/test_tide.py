"""Longman's tide against a peer, against physics, and against what real meters computed."""

import numpy as np
import pytest
from isogal.core.adjustment._files import read_meter_files
from isogal.core.adjustment._tide import longman
from isogal.core.progress import SILENT
from meter_files import seconds

YEAR = 365.25 * 86_400


def test_it_agrees_with_longmantide():
    """J. R. Leeman's test value, whose elastic factor is 1.1575."""
    ours = longman(seconds(2015, 4, 23), 282.1414, 40.7914, 370.0)
    assert ours == pytest.approx(0.00353474727722 * 1.16 / 1.1575, abs=2e-5)


def test_it_agrees_with_a_harmonic_model():
    """ETGTAB, as the tablet of a CG-6 ran it."""
    ours = longman(seconds(2017, 7, 24, 0, 9, 36), -106.676018, 37.631635, 1996.0)
    assert ours == pytest.approx(-0.037416, abs=0.001)


@pytest.mark.parametrize("latitude", [0.0, 35.26, -60.0, 90.0])
def test_its_mean_is_the_permanent_tide(latitude):
    """On a rigid Earth that lowers gravity by 30.4 − 90.9 sin²φ µGal (Mäkinen and Ihde)."""
    times = np.random.default_rng(1).uniform(0, 18.61 * YEAR, 100_000)
    expected = 1.16 * (30.4 - 90.9 * np.sin(np.radians(latitude)) ** 2)
    assert 1000 * longman(times, 10.0, latitude, 0.0).mean() == pytest.approx(expected, abs=1.0)


def test_the_main_lunar_wave_has_its_known_amplitude():
    """M2 has a period of 12.4206 hours, and 75.1 µGal on the equator of a rigid Earth."""
    hours = np.arange(0, 18.61 * YEAR / 3600, 3.1)
    wave = np.exp(2j * np.pi * hours / 12.4206012)
    amplitude = 2000 * abs(np.mean(longman(3600 * hours, 0.0, 0.0, 0.0) * wave))
    assert amplitude == pytest.approx(1.16 * 75.1, rel=0.01)


def test_it_broadcasts_and_takes_any_turn_of_longitude():
    rng = np.random.default_rng(2)
    times, latitude = rng.uniform(0, 60 * YEAR, (5, 1)), rng.uniform(-90, 90, 7)
    east = longman(times, 250.0, latitude, 0.0)
    assert east.shape == (5, 7)
    np.testing.assert_allclose(east, longman(times, -110.0, latitude, 0.0), atol=1e-12)


@pytest.mark.parametrize(
    ("pattern", "most"),
    [
        ("almaty/*.dat", 0.3),
        ("colorado/*.dat", 0.3),
        ("austria/*.TXT", 2.0),
        ("vienna/*.TXT", 2.0),
        ("roodeplaat/*.txt", 2.0),
        # Their positions were moved by about 0.15° before they were published.
        ("burris/*.txt", 2.05),
    ],
)
def test_it_matches_the_tide_columns_of_real_meters(shared_file, pattern, most):
    paths = sorted(shared_file("../readings").glob(pattern))
    assert paths
    for path in paths:
        one = read_meter_files([path], progress=SILENT)
        utc = one.clock - 3600 * one.hours_ahead
        ours = longman(utc, one.typed_longitude, one.typed_latitude, np.nan_to_num(one.elevation))
        assert 1000 * np.sqrt(np.mean((ours - one.meter_tide) ** 2)) < most
