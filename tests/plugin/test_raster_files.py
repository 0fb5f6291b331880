"""Rasters on disk: formats, failures while writing, and reading other programs' files."""

import gc
import resource

import numpy as np
import pytest
from isogal.algorithms.reading.rasters import open_raster, open_raster_file
from isogal.algorithms.reading.sources import RasterSource
from isogal.core import IsogalError
from osgeo import gdal
from output_support import contents
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsRasterRange
from qgis_support import Log, raster, run, saved, survey


def grid(output, log=None, **parameters):
    options = {"FIELD": "g", "METHOD": 1, "CELL_SIZE": 500, "MAX_DISTANCE": 1000, **parameters}
    return run("grid", log, INPUT=survey(), OUTPUT=str(output), **options)["OUTPUT"]


@pytest.fixture(params=["returns", "raises"])
def gdal_mode(request):
    before = gdal.GetUseExceptions()
    (gdal.UseExceptions if request.param == "raises" else gdal.DontUseExceptions)()
    yield
    gc.collect()  # A GDAL object left dangling crashes here, not in some later test.
    (gdal.UseExceptions if before else gdal.DontUseExceptions)()


@pytest.mark.parametrize(
    ("ending", "driver"),
    [
        ("TIFF", "GTiff"),
        ("asc", "AAIGrid"),
        ("bil", "EHdr"),
        ("gpkg", "GPKG"),
        ("grd", "GS7BG"),
        ("img", "HFA"),
        ("nc", "netCDF"),
        ("sdat", "SAGA"),
    ],
)
def test_the_extension_chooses_the_format(tmp_path, ending, driver):
    expected, transform = raster(grid(tmp_path / "plain.tif"))
    grid(tmp_path / f"siła.{ending}", CELL_SIZE=900)
    path = grid(tmp_path / f"siła.{ending}")
    assert gdal.Open(path).GetDriver().ShortName == driver
    np.testing.assert_allclose(raster(path)[0], expected, rtol=1e-7)
    assert raster(path)[1] == pytest.approx(transform)
    assert QgsRasterLayer(path).crs().authid() == "EPSG:32735"
    with open_raster_file(path) as copy, open_raster_file(tmp_path / "plain.tif") as plain:
        assert (copy.unit, copy.method) == ("mGal", "Weighted mean")
        assert copy.quantiles == plain.quantiles
        assert copy.quantiles.confidences
    assert not [left for left in tmp_path.iterdir() if left.is_dir()]


@pytest.mark.parametrize(
    "extent", ["500000,503000,7000000,7020000", "500000,520000,7000000,7003000"]
)
def test_a_surfer_grid_of_any_shape_is_whole_and_states_its_range(tmp_path, extent):
    expected = raster(grid(tmp_path / "a.tif", EXTENT=extent, CELL_SIZE=50))[0]
    path = grid(tmp_path / "b.grd", EXTENT=extent, CELL_SIZE=50)
    np.testing.assert_array_equal(raster(path)[0], expected)
    least_and_most = np.fromfile(path, "<f8", 2, offset=60)  # in the header
    assert least_and_most.tolist() == [np.nanmin(expected), np.nanmax(expected)]


@pytest.mark.parametrize("name", ["map.png", "map.vrt", "map.xyz"])
def test_formats_that_would_lose_something_are_refused(tmp_path, name):
    with pytest.raises(QgsProcessingException, match=r"End the name with one of \.tif"):
        grid(tmp_path / name)
    assert contents(tmp_path) == {}


def test_a_geopackage_with_other_layers_is_not_replaced(tmp_path):
    path = saved(survey(), tmp_path / "project.gpkg")
    with pytest.raises(QgsProcessingException, match="holds other layers"):
        grid(path)


@pytest.mark.parametrize("ending", ["tif", "asc"])
def test_cancel_leaves_the_earlier_output(tmp_path, ending):
    path = grid(tmp_path / f"map.{ending}")
    before = contents(tmp_path)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        grid(path, Log(cancel_at=88), CELL_SIZE=30, OUTPUT_ERROR=str(tmp_path / "error.tif"))
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("ending", "room"),
    [
        ("tif", 0.0),
        ("tif", 0.5),
        ("tif", 0.9999),
        *((e, 0.95) for e in ("asc", "bil", "grd", "img")),
    ],
)
def test_a_full_disk_leaves_the_earlier_output(tmp_path, gdal_mode, ending, room):
    path = tmp_path / f"map.{ending}"
    grid(path, CELL_SIZE=70)
    before, limits = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(room * path.stat().st_size), limits[1]))
    try:
        with pytest.raises(QgsProcessingException, match="disk has room"):
            grid(path, CELL_SIZE=70)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == before


def test_gdal_keeps_no_tiles_while_a_grid_is_written(tmp_path):
    log, cached = Log(), []
    log.progressChanged.connect(lambda _: cached.append(gdal.GetCacheUsed()))
    grid(tmp_path / "map.tif", log, CELL_SIZE=15, MAX_DISTANCE=100)
    assert len(cached) > 25
    assert max(cached) - cached[0] <= 256 * 256 * 4


def foreign(path, values, transform=(0, 10, 0, 30, 0, -10), kind=gdal.GDT_Float32):
    values = np.array(values, dtype=float)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[::-1], 1, kind)
    if transform:
        dataset.SetGeoTransform(transform)
    dataset.WriteRaster(0, 0, *values.shape[::-1], values.tobytes(), buf_type=gdal.GDT_Float64)
    return dataset


def test_every_kind_of_nodata_reads_as_nan(tmp_path):
    row = [0, -9999, 3.4e38, -3.4e38, np.inf, np.nan, 0.1, 5]
    foreign(tmp_path / "a.tif", [row]).FlushCache()
    gdal.Translate(str(tmp_path / "b.tif"), str(tmp_path / "a.tif"), noData=-9999)
    layer = QgsRasterLayer(str(tmp_path / "b.tif"))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0.1, 0.1)])
    with open_raster(RasterSource(layer)) as read:
        np.testing.assert_array_equal(read.read(), [[0, *[np.nan] * 6, 5]])
        assert read.quantiles.multiplier(95) == pytest.approx(1.96, abs=1e-3)


def test_packed_integers_are_unpacked(tmp_path):
    dataset = foreign(tmp_path / "a.tif", [[10, 20]], kind=gdal.GDT_Int16)
    dataset.GetRasterBand(1).SetScale(0.5)
    dataset.GetRasterBand(1).SetOffset(-100)
    del dataset
    assert open_raster_file(tmp_path / "a.tif").read().tolist() == [[-95, -90]]


@pytest.mark.parametrize(
    "transform", [(0, 10, 0, 30, 0, -10), (0, 10, 0, 0, 0, 10), (5, 8, 6, 9, 6, -8)]
)
def test_samples_of_a_plane_are_exact_however_the_raster_lies(tmp_path, transform):
    def place(column, row):
        west, xx, xy, north, yx, yy = transform
        return west + xx * column + xy * row, north + yx * column + yy * row

    x, y = place(*(np.indices((3, 3))[::-1] + 0.5))
    foreign(tmp_path / "a.tif", 2 * x - y, transform).FlushCache()
    x, y = place(np.array([0.5, 1.2, 2.4, 3.1]), np.array([0.7, 2.5, 1.1, 1.0]))
    sampled = open_raster_file(tmp_path / "a.tif").sample(x, y)
    np.testing.assert_allclose(sampled, [*(2 * x - y)[:3], np.nan], atol=1e-5)


def test_grids_half_a_cell_apart_are_not_the_same(tmp_path):
    for name, west in (("a", 0), ("b", 1e-7), ("c", 5)):
        foreign(tmp_path / f"{name}.tif", np.ones((3, 3)), (west, 10, 0, 30, 0, -10)).FlushCache()
    a, b, c = (open_raster_file(tmp_path / f"{name}.tif") for name in "abc")
    assert a.same_grid(b)
    assert not a.same_grid(c)


def test_unreadable_rasters_are_named(tmp_path, gdal_mode):
    with pytest.raises(IsogalError, match=r"absent\.tif cannot be read"):
        open_raster_file(tmp_path / "absent.tif")
    foreign(tmp_path / "cut.tif", np.ones((200, 200))).FlushCache()
    (tmp_path / "cut.tif").write_bytes((tmp_path / "cut.tif").read_bytes()[:80_000])
    with pytest.raises(IsogalError, match=r"cut\.tif cannot be read"):
        open_raster_file(tmp_path / "cut.tif").read()
