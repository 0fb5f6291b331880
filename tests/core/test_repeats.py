"""Repeated readings become one station a place."""

import numpy as np
import pytest
from isogal.core import IsogalError, Stations
from isogal.core.repeats import merge_repeats


def along_a_line(easting, value, variance=0.0, height=None):
    return Stations.from_arrays(easting, np.zeros(len(easting)), value, variance, height)


def test_readings_are_weighted_by_their_variances():
    # Weights 1 and 1/4: (10 + 20/4) / 1.25 = 12, with a variance of 1 / 1.25.
    places = merge_repeats(along_a_line([500, 0, 500], [10, 7, 20], [1, 9, 4], [100, 50, 105]))
    assert places.stations.value == pytest.approx([7, 12])
    assert places.stations.variance == pytest.approx([9, 0.8])
    assert places.stations.height == pytest.approx([50, 101])
    assert places.of_reading.tolist() == [1, 0, 1]
    assert places.spread.tolist() == [0, 10]
    assert places.describe_repeats().startswith("2 readings at 1 repeated station")


def test_exact_readings_outweigh_all_others():
    merged = merge_repeats(along_a_line([0, 0, 0], [1, 3, 90], [0, 0, 1e-9])).stations
    assert (merged.value.tolist(), merged.variance.tolist()) == ([2], [0])


def test_readings_within_a_tenth_of_a_metre_are_one_place():
    places = merge_repeats(along_a_line([0, 0.09, 500, 500.11], [1, 2, 3, 4]))
    assert places.count.tolist() == [2, 1, 1]


def test_a_laboratory_sized_survey_keeps_its_stations_apart():
    places = merge_repeats(along_a_line(np.arange(20) * 0.05, np.arange(20)))
    assert len(places.stations) == 20
    assert places.describe_repeats() is None


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (([], [], []), "no stations"),
        (([0, 1], [0], [1, 2]), "2 values but 1 of northing"),
        (([0, 1], [0, 1], [1, np.nan]), r"value is not a finite number .*index 1\)"),
        (([0, 1], [0, 1], ["1", "x"]), "value is not all numbers"),
        (([0, 1], [0, 1], [1, 2], [-1, 0]), r"variance is negative .*index 0\)"),
    ],
)
def test_impossible_readings_are_refused(columns, message):
    with pytest.raises(IsogalError, match=message):
        Stations.from_arrays(*columns)
