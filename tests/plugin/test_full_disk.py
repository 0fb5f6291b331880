"""In every format, a file that a full disk cut short never replaces a whole one."""

from pathlib import Path

import numpy as np
import pytest
from algorithm_cases import algorithm
from output_support import QUICK, contents, files_limited_to, predict, quick_map
from qgis.core import QgsProcessingException
from qgis_support import points, raster, run, scattered, survey

GRIDS = ["tif", "asc", "bil", "gpkg", "grd", "gxf", "img", "nc", "sdat"]


def refuses_any_cut(folder, write):
    """The disk fills half way through the largest file, in its last row, and at its very end."""
    write()
    before = contents(folder)
    largest = max(len(data) for name, data in before.items() if not name.endswith(".qml"))
    # Zipped files hold the time, so their size varies a little.
    is_zip = any(data.startswith(b"PK") for data in before.values())
    for size in (largest // 2, largest - 20, *([] if is_zip else [largest - 2])):
        with files_limited_to(size), pytest.raises(QgsProcessingException, match="disk has room"):
            write()
        assert contents(folder) == before, size


def test_every_layer_format(tmp_path):
    offered = algorithm("predict").provider().supportedOutputVectorLayerExtensions()
    assert {"xlsx", "ods", "kml", "gml", "csv"} <= {*offered}
    at = survey(100, seed=1)
    # A database is written in place, and a .gdb is a folder, which is never replaced.
    for ending in sorted({*offered} - {"gpkg", "sqlite", "gdb", "dxf"}):
        (folder := tmp_path / ending).mkdir()
        refuses_any_cut(folder, lambda path=folder / f"a.{ending}": predict(path, at))


def test_a_drawing(tmp_path):
    grid = quick_map()["OUTPUT"]
    output = str(tmp_path / "a.dxf")
    refuses_any_cut(tmp_path, lambda: run("contours", INPUT=grid, INTERVAL=1, OUTPUT=output))


def test_waypoints(tmp_path):
    given = {"INPUT": survey(12), "FIELD": "g", "COUNT": 5, "OUTPUT": str(tmp_path / "a.gpx")}
    refuses_any_cut(tmp_path, lambda: run("infill", **given))


@pytest.mark.parametrize("ending", GRIDS)
def test_every_grid_format(tmp_path, ending):
    x, y, g = scattered(40)
    given = {"INPUT": points(x, y, g=np.round(g)), **QUICK, "CELL_SIZE": 200}
    refuses_any_cut(tmp_path, lambda: run("grid", **given, OUTPUT=str(tmp_path / f"a.{ending}")))


def test_a_layer_without_rows_is_whole_in_every_format(tmp_path):
    grid = quick_map()["OUTPUT"]
    offered = algorithm("contours").provider().supportedOutputVectorLayerExtensions()
    for ending in {*offered} - {"fgb"}:  # Older GDAL makes no valid FlatGeobuf without rows.
        path = tmp_path / f"{ending}.{ending}"
        run("contours", INPUT=grid, LEVELS="1000", OUTPUT=str(path))
        assert path.exists()


def test_the_outputs_that_are_whole_are_kept(tmp_path):
    outputs = {"OUTPUT": tmp_path / "a.tif", "OUTPUT_RESIDUALS": tmp_path / "r.kml"}
    with files_limited_to(100_000), pytest.raises(QgsProcessingException, match="disk") as failure:
        quick_map(300, **outputs)
    kept = Path(str(failure.value).partition("finished results are in ")[2])
    assert contents(tmp_path) == {} and contents(kept) == {"OUTPUT": False}
    assert np.isfinite(raster(kept / "OUTPUT" / "a.tif")[0]).any()
