"""A land survey's map stops at the coast that its DEM shows, and loses no other cell."""

import json

import numpy as np
import pyproj
import pytest
from isogal.core import (
    Dem,
    Readings,
    TerrainSettings,
    WeightedMean,
    grid,
    reduce_gravity,
    terrain_corrections,
)
from isogal.core.errors import IsogalError
from isogal.core.progress import SILENT, Progress
from isogal.core.record._record import Record, Step
from isogal.core.terrain._sea import Sea

CELL, SIDE = 100.0, 12_000.0
X, Y = np.meshgrid(np.arange(50, SIDE, CELL), np.arange(SIDE - 50, 0, -CELL))
SPREAD = np.random.default_rng(0).uniform(200, SIDE - 200, (2, 90))


def inland(x, y):
    """Metres north of a slanting coast."""
    return y - 3000 - 0.2 * (x - SIDE / 2)


SLOPE = 0.05 * inland(X, Y)
ASHORE = SPREAD[:, inland(*SPREAD) > 150]


def corrected(heights, xy=ASHORE, height=None, **settings):
    if height is None:
        height = np.nan_to_num(
            heights[((SIDE - xy[1]) // CELL).astype(int), (xy[0] // CELL).astype(int)]
        )
    dem = Dem(heights, (0, CELL, 0, SIDE, 0, -CELL))
    return terrain_corrections(*xy, height, dem, TerrainSettings(2000, **settings), progress=SILENT)


def mapped(record, xy=ASHORE, progress=SILENT, **settings):
    settings = {"cell_size": 100, "method": WeightedMean(), "calibrate": False, **settings}
    return grid(*xy, xy[0] - xy[0].mean(), record=record, progress=progress, **settings)


@pytest.mark.parametrize(
    ("heights", "settings"),
    [
        (np.maximum(SLOPE, 0), {}),
        (SLOPE, {}),
        (np.where(SLOPE > 0, SLOPE, np.nan), {}),
        (np.where(SLOPE > 0, 8.0, np.nan), {"nodata_is_sea": True}),
    ],
    ids=["zeros", "depths", "nodata", "declared nodata"],
)
def test_the_map_stops_at_the_coast_also_beyond_the_dem(heights, settings):
    notes = []
    record = corrected(heights, **settings).record
    result, whole = mapped(record, progress=Progress(note=notes.append)), mapped(None)
    from_coast = inland(*np.meshgrid(result.spec.x, result.spec.y))
    assert np.isfinite(whole.value[from_coast < -1000]).any()
    assert np.isnan(result.value[from_coast < -400]).all()
    np.testing.assert_array_equal(*(one.value[from_coast > 200] for one in (result, whole)))
    assert "To map the sea too, give `max_distance`." in notes[-1]


VALLEY = 0.1 * np.abs(X - SIDE / 2) - 80
RADIUS = np.hypot(X - SIDE / 2, Y - SIDE / 2)
AFLOAT = np.maximum(0.05 * inland(*SPREAD), 0)
NO_SEA = {
    "a ship's stations": (SLOPE, SPREAD, AFLOAT),
    "stations below sea level": (SLOPE, SPREAD),
    "a dry valley without stations": (VALLEY, SPREAD[:, np.abs(SPREAD[0] - SIDE / 2) > 1200]),
    "a closed basin": (0.2 * (RADIUS - 2000), SPREAD[:, np.hypot(*(SPREAD - SIDE / 2)) > 2200]),
    "a polder without stations": (np.maximum(SLOPE, -4),),
    "a lake": (np.maximum(SLOPE, 0) + 300,),
    "a DEM that ends in the hills": (np.where(SLOPE > 0, SLOPE + 300, np.nan),),
    "a DEM that ends on a low plain": (np.where(SLOPE > 0, 8 + SLOPE / 100, np.nan),),
    "a fill of zeros": (np.where(SLOPE > 0, SLOPE + 80, 0),),
    "zeros beside a low plain": (np.where(SLOPE > 0, 12 + SLOPE / 100, 0),),
    "a void": (np.where(RADIUS < 1500, np.nan, 0.01 * (RADIUS - 1400)),),
}


@pytest.mark.parametrize("case", NO_SEA)
def test_no_sea_is_recorded_for(case):
    assert "sea" not in corrected(*NO_SEA[case]).record.steps[0].settings


def test_dry_land_below_sea_level_can_be_declared():
    assert "sea" not in corrected(SLOPE, water_density=0).record.steps[0].settings


@pytest.fixture(scope="module")
def record():
    return corrected(SLOPE).record


def test_a_given_distance_or_later_stations_at_sea_keep_the_sea(record):
    for settings in ({"max_distance": 3000}, {"xy": SPREAD}):
        np.testing.assert_array_equal(
            mapped(record, **settings).value, mapped(None, **settings).value
        )


def test_a_map_that_is_all_at_sea_names_the_cure(record):
    with pytest.raises(IsogalError, match=r"at sea\. To map the sea too"):
        mapped(record, region=(2000, 1000, 10_000, 1900))


def test_a_station_on_an_islet_keeps_its_cell():
    xy = np.c_[ASHORE, [6050, 1550]]
    result = mapped(corrected(np.maximum(SLOPE, 0), xy).record, xy)
    row = result.value[np.argmin(np.abs(result.spec.y - 1550))]
    assert np.isfinite(row[result.spec.x == 6050]).all()
    assert np.isnan(row[result.spec.x > 8000]).all()


def test_the_coast_outlasts_the_reduction_another_crs_and_the_antimeridian():
    step = CELL / 111_000
    dem = Dem(SLOPE, (179.95, step, 0, SIDE / CELL * step, 0, -step), "EPSG:4326")
    longitude, latitude = (359.95 + ASHORE[0] / 111_000) % 360 - 180, ASHORE[1] / 111_000
    height = 0.05 * inland(*ASHORE)
    found = terrain_corrections(
        longitude, latitude, height, dem, TerrainSettings(2000), progress=SILENT
    )
    readings = Readings(latitude, 978_030 - 0.2 * height, height, terrain=found)
    record = reduce_gravity(readings, progress=SILENT).bouguer_record
    xy = np.array(
        pyproj.Transformer.from_crs(4326, 32660, always_xy=True).transform(longitude, latitude)
    )
    result = mapped(record, xy, crs="EPSG:32660")
    shift = (xy - ASHORE).mean(axis=1)
    from_coast = inland(*np.meshgrid(result.spec.x - shift[0], result.spec.y - shift[1]))
    assert np.isnan(result.value[from_coast < -400]).all()
    np.testing.assert_array_equal(
        *(one.value[from_coast > 200] for one in (result, mapped(None, xy, crs="EPSG:32660")))
    )
    assert '"sea"' not in result.record.to_text()


def test_an_intricate_coast_is_coarsened_to_fit_and_loses_no_land():
    cells = np.random.default_rng(0).random((512, 512)) < 0.8
    setting = Sea(cells, (0, 0, 1, 1), True).as_setting()
    assert len(json.dumps(setting)) < 8200
    coarse = Sea.recorded([Step.of("terrain", {"sea": setting})], SILENT).cells
    assert coarse.any()
    assert cells[np.kron(coarse, np.ones((512 // len(coarse),) * 2)) > 0].all()


def test_a_damaged_coast_is_warned_of_and_blanks_nothing(record):
    sea, warnings = {**record.steps[0].settings["sea"], "cells": "AAAA"}, []
    result = mapped(
        Record((Step("terrain", {"sea": sea}),)), progress=Progress(warn=warnings.append)
    )
    np.testing.assert_array_equal(result.value, mapped(None).value)
    assert any("coast in the record is damaged" in warning for warning in warnings)


def test_a_regional_dem_shows_the_coast_where_the_first_ends():
    inner = Dem(SLOPE[:70], (0, CELL, 0, SIDE, 0, -CELL))
    regional = Dem(SLOPE, inner.geotransform)
    height, settings = 0.05 * inland(*ASHORE), TerrainSettings(2000)
    found = terrain_corrections(*ASHORE, height, inner, settings, regional, progress=SILENT)
    sea = Sea.recorded(found.record.steps, SILENT)
    at = sea.position("", np.full(2, 6000.0), np.array([2700.0, 3300.0]))
    assert sea.covers(at).tolist() == [True, False]
