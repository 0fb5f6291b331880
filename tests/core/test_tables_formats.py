"""ASEG-GDF2, GSLIB, MGD77T, meters' dumps and fixed widths."""

import numpy as np
import pytest
from isogal.core import IsogalError
from table_files import (
    ROWS,
    UTM_SOUTH,
    assert_is_the_survey,
    case,
    cells,
    names,
    table_text,
    with_cell,
    zipped,
)

DEFINITION = """DEFN   ST=RECD,RT=COMM;RT:A4;COMMENTS:A76
DEFN 1 ST=RECD,RT={};{}NAME:A6:Station, as pegged
DEFN 2 ST=RECD,RT={};LAT:F9.5:UNIT=deg;LON:f9.5
DEFN003ST=RECORD,RT={};TC:3F6.2:NULL=-9.99:UNIT=um/s2
DEFN 4 ST=RECD,RT={};GRAV:F9.2:NULL=-99999.9,UNIT=mGal;END DEFN
"""
RECORDS = [
    ["BM 12", "-30.00000", "135.00000", "1.25", "", "100.25", "979290.00"],
    ["A2", "-30.01000", "135.03000", "-9.99", "2.50", "3.75", "-99999.90"],
]


@pytest.fixture
def gdf2(read, tmp_path):
    def read_both(data, record_type="", type_field="", **options):
        definition = DEFINITION.format(record_type, type_field, *[record_type] * 3)
        (tmp_path / "survey.DFN").write_text(definition)
        return read(data, "survey.dat", **options)

    return read_both


def fixed(start=""):
    widths = (6, 9, 9, 6, 6, 6, 9)
    return "".join(start + "".join(map(str.rjust, row, widths)) + "\n" for row in RECORDS)


def assert_is_the_records(table):
    assert names(table) == ["NAME", "LAT", "LON", "TC_1", "TC_2", "TC_3", "GRAV"]
    assert cells(table, "NAME") == ["BM 12", "A2"]
    np.testing.assert_array_equal(
        [table.x, table.y, *(column.numbers for column in table.columns[3:])],
        [
            [135, 135.03],
            [-30, -30.01],
            [1.25, np.nan],
            [np.nan, 2.5],
            [100.25, 3.75],
            [979290, np.nan],
        ],
    )


@pytest.mark.parametrize("chosen", ["dat", "dfn", "zip"])
def test_gdf2_takes_names_nulls_and_units_from_its_definition(read, tmp_path, chosen):
    files = {f"a.{suffix}": case(f"gdf2_nulls.{suffix}") for suffix in ("dat", "dfn")}
    if chosen == "zip":
        files = {"a.zip": zipped({**files, "a.des": "COMM Made up"})}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    table = read(files[f"a.{chosen}"], f"a.{chosen}")
    assert names(table) == ["STN", "LAT", "LON", "HEIGHT", "GRAV"]
    np.testing.assert_array_equal(cells(table, "HEIGHT")[2:5], [122, np.nan, 124])
    assert [column.unit for column in table.columns[3:]] == ["m", "mGal"]
    assert read.noted("HEIGHT in m, GRAV in mGal")
    assert not read.warnings


@pytest.mark.parametrize(
    ("record_type", "type_field", "start"),
    [
        ("", "", ""),
        ("", "RT:A4;", "    "),
        ("", "RT:A4;", ""),
        ("DATA", "RT:A4;", "DATA"),
        ("DATA", "", "DATA"),
        ("DATA", "", ""),
    ],
)
def test_gdf2_with_touching_values_arrays_and_comments(read, gdf2, record_type, type_field, start):
    assert_is_the_records(gdf2("COMM 1.5 2.5 made up\n" + fixed(start), record_type, type_field))
    assert not read.warnings


@pytest.mark.parametrize("separator", ["\t", ",", " "])
def test_gdf2_that_ignores_its_widths(gdf2, separator):
    rows = [['"BM 12"', *(cell or "-9.99" for cell in RECORDS[0][1:])], RECORDS[1]]
    assert_is_the_records(gdf2(table_text(separator, None, rows)))


def test_a_gdf2_record_that_is_cut_short_is_not_read(read, gdf2):
    data = fixed() + fixed().splitlines()[0][:-4]
    with pytest.raises(IsogalError, match=r"Line 3.*survey\.DFN.*`skip_bad_lines`"):
        gdf2(data)
    assert_is_the_records(gdf2(data, skip_bad_lines=True))
    assert read.warned("line 3")


def test_gdf2_with_an_implied_point_is_reported(read, gdf2):
    gdf2(fixed().replace("100.25", " 10025").replace("3.75", " 375"))
    assert read.warned("Decimals are declared for “TC_3”")


def test_gdf2_tells_other_records_from_stations_named_like_them(read):
    definition = "DEFN ST=RECD,RT=PROJ;RT:A4;DATUM:A20\n" + DEFINITION.format(*[""] * 5)
    table = read(definition + "PROJGDA94\n" + fixed().replace(" BM 12", "COMMON"))
    assert cells(table, "NAME") == ["COMMON", "A2"]
    assert read.warned("records of other types on line 7")


def test_half_of_a_gdf2_pair_is_refused(read):
    with pytest.raises(IsogalError, match=r"Put a\.dat beside it"):
        read(case("gdf2_nulls.dfn"), "a.dfn")
    with pytest.raises(IsogalError, match=r"b\.dfn defines no fields"):
        read(zipped({"b.dat": fixed(), "b.dfn": "LAT LON"}))


def test_gslib(read):
    table = read(case("gslib.dat"), **UTM_SOUTH)
    assert names(table) == ["Easting", "Northing", "Elevation", "Bouguer"]
    assert (len(table.x), table.x[0], table.y[0]) == (8, 410_962, 6_204_401.7)
    assert not read.warnings


@pytest.mark.parametrize("title", ["Cape 1986 2", "", "3"])
@pytest.mark.parametrize("count", ["4", " 4  5 1 1"])
def test_spellings_of_a_gslib_head(read, title, count):
    rows = [row[1:] for row in with_cell(0, 3, "-1.0e21")]
    head = f"{title}\n{count}\nXlocation\nYlocation\nheight   m\nBouguer 2.67 1967\n"
    table = read(head + table_text("\t", None, rows))
    assert_is_the_survey(table, "Bouguer 2.67 1967")
    assert np.isnan(cells(table, "height m")[0])


def test_ubc_with_tabs(read):
    table = read(case("ubc_tabs.grv"), **UTM_SOUTH)
    assert names(table) == ["easting", "northing", "elevation", "gravity", "error"]


@pytest.mark.parametrize("first", [b"SURVEY_ID", b"cruise"])
def test_rows_that_end_at_their_last_value(read, first):
    table = read(case("mgd77t_short_rows.m77t").replace(b"SURVEY_ID", first))
    np.testing.assert_array_equal(cells(table, "FREEAIR")[:4], [np.nan, -20.6, -27.6, np.nan])
    assert not read.warnings


def test_a_lone_short_row_is_still_reported(read):
    read(table_text().replace(",1592.5", ""))
    assert read.warned("line 3")


@pytest.mark.parametrize("options", [{}, {"header_line": 3}])
def test_a_cg5_header_of_dashes(read, options):
    table = read(case("cg5_dashed_header.txt"), **options)
    assert names(table)[:6] == ["LAT", "LONG", "ALT.", "GRAV.", "SD.", "TIME"]
    assert (len(table.x), table.x[0], table.y[0]) == (8, 8.1797069, 44.2625095)


def test_a_cg6_dump_offers_its_two_positions(read):
    text = (
        "/\t\tCG-6 Survey\n/\t\tGcal1 [mGal]:\t7850.4\n/\n"
        "/Station\tTime\tCorrGrav\tX\tY\tLatUser\tLonUser\tLatGPS\tLonGPS\n"
        "A\t20:28:54\t3973.6465\t-4.3\t2.8\t-38.5\t176.5\t-38.632420\t176.094025\n"
    )
    with pytest.raises(IsogalError, match="Both “LonUser” and “LonGPS”"):
        read(text)
    assert read(text, x_column="LonGPS", y_column="LatGPS").y[0] == -38.63242


@pytest.mark.parametrize(
    "content",
    [case("fixed_no_gaps.mgd77"), "AB01     371000 1162000439917948047 A3 -1953-11953  12\n" * 3],
    ids=["MGD77", "USGS"],
)
def test_records_without_gaps_are_refused_as_such(read, content):
    with pytest.raises(IsogalError, match=r"without gaps.*are not read"):
        read(content)


def test_a_space_after_commas_between_whole_numbers(read):
    assert read("id, x (m), y (m), g\n1, 411000, 6204000, 1.5\n", **UTM_SOUTH).x[0] == 411_000


def test_a_minus_may_fill_the_gap_in_every_row(read):
    assert_is_the_survey(read(table_text(" ").replace(" -34", "-34")))


def test_a_wide_value_may_touch_its_neighbour(read):
    widths = (3, 9, 10, 6, 7)
    rows = [["".join(map(str.rjust, row, widths))] for row in ROWS]
    table = read("station lon lat height bouguer\n" + table_text("", None, rows))
    assert_is_the_survey(table)
    assert cells(table, "height")[1] == 1592.5
