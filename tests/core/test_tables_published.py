"""Text files in the shapes that people publish, each with others of its kind."""

import numpy as np
import pytest
from isogal.core import IsogalError, read_station_table
from table_files import (
    CASES,
    HEADER,
    ROWS,
    UTM,
    UTM_SOUTH,
    assert_is_the_eight,
    assert_is_the_survey,
    case,
    cells,
    names,
    table_text,
    with_cell,
    zipped,
)


def gdf2_pair(data, definition):
    return zipped({"a.dat": data, "a.dfn": definition})


def test_an_ordinal_sign_stands_for_degrees(read):
    assert_is_the_eight(read(case("ordinal_degree_sign.csv")))


@pytest.mark.parametrize(
    ("header", "position"),
    [
        ("Lon(ºW),Lat(ºS)", (-14.5, -46.5)),
        ("Lon (ºE),Lat (ºN)", (14.5, 46.5)),
        ("Lon (o),Lat (o)", (14.5, 46.5)),
        ("Lon (oW),Lat (oN)", (-14.5, 46.5)),
    ],
)
def test_other_signs_for_degrees_keep_their_hemispheres(read, header, position):
    table = read(f"{header}\n14.5,46.5\n")
    assert (table.x[0], table.y[0]) == position


@pytest.mark.parametrize("number", ["Nº", "N°", "n.º"])
def test_a_station_number_is_no_northing(read, number):
    assert read(f"{number},E,N\n400,500000,5040000\n", **UTM).y[0] == 5_040_000


@pytest.mark.parametrize("name", ["type_named_once", "type_named_once_fixed", "end_mark"])
def test_published_gdf2(name):
    table = read_station_table(CASES / f"gdf2_{name}.dat")
    assert_is_the_eight(table)
    assert list(cells(table, "LINE")) == [10] * 4 + [11] * 4


def test_gdf2_keeps_the_field_on_the_line_that_names_the_type(read):
    data, definition = case("gdf2_shifted.dat"), case("gdf2_shifted.dfn")
    table = read(gdf2_pair(data, definition), **UTM_SOUTH)
    assert [column.numbers[0] for column in table.columns[:4]] == [690, 250690.34, 6169807.27, 12.5]
    assert cells(table, "TYPE")[0] == "FIELD"
    with pytest.raises(IsogalError, match="does not hold the 4 fields"):
        read(gdf2_pair(data, definition.replace(b"FLTLINE:F10.1", b"")), **UTM_SOUTH)


@pytest.mark.parametrize(
    "other",
    [
        "DEFN ST=RECD,RT=HEAD;RT:A4;TITLE:A20\n",
        "DEFN 1 ST=RECD,RT=HEAD;RT:A4;TITLE:A20\nDEFN 2 ST=RECD,RT=;END DEFN\n",
        "DEFN 1 ST=RECD,RT=PROJ;RT:A4;DATUM:A20\n",
    ],
)
def test_a_finished_type_of_record_does_not_run_on(read, other):
    definition = other + "DEFN 1 ST=RECD,RT=;LON:F5.1;LAT:F5.1;G:F5.1\n"
    assert names(read(gdf2_pair(" 14.5 46.5  1.5", definition))) == ["LON", "LAT", "G"]


@pytest.mark.parametrize(
    "record",
    [" 14.5 46.5       2.5 *", " 14.5 46.5       2.5/", "14.5,46.5,,2.5,", "14.5 46.5 * 2.5 *"],
)
def test_an_end_mark_does_not_fill_a_blank_field(read, record):
    table = read(gdf2_pair(record, "DEFN 1 ST=RECD,RT=;LON:F5.1;LAT:F5.1;H:F5.1;G:F5.1"))
    np.testing.assert_array_equal([cells(table, "H"), cells(table, "G")], [[np.nan], [2.5]])


def test_nines_with_many_decimals_are_dummies(read):
    assert list(np.flatnonzero(np.isnan(cells(read(case("dummy_999.csv")), "bouguer")))) == [2, 5]


@pytest.mark.parametrize(
    "dummy", ["-999.999999", "-99999.9999", "-9999999999", "-99.99", "99.9999"]
)
def test_any_run_of_nines_far_from_the_rest_is_a_dummy(read, dummy):
    assert np.isnan(cells(read(table_text(rows=with_cell(2, 4, dummy))), "bouguer")[2])
    assert read.warned("line 4")


def test_nines_near_a_small_survey_are_data(read):
    assert read("lon,lat\n-99.5,19.5\n-99.6,19.5\n-99.9,19.5\n").x[2] == -99.9


@pytest.mark.parametrize(("cell", "value"), [("-999", np.nan), ("999.9", np.nan), ("9999", 9999)])
def test_nines_among_whole_numbers(read, cell, value):
    table = read(f"lon,lat,n\n1.5,2.5,10\n1.5,2.5,20\n1.5,2.5,{cell}\n")
    np.testing.assert_array_equal(cells(table, "n"), [10, 20, value])


@pytest.mark.parametrize("name", ["line", "FLTLINE", "Station No.", "profile_id", "Línea"])
def test_names_that_are_the_same_number_stay_apart(read, name):
    table = read(case("dotted_line_names.csv").decode().replace("line", name))
    assert cells(table, name) == ["10.1"] * 4 + ["10.10"] * 4


@pytest.mark.parametrize(("name", "is_doubted"), [("station_height", False), ("L", True)])
def test_other_columns_stay_numbers_however_they_are_written(read, name, is_doubted):
    table = read(case("dotted_line_names.csv").decode().replace("line", name))
    assert list(cells(table, name)) == [10.1] * 8
    assert read.warned("both 10.1 and 10.10") == is_doubted


@pytest.mark.parametrize(
    ("options", "last"),
    [
        ({}, "Simple Bouguer anomaly (mGal)"),
        ({"header_line": 5, "column_names": tuple("xyhgb")}, "b"),
        ({"header_line": 6, "column_names": tuple("xyhgb")}, "b"),
    ],
)
def test_prose_above_a_header_of_two_lines(read, options, last):
    table = read(case("prose_above_header.dat"), **UTM, **options)
    assert (len(table.x), table.x[0], table.y[0]) == (8, 441_200, 5_106_400)
    assert cells(table, last)[0] == 3.1


def test_a_title_does_not_replace_a_header_that_does_not_fit(read):
    text = table_text(" ", ["station lon lat height Bouguer anomaly"])
    with pytest.raises(IsogalError, match=r"line 2.*6 names"):
        read("Cape Town gravity survey results\n" + text)


def test_a_sentence_with_a_word_for_each_column_is_no_header(read):
    sentence = "Latitude and longitude in degrees\n"
    assert names(read(table_text(" ", HEADER, []) + sentence + table_text(" ", None))) == HEADER


def test_names_with_spaces_are_told_apart_by_their_places(read):
    header = ["Peg no", "lon", "lat", "Ground level", "Bouguer anomaly"]
    rows = [list(map(str.rjust, row, (6, 9, 9, 12, 15))) for row in [header, *ROWS]]
    table = read(table_text(" ", None, [*rows[:3], rows[0], *rows[3:]]))
    assert_is_the_survey(table, "Bouguer anomaly")
    assert names(table) == header


def test_numpys_default_text_is_a_table(read):
    with pytest.raises(IsogalError, match="nothing tells which is the latitude"):
        read(case("savetxt_default.txt"))
    table = read(case("savetxt_default.txt"), x_column="1", y_column="2")
    assert (len(table.x), table.x[1], table.y[1]) == (8, 14.233, 46.155)


@pytest.mark.parametrize(
    "content",
    [case("usgs_principal_facts.txt"), "A1 62.5168146.4121 3022.5\n" * 3],
    ids=["USGS", "points"],
)
def test_values_that_touch_are_named_as_fixed_widths(read, content):
    with pytest.raises(IsogalError, match="Fixed-width records"):
        read(content)


def test_long_station_numbers_are_not_values_that_touch(read):
    with pytest.raises(IsogalError, match="nothing tells which is the latitude"):
        read("201980600123 14.25 46.15 3.5\n201980600124 14.35 46.25 4.5\n")


def test_coordinates_that_stand_apart_in_such_records_can_be_given(read):
    content, columns = case("usgs_principal_facts.txt"), {"x_column": "3", "y_column": "2"}
    table = read(content, **columns, packed_angles="DDMM.mm", west=True)
    assert (table.x[0], table.y[0]) == pytest.approx((-146 - 41.21 / 60, 62 + 51.68 / 60))


@pytest.mark.parametrize("second", [b"PhiM", b"tilt"])
def test_greek_letters_beside_metres_need_the_crs(read, second):
    content = case("phi_columns.csv").replace(b"PhiM", second)
    with pytest.raises(IsogalError, match=r"“easting”, “northing”.*Set `crs`"):
        read(content)
    assert read(content, **UTM).x[0] == 441_200


def test_greek_letters_are_degrees_unless_words_name_others(read):
    assert read("phi,lambda\n46.5,14.5\n").y[0] == 46.5
    assert read("x,y,φ,λ\n500000,5040000,46.5,14.5\n", geographic=True).y[0] == 46.5
    assert read("phi,lambda,lat,lon\n1.5,2.5,46.5,14.5\n").y[0] == 46.5
