"""Arguments as scripts pass them, which QGIS alone would read as something else."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis_support import Log, column, raster, run, survey


def mapped(log=None, **parameters):
    usual = {"INPUT": survey(40), "FIELD": "g", "METHOD": 1, "CELL_SIZE": 1000}
    return run("anomalymap", log, **{**usual, "OUTPUT_CONTOURS": "memory:", **parameters})


def test_numpy_numbers_arrays_and_paths_are_what_they_hold(tmp_path):
    made = mapped(
        METHOD=np.int64(1),
        CELL_SIZE=np.float32(500),
        MAX_DISTANCE=np.int64(1500),
        LEVELS=np.array([-1, 2.5]),
        OUTPUT=tmp_path / "a.tif",
    )
    expected = raster(mapped(CELL_SIZE=500, MAX_DISTANCE=1500)["OUTPUT"])[0]
    assert np.isnan(expected).any()
    np.testing.assert_array_equal(raster(tmp_path / "a.tif")[0], expected)
    assert set(column(made["OUTPUT_CONTOURS"], "level")) == {-1, 2.5}


@pytest.mark.parametrize(
    ("value", "is_on"), [("off", False), ("No", False), ("true", True), (np.bool_(1), True)]
)
def test_a_switch_means_what_it_says(value, is_on):
    log = Log()
    mapped(log, CALIBRATE=value, OUTPUT_ERROR="TEMPORARY_OUTPUT")
    assert ("uncalibrated" not in log.text) == is_on


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("INTERVAL", "2,5"),
        ("MAX_DISTANCE", "5 km"),
        ("NEIGHBOURS", "ten"),
        ("CALIBRATE", "maybe"),
        ("TARGET_CRS", "EPSG:999999"),
        ("DEFAULT_ERROR", 1e300),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(name, value):
    with pytest.raises(QgsProcessingException, match=rf"\({name}\) is "):
        mapped(**{name: value})


def test_a_misspelt_parameter_is_pointed_out():
    log = Log()
    mapped(log, NEIGHBORS=4)
    assert log.warnings[0] == "Ignored, since this algorithm has no such parameter: NEIGHBORS."


@pytest.mark.parametrize(
    ("name", "parameter", "value", "cure"),
    [
        ("infill", "COUNT", 10**6, "at most 2,000"),
        ("simulate", "COUNT", "0", "at least 1"),
        ("terrain", "RADIUS", 300_000.0, "at most 200,000"),
        ("gravitytomap", "RADIUS", 300_000, "at most 200,000"),
        ("mapsheet", "DPI", 1200, "at most 600"),
        ("mapsheet", "PAPER", 99, r"one of 0 \(A4\), 1"),
    ],
)
def test_a_value_past_its_limit_is_told_the_limit(inputs, name, parameter, value, cure):
    with pytest.raises(QgsProcessingException, match=rf"\({parameter}\) is [\d,]+\. Give {cure}"):
        run(name, **{**inputs[name], parameter: value})
