"""Where the cells are and what they hold: the faults that users of other gridders report."""

import json
import resource
from pathlib import Path

import numpy as np
import pyproj
import pytest
from isogal.algorithms.reading.rasters import open_raster_file
from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException, QgsRasterLayer
from qgis_support import Log, features, points, raster, run, run_in_task, saved, scattered, survey

X, Y, VALUE = scattered()
LON, LAT = pyproj.Transformer.from_crs(32735, 4326, always_xy=True).transform(X, Y)
WHOLE = "500000,520000,7000000,7020000"


def grid(layer=None, log=None, **parameters):
    defaults = {"FIELD": "g", "METHOD": 1, "OUTPUT": "TEMPORARY_OUTPUT"}
    return run(
        "grid", log, INPUT=survey() if layer is None else layer, **{**defaults, **parameters}
    )


def cells(layer=None, log=None, **parameters):
    return raster(grid(layer, log, **parameters)["OUTPUT"])


@pytest.fixture
def memory_cap():
    """A gigabyte more than the process holds now."""
    limits = resource.getrlimit(resource.RLIMIT_AS)
    held = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (held + 2**30, limits[1]))
    yield
    resource.setrlimit(resource.RLIMIT_AS, limits)


def centres(values, transform):
    rows, columns = np.indices(values.shape) + 0.5
    return transform[0] + columns * transform[1], transform[3] + rows * transform[5]


def test_only_stations_and_a_field_are_needed():
    log = Log()
    outputs = run("grid", log, INPUT=survey(), FIELD="g")
    (value, transform), (error, _) = raster(outputs["OUTPUT"]), raster(outputs["OUTPUT_ERROR"])
    x, y = centres(value, transform)
    truth = 12 * np.sin((x - 500_000) / 4000) * np.cos((y - 7_000_000) / 5000)
    assert np.nanmedian(np.abs(value - truth)) < 0.2
    assert np.isfinite(value[(abs(x - 510_000) < 10_000) & (abs(y - 7_010_000) < 10_000)]).all()
    np.testing.assert_array_equal(np.isfinite(value), error >= 0)
    for words in ("Cell size", "Maximum distance", "Filled", "standard error averages"):
        assert words in log.text
    assert log.steps == sorted(log.steps)


def test_the_weighted_mean_equals_gdal_grid(tmp_path):
    source = saved(survey(), tmp_path / "stations.gpkg")
    gdal.Grid(
        str(tmp_path / "peer.tif"),
        source,
        algorithm="invdistnn:power=1.5:radius=1e6:max_points=10",
        zfield="g",
        outputBounds=[500_000, 7_020_000, 520_000, 7_000_000],
        width=80,
        height=80,
    )
    theirs, their_transform = raster(tmp_path / "peer.tif")
    ours, transform = cells(source, CELL_SIZE=250, EXTENT=WHOLE, MAX_DISTANCE=0)
    np.testing.assert_allclose(ours, theirs if their_transform[5] < 0 else theirs[::-1], atol=1e-5)
    assert transform == (500_000, 250, 0, 7_020_000, 0, -250)


def test_cells_are_exact_and_north_up_with_the_value_at_the_centre():
    plane = points(X, Y, g=(X - 500_000) / 100 + (Y - 7_000_000) / 30)
    value, transform = cells(plane, METHOD=6, CELL_SIZE=333, EXTENT="505010,515000,7004000,7012345")
    assert transform[1:3] + transform[4:] == (333, 0, 0, -333)
    assert transform[0] % 333 == transform[3] % 333 == 0
    x, y = centres(value, transform)
    assert x[0, 0] - 333 / 2 <= 505_010 < x[0, 0] + 333 / 2
    np.testing.assert_allclose(value, (x - 500_000) / 100 + (y - 7_000_000) / 30, atol=1e-3)


@pytest.mark.parametrize("method", [0, 1])
def test_a_cell_is_the_same_in_any_extent_and_row_order(method):
    layer = points(LON, LAT, "EPSG:4326", g=VALUE)
    backwards = points(LON[::-1], LAT[::-1], "EPSG:4326", g=VALUE[::-1])
    whole, big = cells(layer, METHOD=method)
    part, small = cells(backwards, METHOD=method, EXTENT="27.05,27.12,-27.08,-27.01")
    assert small[1] == big[1]
    column, row = round((small[0] - big[0]) / big[1]), round((big[3] - small[3]) / big[1])
    same = whole[row : row + part.shape[0], column : column + part.shape[1]]
    np.testing.assert_allclose(part, same, atol=2e-6 if method == 0 else 0, rtol=0)


def test_an_extent_in_another_crs_is_transformed(project):
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    value, transform = cells(CELL_SIZE=100, EXTENT="27.0,27.1,-27.1,-27.0 [EPSG:4326]")
    west, north = pyproj.Transformer.from_crs(4326, 32735, always_xy=True).transform(27, -27)
    assert (transform[0], transform[3]) == pytest.approx((west, north), abs=100)
    assert value.shape == pytest.approx((112, 100), abs=1)
    assert cells(CELL_SIZE=100, EXTENT=WHOLE)[1][0] == 500_000


@pytest.mark.parametrize(
    ("crs", "size"),
    [
        ("EPSG:4326", 0.004),
        ("EPSG:3857", 500),
        ("+proj=tmerc +lon_0=27.3 +lat_0=-27 +datum=WGS84 +units=us-ft", 1500),
    ],
)
@pytest.mark.parametrize("as_target", [False, True])
def test_distances_are_ground_metres_in_any_crs(crs, size, as_target):
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(LON, LAT)
    wanted = QgsCoordinateReferenceSystem(crs if "EPSG" in crs else f"PROJ:{crs}")
    layer = survey() if as_target else points(x, y, g=VALUE)
    if not as_target:
        layer.setCrs(wanted)
    output = grid(layer, TARGET_CRS=wanted if as_target else None, CELL_SIZE=size, MAX_DISTANCE=900)
    stored = gdal.Open(output["OUTPUT"]).GetProjection()
    value, transform = raster(output["OUTPUT"])
    assert transform[1] == size
    to_utm = pyproj.Transformer.from_crs(stored, 32735, always_xy=True)
    east, north = to_utm.transform(*centres(value, transform))
    distance = np.hypot(east[..., None] - X, north[..., None] - Y)
    assert np.isfinite(value[distance.min(axis=2) < 897]).all()
    assert np.isnan(value[distance.min(axis=2) > 903]).all()
    weight = distance**-1.5 * (distance <= np.sort(distance)[..., 9:10])
    expected = weight @ VALUE / weight.sum(axis=2)
    assert np.nanquantile(np.abs(value - expected), 0.99) < 1e-3


@pytest.mark.parametrize("habit", [lambda lon: lon, lambda lon: (lon + 180) % 360 - 180])
@pytest.mark.parametrize("extent", [None, "179.9,-179.9,-27.1,-27"])
def test_the_antimeridian_is_no_edge(habit, extent):
    home = None if extent is None else "27,27.2,-27.1,-27"
    expected, _ = cells(points(LON, LAT, "EPSG:4326", g=VALUE), CELL_SIZE=0.005, EXTENT=home)
    moved = points(habit(LON + 152.9), LAT, "EPSG:4326", g=VALUE)
    value, transform = cells(moved, CELL_SIZE=0.005, EXTENT=extent)
    assert transform[0] == pytest.approx(179.9, abs=0.011 if extent else 0.06)
    np.testing.assert_allclose(value, expected, atol=1e-4)


def test_stations_across_the_antimeridian_keep_a_small_grid_in_web_mercator():
    moved = points((LON + 332.9) % 360 - 180, LAT, "EPSG:4326", g=VALUE)
    value, _ = cells(moved, TARGET_CRS="EPSG:3857", CELL_SIZE=500)
    assert value.shape[1] < 80
    assert np.isfinite(value).mean() > 0.8


def test_null_is_not_zero():
    log, known = Log(), [None if row % 3 == 0 else 50.0 for row in range(len(X))]
    value, _ = cells(points(X, Y, g=known), log, CELL_SIZE=500)
    assert np.nanmin(value) == np.nanmax(value) == 50
    assert "50" in log.warnings[0]


def test_repeats_and_near_repeats_leave_no_holes():
    layer = points(np.r_[X, X, X + 1e-6], np.tile(Y, 3), g=np.r_[VALUE, VALUE + 0.2, VALUE])
    outputs = grid(layer, METHOD=7, CELL_SIZE=500, MAX_DISTANCE=0, OUTPUT_ERROR="TEMPORARY_OUTPUT")
    assert (raster(outputs["OUTPUT_ERROR"])[0] >= 0).all()


def test_a_layer_without_a_crs_gives_a_grid_without_one():
    output = grid(points(X, Y, "", g=VALUE), CELL_SIZE=500)["OUTPUT"]
    assert gdal.Open(output).GetProjection() == ""
    np.testing.assert_array_equal(raster(output)[0], cells(CELL_SIZE=500)[0])


def test_an_engineering_crs_is_kept():
    layer = points(X - 500_000, Y - 7_000_000, g=VALUE)
    site = 'LOCAL_CS["site",LOCAL_DATUM["site",0],UNIT["foot",0.3048]]'
    layer.setCrs(QgsCoordinateReferenceSystem.fromWkt(site))
    output = grid(layer, CELL_SIZE=500, MAX_DISTANCE=304.8)["OUTPUT"]
    assert QgsRasterLayer(output).crs().description() == "site"
    np.testing.assert_allclose(
        raster(output)[0], cells(CELL_SIZE=500, MAX_DISTANCE=1000)[0], atol=1e-5
    )


def test_the_file_is_a_tiled_compressed_geotiff_that_describes_itself():
    outputs = grid(UNIT=1, CELL_SIZE=50, OUTPUT_ERROR="TEMPORARY_OUTPUT")
    for name, path in outputs.items():
        assert (open_raster_file(path).quantity == "standard error") == (name == "OUTPUT_ERROR")
        dataset, value = gdal.Open(path), raster(path)[0]
        band, items = dataset.GetRasterBand(1), dataset.GetMetadata()
        assert (band.DataType, band.GetBlockSize()) == (gdal.GDT_Float32, [256, 256])
        assert dataset.GetMetadata("IMAGE_STRUCTURE")["COMPRESSION"] == "DEFLATE"
        assert osr.SpatialReference(dataset.GetProjection()).GetAuthorityCode(None) == "32735"
        assert band.GetUnitType() == items["ISOGAL_UNIT"] == "µm/s²"
        assert (items["ISOGAL_METHOD"], items["ISOGAL_CALIBRATED"]) == ("Weighted mean", "yes")
        assert 1.4 < json.loads(items["ISOGAL_QUANTILES"])["95"] < 3
        expected = [f(value) for f in (np.nanmin, np.nanmax, np.nanmean, np.nanstd)]
        assert band.GetStatistics(False, False) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (
            {"CELL_SIZE": 0.01, "MAX_DISTANCE": 0},
            "limit is 500,000,000 cells.* cell size of 1 or more",
        ),
        ({"CELL_SIZE": 0.01, "EXTENT": WHOLE, "FIELD": "unread"}, "cell size of 1 or more"),
        ({"CELL_SIZE": 0}, "above zero"),
        ({"CELL_SIZE": 1000, "TARGET_CRS": "EPSG:4326"}, "Give it in degrees"),
        ({"CELL_SIZE": 100, "EXTENT": "0,1000,0,1000"}, "All 100 cells .* farther from a station"),
        ({"HEIGHT_FIELD": "g"}, r"Give .*\(DEM\)"),
    ],
)
def test_impossible_requests_are_refused(memory_cap, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        grid(**parameters)


def test_a_mask_in_another_crs_keeps_its_inside():
    ring = "(27.02 -27.1, 27.18 -27.1, 27.18 -26.96, 27.02 -26.96, 27.02 -27.1)"
    hole = "(27.08 -27.05, 27.12 -27.05, 27.12 -27, 27.08 -27, 27.08 -27.05)"
    mask = features([f"POLYGON({ring}, {hole})", None], "Polygon", "EPSG:4326")
    options = {"CELL_SIZE": 70, "MAX_DISTANCE": 0, "FIELD": "g", "METHOD": 1}
    output = run_in_task("grid", INPUT=survey(), MASK=mask, OUTPUT="TEMPORARY_OUTPUT", **options)
    value, transform = raster(output["OUTPUT"])
    to_degrees = pyproj.Transformer.from_crs(32735, 4326, always_xy=True)
    lon, lat = to_degrees.transform(*centres(value, transform))
    inside = (abs(lon - 27.1) < 0.08) & (abs(lat + 27.03) < 0.07)
    inside &= ~((abs(lon - 27.1) < 0.02) & (abs(lat + 27.025) < 0.025))
    np.testing.assert_array_equal(value, np.where(inside, cells(**options)[0], np.nan))


def test_a_mask_works_on_longitudes_from_0_to_360():
    mask = features(
        ["POLYGON((-123 -28, -122.9 -28, -122.9 -26, -123 -26, -123 -28))"], "Polygon", "EPSG:4326"
    )
    value, transform = cells(
        points(LON + 210, LAT, "EPSG:4326", g=VALUE), MASK=mask, MAX_DISTANCE=0
    )
    np.testing.assert_array_equal(
        np.isfinite(value), abs(centres(value, transform)[0] - 237.05) < 0.05
    )


@pytest.mark.parametrize(
    ("shapes", "message"),
    [([], "holds no polygons"), (["POLYGON((0 0, 9 0, 9 9, 0 0))"], "outside the mask. Check")],
)
def test_a_mask_that_keeps_nothing_says_so(shapes, message):
    with pytest.raises(QgsProcessingException, match=message):
        grid(MASK=features(shapes, "Polygon"), CELL_SIZE=500)


def hills(lon, lat):
    return 900 + 400 * np.sin(150 * lon) * np.cos(120 * lat)


def dem_file(path, step, kind, nodata, metres=1.0):
    """In degrees, with a void west of 27.03°."""
    lon, lat = np.meshgrid(np.arange(26.98, 27.22, step), np.arange(-26.92, -27.14, -step))
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *lon.shape[::-1], 1, kind)
    dataset.SetGeoTransform((26.98 - step / 2, step, 0, -26.92 + step / 2, 0, -step))
    dataset.SetProjection(QgsCoordinateReferenceSystem("EPSG:4326").toWkt())
    dataset.GetRasterBand(1).SetNoDataValue(nodata)
    heights = np.where(lon < 27.03, nodata, hills(lon, lat) / metres)
    dataset.WriteRaster(0, 0, *lon.shape[::-1], heights.tobytes(), buf_type=gdal.GDT_Float64)
    return str(path)


@pytest.mark.parametrize(
    ("method", "step", "kind", "nodata"),
    [(0, 0.001, gdal.GDT_Float32, np.nan), (1, 0.0002, gdal.GDT_Int16, -32768)],
)
def test_a_dem_of_any_crs_cell_size_and_nodata_restores_the_hills(
    tmp_path, method, step, kind, nodata
):
    log, layer = Log(), points(LON, LAT, "EPSG:4326", g=0.11 * hills(LON, LAT), h=hills(LON, LAT))
    options = {"HEIGHT_FIELD": "h", "TARGET_CRS": "EPSG:32735", "CELL_SIZE": 250, "METHOD": method}
    options["MAX_DISTANCE"] = 0  # The DEM has no room for a margin.
    value, transform = cells(
        layer, log, DEM=dem_file(tmp_path / "dem.tif", step, kind, nodata), **options
    )
    to_degrees = pyproj.Transformer.from_crs(32735, 4326, always_xy=True)
    lon, lat = to_degrees.transform(*centres(value, transform))
    assert np.isnan(value[lon < 27.029]).all()
    assert np.isfinite(value[lon > 27.032]).mean() > 0.98
    assert np.nanmax(np.abs(value - 0.11 * hills(lon, lat))[lon > 27.032]) < 0.3
    assert "outside the DEM" in log.text
    assert not any("DEM" in warning for warning in log.warnings)


def test_a_dem_in_feet_is_noticed(tmp_path):
    log, dem = Log(), dem_file(tmp_path / "feet.tif", 0.002, gdal.GDT_Float32, -9999, metres=0.3048)
    grid(points(X, Y, g=VALUE, h=hills(LON, LAT)), log, HEIGHT_FIELD="h", DEM=dem, CELL_SIZE=500)
    assert any("heights in metres" in warning for warning in log.warnings)


def test_a_common_error_does_not_smooth_the_map_and_joins_its_error_whole():
    x, y, value = scattered(80)
    layer = points(x, y, g=value, own=[0.1] * 80, all=[25.01**0.5] * 80, far=[5.0] * 80)
    given = {"INPUT": layer, "FIELD": "g", "CELL_SIZE": 1000}
    plain, common = (
        [raster(made[name])[0] for name in ("OUTPUT", "OUTPUT_ERROR")]
        for made in (
            run("grid", **given, ERROR_FIELD="own"),
            run("grid", **given, ERROR_FIELD="all", COMMON_ERROR_FIELD="far"),
        )
    )
    log = Log()
    run("validate", log, INPUT=layer, FIELD="g", METHOD=1, COMMON_ERROR_FIELD="far")
    assert "a common error, stated as 5.00 mGal RMS" in " ".join(log.lines)
    assert common[0] == pytest.approx(plain[0], abs=1e-3, nan_ok=True)
    assert common[1] == pytest.approx(np.hypot(plain[1], 5), abs=1e-3, nan_ok=True)
