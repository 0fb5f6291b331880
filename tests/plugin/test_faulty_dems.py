"""DEMs as GDAL's defaults and careless labels leave them, through the algorithms that read one."""

from pathlib import Path

import numpy as np
import pytest
from algorithm_cases import algorithm
from osgeo import gdal
from qgis_support import Log, column, features, points, raster, run

CASES, UTM = Path(__file__).parents[1] / "cases", "EPSG:32633"
X, Y, HEIGHT = np.loadtxt(CASES / "dem_stations.csv", delimiter=",", skiprows=1).T


def case(name):
    return str(CASES / f"dem_{name}")


def corrected(dem, layer=None, **more):
    layer, log = points(X, Y, UTM, h=HEIGHT) if layer is None else layer, Log()
    given = {"INPUT": layer, "HEIGHT_FIELD": "h", "DEM": dem, "RADIUS": 3500, **more}
    found = run("terrain", log, **given, OUTPUT="memory:")["OUTPUT"]
    return column(found, "terrain"), column(found, "terr_err"), "\n".join(log.warnings)


@pytest.fixture(scope="module")
def right():
    correction, _, said = corrected(case("whole.tif"))
    assert np.median(correction) == pytest.approx(1.68, abs=0.005) and not said
    return correction


@pytest.mark.parametrize("sea", [False, True])
@pytest.mark.parametrize("name", ["missing_tile.vrt", "zero_seam.tif"])
def test_zeros_beside_high_ground_are_voids(right, name, sea):
    correction, error, said = corrected(case(name), NODATA_IS_SEA=sea)
    assert (abs(correction - right) < 2 * error).all()
    assert "cells at 0 m" in said and "voids" in said


def test_the_user_may_call_them_ground(right):
    correction, error, said = corrected(case("missing_tile.vrt"), FILLS=1)
    assert (correction > right + 2 * error).all() and not said


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("compound_feet.vrt", {}),
        ("compound_feet.tif", {}),
        ("metres_labelled_feet.tif", {"DEM_UNIT": 2}),
        ("local.tif", {"REGIONAL_DEM": case("feet.tif"), "REGIONAL_DEM_UNIT": 1}),
        ("local.tif", {"REGIONAL_DEM": case("compound_feet.vrt")}),
        ("local.tif", {"REGIONAL_DEM": case("metres_labelled_feet.tif"), "REGIONAL_DEM_UNIT": 2}),
    ],
)
def test_a_label_or_a_choice_gives_the_unit(right, name, more):
    correction, _, said = corrected(case(name), **more)
    assert correction == pytest.approx(right, abs=0.01) and not said


def test_a_wrong_unit_is_warned_of_with_its_cure(right):
    correction, _, said = corrected(case("local.tif"), REGIONAL_DEM=case("feet.tif"))
    assert correction == pytest.approx(right, abs=0.01)
    assert "set REGIONAL_DEM_UNIT to 1 (feet)" in said
    assert "set DEM_UNIT to 2" in corrected(case("metres_labelled_feet.tif"))[2]
    assert "set DEM_UNIT to 1" in corrected(case("feet.tif"))[2]


def gridded(dem, folder):
    log, layer = Log(), points(X, Y, UTM, h=HEIGHT, g=0.1 * HEIGHT)
    given = {"EXTENT": "499000,502000,4998000,5001000", "CELL_SIZE": 150, "MAX_DISTANCE": 0}
    given.update(INPUT=layer, FIELD="g", HEIGHT_FIELD="h", DEM=case(dem), METHOD=1)
    made = run("grid", log, **given, OUTPUT=str(folder / f"{dem}.tif"))
    return raster(made["OUTPUT"])[0], log.text


def test_a_grid_reads_labels_and_leaves_out_fills(tmp_path):
    whole, _ = gridded("whole.tif", tmp_path)
    for dem, words in [
        ("compound_feet.vrt", "is read in feet"),
        ("metres_labelled_feet.tif", "the label is ignored"),
    ]:
        found, said = gridded(dem, tmp_path)
        assert found == pytest.approx(whole, abs=0.01) and words in said
    found, said = gridded("missing_tile.vrt", tmp_path)
    assert np.isnan(found[:6, :6]).all() and found[9:] == pytest.approx(whole[9:])
    assert "1,600 cells at 0 m" in said


def test_a_profile_has_no_estimate_on_a_fill():
    log, layer = Log(), points(X, Y, UTM, h=HEIGHT, g=0.1 * HEIGHT)
    line = features(["LineString (499250 5000300, 500750 5000300)"], "LineString", UTM)
    given = {"FIELD": "g", "HEIGHT_FIELD": "h", "DEM": case("missing_tile.vrt"), "STEP": 500}
    found = run("profile", log, INPUT=layer, LINES=line, **given, MAX_DISTANCE=0, OUTPUT="memory:")
    assert np.isnan(column(found["OUTPUT"], "estimate")).tolist() == [True, True, False, False]
    assert "cells at 0 m" in log.text


def test_infill_plans_no_station_on_a_fill():
    x, y = np.random.default_rng(0).uniform(-2500, 2500, (2, 60)) + np.c_[[500_000, 5_000_000]]
    x, y = (one[(x > 500_000) | (y < 5_000_000)] for one in (x, y))
    layer, log = points(x, y, UTM, h=1200 + x % 50, g=np.sin(x / 900) + np.cos(y / 700)), Log()
    given = {"FIELD": "g", "HEIGHT_FIELD": "h", "DEM": case("missing_tile.vrt"), "COUNT": 3}
    planned = run("infill", log, INPUT=layer, **given, OUTPUT="memory:")["OUTPUT"]
    east, north = np.array([tuple(one.geometry().asPoint()) for one in planned.getFeatures()]).T
    assert ((east >= 500_000) | (north <= 5_000_000)).all() and "cells at 0 m" in log.text


@pytest.fixture
def kilauea(shared_file, shared_table, tmp_path):
    """With its sea at 0 m and no nodata, and a tenth of its stations."""
    dem, table = str(tmp_path / "sea.tif"), shared_table("kilauea_stations")[::10]
    gdal.Warp(
        dem, str(shared_file("kilauea_dem.tif")), dstNodata="None", warpOptions=["INIT_DEST=0"]
    )
    return dem, points(table["x"], table["y"], "EPSG:32605", h=table["height"])


def test_kilaueas_coast_stays_and_the_rim_that_gdalwarp_gives_it_goes(kilauea, tmp_path):
    dem, layer = kilauea
    coarse, warped = str(tmp_path / "coarse.tif"), str(tmp_path / "warped.tif")
    gdal.Warp(coarse, dem, xRes=270, yRes=270, resampleAlg="average")
    gdal.Warp(warped, dem, dstSRS="EPSG:32604")
    clean, _, said = corrected(dem, layer, RADIUS=22_000, REGIONAL_DEM=coarse)
    assert "cliff" not in said and "overlap" not in said
    correction, error, said = corrected(warped, layer, RADIUS=22_000)
    assert "cells at 0 m" in said and np.mean(abs(correction - clean) < 2 * error) > 0.95


@pytest.mark.parametrize("name", ["DEM_UNIT", "REGIONAL_DEM_UNIT", "FILLS"])
def test_the_model_hands_on_each_choice_that_a_warning_may_name(name):
    model = algorithm("gravitytomap")
    own, steps = (one.parameterDefinition(name) for one in (model, algorithm("terrain")))
    assert (own.options(), own.help()) == (steps.options(), steps.help())
    (source,) = model.childAlgorithms()["terrain"].parameterSources()[name]
    assert source.parameterName() == name
