"""Tracks are found from positions alone, and averaged only where nothing real is lost."""

import numpy as np
import pytest
from compilations import lines, rms
from isogal.core import Stations
from isogal.core.tracks import condense, find_tracks

RNG = np.random.default_rng(3)


@pytest.mark.parametrize("jitter", [0.0, 1.0])
def test_crossing_lines_are_told_apart_in_any_order(jitter):
    drawn = lines()
    line = np.repeat(np.arange(len(drawn)), [len(xy) for xy in drawn])
    order = RNG.permutation(len(line))
    xy = np.vstack(drawn)[order] + RNG.normal(0, jitter, (len(line), 2))
    found = find_tracks(xy)
    assert found.on_track.mean() > 0.97
    for track in range(len(found)):
        # A reading where two lines cross may be either's.
        assert np.sort(np.bincount(line[order][found.number == track]))[:-1].sum() <= 6 * jitter
    if not jitter:
        assert len(found) == len(drawn)
        assert found.step == pytest.approx(4, rel=0.02)
        assert found.length == pytest.approx(3000, rel=0.02)
        assert np.median(found.gap) == pytest.approx(500, rel=0.5)


@pytest.mark.parametrize(
    "xy",
    [
        RNG.uniform(0, 1000, (3000, 2)),
        np.mgrid[:40, :40].reshape(2, -1).T * 25.0,
        np.mgrid[:60, :20].reshape(2, -1).T * [10.0, 30.0],
    ],
    ids=["scattered", "lattice", "oblong lattice"],
)
def test_areal_surveys_have_none(xy):
    assert len(find_tracks(xy)) == 0


def test_a_track_keeps_within_its_group():
    xy = np.c_[np.arange(200.0), np.zeros(200)]
    assert len(find_tracks(xy)) == 1
    assert len(find_tracks(xy, np.arange(200) // 100)) == 2


def test_noise_is_averaged_and_a_narrow_anomaly_is_kept():
    along = np.arange(0, 4000.0, 2)
    truth = 1 / (1 + ((along - 1500) / 15) ** 2)
    places = Stations.from_arrays(along, 0 * along, RNG.normal(truth, 0.02))
    nodes = condense(places, find_tracks(places.points.xy)).stations
    assert len(nodes) < len(places) / 10
    missed = np.interp(along, nodes.easting, nodes.value) - truth
    assert rms(missed) < 0.02
    assert np.abs(missed).max() < 0.15
