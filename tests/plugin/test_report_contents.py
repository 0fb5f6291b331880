"""What a client reads in the reports of real runs: names, cells, axes and parameters."""

import json
import re
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from isogal.core import GroundFrame, Stations, WeightedMean, fit
from isogal.core.validation.map_view import MapView
from isogal.core.validation.overview import cell_centres, overview_of
from qgis.core import QgsCoordinateReferenceSystem
from qgis_support import points, raster, run, scattered, survey
from report_pages import Page


def reported(algorithm, layer=None, **parameters):
    given = {"INPUT": layer or survey(60), "FIELD": "g", "OUTPUT_REPORT": "TEMPORARY_OUTPUT"}
    results = run(algorithm, **given, **parameters)
    return Page(Path(results["OUTPUT_REPORT"]).read_text(encoding="utf-8")), results


def parameters_in(page):
    lines = page.text.split(" used\n")[-1].split("\n")
    cells = [line for line in lines if line]
    return dict(zip(cells[::2], cells[1::2]))


def test_stations_to_check_go_by_name_and_the_name_stays_text():
    x, y, g = scattered(300)
    g[[40, 90]] += 200, 30
    names = [f"S{row}" for row in range(300)]
    names[40], names[90] = "<img src=x>", None
    layer = points(x, y, g=g, stn=names)
    page, results = reported(
        "validate", layer, METHOD=1, NAME_FIELD="stn", OUTPUT_JSON="TEMPORARY_OUTPUT"
    )
    assert "blunders: stations “<img src=x>”, feature 91." in page.text
    assert "\n<img src=x>\n41\n" in page.text and "img" not in page.tags
    listed = json.loads(Path(results["OUTPUT_JSON"]).read_text("utf-8"))["blunders"]["stations"]
    assert [(one["id"], one.get("name")) for one in listed] == [(41, "<img src=x>"), (91, None)]


def test_the_front_gives_the_cells_the_blanking_and_the_date():
    before = date.today()
    page, results = reported("anomalymap", METHOD=5, MAX_DISTANCE=2500, OUTPUT_CONTOURS="memory:")
    front, size = page.text.split("Technical appendix")[0], raster(results["OUTPUT"])[1][1]
    assert f"\nCell size\n{size:g} m, derived" in front
    assert "\nBlanking distance\n2,500 m. " in front
    assert str(before) in front or str(date.today()) in front
    used, interval = parameters_in(page), re.search(r"Contours are every (\S+) mGal", front)[1]
    assert (used["CELL_SIZE"], used["MAX_DISTANCE"]) == (f"{size:g} (derived)", "2500")
    assert used["INTERVAL"] == f"{interval} (derived)"


SETTINGS = {
    *("NEIGHBOURS", "POWER", "QUADRANTS", "WEIGHTS", "KERNEL", "BANDWIDTH", "COVARIANCE"),
    *("SIGNAL_VARIANCE", "HALF_LENGTH", "SAMPLE_SIZE", "BLOCK_SIZE", "SEED", "DENSITY"),
    *("ANOMALY_TYPE", "NEIGHBOURS_LIST", "POWER_LIST", "INTERVAL", "LEVELS"),
}


@pytest.mark.parametrize(
    ("algorithm", "given", "listed", "derived"),
    [
        ("validate", {"METHOD": 5, "POWER": 3, "SEED": 4}, "", ""),
        ("validate", {"METHOD": 1, "SCHEME": 1}, "NEIGHBOURS POWER QUADRANTS SAMPLE_SIZE SEED", ""),
        ("validate", {"METHOD": 2, "WEIGHTS": "2, 1"}, "WEIGHTS QUADRANTS", ""),
        ("validate", {"METHOD": 3, "SCHEME": 2}, "KERNEL SEED", "BANDWIDTH BLOCK_SIZE"),
        ("validate", {"METHOD": 7}, "COVARIANCE", "NEIGHBOURS SIGNAL_VARIANCE HALF_LENGTH"),
        ("compare", {"METHODS": [4], "NEIGHBOURS_LIST": "4"}, "NEIGHBOURS_LIST QUADRANTS", ""),
        ("stationcontours", {"LEVELS": "1", "INTERVAL": 2}, "LEVELS", ""),
        ("stationcontours", {"INTERVAL": 0}, "", "INTERVAL"),
    ],
)
def test_only_the_settings_used_are_listed(algorithm, given, listed, derived):
    quick = {} if algorithm == "stationcontours" else {"CALIBRATE": False}
    used = parameters_in(reported(algorithm, survey(25), **given, **quick)[0])
    assert SETTINGS & set(used) == {*listed.split(), *derived.split()}
    assert {name for name in used if used[name].endswith("(derived)")} == set(derived.split())


def test_the_json_keeps_every_parameter_beside_those_used():
    results = reported("validate", METHOD=5, OUTPUT_JSON="TEMPORARY_OUTPUT")[1]
    document = json.loads(Path(results["OUTPUT_JSON"]).read_text("utf-8"))
    assert document["parameters"]["POWER"] == "1.5"
    assert "POWER" not in document["parameters_used"]


def test_a_comparison_whose_errors_do_not_hold_says_what_to_do():
    settings = {"METHODS": [1], "NEIGHBOURS_LIST": "20", "POWER_LIST": "1", "CALIBRATE": False}
    front, back = reported("compare", survey(), **settings)[0].text.split("Technical appendix")
    assert re.search(r"What to do\n.*CALIBRATE", front)
    assert "How to read them" in back


def test_maps_in_degrees_have_longitude_and_latitude():
    x, y, g = scattered(60)
    layer = points(27 + (x - x.min()) / 1e5, -26 + (y - y.min()) / 1e5, "EPSG:4326", g=g)
    text = reported("anomalymap", layer, METHOD=1, CELL_SIZE=0.01)[0].text
    assert text.count("Longitude (°)") == text.count("Latitude (°)") == 3
    assert re.search(r"\n27(\.\d+)?\n", text) and "Easting" not in text
    assert "0.01 degree (about 1.00 km by 1.11 km on the ground)" in text


@pytest.mark.parametrize(
    ("crs", "west", "south", "side", "label"),
    [
        ("EPSG:4326", 170, 55, 20, "Longitude (°)"),
        ("EPSG:3857", 1e6, 8e6, 5e5, "Easting (km)"),
        ("EPSG:2227", 6e6, 2e6, 5e4, "Easting (1,000 US survey foot)"),
    ],
)
def test_the_picture_lies_where_the_axes_say(crs, west, south, side, label):
    across, up = np.random.default_rng(0).random((2, 600))
    x, y = west + side * across, south + side * up
    frame = GroundFrame.around(QgsCoordinateReferenceSystem(crs).toWkt(), x, y)
    stations = Stations.from_arrays(*frame.to_ground(x, y), across + 2 * up)
    view = MapView(overview_of(fit(stations, WeightedMean(), False)), frame)
    picture = view.redrawn(view.overview.value)
    at = cell_centres(view.region, *picture.shape).xy * (1 if side < 360 else 1000)
    truth = (at - [west, south]) / side @ [1, 2]
    assert np.nanmedian(abs(picture.ravel() - truth)) < 0.02
    assert view.labels[0] == label
