"""The cells of .xlsx and .ods workbooks. Expected values follow ECMA-376 and OpenDocument 1.2."""

from datetime import date
from html import escape

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from isogal.core import Cancelled, IsogalError, Progress
from isogal.core.tables import read_station_table
from table_files import CASES, Importer, assert_is_the_eight, case, cells, names, zipped
from workbook_files import ods, ods_cell, ods_parts, ods_row, xlsx, xlsx_parts, xlsx_row

quick = settings(max_examples=50, derandomize=True, deadline=None, database=None)
both = pytest.mark.parametrize("workbook", [xlsx, ods])

HEADER = ["lon", "lat", "value"]
TABLE = [HEADER, [7.5, 1.5, 3.25]]
ANGLE_IN_DAYS = (34 + 12 / 60 + 30.5 / 3600) / 24


def xlsx_station(cell):
    return {"A": xlsx_row(1, HEADER) + f"<row><c><v>7.5</v></c><c><v>1.5</v></c>{cell}</row>"}


def ods_station(cell, row=""):
    position = ods_cell(7.5) + ods_cell(1.5)
    return {"A": f"{ods_row(HEADER)}<table:table-row {row}>{position}{cell}</table:table-row>"}


def formatted(code):
    """Styles whose second has this format, beside others that cells do not use."""
    number = code if isinstance(code, int) else 164
    return (
        f'<numFmts><numFmt numFmtId="164" formatCode="{escape(str(code))}"/></numFmts>'
        '<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>'
        f'<cellXfs><xf/><xf numFmtId="{number}"/></cellXfs>'
        '<dxfs><dxf><numFmt numFmtId="164" formatCode="yyyy"/></dxf></dxfs>'
    )


def value_of(table):
    value = cells(table, "value")[0]
    return value if isinstance(value, str) or not np.isnan(value) else None


@pytest.mark.parametrize(
    "name",
    [
        "ods_formatted_tail.ods",
        "ods_cell_comments.ods",
        "xlsx_rows_unnumbered.xlsx",
        "xlsx_prefixed.xlsx",
        "xlsx_inline_runs.xlsx",
        "xlsx_furigana.xlsx",
    ],
)
def test_ways_to_store_eight_stations(read, name):
    table = read(case(name))
    assert_is_the_eight(table)
    assert names(table) == ["station", "longitude", "latitude", "height", "gravity"]
    assert cells(table, "station") == [f"K0{n}" for n in range(1, 9)]
    assert not read.warnings


@pytest.mark.parametrize(
    "name", ["angles_as_minutes", "angles_as_times", "far_cell_on_other_sheet", "last_row_height"]
)
def test_ways_to_store_thirty_stations(read, name):
    table = read(case(f"xlsx_{name}.xlsx"))
    assert (len(table.x), table.y[0]) == (30, pytest.approx(24 * ANGLE_IN_DAYS, abs=1e-9))
    assert not read.warnings


def test_dates_counted_from_1904(read):
    assert cells(read(case("xlsx_dates_1904.xlsx")), "date")[:2] == ["2021-03-04", "2021-03-05"]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ('<c t="b"><v>1</v></c>', 1),
        ('<c t="e"><f>1/0</f><v>#DIV/0!</v></c>', None),
        ('<c t="e"><v>#SPILL!</v></c>', None),
        ('<c t="str"><f>A1</f><v>lon</v></c>', "lon"),
        ('<c t="str"><f>""</f><v></v></c>', None),
        ("<c>\n <f>1-1</f>\n <v>0</v>\n</c>", 0),
        ("<c><v>2.5E3</v></c>", 2500),
        ('<c t="d"><v>2021-03-04T13:05:07.500Z</v></c>', "2021-03-04 13:05:07.5"),
        ('<c t="d"><v>2021-03-04T00:00:00.000</v></c>', "2021-03-04"),
        (
            '<c t="inlineStr"><is>\n<r><t>a</t></r>\n<r><t>b </t></r><r><t>c</t></r></is></c>',
            "ab c",
        ),
        ('<c t="inlineStr"><is><t>a</t><rPh><t>b</t></rPh></is></c>', "a"),
        ('<c t="str"><v>a_x000D_b_x005F_x0041__xD83D__xDE00_</v></c>', "a b_x0041_😀"),
    ],
)
def test_kinds_of_xlsx_cell(read, cell, value):
    assert value_of(read(xlsx(xlsx_station(cell)))) == value
    assert not read.warnings


@pytest.mark.parametrize(
    ("code", "stored", "value"),
    [
        (14, 44259, "2021-03-04"),
        (14, 1, "1900-01-01"),
        (14, 61, "1900-03-01"),
        (14, 9_795_000.5, 9_795_000.5),
        (31, 44259, "2021-03-04"),
        (20, 44259.75, "2021-03-04 18:00:00"),
        (20, 0.75, "18:00:00"),
        (46, 400, "9600:00:00"),
        (47, ANGLE_IN_DAYS, "34:12:30.5"),
        (10, 0.125, 0.125),
        ("[$-409]d\\-mmm\\-yy;@", 44259.5, "2021-03-04 12:00:00"),
        ("h:mm AM/PM", 0.75, "18:00:00"),
        ("[h]\\°mm\\'ss.00\\\"", -ANGLE_IN_DAYS, "-34:12:30.5"),
        ('0.0" days"', 2.5, 2.5),
        ("0.0 m", 2.5, 2.5),
        ("[Red]General\\m", 2.5, 2.5),
        ("0.00E+00", 2.5, 2.5),
    ],
)
def test_number_formats_tell_dates_and_times(read, code, stored, value):
    content = xlsx(xlsx_station(f'<c s="1"><v>{stored}</v></c>'), styles=formatted(code))
    assert value_of(read(content)) == value


@pytest.mark.parametrize(
    ("code", "stored", "longitude"),
    [
        ('0.00"°W"', 34.25, -34.25),
        ("[h]°mm'ss\\\"\\W", 34.25 / 24, -34.25),
        ('0.00"°E";0.00"°W"', 34.25, 34.25),
        ("[H]°M'S", 34.25 / 24, 34.25),
        ('0.00"ºW"', 34.25, -34.25),
        ('0.00"°W"', -34.25, -34.25),
        ('[<0]0.00"°W";0.00"°E"', 34.25, 34.25),
        ('[h]"°"mm"M"ss"S"', 34.25 / 24, 34.25),
    ],
)
def test_a_hemisphere_that_only_the_format_shows(read, code, stored, longitude):
    row = f'<row><c s="1"><v>{stored}</v></c><c><v>7.5</v></c></row>'
    assert read(xlsx({"A": xlsx_row(1, HEADER) + row}, styles=formatted(code))).x[0] == longitude


def test_degrees_and_minutes_stored_as_minutes_and_seconds_are_doubted(read):
    row = "".join(f'<c s="1"><v>{minutes / 1440}</v></c>' for minutes in (118.5, 34.25))
    read(xlsx({"A": f"{xlsx_row(1, HEADER)}<row>{row}</row>"}, styles=formatted("mm:ss.0")))
    assert read.warned("type them as 34°12.5'")


@pytest.mark.parametrize(
    ("attributes", "content", "value"),
    [
        ('o:value-type="percentage" o:value="0.125"', "<t:p>13%</t:p>", 0.125),
        ('o:value-type="boolean" o:boolean-value="false"', "<t:p>FALSCH</t:p>", 0),
        ('o:value-type="date" o:date-value="2021-03-04T13:05:07"', "", "2021-03-04 13:05:07"),
        ('o:value-type="time" o:time-value="-P1DT10H12M30.5S"', "", "-34:12:30.5"),
        ('t:formula="1/0" o:value-type="float" o:value="0"', "<t:p>Err:532</t:p>", None),
        ('o:value-type="float" o:value="0" c:value-type="error"', "<t:p>Fehler:1</t:p>", None),
        ('t:formula="A1" o:value-type="float" o:value="2.5"', "<t:p>###</t:p>", 2.5),
        ('o:value-type="float" o:value="34.25"', "<t:p>34°S</t:p>", "34.25S"),
        ('o:value-type="float" o:value="-34.25"', "<t:p>34°S</t:p>", -34.25),
        ('t:formula="A9"', "<t:p/>", None),
        ("", '<t:p>a<t:s t:c="999999999999"/>b<t:tab/>c<t:line-break/>d</t:p>', "a b c d"),
        ("", "\n<t:p>a<t:span>b</t:span></t:p>\n<t:p>c</t:p>", "ab c"),
        ("", "<t:p>a<o:annotation><t:p>no</t:p></o:annotation>b</t:p>", "ab"),
        ("", "<t:p><t:ruby-base>a</t:ruby-base><t:ruby-text>no</t:ruby-text></t:p>", "a"),
        ("", "<t:p>a</t:p><d:frame><t:table><t:p>no</t:p></t:table></d:frame>", "a"),
    ],
)
def test_kinds_of_ods_cell(read, attributes, content, value):
    cell = f"<table:table-cell {attributes}>{content}</table:table-cell>"
    assert value_of(read(ods(ods_station(cell)))) == value
    assert not read.warnings


def test_ods_rows_in_groups_with_repeats_and_covered_cells(read):
    twice = ods_cell(1.5).replace(" ", ' table:number-columns-repeated="2" ', 1)
    rows = (
        f"<table:table-header-rows>{ods_row(['lon', 'lat', 'a', 'g'])}</table:table-header-rows>"
        '<table:table-row-group><table:table-row table:number-rows-repeated="2">'
        f"{twice}<table:covered-table-cell/>{ods_cell(9.5)}</table:table-row>"
        f"</table:table-row-group>{ods_row(['End'])}"
    )
    table = read(ods({"A": rows}))
    assert [*table.x, *table.y, *cells(table, "g")] == [1.5] * 4 + [9.5] * 2
    assert read.warned("line 4: “End”")


@pytest.mark.parametrize(
    "content",
    [
        xlsx(xlsx_station("<c><f>A2*2</f><v/></c>")),
        xlsx(xlsx_station("<c><f>A2*2</f><v>0</v></c>"), settings='<calcPr fullCalcOnLoad="1"/>'),
        ods(ods_station('<table:table-cell table:formula="of:=[.A2]*2"/>')),
    ],
    ids=["none", "zero", "ods"],
)
def test_a_formula_that_was_never_calculated_is_empty_and_reported(read, content):
    assert value_of(read(content)) is None
    assert read.warned("no saved result on line 2")


def test_a_sheet_of_such_formulas_is_refused(read):
    with pytest.raises(IsogalError, match=r"no saved results.*recalculate"):
        read(xlsx({"A": xlsx_row(1, HEADER) + "<row><c><f>1</f></c><c><f>2</f></c></row>"}))


def test_files_are_found_by_their_relationships(read):
    def relations(**targets):
        strict = "http://purl.oclc.org/ooxml/officeDocument/relationships"
        listed = (
            f'<Relationship Id="{k}" Type="{strict}/{k}" Target="{v}"/>' for k, v in targets.items()
        )
        return f"<Relationships>{''.join(listed)}</Relationships>"

    rows = xlsx_station('<c t="s"><v>0</v></c>')["A"]
    sheets = '<sheet name="Plot" q:id="chartsheet"/><sheet name="Data" q:id="worksheet"/>'
    parts = {
        "_rels/.rels": relations(officeDocument="/book/main.xml"),
        "book/main.xml": f"<workbook><sheets>{sheets}</sheets></workbook>",
        "book/_rels/main.xml.rels": relations(
            chartsheet="plot.xml", worksheet="../My%20Data.xml", sharedStrings="/words.xml"
        ),
        "my data.xml": f"<worksheet>{rows}</worksheet>",
        "words.xml": "<sst><si><t>peg</t></si></sst>".encode("utf-16"),
    }
    assert value_of(read(zipped(parts))) == value_of(read(zipped(parts), sheet="2")) == "peg"


def test_a_hidden_sheet_gives_way_to_a_visible_one(read):
    sheets = {"Old": [HEADER, [9.5, 9.5]], "New": TABLE}
    parts = xlsx_parts(sheets)
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace('"Old"', '"Old" state="hidden"')
    style = '<s:style s:name="Old"><s:table-properties t:display="false"/></s:style>'
    for content in (zipped(parts), ods(sheets, styles=style)):
        assert (read(content).x[0], read(content, sheet="old").x[0]) == (7.5, 9.5)
    assert read.warned("Left out “Old”")


def test_a_far_cell_is_kept_without_the_gap_before_it(read):
    table = read(xlsx(xlsx_station('<c r="XFD2"><v>5</v></c>')))
    assert [column.numbers[0] for column in table.columns if column.name != "value"] == [
        7.5,
        1.5,
        5,
    ]


def test_typed_thousands_are_not_taken_for_stored_decimals(read):
    content = xlsx({"A": [HEADER, [7.5, 1.5, "1.234"], [7.5, 1.5, 1.234]]})
    assert list(cells(read(content, decimal_mark=","), "value")) == [1234, 1.234]


@pytest.mark.parametrize(
    ("cell", "row", "limit"),
    [
        (ods_cell(1), 'table:number-rows-repeated="999999999999"', "filled rows"),
        (ods_cell(1).replace(" ", ' t:number-columns-repeated="999999999999" ', 1), "", "columns"),
        (ods_cell('"' * 200_000), "", "characters in a row"),
        (ods_cell("a" * 1000), 'table:number-rows-repeated="2000000"', "0 characters"),
    ],
    ids=["rows", "columns", "line", "size"],
)
def test_a_sheet_past_a_limit_is_refused_only_if_chosen(read, cell, row, limit):
    content = ods({**ods_station(cell, row), "B": TABLE})
    with pytest.raises(IsogalError, match=f"“A” passes the limit of .*{limit}"):
        read(content, sheet="A")
    assert value_of(read(content, sheet="B")) == 3.25


def test_shared_text_counts_each_time_that_it_is_used(read, monkeypatch):
    monkeypatch.setattr("isogal.core.tables._sheet_cells.MAX_TABLE_BYTES", 10_000)
    parts = xlsx_parts({"A": '<row><c t="s"><v>0</v></c></row>' * 20})
    with pytest.raises(IsogalError, match=r"cells of .* pass the limit"):
        read(zipped({**parts, "xl/sharedStrings.xml": f"<sst><si><t>{'a' * 999}</t></si></sst>"}))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "locked by a password"),
        (zipped({"encrypted-package": "?"}), "locked by a password"),
        (
            zipped({"content.xml": "?", "META-INF/manifest.xml": "<m:encryption-data/>"}),
            "locked by a password",
        ),
        (zipped({"content.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}), "DOCTYPE"),
        (zipped({"content.xml": "<a>" * 1000}), "nested too deeply"),
        (zipped({"content.xml": "<a/>"}), "no sheets"),
        (zipped({"content.xml": ods_parts({"A": TABLE})["content.xml"][:-9]}), "content.xml"),
        (xlsx(xlsx_station('<c t="s"><v>-1</v></c>')), "row 2 is missing"),
        (case("old_workbook.xls"), "read only in QGIS"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_cannot_be_read_is_named(read, content, cause):
    with pytest.raises(IsogalError, match=cause):
        read(content)


def test_a_given_reader_is_asked_first():
    def reader(source, progress):
        return {"A": [(1, HEADER), (5, ["7.5", "1.5", "3.25"])]}

    table = read_station_table(CASES / "xlsx_prefixed.xlsx", read_workbook=reader)
    assert value_of(table) == 3.25


@both
def test_reading_can_be_cancelled_inside_a_sheet(tmp_path, workbook):
    path, done = tmp_path / "long", []
    path.write_bytes(workbook({"A": [HEADER, *[TABLE[1]] * 15_000]}))
    with pytest.raises(Cancelled):
        read_station_table(path, progress=Progress(done.append, lambda: max([0, *done]) > 0.05))
    assert max(done) < 0.3


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("workbooks")


@both
@quick
@given(
    stations=st.lists(
        st.tuples(
            st.floats(-180, 180),
            st.floats(-90, 90),
            st.text("aé北#!;,'\"<&", max_size=6).map("{}z".format),
            st.dates(date(1900, 3, 1)),
        ),
        min_size=1,
        max_size=5,
    ),
    margin=st.integers(0, 3),
)
def test_any_stations_come_back_as_they_were_stored(folder, workbook, stations, margin):
    rows = [[*[None] * margin, *row] for row in [["lon", "lat", "name", "day"], *stations]]
    table = Importer(folder)(workbook({"A": rows}))
    days = map(date.fromisoformat, cells(table, "day"))
    assert list(zip(table.x, table.y, cells(table, "name"), days)) == stations


@pytest.mark.parametrize("parts_of", [xlsx_parts, ods_parts])
@quick
@given(data=st.data())
def test_a_damaged_workbook_gives_stations_or_our_own_error(folder, parts_of, data):
    parts = parts_of({"A": [*TABLE, [8.5, 2.5, date(2021, 3, 4)], [9.5, 3.5, ("1+1", 2)]]})
    name = data.draw(st.sampled_from(sorted(parts)))
    # Between quotes and tags, so that the XML stays well-formed and the damage reaches the cells.
    pieces = parts[name].replace('"', '\0"\0').replace(">", ">\0").replace("<", "\0<").split("\0")
    values = [index for index, piece in enumerate(pieces) if not set(piece) & set('<>="')]
    scraps = ["", "-1", "1e999", "nan", "9" * 30, "s", "d", "time", "PT1H", "²", "\t", "../"]
    for index in data.draw(st.lists(st.sampled_from(values), min_size=1, max_size=3)):
        pieces[index] = data.draw(st.sampled_from(scraps))
    try:
        table = Importer(folder)(zipped({**parts, name: "".join(pieces)}))
    except IsogalError as error:
        assert str(error).endswith(".")
    else:
        assert np.isfinite([table.x, table.y]).all()
