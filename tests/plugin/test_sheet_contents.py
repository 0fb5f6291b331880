"""What a client finds on the sheet: geography, vectors, a scale, a true legend and a title."""

import re

import numpy as np
import pytest
from output_support import quick_map
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFillSymbol,
    QgsGeometry,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProcessingException,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor, QImage
from qgis_support import Log, points, run, saved, scattered, survey
from sheets import layout_of, legend_labels, poppler, sheet_text, text_of

X, Y, G = scattered()
WEST, EAST, SOUTH, NORTH = X.min(), X.max(), Y.min(), Y.max()
MIDDLE = (SOUTH + NORTH) / 2
ALL_OVER = (
    f"POLYGON(({WEST} {SOUTH}, {EAST} {SOUTH}, {EAST} {NORTH}, {WEST} {NORTH}, {WEST} {SOUTH}))"
)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    stations = saved(survey(), folder / "stations.gpkg")
    files = {"": "a.tif", "_CONTOURS": "c.gpkg", "_ZONES": "z.gpkg"}
    outputs = {f"OUTPUT{key}": folder / name for key, name in files.items()}
    results = quick_map(INPUT=stations, CALIBRATE=True, CELL_SIZE=250, INTERVAL=2.5, **outputs)
    return {**{key[1:] or "INPUT": results[f"OUTPUT{key}"] for key in files}, "STATIONS": stations}


def drawn(kind, name, **shapes):
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:32735&field=name:string", name, "memory")
    for label, shape in shapes.items():
        feature = QgsFeature(layer.fields())
        feature["name"] = label
        feature.setGeometry(QgsGeometry.fromWkt(shape))
        layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    return layer


def pixels(path, item=None):
    """Red, green and blue of a picture at 50 dots an inch, or of one item in it."""
    image = QImage(str(path)).convertToFormat(QImage.Format.Format_RGBA8888)
    if item is not None:
        box = item.mapRectToScene(item.rect()).getRect()
        image = image.copy(*(round(length * 50 / 25.4) for length in box))
    flat = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return flat.reshape(-1, 4)[:, :3]


def test_context_keeps_its_style_and_the_legend_has_what_is_drawn(made, project, tmp_path):
    shapes = {
        "Thrust": f"LINESTRING({WEST} {MIDDLE}, {EAST} {MIDDLE})",
        "Far": "LINESTRING(0 0, 9 9)",
    }
    faults = project.addMapLayer(drawn("LineString", "Faults [% 6*7 %]", **shapes))
    red = {"color": "#ff0000", "width": "2"}
    classes = [QgsRendererCategory(one, QgsLineSymbol.createSimple(red), one) for one in shapes]
    faults.setRenderer(QgsCategorizedSymbolRenderer("name", classes))
    towns = saved(
        drawn("Point", "", Dorp=f"POINT({WEST + 900} {NORTH - 900})"), tmp_path / "Towns.geojson"
    )
    context, log = [faults, towns, drawn("Point", "Wells", A="POINT(0 0)")], Log()
    layout = layout_of(project, tmp_path, log, INPUT=made["INPUT"], CONTEXT=context)
    assert legend_labels(layout) == ["Towns", "Thrust"]
    assert (pixels(tmp_path / "s.png", layout.itemById("Map")) == [255, 0, 0]).all(1).sum() > 300
    assert "Nothing of “Wells” lies on the map" in log.warnings[0]
    text = text_of(run("mapsheet", INPUT=made["INPUT"], CONTEXT=context, DPI=50)["OUTPUT"])
    assert "Dorp" in text and "6*7" in text and faults.name() == "Faults [% 6*7 %]"


@pytest.mark.parametrize(("opacity", "is_beneath"), [(1, True), (0.3, False)])
def test_a_filled_layer_does_not_hide_the_map(made, project, tmp_path, opacity, is_beneath):
    land, log = project.addMapLayer(drawn("Polygon", "Land", all=ALL_OVER)), Log()
    land.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple({"color": "black"})))
    land.setOpacity(opacity)
    layout = layout_of(project, tmp_path, log, **made, CONTEXT=[land])
    assert (layout.itemById("Map colours").layers()[-1] is land) == is_beneath
    assert not layout.itemById("Map").containsAdvancedEffects()
    assert ("lies beneath the colours" in log.text) == is_beneath
    assert np.median(pixels(tmp_path / "s.png", layout.itemById("Map")).max(axis=1)) > 100


def test_only_the_colours_are_an_image(made, project, tmp_path):
    """Strips, such as the colour bar, are not counted."""

    def images(name, **layers):
        layout = layout_of(project, tmp_path, **layers, SCALE=300_000, OUTPUT=str(tmp_path / name))
        rows = poppler("pdfimages", "-list", tmp_path / name).splitlines()[2:]
        return layout, sum(int(row.split()[4]) > 30 for row in rows if row.split()[2] == "image")

    layout, count = images("all.pdf", **made)
    assert not layout.itemById("Map").containsAdvancedEffects()
    bare, bare_count = images("bare.pdf", INPUT=made["INPUT"])
    assert count == bare_count == 1 and not bare.itemById("Map").layersToRender()
    run("mapsheet", **made, DPI=50, OUTPUT=str(tmp_path / "s.svg"))
    drawing = (tmp_path / "s.svg").read_text("utf-8")
    assert drawing.count("<image") <= 3 and 'stroke="#55524e"' in drawing  # the hatching
    assert 'stroke="#24211f"' in drawing and re.search(r'fill="#24211f"[^>]*>\s*5</text>', drawing)


def test_the_colours_follow_the_frame_that_the_user_zooms(made, project, tmp_path):
    layout = layout_of(project, tmp_path, **made, SCALE=400_000)
    upper, lower = map(layout.itemById, ("Map", "Map colours"))
    upper.zoomToExtent(upper.extent().scaled(0.5))
    layout.refresh()
    assert lower.extent().toString(1) == upper.extent().toString(1)
    assert "Scale 1:200,000 on A4" in sheet_text(project)


def test_a_scale_that_does_not_fit_is_refused_with_its_cure(made, project, tmp_path):
    with pytest.raises(QgsProcessingException, match="does not fit on A4") as refusal:
        run("mapsheet", **made, SCALE=50_000)
    scale, paper = re.search(r"SCALE to (\d+) .*choose (\w+)", str(refusal.value)).groups()
    layout_of(project, tmp_path, **made, SCALE=int(scale))
    papers = ["A4", "A3", "Letter", "A2", "A1", "A0", "Tabloid"]
    frame = layout_of(project, tmp_path, **made, SCALE=50_000, PAPER=papers.index(paper)).itemById(
        "Map"
    )
    assert frame.extent().width() / frame.rect().width() == pytest.approx(50)


def test_the_edge_has_latitudes_and_longitudes(made):
    """Easting 500,000 in zone 35 is 27°E, and northing 7,000,000 there is 27°07′S."""
    text = text_of(run("mapsheet", INPUT=made["INPUT"], SCALE=300_000, DPI=50)["OUTPUT"])
    assert {"27°00′E", "27°05′S", "510000", "7010000"} <= {*text.split()}


def test_the_colour_bars_ticks_are_contour_levels(made, project, tmp_path):
    bar = layout_of(project, tmp_path, **made).itemById("Colour bar")
    ticks = [float(one.text().replace("−", "-")) for one in bar.items() if hasattr(one, "text")]
    assert len(ticks) > 3 and np.all(np.mod(ticks, 2.5) == 0)


def test_solid_contours_alone_have_no_dashes_in_the_legend(made, project, tmp_path):
    sure = run("contours", INPUT=made["INPUT"], DEFAULT_ERROR=1e-3, LEVELS="1 2", OUTPUT="memory:")
    layout = layout_of(project, tmp_path, INPUT=made["INPUT"], CONTOURS=sure["OUTPUT"])
    assert legend_labels(layout) == ["Contour (mGal)"]


def test_a_residuals_grey_is_explained(project, tmp_path):
    files = {name: str(tmp_path / f"{name}.tif") for name in ("OUTPUT", "OUTPUT_SIGNIFICANCE")}
    grid, veil = map(run("transform", INPUT=survey(), FIELD="g", CELL_SIZE=500, **files).get, files)
    layout = layout_of(project, tmp_path, INPUT=grid, SIGNIFICANCE=veil)
    assert legend_labels(layout) == ["Within one error of zero", "Within two errors"]
    assert "Pale grey: within ±" in sheet_text(project)
    assert layout.itemById("Title").text() == "Residual gravity anomaly"
    with pytest.raises(QgsProcessingException, match="SIGNIFICANCE"):
        run("mapsheet", INPUT=grid, SIGNIFICANCE=grid)


@pytest.mark.parametrize(("count", "frame"), [(150, "Map"), (40_000, "Inset")])
def test_stations_are_on_the_map_unless_they_bury_it(made, project, tmp_path, count, frame):
    x, y = np.random.default_rng(0).uniform([WEST, SOUTH], [EAST, NORTH], (count, 2)).T
    stations = project.addMapLayer(points(x, y))
    stations.setName("Field season")
    style = stations.renderer().dump()
    layout = layout_of(project, tmp_path, INPUT=made["INPUT"], STATIONS=stations)
    assert layout.itemById(frame).layers()[0].featureCount() == count
    assert legend_labels(layout) == ["Gravity station"]
    assert stations.renderer().dump() == style and not project.mapLayersByName("Gravity station")


def test_notes_stay_text_and_the_logo_is_embedded(made, project, tmp_path):
    logo = QImage(60, 30, QImage.Format.Format_RGB32)
    logo.fill(QColor("#ff00ff"))
    logo.save(path := str(tmp_path / "logo.png"))
    notes = "For <b>Block 7</b> [% 6*7 %]\n\nData: the client"
    picture = layout_of(project, tmp_path, **made, NOTES=notes, LOGO=path).itemById("Logo")
    assert all(line in sheet_text(project) for line in notes.splitlines())
    assert (pixels(tmp_path / "s.png", picture) == [255, 0, 255]).all(1).mean() > 0.8
    assert "logo.png" not in picture.picturePath()
    with pytest.raises(QgsProcessingException, match="cannot be read as a picture"):
        run("mapsheet", **made, LOGO=made["CONTOURS"])
    with pytest.raises(QgsProcessingException, match="LOGO"):
        run("mapsheet", **made, LOGO=path, OUTPUT=path)
    layout_of(project, tmp_path, log := Log(), INPUT=made["INPUT"], NOTES="A long note. " * 900)
    assert "too small to read" in log.warnings[0]


def test_a_survey_without_a_crs_is_scaled_in_metres(project, tmp_path):
    files = {"OUTPUT": tmp_path / "a.tif", "OUTPUT_CONTOURS": tmp_path / "c.gpkg"}
    site = quick_map(
        INPUT=points((X - WEST) / 40, (Y - SOUTH) / 40, "", g=G), CELL_SIZE=10, **files
    )
    layout_of(project, tmp_path, INPUT=site["OUTPUT"], CONTOURS=site["OUTPUT_CONTOURS"])
    assert re.search(r"Scale 1:[3-6],\d00 on A4", sheet_text(project))  # 500 m and a rim, on 150 mm


@pytest.mark.parametrize(
    ("crs", "east", "north"),
    [
        ("EPSG:27572", 590_000, 2_420_000),  # It counts grads from Paris.
        ("PROJ:+proj=tmerc +lat_0=48.8 +lon_0=2.2 +ellps=GRS80", 0, 0),
    ],
)
def test_paris_is_numbered_in_degrees_from_greenwich(crs, east, north):
    stations = points(X - WEST + east, Y - SOUTH + north, g=G)
    stations.setCrs(QgsCoordinateReferenceSystem(crs))
    text = text_of(run("mapsheet", INPUT=quick_map(INPUT=stations)["OUTPUT"], DPI=50)["OUTPUT"])
    assert {"2°20′E", "48°50′N"} <= {*text.split()} and "longitude: WGS 84" in text


def test_another_maps_contours_keep_their_unit(made, project, tmp_path):
    tilt = run("transform", INPUT=survey(), FIELD="g", CELL_SIZE=500, TRANSFORM=4)["OUTPUT"]
    layout_of(project, tmp_path, INPUT=tilt, CONTOURS=made["CONTOURS"])
    said = "Tilt (degrees)", "Contour interval 2.5 mGal", "Contours: Gravity anomaly."
    assert all(words in sheet_text(project) for words in said)


def test_a_path_never_means_an_earlier_sheets_copy(project, tmp_path):
    for size in (1, 100):
        grid = quick_map(INPUT=points(X, Y, g=size * G), OUTPUT=tmp_path / "a.tif")["OUTPUT"]
        shown = layout_of(project, tmp_path, INPUT=grid).itemById("Map colours").layers()[-1]
    assert shown.renderer().shader().rasterShaderFunction().colorRampItemList()[-1].value > 500


def test_the_class_of_all_other_values_is_in_the_legend(made, project, tmp_path):
    wells = project.addMapLayer(
        drawn("Point", "Wells", A=f"POINT({WEST} {MIDDLE})", B=f"POINT({EAST} {MIDDLE})")
    )
    symbols = (QgsMarkerSymbol.createSimple({"color": one}) for one in ("red", "blue"))
    classes = map(QgsRendererCategory, ("A", None), symbols, ("A", ""))
    wells.setRenderer(QgsCategorizedSymbolRenderer("name", [*classes]))
    layout = layout_of(project, tmp_path, INPUT=made["INPUT"], CONTEXT=[wells])
    assert legend_labels(layout) == ["A", "Other"]
    with pytest.raises(QgsProcessingException, match="no geometry"):
        run("mapsheet", INPUT=made["INPUT"], CONTEXT=[drawn("None", "Table")])


def test_context_is_drawn_across_the_antimeridian(project, tmp_path):
    x, y = (359 + (X - 5e5) / 1e4) % 360 - 180, (Y - 7e6) / 1e4
    grid = quick_map(INPUT=points(x, y, "EPSG:4326", g=G), CELL_SIZE=0.1)["OUTPUT"]
    towns = project.addMapLayer(points(np.array([-179.5]), np.array([1.0]), "EPSG:4326"))
    layout_of(project, tmp_path, log := Log(), INPUT=grid, CONTEXT=[towns])
    assert not any("lies on the map" in warning for warning in log.warnings)
