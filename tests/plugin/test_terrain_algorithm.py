"""Terrain corrections from files as users have them, and through the model into the map."""

from pathlib import Path

import numpy as np
import pyproj
import pytest
from algorithm_cases import algorithm
from isogal.core import Dem
from osgeo import gdal, osr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
)
from qgis_support import Log, column, opened, points, raster, run, run_in_task
from terrain_cases import fractal, quadrature, surface, tolerances

UTM = "EPSG:32735"
HILLS = Dem(np.round(fractal(200, 30, 0.3), 1), (500_000, 30, 0, 7_006_000, 0, -30))
X, Y = np.random.default_rng(0).uniform(2200, 3800, (2, 8)) + np.c_[[500_000, 7_000_000]]
HEIGHT = surface(HILLS)(X, Y)


def written(path, heights, geotransform=HILLS.geotransform, crs=UTM, kind=gdal.GDT_Float32, **band):
    rows, columns = heights.shape
    file = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, 1, kind)
    file.SetGeoTransform(geotransform)
    if crs:
        reference = osr.SpatialReference()
        reference.SetFromUserInput(crs)
        file.SetProjection(reference.ExportToWkt())
    for name, value in band.items():
        getattr(file.GetRasterBand(1), f"Set{name}")(value)
    cells = heights.astype(float).tobytes()
    file.GetRasterBand(1).WriteRaster(0, 0, columns, rows, cells, buf_type=gdal.GDT_Float64)
    return str(path)


@pytest.fixture
def dem(tmp_path):
    return written(tmp_path / "dem.tif", HILLS.heights)


@pytest.fixture(scope="module")
def expected():
    return quadrature(surface(HILLS), X, Y, HEIGHT, 2000, size=(200, 100))


def corrected(dem, layer=None, runner=run, **more):
    layer, log = points(X, Y, h=HEIGHT) if layer is None else layer, Log()
    given = {"INPUT": layer, "HEIGHT_FIELD": "h", "DEM": dem, "RADIUS": 2000, **more}
    return runner("terrain", log, **given, OUTPUT="memory:")["OUTPUT"], log


def test_stations_in_degrees_and_feet_get_microgals(dem, expected):
    degrees = pyproj.Transformer.from_crs(UTM, "EPSG:4326", always_xy=True).transform(X, Y)
    layer = points(*degrees, "EPSG:4326", h=HEIGHT / 0.3048)
    found, log = corrected(dem, layer, run_in_task, UNIT=2, HEIGHT_UNIT=1, DENSITY=2)
    assert column(found, "terrain") == pytest.approx(1000 * expected * 2 / 2.67, rel=0.01)
    assert (column(found, "terr_err") > 3).all() and (column(found, "dem_reach") == 2000).all()
    assert np.abs(column(found, "dem_diff")).max() < 0.01
    assert not log.warnings and "The DEM's error is taken as 0.0 m" in log.text


@pytest.mark.parametrize("form", ["scaled integers", "band in feet", "DEM_UNIT", "no CRS"])
def test_dems_as_they_are_stored(form, tmp_path, expected):
    heights, stored, more = HILLS.heights / 0.3048, {}, {}
    if form == "scaled integers":
        heights = (HILLS.heights - 500) * 10
        heights[100, 150] = -32768
        stored = {"kind": gdal.GDT_Int16, "Scale": 0.1, "Offset": 500}
    elif form == "band in feet":
        stored = {"UnitType": "US survey foot"}
    elif form == "DEM_UNIT":
        more = {"DEM_UNIT": 1}
    else:
        heights, stored = HILLS.heights, {"crs": ""}
    found, log = corrected(written(tmp_path / "dem.tif", heights, **stored), **more)
    assert tolerances(column(found, "terrain"), expected).max() < 0.3
    assert ("voids" in log.text) == (form == "scaled integers")
    assert ("has no CRS" in log.text) == (form == "no CRS")


def test_a_regional_dem_in_degrees_fills_what_the_dem_lacks(dem, tmp_path, expected):
    regional = str(tmp_path / "regional.tif")
    gdal.Warp(regional, dem, dstSRS="EPSG:4326", resampleAlg="cubic", dstNodata=-9999)
    west = written(tmp_path / "west.tif", HILLS.heights[:, :100])
    outside = X > 503_000
    alone, log = corrected(west)
    assert np.isnan(column(alone, "terrain")).tolist() == outside.tolist()
    assert f"{outside.sum()} of 8 stations are outside the DEM" in log.text
    assert "does not surround" in log.text
    assert column(alone, "dem_reach")[~outside] == pytest.approx(503_000 - X[~outside], rel=0.06)
    both, log = corrected(west, REGIONAL_DEM=regional)
    miss = np.abs(column(both, "terrain") - expected)
    assert miss[~outside].max() < 0.05 and miss.max() < 0.3 and not log.warnings


def test_unusable_stations_are_kept_and_named(dem):
    heights = [float(HEIGHT[0]), None, -9999.0, 300.0, 300.0]
    layer = points([*X[:3], None, 9e5], Y[:5], h=heights, name_=list("ABCDE"), terrain=[7.0] * 5)
    found, log = corrected(dem, layer, NAME_FIELD="name_")
    assert np.isfinite(column(found, "terrain")).tolist() == [True, False, False, False, False]
    assert all(f"“{name}”" in log.text for name in "BCDE") and "terrain → terrain_2" in log.text
    with pytest.raises(QgsProcessingException, match="Check that the DEM covers"):
        corrected(dem, points(X + 1e5, Y, h=HEIGHT))


@pytest.mark.parametrize(
    ("heights", "words"),
    [
        (HEIGHT + 28, "share an offset of +28.0 m"),
        (HEIGHT / 0.3048, "3.28 times the DEM's"),
        (HEIGHT * 0.3048, "0.30 times the DEM's"),
        (HEIGHT - 40 * (np.arange(8) == 2), "up to 40 m above or below the DEM (feature id 3)"),
        (HEIGHT + 400, "8 stations are taken as off the ground"),
    ],
)
def test_heights_that_do_not_fit_the_dem_are_warned_of(dem, heights, words):
    assert words in "\n".join(corrected(dem, points(X, Y, h=heights))[1].warnings)


def test_a_ships_depth_of_water_is_no_misfit_and_hides_none_on_land(tmp_path):
    coast = np.where(np.arange(200) < 100, 100.0, -300.0) * np.ones((200, 1))
    dem, x = written(tmp_path / "coast.tif", coast), np.repeat([502_000, 504_000], [5, 8])

    def warnings(on_land, chosen=slice(None)):
        heights = np.where(x < 503_000, on_land, 2.0)[chosen]
        layer = points(x[chosen], [7_003_000] * len(heights), h=heights)
        return corrected(dem, layer, RADIUS=1500, DEM_ERROR=1)[1].warnings

    for quiet in (warnings(100), warnings(100, slice(5, None))):
        assert len(quiet) == 1 and "8 stations are taken as off the ground" in quiet[0]
    assert "offset of +28.0 m" in warnings(128)[0] and "3.28 times" in warnings(328)[0]


@pytest.mark.parametrize("code", [-32767, 32767])
def test_level_ground_in_feet_with_a_code_for_nodata_needs_no_correction(code, tmp_path):
    heights = np.full((200, 200), 1000.0)
    heights[90:110, 120:130] = code
    dem = written(tmp_path / "feet.tif", heights, kind=gdal.GDT_Int16)
    found, log = corrected(dem, points([503_000], [7_003_000], h=[304.8]), DEM_UNIT=1)
    assert abs(column(found, "terrain")) < 1e-4 and "voids" in log.text
    assert "run from 0.000 mGal to 0.000 mGal" in log.text


def test_nodata_at_sea_is_missing_until_it_is_called_sea(tmp_path):
    shelf = np.where(np.arange(200) < 150, 100.0, -1.0) * np.ones((200, 1))
    dem = written(tmp_path / "coast.tif", shelf, NoDataValue=-1)
    layer = points([504_300], [7_003_000], h=[100.0])
    missing, log = corrected(dem, layer, RADIUS=1500)
    assert abs(column(missing, "terrain")) < 1e-6 and "NODATA_IS_SEA" in log.warnings[-1]
    sea, log = corrected(dem, layer, RADIUS=1500, NODATA_IS_SEA=True)
    ground = surface(Dem(np.maximum(shelf, 0), HILLS.geotransform))
    true = quadrature(ground, [504_300], [7_003_000], [100], 1500)
    assert tolerances(column(sea, "terrain"), true) < 1 and not log.warnings


def test_cancelling_leaves_an_earlier_output(dem, tmp_path):
    earlier = tmp_path / "out.csv"
    earlier.write_text("earlier")
    given = {"INPUT": points(X, Y, h=HEIGHT), "HEIGHT_FIELD": "h", "DEM": dem}
    with pytest.raises(QgsProcessingException):
        run("terrain", Log(cancel_at=10), **given, OUTPUT=str(earlier))
    assert earlier.read_text() == "earlier"


def test_the_terrain_error_joins_the_bouguer_variance_alone():
    fields = {"g": [979_000.0] * 3, "h": [100.0] * 3, "t": [1.0, 1.0, None], "e": [0.4, None, None]}
    names = {"GRAVITY_FIELD": "g", "HEIGHT_FIELD": "h", "TERRAIN_FIELD": "t"}
    log, layer = Log(), points(X[:3], Y[:3], **fields)
    given = {"TERRAIN_ERROR_FIELD": "e", "DEFAULT_GRAVITY_ERROR": 0.3, "OUTPUT": "memory:"}
    found = run("anomalies", log, INPUT=layer, **names, **given)["OUTPUT"]
    assert column(found, "boug_var") == pytest.approx([0.25, 0.09, np.nan], nan_ok=True)
    assert column(found, "fa_var") == pytest.approx(0.09)
    assert "1 stations have no number in “e”" in log.text


def mapped(model, folder, name, **given):
    import processing

    outputs = {
        key: str(folder / f"{name} {key[4:]}.tif") for key in ("map:Anomaly", "map:Standard error")
    }
    usual = {"GRAVITY_FIELD": "gravity", "HEIGHT_FIELD": "height"}
    processing.run(model, {**usual, "anomalies:Reduced stations": "memory:", **given, **outputs})
    return [raster(path) for path in outputs.values()]


@pytest.mark.parametrize("sample", [f"gravity_to_map-v{number}.model3" for number in range(2, 8)])
def test_without_a_dem_the_model_gives_what_its_stored_copies_give(
    inputs, project, tmp_path, sample
):
    stored = QgsProcessingModelAlgorithm()
    assert stored.fromFile(str(Path(__file__).parents[1] / "samples" / sample))
    assert stored.validate() == (True, [])
    layer = project.addMapLayer(opened(inputs["gravitytomap"]["INPUT"]))
    layer.selectByIds(list(range(20, 110)))
    given = {"INPUT": QgsProcessingFeatureSourceDefinition(layer.id(), True), "METHOD": 1}
    given["TERRAIN_FIELD"] = "height_err"
    old, new = (
        mapped(model, tmp_path, name, **given)
        for name, model in (("old", stored), ("new", algorithm("gravitytomap").create()))
    )
    np.testing.assert_array_equal([grid for grid, _ in old], [grid for grid, _ in new])
    with pytest.raises(QgsProcessingException, match="Both DEM and TERRAIN_FIELD"):
        mapped("isogal:gravitytomap", tmp_path, "both", **given, DEM=inputs["terrain"]["DEM"])


def test_the_model_refuses_a_regional_dem_alone(inputs, tmp_path):
    given = {"INPUT": inputs["gravitytomap"]["INPUT"], "REGIONAL_DEM": inputs["terrain"]["DEM"]}
    with pytest.raises(QgsProcessingException, match="only one, give it as DEM"):
        mapped("isogal:gravitytomap", tmp_path, "alone", **given)


def test_the_model_maps_stored_corrections_as_it_does_their_dem(inputs, tmp_path):
    layer, terrain = inputs["gravitytomap"]["INPUT"], {"DEM": inputs["terrain"]["DEM"]}
    stored = run("terrain", INPUT=layer, HEIGHT_FIELD="height", **terrain, OUTPUT="memory:")
    fields = {"TERRAIN_FIELD": "terrain", "TERRAIN_ERROR_FIELD": "terr_err"}
    fields["INPUT"] = stored["OUTPUT"]
    from_dem, from_fields, from_record, as_noise = (
        [grid for grid, _ in mapped("isogal:gravitytomap", tmp_path, name, METHOD=1, **given)]
        for name, given in {
            "dem": {"INPUT": layer, **terrain},
            "fields": {**fields, "COMMON_ERROR_FIELD": "terr_far"},
            "record": {"INPUT": fields["INPUT"], "TERRAIN_FIELD": "terrain"},
            "noise": {**fields, "USE_RECORD": False},
        }.items()
    )
    np.testing.assert_array_equal(from_dem, from_fields)
    np.testing.assert_array_equal(from_dem, from_record)
    assert np.nanmax(np.abs(from_dem[1] - as_noise[1])) > 0.01


def test_the_model_hands_units_density_and_errors_from_step_to_step(inputs, tmp_path):
    layer, dem = inputs["gravitytomap"]["INPUT"], inputs["terrain"]["DEM"]
    shared = {"HEIGHT_FIELD": "height", "DENSITY": 2.2}
    terrain = {"DEM": dem, "RADIUS": 30_000, "DEM_ERROR": 40}
    stations = run("terrain", INPUT=layer, **shared, **terrain, OUTPUT="memory:")["OUTPUT"]
    fields = {
        "GRAVITY_FIELD": "gravity",
        "TERRAIN_FIELD": "terrain",
        "TERRAIN_ERROR_FIELD": "terr_err",
    }
    stations = run("anomalies", INPUT=stations, **shared, **fields, OUTPUT="memory:")["OUTPUT"]
    grids = run(
        "grid",
        INPUT=stations,
        FIELD="bouguer",
        VARIANCE_FIELD="boug_var",
        METHOD=1,
        COMMON_ERROR_FIELD="terr_far",
    )
    x, y = np.array([tuple(one.geometry().asPoint()) for one in stations.getFeatures()]).T
    gravity, height = 1000 * column(layer, "gravity"), column(layer, "height") / 0.3048
    other = {"INPUT": points(x, y, "EPSG:4326", gravity=gravity, height=height), "METHOD": 1}
    found = mapped(
        "isogal:gravitytomap", tmp_path, "m", **other, **shared, **terrain, UNIT=2, HEIGHT_UNIT=1
    )
    for (grid, _), name in zip(found, ("OUTPUT", "OUTPUT_ERROR")):
        assert grid / 1000 == pytest.approx(raster(grids[name])[0], abs=0.002, nan_ok=True)


@pytest.mark.accuracy
def test_in_the_samples_mountains_only_the_corrected_map_recovers_the_bodies(tmp_path):
    files = {"OUTPUT": "s.gpkg", "OUTPUT_TRUTH": "truth.tif", "OUTPUT_DEM": "dem.tif"}
    made = run("samplesurvey", TERRAIN=True, **{k: str(tmp_path / v) for k, v in files.items()})
    given = {"INPUT": made["OUTPUT"], "CELL_SIZE": 200, "HEIGHT_ERROR_FIELD": "height_err"}
    given["GRAVITY_ERROR_FIELD"] = "grav_err"
    truth, (west, _, _, north, _, _) = raster(made["OUTPUT_TRUTH"])

    def misses(name, **more):
        (grid, corner), (error, _) = mapped("isogal:gravitytomap", tmp_path, name, **given, **more)
        top, left = round((corner[3] - north) / 200), round((west - corner[0]) / 200)
        window = np.s_[top : top + truth.shape[0], left : left + truth.shape[1]]
        known = np.isfinite(grid[window])
        return np.abs(grid[window] - truth)[known], error[window][known]

    (simple, _), (complete, error) = misses("simple"), misses("complete", DEM=made["OUTPUT_DEM"])
    assert np.median(complete) < 0.1 * np.median(simple)
    assert 0.9 < np.mean(complete < 2 * error) < 0.995
