"""Plans from layers of every kind, and the files that go into the field."""

import re
from pathlib import Path

import numpy as np
import pytest
from algorithm_cases import algorithm
from osgeo import gdal, ogr, osr
from qgis.core import QgsGeometry, QgsProcessingException, QgsProcessingOutputLayerDefinition
from qgis_support import (
    Log,
    column,
    features,
    opened,
    points,
    raster,
    run,
    run_in_task,
    scattered,
    values,
)
from scipy.spatial import cKDTree

X, Y, G = scattered(90)
GAP = 510_000, 7_010_000
KEPT = np.hypot(X - GAP[0], Y - GAP[1]) > 6000
WORLD = "POLYGON((-170 -80,170 -80,170 80,-170 80,-170 -80))"
SQUARE = "POLYGON((504000 7004000,516000 7004000,516000 7016000,504000 7016000,504000 7004000))"


@pytest.fixture(autouse=True)
def _coarsely(monkeypatch):
    """These surveys are small, and need no finer look."""
    monkeypatch.setattr("isogal.core.infilling.ground._FEWEST_POINTS", 3000)
    monkeypatch.setattr("isogal.core.infilling.planning._FEWEST_TRIED", 600)


def stations(crs="EPSG:32735", name="points"):
    return points(X[KEPT], Y[KEPT], crs, name, g=G[KEPT], h=(X[KEPT] - 500_000) / 50)


def plan(log=None, runner=run, **given):
    usual = {"INPUT": stations(), "FIELD": "g", "COUNT": 4, "CALIBRATE": False}
    return runner("infill", log, **{**usual, "OUTPUT": "memory:", **given})


def moved(layer, crs):
    return run("native:reprojectlayer", INPUT=layer, TARGET_CRS=crs, OUTPUT="memory:")["OUTPUT"]


def places(layer):
    return np.array([[*feature.geometry().asPoint()] for feature in opened(layer).getFeatures()])


def test_the_points_raster_and_report_agree_with_the_grid_and_each_other(tmp_path):
    log, files = Log(), {"OUTPUT_ERROR": "e.tif", "OUTPUT_REPORT": "r.html"}
    files = {name: str(tmp_path / file) for name, file in files.items()}
    layer, area = stations(name="<b>&"), features([SQUARE], "Polygon")
    got = plan(log, INPUT=layer, AREA=area, CELL_SIZE=200, **files)
    new, fitted = got["OUTPUT"], {"INPUT": layer, "FIELD": "g", "CALIBRATE": False}
    assert np.hypot(*(places(new)[0] - GAP)) < 3000
    assert values(new, "name") == ["N001", "N002", "N003", "N004"]
    assert values(new, "rank") == [1, 2, 3, 4]
    rms = np.r_[got["RMS_BEFORE"], column(new, "rms_after")]
    np.testing.assert_allclose(-np.diff(rms), column(new, "gain"))
    there = run("predict", **fitted, POINTS=points(*places(new).T), OUTPUT="memory:")["OUTPUT"]
    np.testing.assert_allclose(column(new, "std_error"), column(there, "std_error"))

    after, (west, _, _, north, _, _) = raster(got["OUTPUT_ERROR"])
    before, corner = raster(run("grid", **fitted, CELL_SIZE=200)["OUTPUT_ERROR"])
    assert corner[::3] == (west, north) and np.nanmax(after - before) <= 0
    row, cell = round((north - 7_016_000) / 200), round((504_000 - west) / 200)
    in_area = after[row : row + 60, cell : cell + 60]
    assert np.sqrt(np.mean(in_area**2)) == pytest.approx(got["RMS_AFTER"], rel=0.01)
    page = Path(got["OUTPUT_REPORT"]).read_text("utf-8")
    assert "&lt;b&gt;&amp;" in page and "<b>&" not in page
    assert log.steps == sorted(log.steps)
    assert re.search(r"The RMS error over .* less\.", log.text)[0] in page
    assert "finest round contour interval" in page and "Stations added" in page


@pytest.mark.parametrize("ending", ["gpx", "kml"])
def test_waypoints_are_named_in_order_and_in_degrees(ending, tmp_path):
    path = tmp_path / f"field day.{ending}"
    expected = places(moved(plan()["OUTPUT"], "EPSG:4326"))
    plan(Log(), run_in_task, OUTPUT=str(path))
    file = ogr.Open(str(path))
    read = [(row["name"], row.GetGeometryRef().GetPoint_2D()) for row in file.GetLayer(0)]
    assert [name for name, _ in read] == ["N001", "N002", "N003", "N004"]
    np.testing.assert_allclose([xy for _, xy in read], expected, atol=1e-8)
    assert "<name>N001</name>" in path.read_text("utf-8")
    with pytest.raises(QgsProcessingException, match="Assign them a CRS"):
        plan(INPUT=stations(""), OUTPUT=str(path))


def test_the_dialog_offers_gpx_here_alone():
    ours, other = (algorithm(name).create() for name in ("infill", "predict"))
    assert "*.gpx" in ours.parameterDefinition("OUTPUT").createFileFilter()
    assert "*.gpx" not in other.parameterDefinition("OUTPUT").createFileFilter()


@pytest.mark.parametrize("name", ["a.gpkg", "a.gpx"])
def test_the_points_arrive_labelled(project, tmp_path, name):
    import processing

    output = QgsProcessingOutputLayerDefinition(str(tmp_path / name), project)
    given = {"INPUT": stations(), "FIELD": "g", "COUNT": 2, "CALIBRATE": False, "OUTPUT": output}
    processing.runAndLoadResults("isogal:infill", given)
    (layer,) = project.mapLayers().values()
    assert (
        layer.labelsEnabled() and values(layer, layer.labeling().settings().fieldName)[0] == "N001"
    )


@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        (
            "CompoundCurve",
            "COMPOUNDCURVE(CIRCULARSTRING(504000 7010000,510000 7013000,516000 7010000))",
        ),
        (
            "MultiLineStringZ",
            "MULTILINESTRINGZ((5e5 7009000 1,52e4 7009000 2),(509000 7e6 1,509000 702e4 1))",
        ),
        (
            "Polygon",
            "POLYGON((507000 7007000,513000 7013000,513000 7007000,507000 7013000,507000 7007000))",
        ),
        (
            "MultiPoint",
            "MULTIPOINT(507000 7007000,513000 7013000,513000 7007000,507000 7013000,5e5 7e6)",
        ),
    ],
)
def test_stations_keep_to_any_access_whatever_the_crs(kind, shape):
    log, access = Log(), features([None, shape], kind)
    got = plan(log, INPUT=moved(stations(), "EPSG:4326"), ACCESS=access)["OUTPUT"]
    found = [one.geometry() for one in moved(got, "EPSG:32735").getFeatures()]
    wanted = QgsGeometry.fromWkt(shape)
    assert len(found) == 4 and max(map(wanted.distance, found)) < 1
    assert len(log.warnings) == 1 and "(feature id 1)" in log.warnings[0]


def test_a_plan_of_ones_own_is_judged_alike():
    ours = plan()
    judged = plan(COUNT=0, PLANNED=moved(ours["OUTPUT"], "EPSG:3857"))
    assert judged["OUTPUT"].featureCount() == 0
    assert judged["RMS_AFTER"] == pytest.approx(ours["RMS_AFTER"])


def test_an_area_beyond_the_survey_is_planned_and_mapped(tmp_path):
    log, beyond = Log(), SQUARE.replace("516000", "560000")
    area = moved(features([beyond], "Polygon"), "EPSG:4326")
    got = plan(
        log, AREA=area, CELL_SIZE=1000, TARGET_ERROR=1e-4, OUTPUT_ERROR=str(tmp_path / "e.tif")
    )
    after, (west, *_) = raster(got["OUTPUT_ERROR"])
    assert places(got["OUTPUT"])[:, 0].max() > 540_000
    assert np.isfinite(after[:, round((559_000 - west) / 1000)]).sum() == 12
    assert "extrapolated" in log.warnings[0] and "cannot be reached" in log.warnings[1]


def test_with_heights_ground_off_the_dem_is_left_out(tmp_path):
    dem = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "h.tif"), 10, 20, 1, gdal.GDT_Float64)
    dem.SetGeoTransform((500_000, 1000, 0, 7_020_000, 0, -1000))
    dem.SetProjection(osr.GetUserInputAsWKT("EPSG:32735"))
    dem.WriteRaster(0, 0, 10, 20, np.tile(10 + 20.0 * np.arange(10), 20).tobytes())
    del dem
    log, error = Log(), str(tmp_path / "e.tif")
    got = plan(
        log, HEIGHT_FIELD="h", DEM=str(tmp_path / "h.tif"), CELL_SIZE=1000, OUTPUT_ERROR=error
    )
    xy = places(got["OUTPUT"])
    assert xy[:, 0].max() <= 510_000 and "DEM has no height" in log.warnings[0]
    assert cKDTree(np.c_[X, Y][KEPT]).query(xy)[0].min() > 1000
    assert np.isfinite(raster(error)[0]).sum() == pytest.approx(200, abs=10)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (lambda: {"COUNT": 0}, "nothing to plan or to assess"),
        (lambda: {"HEIGHT_FIELD": "h"}, r"need heights too. Give .*\(DEM\)"),
        (lambda: {"ACCESS": features([], "LineString")}, "holds no points or lines or polygons"),
        (lambda: {"AREA": stations()}, r"holds no polygons. .*\(AREA\)"),
        (lambda: {"AREA": features([SQUARE], "Polygon", "EPSG:4326")}, "cannot be transformed"),
        (lambda: {"ACCESS": features([WORLD], "Polygon", "EPSG:4326")}, "clip it"),
        (lambda: {"AREA": features(["POLYGON((0 0,1 1,2 2,0 0))"], "Polygon")}, "no polygons"),
        (lambda: {"ACCESS": points([3e5], [6e6])}, "near enough to the area"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(given, words):
    with pytest.raises(QgsProcessingException, match=words):
        plan(**given())
