"""Workbooks through the algorithm, and .xls through GDAL."""

from datetime import date

import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from qgis_support import Log, run, run_in_task, values
from table_files import CASES, zipped
from workbook_files import ods, xlsx

HEADER = ["station", "Longitude\n(deg)", "lat", "day", "height", "bouguer"]
LONGITUDES = [18.123456789012344, 18.1 + 0.2, 18.5]
STATIONS = [
    ["#1", LONGITUDES[0], -34.125, date(2024, 1, 31), "32.25", ("2*1.117", 2.234)],
    [],
    ['6" peg', LONGITUDES[1], -34.25, date(2024, 2, 1), 1592.5, "n/a"],
    [1.1, LONGITUDES[2], "-34.5", date(2024, 2, 2), None, -1e-7],
]
TITLES = [[], ["Cape survey"], ["Density", 2.67, "Base", 979000.12], []]


@pytest.fixture
def imported(tmp_path):
    def load(content, log=None, runner=run, **parameters):
        path = tmp_path / "download"
        path.write_bytes(content)
        return runner("importstations", log, INPUT=str(path), OUTPUT="memory:", **parameters)[
            "OUTPUT"
        ]

    return load


def points(layer):
    return [tuple(feature.geometry().asPoint()) for feature in layer.getFeatures()]


@pytest.mark.parametrize("workbook", [xlsx, ods])
@pytest.mark.parametrize(("titles", "margin"), [([], []), (TITLES, [None])])
def test_a_sheet_as_people_keep_it(imported, workbook, titles, margin):
    rows = [*titles, HEADER, *STATIONS, ["Mean", 18.3, -34.3]]
    sheets = {"Notes": [["Made up"]], "Relevé": [row and margin + row for row in rows]}
    log = Log()
    layer = imported(workbook(sheets), log, run_in_task)
    assert points(layer) == list(zip(LONGITUDES, [-34.125, -34.25, -34.5]))
    assert layer.fields().names() == ["station", "Longitude (deg)", *HEADER[2:]]
    assert values(layer, "station") == ["#1", '6" peg', "1.1"]
    assert values(layer, "day")[0] == "2024-01-31"
    assert values(layer, "height") == [32.25, 1592.5, None]
    assert values(layer, "bouguer") == [2.234, None, -1e-7]
    assert f"Skipped totals on line {len(rows)}:" in log.text


@pytest.mark.parametrize("workbook", [xlsx, ods])
def test_one_of_several_sheets_must_be_chosen(imported, workbook):
    content = workbook({name: [["lon", "lat"], [x, 1.5]] for name, x in (("2", 7.5), ("B", 8.5))})
    with pytest.raises(QgsProcessingException, match=r"“2”, “B” may all hold stations.*SHEET"):
        imported(content)
    with pytest.raises(QgsProcessingException, match="no sheet “C”"):
        imported(content, SHEET="C")
    assert [points(imported(content, SHEET=name))[0][0] for name in ("b", 1, 2)] == [8.5, 7.5, 7.5]


def test_a_sheet_of_other_numbers_is_left_with_a_warning(imported):
    log = Log()
    content = xlsx({"Drift": [[1.5, 2.5], [3.5, 4.5]], "Data": [["lon", "lat"], [7.5, 1.5]]})
    assert points(imported(zipped({"a.xlsx": content}), log)) == [(7.5, 1.5)]
    assert "Left out “Drift”" in log.warnings[0]


def test_the_decimal_mark_applies_only_to_numbers_typed_as_text(imported):
    content = xlsx({"A": [["lon", "lat", "g"], ["7,5", "1,5", 1.234], ["7,6", "1,6", "2,5"]]})
    assert values(imported(content, DECIMAL_MARK=2), "g") == [1.234, 2.5]


@pytest.mark.skipif(not gdal.GetDriverByName("XLS"), reason="this GDAL has no driver for .xls")
def test_an_old_workbook_says_what_it_loses(imported):
    log = Log()
    imported((CASES / "old_workbook.xls").read_bytes(), log)
    assert "results of formulas empty" in log.warnings[0]
    with pytest.raises(QgsProcessingException, match=r"“lat”.*stored as times.*\.xlsx"):
        imported((CASES / "old_workbook_angles.xls").read_bytes())


def test_an_old_workbook_is_read_if_gdal_can(imported, monkeypatch):
    content = (CASES / "old_workbook.xls").read_bytes()
    if gdal.GetDriverByName("XLS"):
        assert points(imported(content)) == [(18.5, -34.25), (18.625, -34.5)]
    monkeypatch.setattr(gdal, "GetDriverByName", lambda name: None)
    with pytest.raises(QgsProcessingException, match=r"no driver.*\.xlsx"):
        imported(content)


@pytest.mark.parametrize(
    "content",
    [
        b"\xd0\xcf\x11\xe0" + bytes(600),
        zipped({"xl/workbook.xml": "<"}),
        zipped({"content.xml": "<"}),
    ],
    ids=["xls", "xlsx", "ods"],
)
def test_a_damaged_workbook_is_refused_and_leaves_gdal_as_it_was(imported, content):
    with pytest.raises(QgsProcessingException, match=r"cannot be read as an .*CSV"):
        imported(content)
    assert not gdal.GetConfigOption("OGR_XLS_HEADERS")
