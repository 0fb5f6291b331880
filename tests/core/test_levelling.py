"""Offsets and noise of surveys and lines, against planted ones."""

from dataclasses import replace

import numpy as np
import pytest
from compilations import joined, merged, regional, rms
from hard_surveys import SIDE, point_masses
from isogal.core import IsogalError, Points, Progress, Stations, fit, grid, level_surveys

MAP = np.random.default_rng(0).uniform(0, SIDE, (2000, 2))


def miss(stations, field):
    return rms(fit(stations, calibrate=False).predict(Points(*MAP.T)).value - field(MAP))


@pytest.mark.parametrize("seed", [0, 1])
def test_planted_offsets_and_noise_are_found_and_the_map_is_as_if_told(seed):
    readings, survey, told, field = merged(seed)
    found = level_surveys(readings, survey)
    assert (found.survey, found.reference) == (["0", "1", "2"], 0)
    assert found.count.tolist() == np.bincount(survey).tolist()
    assert np.all(np.abs(found.offset - [0, 2, -1.3]) <= 3 * found.offset_error)
    assert found.offset_error.max() < 0.15
    assert found.noise[2] == pytest.approx(0.6, rel=0.2)
    assert found.noise[:2].max() < 0.15
    assert found.stations.variance[survey == 2] == pytest.approx(0.36, rel=0.4)
    assert miss(found.stations, field) < 1.04 * miss(told, field)


def test_where_there_are_none_it_costs_nothing():
    readings, survey, _, field = merged(2, offsets=(0, 0, 0), noises=(0.1, 0.1, 0.1))
    assert miss(level_surveys(readings, survey).stations, field) < 1.01 * miss(readings, field)


def test_the_reference_sets_the_datum_and_row_order_changes_nothing():
    readings, survey, _, _ = merged(3, count=300)
    names = np.array(["west", "middle", "east"])[survey]
    found = level_surveys(readings, names, "middle")
    assert dict(zip(found.survey, found.offset)) == pytest.approx(
        {"east": -3.3, "middle": 0, "west": -2}, abs=0.3
    )
    order = np.random.default_rng(0).permutation(300)
    again = level_surveys(readings.take(order), names[order], "middle")
    assert np.array_equal(again.stations.value, found.stations.value[order])
    made = grid(
        *readings.points.xy.T, readings.value, cell_size=3000, survey=names, calibrate=False
    )
    assert made.levelling.survey[made.levelling.reference] == "west"


def test_a_survey_that_touches_no_other_stays_and_is_doubted():
    readings, survey, _, _ = merged(4, noises=(0.05,) * 3, count=400)
    island = (readings.easting < 10_000) & (readings.northing < 10_000)
    readings = replace(readings, easting=readings.easting - 60_000 * island)
    warnings = []
    found = level_surveys(readings, np.where(island, 9, survey), 0, Progress(warn=warnings.append))
    assert found.is_tied.tolist() == [True, True, True, False]
    assert np.array_equal(found.stations.value[island], readings.value[island])
    assert "“9”" in warnings[0]
    error = fit(found.stations, calibrate=False).predict(readings.points).std_error
    assert np.median(error[island]) > 1 > 4 * np.median(error[~island])


def test_small_surveys_far_apart_are_not_tied():
    stations, group = regional(0, 60)[0], np.arange(60) % 2
    apart = replace(stations, easting=stations.easting + 1e6 * group)
    assert level_surveys(apart, group, 0).is_tied.tolist() == [True, False]


@pytest.mark.parametrize(("relief", "noise"), [(0, 0), (1, 2)], ids=["level and exact", "noisy"])
def test_a_survey_that_only_repeats_another_gets_its_offset_and_noise(relief, noise):
    first = regional(0, 300)[0]
    first = replace(first, value=relief * first.value)
    again = replace(first, value=np.random.default_rng(0).normal(first.value + 5, noise))
    found = level_surveys(joined(first, again), [7, 7.0] * 150 + ["b", "b "] * 150, 7)
    assert found.survey == ["7", "b"]
    assert found.offset[1] == pytest.approx(5, abs=0.2 * noise + 1e-6)
    assert found.noise[1] == pytest.approx(noise, rel=0.2, abs=1e-3)


@pytest.mark.accuracy
def test_two_thousand_lines_are_levelled():
    rng = np.random.default_rng(0)
    heading = np.exp(2j * np.pi * rng.random((2000, 1)))
    along = rng.uniform(0, SIDE, (2000, 2)) @ [[1], [1j]] + heading * np.arange(5) * 250
    xy, line = np.c_[along.real.ravel(), along.imag.ravel()], np.arange(10_000) // 5
    offset = rng.normal(0, 0.5, 2000)
    value = point_masses(rng, 1500, 100)(xy) + rng.normal(offset[line], 0.03)
    found = level_surveys(Stations.from_arrays(*xy.T, value), line)
    assert np.std(found.offset - offset) < 0.1
    assert np.mean(found.stations.variance > 0) < 0.1


@pytest.mark.accuracy
def test_blackfoots_datum_shift_is_recovered(shared_table):
    table = shared_table("blackfoot")
    table = table[table["survey"] <= 2]
    stations = Stations.from_arrays(table["x"], table["y"], table["bouguer"])
    found = level_surveys(stations, table["survey"])
    assert found.survey[found.reference] == "2"
    assert found.offset[1] == pytest.approx(-1.218, abs=0.005)


@pytest.mark.parametrize(
    ("count", "names", "reference", "message"),
    [
        (40, 39, None, "40 values but 39 survey names"),
        (40, 40, "north", "“north” is not among the surveys. Give one of “0”, “1”"),
        (6, 6, None, "at least 10 stations"),
    ],
)
def test_impossible_requests_are_refused(count, names, reference, message):
    with pytest.raises(IsogalError, match=message):
        level_surveys(regional(0, count)[0], np.arange(names) % 2, reference)
