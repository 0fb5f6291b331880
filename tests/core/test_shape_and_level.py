"""An error that all neighbours share stays in the standard error, and out of the zones."""

import json
import pickle

import numpy as np
import pytest
from isogal.core import Automatic, WeightedMean, contours, grid, transform, write_report
from isogal.core.isolines._level_error import LevelError, stored_level
from isogal.core.progress import SILENT
from missing_terrain import shares

X, Y = np.random.default_rng(0).uniform(0, 20_000, (2, 150))
VALUE = 12 * np.sin(X / 4000) * np.cos(Y / 5000)
SLOPING = 3 + Y / 2000


def mapped(common=None, method=None, cell_size=200):
    errors = {"error": np.hypot(0.1, 0 if common is None else common), "common_error": common}
    method = method or WeightedMean()
    return grid(X, Y, VALUE, **errors, method=method, cell_size=cell_size, progress=SILENT)


@pytest.fixture(scope="module")
def plain():
    return mapped()


@pytest.fixture(scope="module")
def shifted():
    return mapped(SLOPING)


def test_a_smooth_common_error_is_in_the_standard_error_and_not_in_the_shapes(plain, shifted):
    assert shifted.shape_error == pytest.approx(plain.std_error, rel=0.002, nan_ok=True)
    assert plain.shape_error is plain.std_error
    predicted = shifted.predict(*np.meshgrid(shifted.spec.x, shifted.spec.y)).std_error
    assert np.nanmax(np.abs(shifted.std_error / predicted - 1)) < 0.03
    assert np.nanmin(shifted.std_error) > 3
    copied = pickle.loads(pickle.dumps(shifted))
    np.testing.assert_array_equal(copied.shape_error, shifted.shape_error)


def test_it_changes_neither_dashes_nor_zones(plain, shifted):
    before, after = (contours(one, 5, progress=SILENT) for one in (plain, shifted))
    assert after.is_of_shape and not before.is_of_shape
    areas = [[zone.geometry.area for zone in one.zones] for one in (before, after)]
    assert areas[1] == pytest.approx(areas[0], rel=0.002)
    assert any(line.reliable for line in after.lines)


def test_a_step_in_the_common_error_is_an_error_of_the_shape(plain):
    stepped = mapped(5.0 * (X > 10_000))
    added = np.sqrt(np.abs(stepped.shape_error**2 - plain.std_error**2))
    apart = np.abs(stepped.spec.x - 10_000)
    assert np.nanmedian(added[:, apart < 500]) > 0.7 > 3 * np.nanmedian(added[:, apart > 8000])


def test_the_report_states_the_parts_apart_and_advises_by_the_shape(plain, shifted, tmp_path):
    found = []
    for made in (plain, shifted):
        write_report(made, tmp_path / "r.json", tmp_path / "r.html", progress=SILENT)
        found.append(json.loads((tmp_path / "r.json").read_text("utf-8")))
    before, after = (one["map"] for one in found)
    assert after["supported_interval"] == before["supported_interval"]
    assert after["median_shape_error"] == pytest.approx(before["median_std_error"], rel=0.01)
    assert after["median_level_error"] == pytest.approx(8, rel=0.1)
    assert before["median_level_error"] == 0 and "Shape and level" not in found[0]["verdict"]
    assert "describe the map's shape" in found[1]["verdict"]["Shape and level"]
    assert "Datum error (mGal)" in (tmp_path / "r.html").read_text("utf-8")


def test_a_transform_does_not_inherit_the_maps_parts():
    derived = transform(mapped(SLOPING, Automatic(), 1000), "residual", progress=SILENT)
    assert not any("LEVEL_ERROR" in key for key in derived.metadata)


@pytest.mark.parametrize("seed", range(5))
def test_any_window_of_the_stored_nodes_gives_back_the_shapes_error(seed):
    random = np.random.default_rng(seed)
    nodes = random.integers(0, 256, (5, 7)).astype(np.uint8)
    level = LevelError(-0.3, 61.7, 0.1, 9, random.uniform(1, 20), nodes)
    shape, cells = random.uniform(0.2, 2, (37, 55)), (slice(0, 37), slice(0, 55))
    assert level.at(*cells)[::9, ::9] == pytest.approx(nodes / 255 * level.largest)
    top, left = random.integers(0, 30, 2)
    stored = np.hypot(shape, level.at(*cells)).astype(np.float32)[top:, left:]
    place = -0.3 + 0.1 * left, 0.1, 0, 61.7 - 0.1 * top, 0, -0.1
    read = stored_level({"ISOGAL_LEVEL_ERROR_NODES": level.to_text()}, place)
    found = read.taken_from(stored, *(slice(0, count) for count in stored.shape))
    assert found == pytest.approx(shape[top:, left:], abs=2e-4)


@pytest.mark.parametrize("text", ["", "*", "0 0 1 1 5 2 2 AAAA", "0 0 0 1 5 1 3 AAAA", "nan " * 8])
def test_damaged_nodes_are_not_used(text):
    assert LevelError.from_text(text) is None


@pytest.mark.accuracy
def test_without_the_far_terrain_the_zones_hold_the_true_contours_shape():
    found = [shares(seed) for seed in range(10, 22)]
    mean = {key: np.mean([one[key] for one in found]) for key in found[0]}
    assert mean["local shift"] > 0.9 and mean["reliable"] >= mean["reliable without a DEM"]
