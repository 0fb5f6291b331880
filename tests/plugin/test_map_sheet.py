"""The print layout, read back from its PDF and from the project."""

import gc
import getpass
import re
import subprocess

import numpy as np
import pytest
from checkout import output_of
from osgeo import gdal
from output_support import contents, quick_map
from pyproj import Geod
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsHillshadeRenderer,
    QgsLayoutItemMap,
    QgsProcessingException,
    QgsRasterLayer,
)
from qgis.PyQt.QtGui import QColor, QImage
from qgis_support import Log, points, raster, run, saved, scattered, survey
from sheets import layout_of, text_of

X, Y, G = scattered()


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    stations = saved(survey(), folder / "stations.gpkg")
    files = {"": "a.tif", "_ERROR": "e.tif", "_CONTOURS": "c.gpkg", "_ZONES": "z.gpkg"}
    outputs = {f"OUTPUT{key}": folder / name for key, name in files.items()}
    results = quick_map(INPUT=stations, CALIBRATE=True, CELL_SIZE=250, INTERVAL=2.5, **outputs)
    layers = {key[1:] or "INPUT": results[f"OUTPUT{key}"] for key in files}
    return {**layers, "STATIONS": stations, "DPI": 60}


@pytest.mark.parametrize("is_added", [True, False])
def test_a_pdf_names_neither_the_projects_author_nor_the_account(made, project, tmp_path, is_added):
    metadata = project.metadata()
    metadata.setAuthor("An Author")
    metadata.setTitle("A Project")
    project.setMetadata(metadata)
    path = run("mapsheet", **made, ADD_LAYOUT=is_added, OUTPUT=str(tmp_path / "s.pdf"))["OUTPUT"]
    said = output_of("pdfinfo", path) + output_of("pdfinfo", "-meta", path)
    for name in ("An Author", "A Project", f">{getpass.getuser()}<"):
        assert name not in said
    assert (project.metadata().author(), project.title()) == ("An Author", "A Project")


def test_web_mercators_units_are_not_called_metres(tmp_path):
    log, sixty_north = Log(), points(X + 5e5, Y + 1.39e6, "EPSG:3857", g=G)
    grid = quick_map(log=log, INPUT=sixty_north)["OUTPUT"]
    sheet = run("mapsheet", INPUT=grid, DPI=50, ADD_LAYOUT=False, OUTPUT=str(tmp_path / "s.pdf"))
    for text in (log.text, text_of(sheet["OUTPUT"])):
        assert re.search(r"ells of 1,000 map units \(about 50\d m", text)


def test_the_sheet_says_what_a_client_needs(made, project, tmp_path):
    title = "<b>Block 7</b> [% 6*7 %] $CURRENT_DATE"
    text = text_of(run("mapsheet", **made, TITLE=title, OUTPUT=str(tmp_path / "s.pdf"))["OUTPUT"])
    mean_error = np.nanmean(raster(made["ERROR"])[0])
    for words in (
        title,
        *("Anomaly (mGal)", "Contour interval 2.5 mGal", "Standard error (mGal)"),
        *("Index contour", "(95%)", "Gravity station", " km", "EPSG:32735"),
        *("Weighted mean, from 150 readings", f"averages {mean_error:.3g} mGal", "is calibrated"),
    ):
        assert words in text
    assert "Band 1" not in text


@pytest.mark.parametrize(
    ("paper", "stretch", "size"),
    [
        (0, (4, 1), (297, 210)),
        (1, (1, 3), (297, 420)),
        (2, (4, 1), (279.4, 215.9)),
        (5, (4, 1), (1189, 841)),
        (6, (1, 3), (279.4, 431.8)),
    ],
)
def test_the_frame_fits_the_survey_and_the_paper(project, tmp_path, paper, stretch, size):
    stations = points(5e5 + stretch[0] * (X - 5e5), 7e6 + stretch[1] * (Y - 7e6), g=G)
    grids = quick_map(INPUT=stations, OUTPUT_ERROR="TEMPORARY_OUTPUT", OUTPUT_CONTOURS="memory:")
    layers = {"INPUT": grids["OUTPUT"], "ERROR": grids["OUTPUT_ERROR"], "STATIONS": stations}
    layout = layout_of(project, tmp_path, **layers, CONTOURS=grids["OUTPUT_CONTOURS"], PAPER=paper)
    picture = QImage(str(tmp_path / "s.png"))
    assert (picture.width(), picture.height()) == pytest.approx(np.multiply(size, 50 / 25.4), abs=1)
    frame, grid = layout.itemById("Map"), QgsRasterLayer(grids["OUTPUT"])
    assert frame.extent().contains(grid.extent())
    assert frame.extent().width() <= 1.25 * grid.extent().width()
    assert max(frame.rect().width(), frame.rect().height()) > 0.6 * max(size)
    names = ("Map", "Inset", "Legend", "Scale", "Scale bar", "North arrow", "Title", "Colour bar")
    boxes = [item.mapRectToScene(item.rect()) for item in map(layout.itemById, names)]
    assert all(layout.pageCollection().page(0).rect().contains(box) for box in boxes)
    assert not [(a, b) for at, a in enumerate(boxes) for b in boxes[:at] if a.intersects(b)]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:2222"])
def test_the_scale_bar_measures_the_ground(project, tmp_path, crs):
    stations = points(X, Y - 3.3e6, "EPSG:32612", g=G)
    grid = quick_map(INPUT=stations, TARGET_CRS=crs, CELL_SIZE=0.01 if "4326" in crs else 2000)
    layout = layout_of(project, tmp_path, INPUT=grid["OUTPUT"])
    bar, frame = layout.itemById("Scale bar"), layout.itemById("Map")
    to_degrees = QgsCoordinateTransform(
        frame.crs(), QgsCoordinateReferenceSystem("EPSG:4326"), project
    )
    x, y = frame.extent().center()
    ends = [*to_degrees.transform(x, y), *to_degrees.transform(x + bar.unitsPerSegment(), y)]
    stated = bar.unitsPerSegment() / bar.mapUnitsPerScaleBarUnit() * {"km": 1000}[bar.unitLabel()]
    assert Geod(ellps="WGS84").inv(*ends)[2] == pytest.approx(stated, rel=0.004)
    said = re.fullmatch(r"Scale 1:([\d,]+) on A4", layout.itemById("Scale").currentText())[1]
    paper = bar.unitsPerSegment() / frame.extent().width() * frame.rect().width() / 1000
    assert int(said.replace(",", "")) == pytest.approx(stated / paper, rel=1e-3)
    assert said.endswith(",000") and not frame.crs().isGeographic()
    systems = [grid.crs() for grid in frame.grids().asList()]
    assert systems[0].authid() == crs and systems[-1].isGeographic()


def test_the_layout_joins_the_project_with_the_users_own_layers(made, project, tmp_path):
    mine = project.addMapLayer(QgsRasterLayer(made["INPUT"], "mine"))
    for _ in range(2):
        layout = layout_of(project, tmp_path, **{**made, "INPUT": mine})
    assert len({one.name() for one in project.layoutManager().layouts()}) == 2
    assert layout.itemById("Map colours").layers()[-1] is mine
    project.write(str(tmp_path / "p.qgz"))
    project.read(str(tmp_path / "p.qgz"))
    for layout in project.layoutManager().layouts():
        maps = [item for item in layout.items() if isinstance(item, QgsLayoutItemMap)]
        assert sorted(len(one.layers()) for one in maps) == [1, 2, 3]


def test_the_project_can_be_left_alone(made, project, tmp_path):
    path = run("mapsheet", **made, ADD_LAYOUT=False, OUTPUT=str(tmp_path / "s.svg"))["OUTPUT"]
    assert not project.mapLayers() and not project.layoutManager().layouts()
    assert "Contour interval" in (tmp_path / "s.svg").read_text() and path.endswith(".svg")


def test_another_programs_grid_and_contours_are_styled(made, project, tmp_path):
    grid, lines = str(tmp_path / "other.tif"), str(tmp_path / "other.shp")
    copy = gdal.Translate(grid, made["INPUT"])
    copy.SetMetadata({})
    del copy
    subprocess.run(["gdal_contour", "-q", "-a", "ELEV", "-i", "4", grid, lines], check=True)
    text = text_of(run("mapsheet", INPUT=grid, CONTOURS=lines, DPI=50)["OUTPUT"])
    assert "Contour interval 4" in text and "neither its method nor its accuracy" in text


def test_slips_are_named(made, project, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"End its name with \.pdf"):
        run("mapsheet", **made, OUTPUT=str(tmp_path / "s.docx"))
    with pytest.raises(QgsProcessingException, match="holds the anomaly"):
        run("mapsheet", **{**made, "ERROR": made["INPUT"]})
    assert not contents(tmp_path) and not project.mapLayers()
    gc.collect()
    assert not [one for one in gc.get_objects() if type(one).__name__ == "SheetLayers"]
    log = Log()
    run("mapsheet", log, **{**made, "STATIONS": points(X, Y - 1e6)})
    assert "(STATIONS) lies on the map" in log.warnings[0] and "scratch layers" in log.warnings[1]


def test_a_users_classes_make_the_colour_bar(made, project, tmp_path):
    layer = project.addMapLayer(QgsRasterLayer(made["INPUT"], "mine"))
    ramp = layer.renderer().shader().rasterShaderFunction()
    ramp.setColorRampType("DISCRETE")
    classes = {-5: "#0000ff", 7.5: "#00ffff", np.inf: "#ff0000"}
    ramp.setColorRampItemList([ramp.ColorRampItem(at, QColor(one)) for at, one in classes.items()])
    bar = layout_of(project, tmp_path, INPUT=layer).itemById("Colour bar")
    assert [item.text() for item in bar.items() if hasattr(item, "text")] == ["−5", "7.5"]
    box, picture = bar.items()[0].sceneBoundingRect(), QImage(str(tmp_path / "s.png"))
    along = box.left() + box.width() * np.array([1, 3, 5]) / 6
    pixels = [(int(x * 50 / 25.4), int(box.center().y() * 50 / 25.4)) for x in along]
    assert [picture.pixelColor(*at).name() for at in pixels] == list(classes.values())


def test_a_users_hillshade_is_not_taken_for_the_relief(made, project, tmp_path):
    theirs = project.addMapLayer(QgsRasterLayer(made["INPUT"], "hills"))
    theirs.setRenderer(QgsHillshadeRenderer(None, 1, 315, 45))
    assert theirs not in layout_of(project, tmp_path, INPUT=made["INPUT"]).itemById("Map").layers()


def test_a_grid_without_a_crs_does_not_take_the_projects(project, tmp_path):
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    grid = quick_map(INPUT=points(X, Y, "", g=G))["OUTPUT"]
    bar = layout_of(project, tmp_path, INPUT=grid).itemById("Scale bar")
    assert (bar.mapUnitsPerScaleBarUnit(), bar.unitLabel()) == (1000, "km")


def test_both_sides_of_the_antimeridian_are_drawn(project, tmp_path):
    stations = points((359 + (X - 5e5) / 1e4) % 360 - 180, (Y - 7e6) / 1e4, "EPSG:4326", g=G)
    grid = quick_map(INPUT=stations, CELL_SIZE=0.1)["OUTPUT"]
    frame = layout_of(project, tmp_path, INPUT=grid).itemById("Map")
    box, picture = frame.mapRectToScene(frame.rect()), QImage(str(tmp_path / "s.png"))
    for share in (0.3, 0.7):
        at = np.array([box.left() + share * box.width(), box.center().y()]) * 50 / 25.4
        assert picture.pixelColor(*map(int, at)).saturation() > 20
    assert not frame.crs().isGeographic()


def test_replacing_a_sheets_grid_is_pointed_out(project, tmp_path):
    layout_of(project, tmp_path, INPUT=quick_map(OUTPUT=tmp_path / "a.tif")["OUTPUT"])
    quick_map(60, log := Log(), OUTPUT=tmp_path / "a.tif")
    assert "Make the sheet again" in log.warnings[-1]
