import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis_support import Log, column, opened, points, run, survey, values

LAYERS = {"OUTPUT": "memory:", "OUTPUT_ZONES": "memory:", "OUTPUT_EDGES": "memory:"}


def triangle(length, increment):
    """Paper C's stations A and B, and a third level with A."""
    x, y = 500_000 + np.array([0, length, 0]), 7_000_000 + np.array([0, 0, 400])
    return points(x, y, g=[10.0, 10.0 + increment, 10.0])


def edge(found, length):
    (feature,) = (f for f in found["OUTPUT_EDGES"].getFeatures() if round(f["length_m"]) == length)
    return feature


@pytest.mark.parametrize(
    ("error", "length", "increment", "width", "most"),
    [
        (0.1, 700, 0.5, 280, 1),
        (0.1, 700, 1.5, 93, 6),
        (0.08, 900, 1, 144, 5),
        (0.1, 700, 0.6, 233, 2),
    ],
)
def test_edges_carry_the_papers_worked_values(error, length, increment, width, most):
    stations = triangle(length, increment)
    found = run("stationcontours", INPUT=stations, FIELD="g", DEFAULT_ERROR=error, **LAYERS)
    assert edge(found, length)["increment"] == pytest.approx(increment)
    assert (round(edge(found, length)["pk_m"]), edge(found, length)["max_lines"]) == (width, most)


@pytest.mark.parametrize("length", [700, 600])
def test_the_error_midway_is_equation_3(length):
    given = {"FIELD": "g", "DEFAULT_ERROR": 0.1, "POSITION_ERROR": 20, **LAYERS}
    found = run("stationcontours", INPUT=triangle(length, 0.45), **given)
    misplaced = 0.45 / length * 20
    expected = np.sqrt(0.1**2 + misplaced**2 + 0.02 / 4 + misplaced**2 / 4)
    assert edge(found, length)["mid_error"] == pytest.approx(expected)


@pytest.mark.parametrize("extension", ["gpkg", "shp"])
def test_the_papers_example_from_stations_to_files(tmp_path, extension):
    paths = {name: str(tmp_path / f"{name}.{extension}") for name in LAYERS}
    page, log = tmp_path / "report.html", Log()
    given = {"FIELD": "g", "DEFAULT_ERROR": 0.1, "LEVELS": "10.25", "OUTPUT_REPORT": str(page)}
    found = run("stationcontours", log, INPUT=triangle(700, 0.5), **given, **paths)
    (zone,) = opened(paths["OUTPUT_ZONES"]).getFeatures()
    assert (zone.geometry().boundingBox().width(), zone["width_m"]) == pytest.approx(
        (280, 280), 1e-4
    )
    assert column(paths["OUTPUT"], "pos_err_m") == pytest.approx([140])
    widths = dict(
        zip(values(paths["OUTPUT_EDGES"], "length_m"), values(paths["OUTPUT_EDGES"], "pk_m"))
    )
    assert widths[400] is None
    assert found["FINEST_INTERVAL"] == 0.2
    for text in (log.text, page.read_text(encoding="utf-8")):
        assert "finest interval that the survey supports is 0.2 mGal" in text


def test_stations_without_errors_give_lines_and_say_what_is_missing(tmp_path):
    log, page = Log(), str(tmp_path / "report.html")
    found = run("stationcontours", log, INPUT=survey(), FIELD="g", OUTPUT_REPORT=page, **LAYERS)
    assert found["OUTPUT"].featureCount() > 10
    assert found["OUTPUT_ZONES"].featureCount() == 0
    assert set(values(found["OUTPUT_EDGES"], "max_lines")) == {None}
    assert "state no errors" in log.warnings[0]


def test_a_constant_field_has_edges_and_a_report_but_no_line(tmp_path):
    given = {"FIELD": "g", "DEFAULT_ERROR": 0.1, "OUTPUT_REPORT": str(tmp_path / "report.html")}
    found = run("stationcontours", INPUT=triangle(700, 0), **given, **LAYERS)
    assert found["OUTPUT"].featureCount() == 0
    assert values(found["OUTPUT_EDGES"], "pk_m") == [None] * 3


def test_the_longest_edge_is_in_ground_metres_for_stations_in_degrees():
    stations = points([20, 20.01, 20, 20.5], [60, 60, 60.01, 60], "EPSG:4326", g=[0.0, 1, 2, 9])
    found = run("stationcontours", INPUT=stations, FIELD="g", MAX_EDGE=2000, **LAYERS)
    assert sorted(column(found["OUTPUT_EDGES"], "length_m")) == pytest.approx(
        [558, 1114, 1246], abs=1
    )
    assert found["OUTPUT"].extent().xMaximum() <= 20.01 + 1e-9


def test_too_many_levels_are_refused():
    with pytest.raises(QgsProcessingException, match="the limit is 2,000"):
        run("stationcontours", Log(), INPUT=survey(), FIELD="g", INTERVAL=1e-6, **LAYERS)


def test_a_real_survey_in_degrees_gives_valid_zones_around_their_lines(shared_table):
    table = shared_table("southern_africa")[::10]
    stations = points(table["lon"], table["lat"], "EPSG:4326", g=table["bouguer"])
    given = {"FIELD": "g", "DEFAULT_ERROR": 1, "INTERVAL": 50, "MAX_EDGE": 60_000}
    found = run("stationcontours", INPUT=stations, **given, **LAYERS)
    zones = {zone["level"]: zone.geometry() for zone in found["OUTPUT_ZONES"].getFeatures()}
    assert len(zones) >= 3
    assert all(zone.isGeosValid() for zone in zones.values())
    zones = {level: zone.buffer(1e-6, 2) for level, zone in zones.items()}
    assert all(zones[f["level"]].contains(f.geometry()) for f in found["OUTPUT"].getFeatures())
