"""The plugin and the library are two ends of one job, with equal rasters and equal warnings."""

import json
import re
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from isogal.algorithms.argument_names import with_parameter_names
from isogal.core import (
    CheckPoints,
    Dem,
    Progress,
    Stations,
    WeightedMean,
    contours,
    exceedance,
    grid,
    terrain_corrections,
    validate,
    write_report,
)
from manual import run_with_rasterio
from osgeo import gdal
from qgis_support import Log, column, points, raster, run, scattered

PARAMETERS = {
    "error": "ERROR_FIELD",
    "common_error": "COMMON_ERROR_FIELD",
    "survey": "SURVEY_FIELD",
}


def in_degrees(count, seed=0):
    x, y, value = scattered(count, seed)
    return {"x": 27 + (x - 5e5) / 1e5, "y": -27 + (y - 7e6) / 1e5, "value": value}


def with_dummy():
    columns = in_degrees(80)
    columns["value"][[3, 5]] = -99999, np.nan
    return columns


def with_mistyped_place():
    columns = in_degrees(80)
    columns["y"][7] *= -1
    return columns


def with_blunder():
    columns = in_degrees(150)
    columns["value"][11] += 25
    return columns


def with_errors():
    errors = np.r_[np.nan, np.linspace(0.6, 0.9, 79)]
    return {**in_degrees(80), "error": errors, "common_error": np.full(80, 0.5)}


def in_two_surveys():
    columns = in_degrees(120)
    columns["value"][::2] += 3
    return {**columns, "survey": np.array(["a", "b"] * 59 + ["a", None])}


CASES = {
    "dummy (no-data) value -99999": (with_dummy, {}),
    "probably mistyped": (with_mistyped_place, {}),
    "Too few stations to calibrate": (lambda: in_degrees(15), {}),
    "as blunders": (with_blunder, {"drop_blunders": True}),
    "no number in “error”": (with_errors, {"default_error": 0.7}),
    "count as one survey": (in_two_surveys, {}),
}


def as_in_qgis(warning):
    """With Processing's names, and feature ids, which count from 1 where rows count from 0."""

    def renumbered(found):
        ids = ", ".join(str(int(row) + 1) for row in found[2].split(", "))
        return f"feature id{found[1]} {ids}"

    return re.sub(r"row(s?) (\d+(?:, \d+)*)", renumbered, with_parameter_names(warning))


def layer_of(columns, name="stations"):
    fields = {key: values for key, values in columns.items() if key not in ("x", "y")}
    return points(columns["x"], columns["y"], "EPSG:4326", name, **fields)


@pytest.mark.parametrize("warning", CASES)
def test_rasters_and_warnings_are_equal(warning, tmp_path):
    make, settings = CASES[warning]
    columns, warned, log = make(), [], Log()
    progress = Progress(warn=warned.append)
    made = grid(**columns, **settings, crs=4326, cell_size=0.01, progress=progress)
    drawn = contours(made, 5, progress=progress)
    results = run(
        "anomalymap",
        log,
        INPUT=layer_of(columns),
        FIELD="value",
        **{parameter: name for name, parameter in PARAMETERS.items() if name in columns},
        **{name.upper(): value for name, value in settings.items()},
        CELL_SIZE=0.01,
        INTERVAL=5,
        OUTPUT=str(tmp_path / "map.tif"),
        OUTPUT_ERROR=str(tmp_path / "error.tif"),
        OUTPUT_CONTOURS="memory:",
    )
    for name, cells in (("OUTPUT", made.value), ("OUTPUT_ERROR", made.std_error)):
        stored, geotransform = raster(results[name])
        np.testing.assert_array_equal(stored, cells.astype(np.float32))
        assert geotransform == pytest.approx(made.spec.geotransform)
    assert column(results["OUTPUT_CONTOURS"], "level").tolist() == [
        one.level for one in drawn.lines
    ]
    assert any(warning in one for one in warned)
    assert [*map(as_in_qgis, warned)] == log.warnings


def test_check_points_score_alike_at_every_end(tmp_path):
    stations, checks = in_degrees(150), in_degrees(40, seed=1)
    scheme = CheckPoints(Stations.from_arrays(*checks.values(), 1.0), 0.9)
    for columns in (stations, checks):
        columns.update(error=1 + 0 * columns["x"], common_error=0.9 + 0 * columns["x"])
    made = grid(**stations, crs=4326, method=WeightedMean(), cell_size=0.02)
    results = run(
        "validate",
        INPUT=layer_of(stations),
        FIELD="value",
        ERROR_FIELD="error",
        COMMON_ERROR_FIELD="common_error",
        METHOD=1,
        SCHEME=3,
        CHECK_POINTS=layer_of(checks, "checks"),
        OUTPUT_JSON=str(tmp_path / "plugin.json"),
    )
    reported = write_report(made, tmp_path / "library.json", scheme=scheme)
    assert validate(made, scheme).stated.scores.rmse == reported.stated.scores.rmse
    plugin, library = (
        json.loads(Path(path).read_text("utf-8"))
        for path in (results["OUTPUT_JSON"], tmp_path / "library.json")
    )
    assert library["scheme"]["name"] == "check_points"
    assert library["scores"] == pytest.approx(plugin["scores"], rel=1e-9)


WRITE = """
import numpy
from isogal.core import WeightedMean, grid
made = grid(**numpy.load("stations.npz"), crs=4326, method=WeightedMean(), cell_size=0.01)
made.to_geotiff("map.tif")
"""


def test_the_librarys_geotiff_brings_its_errors_to_the_plugin(tmp_path):
    if not find_spec("rasterio"):
        pytest.skip("the extra rasterio is not installed")
    columns, file = in_degrees(80), str(tmp_path / "map.tif")
    np.savez(tmp_path / "stations.npz", **columns)
    run_with_rasterio(WRITE, tmp_path)
    made = grid(**columns, crs=4326, method=WeightedMean(), cell_size=0.01)
    lines = run("contours", INPUT=file, INTERVAL=5, OUTPUT="memory:")["OUTPUT"]
    expected = [line.pos_err_m for line in contours(made, 5).lines]
    assert column(lines, "pos_err_m") == pytest.approx(expected, rel=1e-3)
    chance = run("exceedance", INPUT=file, ERROR=file, LEVEL=1)["OUTPUT"]
    np.testing.assert_allclose(raster(chance)[0], exceedance(made, 1), atol=1e-5)


def test_terrain_corrections_have_equal_numbers_and_warnings(tmp_path):
    path = str(tmp_path / "dem.tif")
    x, y, _ = scattered(40)
    east, north = np.meshgrid(np.arange(100), np.arange(100))
    heights = 900 + 300 * np.sin(east / 9) * np.cos(north / 7)
    geotransform, height = (500_000, 200, 0, 7_020_000, 0, -200), np.full(40, 900.0)
    dem = gdal.GetDriverByName("GTiff").Create(path, 100, 100, 1, gdal.GDT_Float64)
    dem.SetGeoTransform(geotransform)
    dem.SetProjection("EPSG:32735")
    dem.WriteRaster(0, 0, 100, 100, heights.tobytes())
    del dem
    warned, log = [], Log()
    ground = Dem(heights, geotransform, "EPSG:32735")
    found = terrain_corrections(x, y, height, ground, progress=Progress(warn=warned.append))
    given = {"INPUT": points(x, y, height=height), "HEIGHT_FIELD": "height", "OUTPUT": "memory:"}
    layer = run("terrain", log, **given, DEM=path)["OUTPUT"]
    assert column(layer, "terr_err") == pytest.approx(found.std_error)
    assert any("does not surround" in one for one in warned)
    assert [*map(as_in_qgis, warned)] == log.warnings
