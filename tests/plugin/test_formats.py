"""What the dialog offers, the names that people give, and the formats of other programs."""

import csv
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from algorithm_cases import algorithm
from osgeo import gdal, ogr, osr
from output_support import QUICK, X, Y, predict, quick_map, sql, table
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsVectorFileWriter,
)
from qgis_support import Log, column, opened, points, raster, run, saved, scattered, survey, values

CASES = Path(__file__).parents[1] / "cases"
CUSTOM = "PROJ4:+proj=tmerc +lon_0=26.5 +x_0=500000 +y_0=9000000 +ellps=GRS80 +units=m"


def dialog_accepts(name, output, value):
    return (
        algorithm(name)
        .parameterDefinition(output)
        .isSupportedOutputValue(value, QgsProcessingContext())
    )


def test_every_format_that_the_dialog_offers_is_written(tmp_path):
    definition = algorithm("anomalymap").parameterDefinition
    grids = definition("OUTPUT").supportedOutputRasterLayerExtensions()
    assert {"tif", "tiff", "asc", "gxf"} <= set(grids) and grids[0] == "tif"
    for ending in grids:
        path = str(tmp_path / f"{ending}_2.67.{ending}")
        assert dialog_accepts("anomalymap", "OUTPUT", path)[0]
        assert np.isfinite(raster(quick_map(OUTPUT=path)["OUTPUT"])[0]).any()
    grid = str(tmp_path / "tif_2.67.tif")
    for ending in definition("OUTPUT_CONTOURS").supportedOutputVectorLayerExtensions():
        path = str(tmp_path / f"lines_{ending}_2.67.{ending}")
        assert dialog_accepts("contours", "OUTPUT", path)[0]
        assert run("contours", INPUT=grid, INTERVAL=5, OUTPUT=path)["OUTPUT"] == path
        assert Path(path).stat().st_size > 0


@pytest.mark.parametrize(
    ("name", "value"), [("grid", "a.png"), ("predict", "a.dxf"), ("predict", "a&b.gml")]
)
def test_the_dialog_refuses_with_the_cure(name, value):
    accepted, reason = dialog_accepts(name, "OUTPUT", value)
    assert not accepted and ".gpkg" in reason


@pytest.mark.parametrize("name", ["A.TAB", "A.MIF", "A.DBF", "(a).gpkg", "gpkg_a.gpkg", "a.json"])
def test_unusual_names(tmp_path, name):
    predict(tmp_path / name)
    assert len(column(predict(tmp_path / name, survey(7)), "estimate")) == 7


def test_a_number_is_no_extension(tmp_path):
    name = tmp_path / "bouguer_2.67"
    assert dialog_accepts("grid", "OUTPUT", str(name))[0]
    results = quick_map(OUTPUT=name, OUTPUT_CONTOURS=name, OUTPUT_REPORT=name)
    assert sorted(results.values()) == [f"{name}.gpkg", f"{name}.html", f"{name}.tif"]
    assert opened(results["OUTPUT_CONTOURS"]).labelsEnabled()


def test_the_choice_of_cog_is_followed(plugin, tmp_path):
    class InQgis4(QgsProcessingOutputLayerDefinition):
        def format(self):
            return "COG"

    # Straight to the algorithm, since Qt would copy the request without its Python part.
    parameters = {"INPUT": survey(), **QUICK, "OUTPUT": InQgis4(str(tmp_path / "a.tif"))}
    grid = algorithm("grid").create()
    path = grid.processAlgorithm(parameters, QgsProcessingContext(), None)["OUTPUT"]
    assert gdal.Open(path).GetMetadataItem("LAYOUT", "IMAGE_STRUCTURE") == "COG"
    assert gdal.Open(path).GetMetadataItem("ISOGAL_UNIT") == "mGal"
    assert ("COG", "tif") in plugin.provider.supportedOutputRasterLayerFormatAndExtensions()


@pytest.mark.parametrize(
    ("crs", "x", "y", "step"),
    [
        ("EPSG:32735", 5e5, 7e6, 1),
        ("EPSG:4326", 27, -26, 1e-5),
        ("EPSG:2154", 7e5, 6.6e6, 1),
        ("EPSG:27572", 6e5, 2.2e6, 1),  # in grads from Paris
        ("EPSG:3577", 1e6, -3e6, 1),
        ("EPSG:28992", 1.5e5, 4.5e5, 1),
        ("EPSG:3031", 3e5, -1.3e6, 1),  # polar, by a standard parallel
        ("EPSG:3413", 2e5, -2e6, 1),
        ("EPSG:5041", 2.2e6, 1.5e6, 1),  # polar, by a scale
    ],
)
def test_gdal_reads_a_gxf_grid_as_it_reads_the_geotiff(tmp_path, crs, x, y, step):
    east, north, g = scattered()
    stations = points(x + step * (east - 5e5), y + 0.7 * step * (north - 7e6), crs, g=g)
    grid, log = {"INPUT": stations, "CELL_SIZE": 500 * step, "MAX_DISTANCE": 1000}, Log()
    tiff, gxf = (
        quick_map(log=log, **grid, OUTPUT=tmp_path / n)["OUTPUT"] for n in ("a.tif", "a.gxf")
    )
    assert gdal.Open(gxf).GetDriver().ShortName == "GXF" and not log.warnings
    assert np.isnan(raster(tiff)[0]).any()
    np.testing.assert_array_equal(raster(gxf)[0], raster(tiff)[0])
    assert raster(gxf)[1] == pytest.approx(raster(tiff)[1], rel=1e-12)
    assert max(map(len, Path(gxf).read_text("ascii").splitlines())) <= 80
    places = []
    for path in (tiff, gxf):
        own = osr.SpatialReference(gdal.Open(path).GetProjection())
        degrees = own.CloneGeogCS()
        for one in (own, degrees):
            one.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        place = osr.CoordinateTransformation(own, degrees).TransformPoint(x, y)
        places.append(np.multiply(place, degrees.GetAngularUnits()))
    assert places[1] == pytest.approx(places[0], abs=1e-9)
    assert gdal.Open(gxf).GetMetadata().items() >= gdal.Open(tiff).GetMetadata().items()


def test_files_without_an_exact_crs_arrive_with_one(project, tmp_path):
    import processing

    x, y, g = scattered()
    outputs = {"OUTPUT": str(tmp_path / "a.gxf"), "OUTPUT_CONTOURS": str(tmp_path / "c.dxf")}
    stations, log = points(x + 6e6, y - 5e6, "EPSG:2226", g=g), Log()  # in feet
    parameters = {"INPUT": stations, **QUICK, **outputs}
    processing.runAndLoadResults("isogal:anomalymap", parameters, log)
    assert sum("does not record the CRS" in text for text in log.warnings) == 2
    assert [layer.crs().authid() for layer in project.mapLayers().values()] == ["EPSG:2226"] * 3
    run("anomalymap", **parameters)
    assert [layer.crs().authid() for layer in project.mapLayers().values()] == ["EPSG:2226"] * 3


def test_dxf_contours_lie_at_their_level(tmp_path):
    lines = quick_map(OUTPUT_CONTOURS="memory:")["OUTPUT_CONTOURS"]
    drawing = ogr.Open(quick_map(OUTPUT_CONTOURS=tmp_path / "c.dxf")["OUTPUT_CONTOURS"])
    assert drawing.GetLayer(0).GetFeatureCount() == lines.featureCount() > 3
    for drawn, line in zip(drawing.GetLayer(0), lines.getFeatures()):
        shape = drawn.GetGeometryRef()
        assert {shape.GetZ(at) for at in range(shape.GetPointCount())} == {line["level"]}
        assert shape.Length() == pytest.approx(line.geometry().length())
        assert ("INDEX" in drawn["Layer"]) == line["is_index"]
        assert ("UNCERTAIN" in drawn["Layer"]) != line["reliable"]


@pytest.mark.parametrize(
    ("crs", "place", "code", "is_metric"),
    [
        ("EPSG:32735", (0, 0, 1), 6, 1),
        ("EPSG:2226", (6e6, -5e6, 1), 2, 0),
        ("EPSG:4326", (22, -96, 1e-5), 0, 1),
    ],
)
def test_a_drawing_declares_the_unit_of_its_crs(tmp_path, crs, place, code, is_metric):
    (east, north, step), (x, y, g) = place, scattered(40)
    stations = points(east + step * x, north + step * y, crs, g=g)
    quick_map(INPUT=stations, CELL_SIZE=1000 * step, OUTPUT_CONTOURS=tmp_path / "c.dxf")
    words = (tmp_path / "c.dxf").read_text("latin-1").split()
    declared = [int(words[words.index(name) + 2]) for name in ("$INSUNITS", "$MEASUREMENT")]
    assert declared == [code, is_metric]


@pytest.mark.parametrize("ending", ["kml", "gml", "tab", "mif"])
def test_names_that_would_break_a_format_are_changed_and_text_is_kept(tmp_path, ending):
    texts, log = ['a "b" <c> &amp;', "]]><b>", "<![CDATA[x]]> <i>"], Log()
    at = points(X, Y, **{'1 "höhe" µ² <m> & more': texts})
    output = predict(tmp_path / f"a.{ending}", at, log)
    (renamed,) = re.findall(r"& more → (.*)\.$", log.text, re.MULTILINE)
    if ending == "kml":  # Without libkml, GDAL writes a KML's fields but does not read them.
        cells = ElementTree.parse(output).findall(".//{*}SimpleData")
        found = [cell.text for cell in cells if cell.get("name") == renamed]
    else:
        found = values(output, renamed)
    assert [text.replace("\u2060", "") for text in found] == texts


@pytest.mark.parametrize(
    ("name", "is_kept"),
    [*((name, True) for name in ("a.gpkg", "a.shp", "a.csv", "a.tab")), ("a.geojson", False)],
)
def test_a_crs_that_the_format_cannot_record_is_reported(tmp_path, name, is_kept):
    x, y, g = scattered(40)
    stations, log = points(x, y, CUSTOM, g=g), Log()
    predict(tmp_path / name, stations, log, stations)
    assert any("does not record the CRS" in text for text in log.warnings) != is_kept


@pytest.mark.parametrize("name", ["out.gpkg", "out.sqlite", "in.gpkg|layername=out"])
def test_a_fid_field_that_is_not_the_key_keeps_its_repeats(tmp_path, name):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerOptions = "GPKG", ["FID=id"]
    at, path = points(X, Y, fid=[9, 9, 1]), str(tmp_path / "in.gpkg")
    context = QgsProcessingContext().transformContext()
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(at, path, context, options)[0]
    for _ in range(2):
        output = predict(tmp_path / name, path)
        assert values(output, "fid") == [9, 9, 1]


def test_a_geopackages_key_stays_the_key(tmp_path):
    path = saved(survey(5), tmp_path / "in.gpkg")
    layer = opened(path)
    layer.dataProvider().deleteFeatures([1, 3])
    output = predict(table(path, "out"), path)
    assert values(output, "fid") == [2, 4, 5] and "fid_2" not in opened(output).fields().names()
    assert sql(path, "SELECT name FROM pragma_table_info('out') WHERE pk") == [("fid",)]


def test_a_csv_that_is_fed_back_has_one_geometry(tmp_path):
    first = predict(tmp_path / "a.csv", points(X, Y, wkt=["mine"] * 3))
    second = predict(tmp_path / "b.csv", first)
    header = next(csv.reader(Path(second).read_text().splitlines()))
    assert [name for name in header if "wkt" in name.lower()] == ["WKT", "wkt_2"]
    assert values(second, "wkt_2") == ["mine"] * 3
    assert column(second, "estimate") == pytest.approx(column(first, "estimate"))


@pytest.mark.parametrize(("name", "stored"), [("a.csv", "a.csv"), ("a.shp", "a.dbf")])
@pytest.mark.parametrize(("chosen", "codec"), [("windows-1250", "cp1250"), ("System", "utf-8")])
def test_the_chosen_encoding_is_used(tmp_path, name, stored, chosen, codec):
    request = QgsProcessingOutputLayerDefinition(str(tmp_path / name))
    request.createOptions = {"fileEncoding": chosen}
    predict(request, points(X, Y, place=["żółć", None, "Łódź"]))
    assert "żółć".encode(codec) in (tmp_path / stored).read_bytes()


def test_text_that_the_encoding_cannot_hold_is_refused(tmp_path):
    request = QgsProcessingOutputLayerDefinition(str(tmp_path / "a.csv"))
    request.createOptions = {"fileEncoding": "ISO-8859-1"}
    with pytest.raises(QgsProcessingException, match="has no “重”"):
        predict(request, points(X, Y, place=["é", "重力", None]))


@pytest.mark.parametrize("ending", ["tif", "nc", "grd", "img", "sdat", "gpkg", "bil", "asc", "gxf"])
def test_absolute_gravity_keeps_its_microgals_or_says_that_it_cannot(tmp_path, ending):
    x, y, g = scattered()
    grid = {"INPUT": points(x, y, g=g / 1000), "OUTPUT_CONTOURS": "memory:", "INTERVAL": 0.005}
    plain = quick_map(**grid)["OUTPUT"]
    assert gdal.Info(plain, format="json")["bands"][0]["type"] == "Float32"
    log, grid["INPUT"] = Log(), points(x, y, g=979_000 + g / 1000)
    results = quick_map(log=log, **grid, OUTPUT=tmp_path / f"a.{ending}")
    levels = {"978999.995", "979000", "979000.005"}
    assert levels <= set(values(results["OUTPUT_CONTOURS"], "label"))
    if ending in ("gpkg", "bil", "asc", "gxf"):
        assert any("steps of 0.062" in text for text in log.warnings)
    else:
        kept = raster(results["OUTPUT"])[0] - 979_000
        np.testing.assert_allclose(kept, raster(plain)[0], atol=1e-7)


def test_a_microgravity_survey_of_absolute_values(tmp_path):
    source = str(CASES / "microgravity_absolute.csv")
    stations = run("importstations", INPUT=source, CRS="EPSG:32735")["OUTPUT"]
    field = stations.fields().names()[-1]
    cells, read = (
        raster(run("grid", INPUT=stations, FIELD=field)["OUTPUT"])[0],
        column(stations, field),
    )
    assert len(np.unique(cells[np.isfinite(cells)])) > 100
    assert np.nanmax(cells) - np.nanmin(cells) == pytest.approx(np.ptp(read), rel=0.2)


def test_points_without_a_crs_are_not_passed_off_as_degrees(tmp_path):
    x, y, g = scattered(40)
    stations, log = points(x, y, "", g=g), Log()
    predict(tmp_path / "a.geojson", stations, log, stations)
    assert "to be in WGS 84 degrees" in log.warnings[-1]


@pytest.mark.parametrize("crs", ["EPSG:2056", "EPSG:5513", "EPSG:27572"])
def test_a_projection_that_netcdf_cannot_take_is_refused_before_the_work(tmp_path, crs):
    log = Log()
    with pytest.raises(QgsProcessingException, match=f"netCDF file in {crs}"):
        quick_map(log=log, TARGET_CRS=crs, OUTPUT=tmp_path / "a.nc")
    assert not log.steps
