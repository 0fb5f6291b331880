"""Rasters that the first release wrote, at format 1, serve as they did."""

import json
import shutil

import numpy as np
import pytest
from checkout import ROOT
from osgeo import gdal
from qgis_support import Log, column, raster, run, survey

STORED_K = "k = 2.079"  # at 95%, in the sample's ISOGAL_QUANTILES


@pytest.fixture
def stored(tmp_path):
    """Copies, since GDAL may write statistics beside a raster."""
    files = {"INPUT": "anomaly-v1.tif", "ERROR": "error-v1.tif"}
    return {
        name: str(shutil.copy(ROOT / "tests" / "samples" / file, tmp_path))
        for name, file in files.items()
    }


def test_zones_take_the_stored_multiplier(stored):
    log = Log()
    made = run("contours", log, **stored, INTERVAL=5, OUTPUT="memory:", OUTPUT_ZONES="memory:")
    assert STORED_K in "\n".join(log.lines) and log.warnings == []
    assert 10 in column(made["OUTPUT_ZONES"], "level")


def test_the_probability_is_above_a_half_where_the_stored_anomaly_is_above_the_level(stored):
    chance = raster(run("exceedance", **stored, LEVEL=10, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"])[0]
    np.testing.assert_array_equal(np.sign(chance - 0.5), np.sign(raster(stored["INPUT"])[0] - 10))


def test_todays_rasters_keep_every_stored_item(stored, tmp_path):
    made = run("grid", INPUT=survey(60), FIELD="g", OUTPUT_ERROR=str(tmp_path / "error.tif"))
    old, new = (gdal.Open(path).GetMetadata() for path in (stored["ERROR"], made["OUTPUT_ERROR"]))
    assert (
        json.loads(old.pop("ISOGAL_QUANTILES")).keys() <= json.loads(new["ISOGAL_QUANTILES"]).keys()
    )
    assert old.items() <= new.items()
