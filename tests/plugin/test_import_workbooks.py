"""Workbooks, written here part by part as Excel and LibreOffice store them."""

from datetime import date
from html import escape

import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from qgis_support import Log, run, run_in_task, values
from table_files import CASES, zipped

HEADER = ["station", "Longitude\n(deg)", "lat", "day", "height", "bouguer"]
LONGITUDES = [18.123456789012344, 18.1 + 0.2, 18.5]
STATIONS = [
    ["#1", LONGITUDES[0], -34.125, date(2024, 1, 31), "32.25", ("2*1.117", 2.234)],
    [],
    ['6" peg', LONGITUDES[1], -34.25, date(2024, 2, 1), 1592.5, "n/a"],
    [1.1, LONGITUDES[2], "-34.5", date(2024, 2, 2), None, -1e-7],
]
TITLES = [[], ["Cape survey"], ["Density", 2.67, "Base", 979000.12], []]


def xlsx_cell(place, value):
    if isinstance(value, str):
        return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    if isinstance(value, date):
        return f'<c r="{place}" s="1"><v>{(value - date(1899, 12, 30)).days}</v></c>'
    if isinstance(value, tuple):
        return f'<c r="{place}"><f>{value[0]}</f><v>{value[1]}</v></c>'
    return "" if value is None else f'<c r="{place}"><v>{value:.17G}</v></c>'


def xlsx_row(number, row):
    cells = "".join(xlsx_cell(f"{letter}{number}", value) for letter, value in zip("ABCDEFG", row))
    return f'<row r="{number}">{cells}</row>'


def xlsx(sheets, date_format=14):
    parts, listed, related = {}, "", ""
    for n, (name, rows) in enumerate(sheets.items(), 1):
        listed += f'<sheet name="{name}" sheetId="{n}" r:id="rId{n}"/>'
        target = f"worksheets/sheet{n}.xml"
        related += f'<Relationship Id="rId{n}" Type="/worksheet" Target="{target}"/>'
        data = "".join(xlsx_row(number, row) for number, row in enumerate(rows, 1) if row)
        parts[f"xl/{target}"] = f"<worksheet><sheetData>{data}</sheetData></worksheet>"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
    formats = f'<xf numFmtId="0"/><xf numFmtId="{date_format}"/>'
    return zipped(
        {
            "[Content_Types].xml": f'<Types><Override ContentType="{kind}"/></Types>',
            "xl/workbook.xml": f"<workbook><sheets>{listed}</sheets></workbook>",
            "xl/_rels/workbook.xml.rels": f"<Relationships>{related}</Relationships>",
            "xl/styles.xml": f"<styleSheet><cellXfs>{formats}</cellXfs></styleSheet>",
            **parts,
        }
    )


def ods_cell(value):
    typed, text = "", ""
    if isinstance(value, str):
        typed, text = 'office:value-type="string"', f"<text:p>{escape(value)}</text:p>"
    elif isinstance(value, date):
        typed = f'office:value-type="date" office:date-value="{value}"'
    elif isinstance(value, tuple):
        typed = (
            f'table:formula="of:={value[0]}" office:value-type="float" office:value="{value[1]}"'
        )
    elif value is not None:
        typed = f'office:value-type="float" office:value="{value}"'
    return f"<table:table-cell {typed}>{text}</table:table-cell>"


def ods(sheets):
    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(
            f"<table:table-row>{''.join(map(ods_cell, row or [None]))}</table:table-row>"
            for row in rows
        )
        + "</table:table>"
        for name, rows in sheets.items()
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "content.xml": f"<office:document-content>{body}</office:document-content>",
        }
    )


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
    assert values(layer, "day")[0].replace("/", "-") == "2024-01-31"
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


def test_cells_that_may_be_angles_kept_as_hours_are_reported(imported):
    log = Log()
    imported(xlsx({"A": [["lon", "lat"], [7.5, 1.5]]}, date_format=46), log)
    assert "formatted as hours" in log.warnings[0]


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
    assert not any(gdal.GetConfigOption(f"OGR_{kind}_HEADERS") for kind in ("XLS", "XLSX", "ODS"))
