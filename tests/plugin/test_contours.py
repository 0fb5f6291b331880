"""`contours` on rasters as other programs write them."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from isogal import core
from isogal.algorithms.metadata.layers import record_of
from isogal.algorithms.places import Place
from isogal.core.progress import SILENT
from isogal.core.record._record import Record
from isoline_cases import NORTH_UP, centres, crs_wkt
from osgeo import gdal
from qgis.core import QgsGeometry, QgsProcessingException, QgsRasterLayer
from qgis_support import Log, column, opened, points, run, scattered, survey, values

ONE_SIGMA = 68.27
BOTH = {"OUTPUT": "memory:", "OUTPUT_ZONES": "memory:"}


def written(path, cells, geotransform=NORTH_UP, crs="EPSG:32735", kind=gdal.GDT_Float32, **band):
    """`band` names GDAL's setters, such as NoDataValue."""
    rows, columns = np.shape(cells)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, 1, kind)
    dataset.SetGeoTransform(geotransform)
    dataset.SetProjection(crs and crs_wkt(crs))
    data = np.asarray(cells, float).tobytes()
    dataset.GetRasterBand(1).WriteRaster(0, 0, columns, rows, data, buf_type=gdal.GDT_Float64)
    for name, value in band.items():
        getattr(dataset.GetRasterBand(1), f"Set{name}")(value)
    return str(path)


def slope(geotransform=NORTH_UP):
    """Paper C's 0.5 mGal in 700 m, passing 0 at an easting of 502 km."""
    return (centres(30, 40, geotransform)[0] - 502_000) * 0.5 / 700


@pytest.fixture
def plane(tmp_path):
    return written(tmp_path / "plane.tif", slope())


def geometries(output):
    return [feature.geometry() for feature in opened(output).getFeatures()]


def zero_zone(log=None, **parameters):
    """The west and east edges of the zone of level 0, from its line."""
    found = run("contours", log, **{"LEVELS": "0", "CONFIDENCE": ONE_SIGMA, **BOTH, **parameters})
    (zone,) = geometries(found["OUTPUT_ZONES"])
    assert zone.isGeosValid()
    return zone.boundingBox().xMinimum() - 502_000, zone.boundingBox().xMaximum() - 502_000


@pytest.mark.parametrize("extension", ["gpkg", "shp"])
def test_a_plane_gives_paper_cs_zone_and_every_field(plane, tmp_path, extension):
    lines, zones = (str(tmp_path / f"{name}.{extension}") for name in ("lines", "zones"))
    given = {"DEFAULT_ERROR": 0.1, "INTERVAL": 0.5, "CONFIDENCE": ONE_SIGMA}
    run("contours", INPUT=plane, OUTPUT=lines, OUTPUT_ZONES=zones, **given)
    assert opened(lines).crs().authid() == opened(zones).crs().authid() == "EPSG:32735"
    assert values(lines, "label") == ["-1", "-0.5", "0", "0.5", "1"]
    assert values(lines, "level") == values(zones, "level") == [-1, -0.5, 0, 0.5, 1]
    assert column(lines, "is_index").tolist() == [0, 0, 1, 0, 0]
    assert column(lines, "reliable").all()
    assert column(lines, "pos_err_m") == pytest.approx(140, abs=0.1)
    assert column(zones, "width_m") == pytest.approx(280, abs=0.1)
    assert column(zones, "confidence") == pytest.approx(ONE_SIGMA)
    for line, zone in zip(geometries(lines), geometries(zones)):
        assert zone.contains(line)
        assert zone.area() / line.length() == pytest.approx(280, abs=0.1)


@pytest.mark.skipif(not shutil.which("gdal_contour"), reason="gdal_contour is not installed")
def test_the_lines_are_gdal_contours(tmp_path):
    cells = np.random.default_rng(0).normal(size=(25, 25))
    cells[np.random.default_rng(1).random(cells.shape) < 0.1] = -9999
    path = written(tmp_path / "noise.tif", cells, NoDataValue=-9999)
    peer = tmp_path / "peer.gpkg"
    subprocess.run(["gdal_contour", "-q", "-i", "1", path, peer], check=True)
    ours = run("contours", INPUT=path, DEFAULT_ERROR=0.1, INTERVAL=1, **BOTH)["OUTPUT"]
    ours, theirs = (QgsGeometry.collectGeometry(geometries(layer)) for layer in (ours, peer))
    assert ours.length() == pytest.approx(theirs.length())
    assert ours.hausdorffDistance(theirs) < 1e-3


def test_zones_take_their_own_quantiles_where_a_raster_has_them(plane, tmp_path):
    stored = ['ISOGAL_QUANTILES={"95": 2.5}', 'ISOGAL_ZONE_QUANTILES={"95": 3}']
    ours = str(tmp_path / "ours.tif")
    gdal.Translate(
        ours, written(tmp_path / "a.tif", np.full((30, 40), 0.1)), metadataOptions=stored
    )
    assert zero_zone(INPUT=plane, ERROR=ours, CONFIDENCE=95)[1] == pytest.approx(420, abs=0.1)


def test_k_is_normal_unless_the_error_raster_stores_quantiles(plane, tmp_path):
    errors, stored = np.full((30, 40), 0.1), 'ISOGAL_QUANTILES={"95": 2.5}'
    foreign = written(tmp_path / "foreign.tif", errors)
    ours = str(tmp_path / "ours.tif")
    gdal.Translate(ours, foreign, metadataOptions=[stored])
    assert zero_zone(INPUT=plane, ERROR=foreign, CONFIDENCE=95)[1] == pytest.approx(274.4, abs=0.1)
    assert zero_zone(INPUT=plane, ERROR=ours, CONFIDENCE=95)[1] == pytest.approx(350, abs=0.1)


@pytest.mark.parametrize(
    "geotransform",
    [
        (500_000, 100, 0, 7e6, 0, 100),
        (500_000, 130, 0, 7e6, 0, -20),
        (500_000, 95, 10, 7e6, 10, -95),
    ],
    ids=["south-up", "oblong", "rotated"],
)
def test_any_geotransform_gives_the_same_width(tmp_path, geotransform):
    path = written(tmp_path / "grid.tif", slope(geotransform), geotransform)
    found = run("contours", INPUT=path, DEFAULT_ERROR=0.1, LEVELS="0", CONFIDENCE=ONE_SIGMA, **BOTH)
    (line,) = geometries(found["OUTPUT"])
    assert line.centroid().asPoint().x() == pytest.approx(502_000, abs=0.1)
    assert column(found["OUTPUT_ZONES"], "width_m") == pytest.approx([280], abs=0.1)


def test_scaled_integers_are_read_as_their_values(tmp_path):
    stored = np.round((slope() - 1) * 2800)
    path = written(tmp_path / "packed.tif", stored, kind=gdal.GDT_Int16, Scale=1 / 2800, Offset=1)
    assert zero_zone(INPUT=path, DEFAULT_ERROR=0.1) == pytest.approx((-140, 140), abs=0.1)


@pytest.mark.parametrize("nodata", [-3.4028234e38, 3.4028234e38, np.nan])
@pytest.mark.parametrize("is_declared", [True, False])
def test_nodata_is_not_contoured(tmp_path, nodata, is_declared):
    cells = slope()
    cells[:10] = nodata
    declared = {"NoDataValue": float(np.float32(nodata))} if is_declared else {}
    path = written(tmp_path / "holed.tif", cells, **declared)
    found = run("contours", INPUT=path, DEFAULT_ERROR=0.1, INTERVAL=1, **BOTH)
    assert values(found["OUTPUT"], "level") == [-1, 0, 1]
    for shape in geometries(found["OUTPUT"]) + geometries(found["OUTPUT_ZONES"]):
        assert shape.boundingBox().yMaximum() == 6_999_000


def test_integers_that_sit_on_the_levels_give_valid_geometry(tmp_path):
    cells = np.random.default_rng(0).integers(0, 4, (30, 30))
    path = written(tmp_path / "terraces.tif", cells, kind=gdal.GDT_Byte)
    errors = written(tmp_path / "errors.tif", cells.T / 2)
    found = run("contours", INPUT=path, ERROR=errors, INTERVAL=1, **BOTH)
    lines, zones = geometries(found["OUTPUT"]), geometries(found["OUTPUT_ZONES"])
    assert len(zones) == 3
    assert all(shape.isGeosValid() and shape.length() > 0 for shape in lines + zones)


def test_an_error_raster_on_another_grid_is_resampled(plane, tmp_path):
    coarse = (499_000, 700, 0, 7_001_000, 0, -900)
    errors = 0.1 + (centres(6, 9, coarse)[0] - 502_000) / 7000  # a fifth of the plane's slope
    path, log = written(tmp_path / "coarse.tif", errors.clip(0), coarse), Log()
    degrees = str(tmp_path / "degrees.tif")
    gdal.Warp(
        degrees, written(tmp_path / "even.tif", np.full((6, 9), 0.1), coarse), dstSRS="EPSG:4326"
    )
    assert zero_zone(log, INPUT=plane, ERROR=path)[1] == pytest.approx(140 / 0.8, abs=0.1)
    assert "another grid" in log.warnings[0]
    assert zero_zone(INPUT=plane, ERROR=degrees) == pytest.approx((-140, 140), abs=0.1)


def test_gaps_in_the_errors_are_counted_or_take_the_default(plane, tmp_path):
    half, log = written(tmp_path / "half.tif", np.full((15, 40), 0.1)), Log()
    assert zero_zone(log, INPUT=plane, ERROR=half) == pytest.approx((-140, 140), abs=0.1)
    assert "600 cells have a value but no error" in log.text
    assert zero_zone(INPUT=plane, ERROR=half, DEFAULT_ERROR=0.2) == pytest.approx(
        (-280, 280), abs=0.1
    )


def test_wrong_error_rasters_are_refused(plane, tmp_path):
    elsewhere = written(tmp_path / "far.tif", np.ones((5, 5)), (0, 10, 0, 0, 0, -10))
    in_mgal = written(tmp_path / "mgal.tif", slope(), UnitType="mGal")
    in_ugal = written(tmp_path / "ugal.tif", np.ones((30, 40)), UnitType="µGal")
    for grid, errors, cause in [
        (plane, elsewhere, "None of the 1,200 cells"),
        (plane, plane, "cannot be negative"),
        (in_mgal, in_ugal, "one unit"),
    ]:
        with pytest.raises(QgsProcessingException, match=cause):
            run("contours", Log(), INPUT=grid, ERROR=errors, **BOTH)


def test_without_errors_nothing_is_claimed_about_them(plane):
    log = Log()
    found = run("contours", log, INPUT=plane, **BOTH)
    assert set(values(found["OUTPUT"], "pos_err_m") + values(found["OUTPUT"], "reliable")) == {None}
    assert found["OUTPUT_ZONES"].featureCount() == 0
    assert "No errors were given" in log.warnings[0]


def test_a_raster_with_no_crs_is_taken_as_metres(tmp_path):
    path, log = written(tmp_path / "local.tif", slope(), crs=""), Log()
    assert zero_zone(log, INPUT=path, DEFAULT_ERROR=0.1) == pytest.approx((-140, 140), abs=0.1)
    assert "has no CRS" in log.warnings[0]


def test_contouring_the_error_raster_by_mistake_is_pointed_out():
    made = run("grid", INPUT=survey(), FIELD="g", METHOD=1, CELL_SIZE=1000)
    for name, is_mistake in (("OUTPUT", False), ("OUTPUT_ERROR", True)):
        log = Log()
        run("contours", log, INPUT=made[name], ERROR=made["OUTPUT_ERROR"], **BOTH)
        assert ("holds standard errors" in log.text) == is_mistake
        assert "the errors' stored quantiles" in log.text


def test_a_blank_interval_is_legible_and_the_supported_one_is_logged(plane):
    log = Log()
    lines = run("contours", log, INPUT=plane, DEFAULT_ERROR=0.1, **BOTH)["OUTPUT"]
    assert np.diff(column(lines, "level")) == pytest.approx(0.1)
    assert "The finest that the errors support is 0.5" in log.text
    assert not any(values(lines, "reliable"))


@pytest.mark.parametrize("levels", ["-1, 0.5", "0,5; -1", "-1 0,5", "-1,0.5,-1", [0.5, -1]])
def test_levels_are_read_as_people_type_them(plane, levels):
    assert values(run("contours", INPUT=plane, LEVELS=levels, **BOTH)["OUTPUT"], "level") == [
        -1,
        0.5,
    ]


@pytest.mark.parametrize(
    ("slip", "cure"),
    [
        ({"INTERVAL": 1e-9}, r"interval of 0\.002 or more"),
        ({"LEVELS": "1, ten"}, "not a number"),
        ({"CONFIDENCE": 100}, "below 100"),
        ({"CONFIDENCE": 0.95}, "Give 95"),
    ],
)
def test_slips_are_refused_with_their_cure(plane, slip, cure):
    with pytest.raises(QgsProcessingException, match=cure):
        run("contours", Log(), INPUT=plane, **BOTH, **slip)


@pytest.mark.parametrize("percent", [1, 50, 95])
def test_cancelling_leaves_earlier_outputs_as_they_were(plane, tmp_path, percent):
    paths = {name: tmp_path / f"{name}.gpkg" for name in BOTH}
    given = {"INPUT": plane, "DEFAULT_ERROR": 0.1, **{n: str(path) for n, path in paths.items()}}
    run("contours", INTERVAL=1, **given)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("contours", Log(cancel_at=percent), INTERVAL=0.1, **given)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_swapped_rasters_are_refused_even_where_the_anomaly_is_positive():
    x, y, value = scattered(40)
    made = run("grid", INPUT=points(x, y, g=value + 50), FIELD="g", METHOD=1, CELL_SIZE=1000)
    with pytest.raises(QgsProcessingException, match="given as the errors, but holds the anomaly"):
        run("contours", INPUT=made["OUTPUT_ERROR"], ERROR=made["OUTPUT"])


def test_a_nodata_value_switched_off_on_the_layer_is_data(tmp_path):
    cells = np.tile([-1.0, 0, 0, 1], (4, 1))
    layer = QgsRasterLayer(written(tmp_path / "a.tif", cells, NoDataValue=0))
    assert run("contours", INPUT=layer, LEVELS="0.5")["OUTPUT"].featureCount() == 0
    layer.dataProvider().setUseSourceNoDataValue(1, False)
    assert run("contours", INPUT=layer, LEVELS="0.5")["OUTPUT"].featureCount() == 1


def test_the_zones_of_a_turned_raster_say_how_to_install_shapely(tmp_path, monkeypatch):
    turned = (500_000.0, 80.0, 60.0, 7_000_000.0, 60.0, -80.0)
    given = {"INPUT": written(tmp_path / "a.tif", slope(turned), turned), "DEFAULT_ERROR": 0.1}
    monkeypatch.setitem(sys.modules, "shapely.geometry", None)
    assert run("contours", OUTPUT="memory:", **given)["OUTPUT"].featureCount()
    with pytest.raises(QgsProcessingException, match="Isogal needs shapely,"):
        run("contours", **given, **BOTH)


def test_the_cores_contours_are_the_algorithms():
    x, y, value = scattered(80)
    made = run("grid", INPUT=points(x, y, g=value), FIELD="g", METHOD=1, CELL_SIZE=500)
    layers = run("contours", INPUT=made["OUTPUT"], ERROR=made["OUTPUT_ERROR"], **BOTH)
    arrays = core.grid(x, y, value, crs="EPSG:32735", method=core.WeightedMean(), cell_size=500)
    drawn = core.contours(arrays)
    for layer, ours in ((layers["OUTPUT"], drawn.lines), (layers["OUTPUT_ZONES"], drawn.zones)):
        assert layer.fields().names() == list(ours[0].properties)
        # The files hold single precision.
        for name in layer.fields().names():
            expected = [getattr(one, name) for one in ours]
            is_number = isinstance(expected[0], float)
            assert values(layer, name) == (pytest.approx(expected, 1e-3) if is_number else expected)
        lengths = [geometry.length() for geometry in geometries(layer)]
        assert lengths == pytest.approx([one.geometry.length for one in ours], abs=0.5)


def test_the_zero_of_a_tilt_is_judged_by_its_zone_and_recorded_as_such(tmp_path):
    east, north = centres(100, 100)
    tilt = written(tmp_path / "tilt.tif", (east - 505_000) / 60)
    error = written(tmp_path / "error.tif", (7_000_000 - north) / 100)
    gdal.Open(tilt, gdal.GA_Update).SetMetadataItem("ISOGAL_QUANTITY", "tilt")
    log = Log()
    lines = run("contours", log, INPUT=tilt, ERROR=error, CONFIDENCE=ONE_SIGMA, **BOTH)["OUTPUT"]
    assert sorted(values(lines, "reliable")) == [False, True]
    assert "Contours at 0" in log.text
    # 500 m across the slanting edges of the zone is 9.7° of tilt.
    assert "10% of their length is reliable" in log.text
    (step,) = Record.read(record_of(lines, Place.of(lines)), "", SILENT).steps
    recorded = [step.settings[key] for key in ("transform", "lone_level", "reliable_within")]
    assert recorded == ["tilt", 0, 500]
