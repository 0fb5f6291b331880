"""`adjust` from files to layers: its joins, its tables, and its words in QGIS."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from campaigns import BASE, BASE_GRAVITY, Crew, simulate
from isogal import core
from qgis.core import QgsProcessingException, QgsVectorLayer
from qgis_support import Log, column, features, opened, points, run, values
from report_pages import Page

CREW = Crew("there and back", days=2, stations_a_day=6)
CAMPAIGN = simulate(CREW, 2)
NAMES = [BASE, *(f"S{number}" for number in range(1, 13))]
BASES = f"{BASE}={BASE_GRAVITY}±0.01"


@pytest.fixture
def given(tmp_path):
    book = CAMPAIGN.write_book(tmp_path / "book.csv")
    return {"INPUT": [str(book)], "BASES": BASES, "UTC_OFFSET": 0}


def surveyed(names=NAMES, **fields):
    """At the campaign's place, in UTM."""
    step = np.arange(len(names))
    return points(207_700 + 100.0 * step, 6_788_300 + 0.0 * step, site=names, **fields)


def test_it_gives_the_truth_and_the_numbers_of_the_library(given):
    found = run("adjust", **given)["OUTPUT"]
    ours = core.adjust(given["INPUT"], BASES, utc_offset=0, progress=core.Progress())
    assert values(found, "station") == NAMES
    np.testing.assert_allclose(column(found, "gravity"), ours.gravity, rtol=0, atol=1e-6)
    np.testing.assert_allclose(column(found, "grav_err"), ours.std_error)
    assert (np.abs(CAMPAIGN.misses(ours)) < 3 * ours.std_error).all()


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv"])
def test_positions_bring_their_fields_and_a_station_without_one_is_kept(given, tmp_path, suffix):
    names = [name.lower() for name in NAMES[-2::-1]]
    log, layer = Log(), surveyed([*names, "spare"], height=np.arange(13.0))
    path = str(tmp_path / f"stations.{suffix}")
    found = run("adjust", log, **given, POSITIONS=layer, OUTPUT=path)["OUTPUT"]
    assert values(found, "station") == NAMES
    assert [float(one) for one in values(found, "height")[:12]] == [*range(11, -1, -1)]
    assert float(values(found, "gravity")[12]) == pytest.approx(CAMPAIGN.truth["S12"], abs=0.04)
    assert "POSITIONS has no point for 1 station" in log.text and "“spare”" in log.text
    if suffix != "csv":
        layer = opened(found)
        assert layer.crs().authid() == "EPSG:32735"
        assert [one.geometry().isEmpty() for one in layer.getFeatures()] == [False] * 12 + [True]


def test_a_field_of_the_positions_does_not_replace_the_adjusted_gravity(given):
    found = run("adjust", **given, POSITIONS=surveyed(gravity=np.full(13, 7.0)))["OUTPUT"]
    assert column(found, "gravity")[0] == pytest.approx(BASE_GRAVITY)
    first = next(opened(found).getFeatures())
    assert 7.0 in first.attributes()


def test_heights_in_the_geometry_become_a_field(given):
    shapes = [f"PointZ ({207_700 + 100 * at} 6788300 {900 + at})" for at in range(13)]
    found = run("adjust", **given, POSITIONS=features(shapes, "PointZ", site=NAMES))["OUTPUT"]
    assert values(found, "point_z") == [*range(900, 913)]


def test_positions_that_name_no_station_are_refused(given):
    with pytest.raises(QgsProcessingException, match="Choose the NAME_FIELD"):
        run("adjust", **given, POSITIONS=surveyed(["x", "y"]))


def test_a_fault_is_in_the_log_the_visits_and_the_report_and_can_be_overruled(given, tmp_path):
    spoilt = simulate(replace(CREW, layout="ladder"), 4).shifted([10], 0.4)
    spoilt.write_book(Path(given["INPUT"][0]))
    log, report, line = Log(), tmp_path / "report.html", spoilt.line_of(10)
    found = run("adjust", log, **given, OUTPUT_VISITS="memory:", OUTPUT_REPORT=str(report))
    assert values(found["OUTPUT_VISITS"], "finding")[10] == "bad visit"
    text = Page(report.read_text("utf-8")).text
    for told in (text, log.text):
        assert f"line {line} of “book.csv”" in told and "OVERRIDES" in told and "`" not in told
    assert str(tmp_path) not in text

    overrides = tmp_path / "overrides.csv"
    overrides.write_text(f"file,line,action\nbook.csv,{line},drop\n")
    found = run("adjust", **given, OVERRIDES=str(overrides), OUTPUT_VISITS="memory:")
    assert values(found["OUTPUT_VISITS"], "finding")[10] == "dropped"


@pytest.mark.parametrize("name", ["INPUT", "BASES", "OVERRIDES"])
def test_no_output_replaces_a_file_that_is_read(given, tmp_path, name):
    tables = {"BASES": f"station,gravity\nB,{BASE_GRAVITY}\n", "OVERRIDES": "line,action\n2,keep\n"}
    path = Path(given["INPUT"][0]) if name == "INPUT" else tmp_path / "table.csv"
    if name in tables:
        path.write_text(tables[name])
        given[name] = str(path)
    before = path.read_bytes()
    with pytest.raises(QgsProcessingException, match=name):
        run("adjust", **given, OUTPUT_VISITS=str(path))
    assert path.read_bytes() == before


def test_an_unknown_zone_asks_for_the_parameter(tmp_path):
    book = simulate(Crew("single", days=1), 0).write_book(tmp_path / "book.csv")
    with pytest.raises(QgsProcessingException, match="Give UTC_OFFSET"):
        run("adjust", INPUT=[str(book)])


def test_a_real_cg5_file_is_joined_to_its_gnss_positions(shared_file):
    folder, log = shared_file("../readings/roodeplaat"), Log()
    table = (folder / "GravityDGPS.csv").resolve().as_uri()
    uri = f"{table}?xField=Longitude&yField=Latitude&crs=EPSG:4326"
    layer = QgsVectorLayer(uri, "gnss", "delimitedtext")
    found = run("adjust", log, INPUT=[str(folder / "GravityCG5.txt")], POSITIONS=layer)["OUTPUT"]
    assert values(found, "station")[:2] == ["1", "2"]
    assert column(found, "Elevation")[:2].tolist() == [1244.059, 1245.679]


def test_without_positions_a_station_has_the_elevation_in_the_file(shared_file):
    path = shared_file("../readings/austria/n221005b.TXT")
    first = next(run("adjust", INPUT=[str(path)])["OUTPUT"].getFeatures())
    assert first["meter_elev"] == 1955.1


def test_row_numbers_do_not_pass_for_the_names_of_numbered_stations(tmp_path):
    book = tmp_path / "book.csv"
    rows = (f"{n % 3 + 1},2021-03-25,1{n}:00,{3000.5 + n % 3}\n" for n in range(4))
    book.write_text("station,date,time,reading\n" + "".join(rows))
    place, given = ([207_700] * 3, [6_788_300] * 3), {"INPUT": [str(book)], "UTC_OFFSET": 0}
    layer = points(*place, id=[1, 2, 3], Stn=[3, 2, 1])
    assert values(run("adjust", **given, POSITIONS=layer)["OUTPUT"], "id") == [3, 2, 1]
    layer = points(*place, id=[1, 2, 3], Name=["GP3", "GP2", "GP1"])
    run("adjust", log := Log(), **given, POSITIONS=layer)
    assert any("joined by “id”" in line for line in log.warnings)


def test_positions_without_any_geometry_are_refused(given):
    with pytest.raises(QgsProcessingException, match="has a position"):
        run("adjust", **given, POSITIONS=points([None] * 13, [None] * 13, site=NAMES))
