"""However a map with a common error is contoured, its zones are those of its shape."""

import json

import numpy as np
import pytest
from isogal.core import WeightedMean, grid
from osgeo import gdal
from qgis_support import Log, column, opened, points, raster, run, scattered
from sheets import sheet_text

X, Y, VALUE = scattered(80)
FAR = 3 + (Y - Y.min()) / 2000
SAID = "speak of the map's shape"


def stations():
    return points(X, Y, g=VALUE, own=[0.1] * 80, all=np.hypot(0.1, FAR), far=FAR)


def given(is_shifted=True):
    errors = {"ERROR_FIELD": "all", "COMMON_ERROR_FIELD": "far"}
    errors = errors if is_shifted else {"ERROR_FIELD": "own"}
    return {"INPUT": stations(), "FIELD": "g", "METHOD": 1, "CELL_SIZE": 250, **errors}


def gridded(folder, ending="tif", is_shifted=True):
    files = {"OUTPUT": str(folder / f"a.{ending}"), "OUTPUT_ERROR": str(folder / f"e.{ending}")}
    made = run("grid", **given(is_shifted), **files)
    return {"INPUT": made["OUTPUT"], "ERROR": made["OUTPUT_ERROR"]}


def areas(zones):
    return [zone.geometry().area() for zone in opened(zones).getFeatures()]


def contoured(log=None, **rasters):
    outputs = {"OUTPUT": "memory:", "OUTPUT_ZONES": "memory:"}
    return areas(run("contours", log, **rasters, INTERVAL=5, **outputs)["OUTPUT_ZONES"])


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """The zones' areas with no common error."""
    return contoured(**gridded(tmp_path_factory.mktemp("plain"), is_shifted=False))


@pytest.mark.parametrize("ending", ["tif", "nc", "grd", "img", "sdat", "gxf", "asc", "bil", "gpkg"])
def test_saved_rasters_give_the_shapes_zones_in_every_format(plain, tmp_path, ending):
    log = Log()
    assert contoured(log, **gridded(tmp_path, ending)) == pytest.approx(plain, rel=0.003)
    assert SAID in log.text


@pytest.mark.parametrize("is_one_file", [True, False])
def test_so_do_the_librarys_files(plain, tmp_path, is_one_file):
    pytest.importorskip("rasterio")
    errors = {"error": np.hypot(0.1, FAR), "common_error": FAR}
    made = grid(X, Y, VALUE, **errors, crs=32735, method=WeightedMean(), cell_size=250)
    values, errors = str(tmp_path / "a.tif"), None if is_one_file else str(tmp_path / "e.tif")
    made.to_geotiff(values, errors)
    found = contoured(INPUT=values, ERROR=errors or values, ERROR_BAND=1 + is_one_file)
    assert found == pytest.approx(plain, rel=0.003)


def test_a_clipped_raster_keeps_its_parts_and_a_resampled_one_says_that_it_lost_them(tmp_path):
    (tmp_path / "plain").mkdir()
    both = gridded(tmp_path / "plain", is_shifted=False), gridded(tmp_path)

    def translated(rasters, name, **options):
        for path in rasters.values():
            gdal.Translate(f"{path}.{name}.tif", path, **options)
        return {key: f"{path}.{name}.tif" for key, path in rasters.items()}

    before, after = (contoured(**translated(one, "clip", srcWin=[13, 22, 50, 40])) for one in both)
    assert after == pytest.approx(before, rel=0.003)
    log = Log()
    coarse = contoured(log, **translated(both[1], "coarse", width=40, height=40))
    assert sum(coarse) > 2 * sum(contoured(**both[1]))
    assert "was resampled or edited" in " ".join(log.warnings) and SAID not in log.text


@pytest.mark.parametrize("zones", ["z.gpkg", "z.shp", ""])
def test_the_one_step_map_states_the_parts_apart(plain, tmp_path, project, zones):
    log, files = Log(), {"OUTPUT": "a.tif", "OUTPUT_ERROR": "e.tif", "OUTPUT_REPORT": "r.html"}
    files = {key: str(tmp_path / name) for key, name in files.items()}
    files["OUTPUT_ZONES"] = str(tmp_path / zones) if zones else "memory:"
    made = run("anomalymap", log, **given(), INTERVAL=5, **files)
    assert areas(made["OUTPUT_ZONES"]) == pytest.approx(plain, rel=0.003)
    assert np.nanmin(raster(made["OUTPUT_ERROR"])[0]) > 3
    items = gdal.Open(made["OUTPUT_ERROR"]).GetMetadata()
    assert float(items["ISOGAL_LEVEL_ERROR"]) == pytest.approx(8, rel=0.1)
    assert f"shape averages {items['ISOGAL_SHAPE_ERROR']} mGal" in log.text
    assert "calibrated on withheld" not in log.text
    assert "Shape and level" in (tmp_path / "r.html").read_text("utf-8")
    layer = opened(made["OUTPUT_ZONES"])
    assert "shape only" in layer.renderer().legendSymbolItems()[0].label()
    sheet = {"OUTPUT": str(tmp_path / "s.png"), "DPI": 72}
    run("mapsheet", INPUT=made["OUTPUT"], ZONES=made["OUTPUT_ZONES"], **sheet)
    footer = sheet_text(project)
    assert SAID in footer and "and that of its level" in footer


def test_validation_alone_advises_the_same_interval(tmp_path):
    found = []
    for is_shifted in (False, True):
        run("validate", **given(is_shifted), OUTPUT_JSON=str(tmp_path / "v.json"))
        found.append(json.loads((tmp_path / "v.json").read_text("utf-8"))["map"])
    assert found[1]["supported_interval"] == found[0]["supported_interval"]
    assert found[1]["median_shape_error"] == pytest.approx(found[0]["median_std_error"], rel=0.01)


def test_probabilities_keep_the_whole_error(tmp_path):
    rasters = gridded(tmp_path)
    chance = raster(run("exceedance", **rasters, LEVEL=0)["OUTPUT"])[0]
    value, error = (raster(path)[0] for path in rasters.values())
    assert np.abs(chance[np.abs(value) < error / 2] - 0.5).max() < 0.35


def test_contours_between_stations_leave_out_a_recorded_common_error(inputs):
    layer, dem = inputs["gravitytomap"]["INPUT"], inputs["terrain"]["DEM"]
    shared = {"HEIGHT_FIELD": "height", "OUTPUT": "memory:"}
    layer = run("terrain", INPUT=layer, DEM=dem, **shared)["OUTPUT"]
    fields = {"GRAVITY_FIELD": "gravity", "TERRAIN_FIELD": "terrain"}
    layer, log = run("anomalies", INPUT=layer, **fields, **shared)["OUTPUT"], Log()
    outputs = {"OUTPUT": "memory:", "OUTPUT_EDGES": "memory:"}
    edges = run("stationcontours", log, INPUT=layer, FIELD="bouguer", **outputs)["OUTPUT_EDGES"]
    own = np.sqrt(column(layer, "boug_var") - column(layer, "terr_far") ** 2)
    assert column(edges, "mean_error").max() <= np.nanmax(own) + 1e-6 and SAID in log.text
