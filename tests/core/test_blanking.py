"""The outline that a derived maximum distance gives a map."""

import numpy as np
import pytest
from isogal.core import WeightedMean, grid
from isogal.core.spacing import station_spacing
from isogal.core.stations import Points
from scipy import ndimage
from scipy.spatial import cKDTree

QUICK = {"method": WeightedMean(), "calibrate": False}


@pytest.fixture(scope="module")
def holed():
    """Stations with round gaps of many sizes, and their derived distance."""
    xy = np.random.default_rng(3).uniform(0, 40_000, (9000, 2))
    middles = 5000 + 10_000 * np.indices((4, 4)).reshape(2, -1).T
    distance, which = cKDTree(middles).query(xy)
    xy = xy[distance > np.linspace(700, 2600, 16)[which]]
    return xy, station_spacing(Points(*xy.T)).blanking_distance


def distances(result, xy):
    cells = np.stack(np.meshgrid(result.spec.x, result.spec.y), axis=-1)
    return cKDTree(xy).query(cells)[0]


def test_small_gaps_are_filled_and_the_margin_is_whole(holed):
    xy, reach = holed
    result = grid(*xy.T, xy[:, 0], cell_size=100, **QUICK)
    blank, away = np.isnan(result.value), distances(result, xy)
    labels, count = ndimage.label(blank, np.ones((3, 3)))
    assert 2 < count < ndimage.label(away > reach, np.ones((3, 3)))[1]
    assert np.bincount(labels.ravel())[1:].min() * 100**2 > 0.8 * np.pi * (reach / 2) ** 2
    assert not blank[away <= reach].any() and blank[away > 1.65 * reach].all()
    assert blank[[0, -1]].all() and blank[:, [0, -1]].all()


def test_the_outline_is_the_same_in_any_extent_and_row_order(holed):
    xy, _ = holed
    whole = grid(*xy.T, xy[:, 0], cell_size=200, **QUICK)
    part = grid(*xy[::-1].T, xy[::-1, 0], cell_size=200, region=(24e3, 0, 36e3, 35e3), **QUICK)
    same = np.ix_(np.isin(whole.spec.y, part.spec.y), np.isin(whole.spec.x, part.spec.x))
    assert np.isnan(part.value).any()
    np.testing.assert_array_equal(np.isnan(whole.value[same]), np.isnan(part.value))


def test_a_given_distance_is_exact(holed):
    xy, _ = holed
    result = grid(*xy.T, xy[:, 0], cell_size=200, max_distance=900, **QUICK)
    np.testing.assert_array_equal(np.isnan(result.value), distances(result, xy) > 900)
    assert result.spec.region.west <= xy[:, 0].min() - 900
