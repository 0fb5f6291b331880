"""Separators, headers, the lines around the data, and the named formats."""

import numpy as np
import pytest
from isogal.core import IsogalError
from table_files import (
    HEADER,
    LAT,
    LON,
    ROWS,
    UTM,
    assert_is_the_survey,
    cells,
    names,
    table_text,
    with_cell,
)

SEPARATORS = [",", ", ", ";", "\t", "\t\t", "|", " ", "    ", " \t"]


def inserted(text, position, line):
    lines = text.splitlines()
    return "\n".join([*lines[:position], line, *lines[position:]])


@pytest.mark.parametrize("separator", SEPARATORS)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_separators_and_line_ends(read, separator, ending):
    table = read(table_text(separator).replace("\n", ending))
    assert_is_the_survey(table)
    assert names(table) == HEADER
    assert not read.warnings


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    ("position", "line"),
    [
        (0, "Cape survey of 1986, 5 stations; datum 1971"),
        (0, "Positions are given as latitude and longitude"),
        (0, "Exported 2024 12 31 1200"),
        (0, "sep=;"),
        (0, '# 6" pegs, "unclosed'),
        (0, "5"),
        (1, "-,deg,deg,m,mGal"),
        (1, "=========="),
        (3, "! base reread"),
        (3, "   "),
        (3, ",,,,"),
        (3, "STATION,LON,LAT,HEIGHT,BOUGUER"),
        (6, "End of file"),
        (6, "Total,91.9,-170.8,1896.8,-26.9"),
        (6, "\x1a"),
    ],
)
def test_lines_that_are_no_stations_change_nothing(read, separator, position, line):
    line = line.replace(",", separator) if position else line
    table = read(inserted(table_text(separator), position, line))
    assert_is_the_survey(table)
    assert names(table) == HEADER


@pytest.mark.parametrize(
    "header", ["# station lon lat height bouguer", "/station,lon,lat,height,bouguer"]
)
def test_a_header_inside_a_comment(read, header):
    assert_is_the_survey(read(f"# Cape\n{header}\n#\n" + table_text(" ", header=None)))


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("station lon lat height (m) bouguer (mGal)", "bouguer (mGal)"),
        ("Station no  lon  lat  height  Bouguer anomaly", "Bouguer anomaly"),
    ],
)
def test_names_with_spaces_between_spaces(read, header, value):
    assert_is_the_survey(read(table_text(" ", header=[header])), value)


def test_a_header_that_cannot_be_matched_names_the_cure(read):
    text = table_text(" ", header=["station lon lat height Bouguer anomaly"])
    with pytest.raises(IsogalError, match=r"6 names.*5 cells.*`column_names`"):
        read(text)
    assert_is_the_survey(read(text, column_names=tuple(HEADER)))
    with pytest.raises(IsogalError, match="2 names for 5 columns"):
        read(text, column_names=("lon", "lat"))


def test_a_header_one_name_short_is_not_shifted(read):
    with pytest.raises(IsogalError, match="4 names for 5 columns"):
        read(table_text(header=HEADER[1:]))


def test_the_header_line_can_be_given(read):
    text = table_text(header=["station", "a", "b", "1971", "1984"])
    table = read(text, header_line=1, x_column="a", y_column="b")
    assert_is_the_survey(table, "1984")
    with pytest.raises(IsogalError, match="`header_line`"):
        read("\n" + text, header_line=1)


def test_a_repeated_header_may_reorder_the_columns(read):
    second = table_text(header=HEADER[::-1], rows=[row[::-1] for row in ROWS[2:]])
    assert_is_the_survey(read(table_text(rows=ROWS[:2]) + "\ufeff" + second))


def test_a_second_table_with_other_columns_is_refused(read):
    with pytest.raises(IsogalError, match=r"Line 7.*other columns"):
        read(table_text() + table_text(header=["id", "lat", "lon", "h", "free_air"]))


def test_a_station_that_was_commented_out_is_reported(read):
    assert len(read(table_text(rows=with_cell(2, 0, "#B7"))).x) == 4
    assert read.warned("line 4")


@pytest.mark.parametrize(
    ("written", "name"),
    [('"Hill, ""top"""', 'Hill, "top"'), ('"two\nlines"', "two lines"), ('6" peg', '6" peg')],
)
def test_quoted_text(read, written, name):
    table = read(table_text(rows=with_cell(1, 0, written)))
    assert_is_the_survey(table)
    assert cells(table, "station")[1] == name


def test_an_unclosed_quote_does_not_swallow_rows(read):
    with pytest.raises(IsogalError, match="quotation mark on line 3"):
        read(table_text(rows=with_cell(1, 0, '"A2')))


@pytest.mark.parametrize("written", ['"Table Mountain"', "Table Mountain"])
def test_a_name_with_a_space_between_spaces(read, written):
    table = read(table_text(" ", rows=with_cell(1, 0, written)))
    assert_is_the_survey(table)
    assert cells(table, "station")[1] == "Table Mountain"


@pytest.mark.parametrize("width", [0, 12])
def test_an_empty_cell_between_spaces_keeps_its_place(read, width):
    table = read(
        table_text(" ", rows=[[c.rjust(width) for c in row] for row in with_cell(1, 3, "")])
    )
    assert_is_the_survey(table)
    assert np.isnan(cells(table, "height")[1])


def test_numbers_run_together_by_a_minus(read):
    assert_is_the_survey(read(table_text(" ").replace("1592.5 -", "1592.5-")))


@pytest.mark.parametrize(
    "text",
    [
        table_text(" ").replace(" 1592.5", ""),
        table_text().replace("1592.5", "1592,5"),
        table_text(" ").replace("-32.03", "-32.03 7.5"),
    ],
    ids=["short", "long", "long between spaces"],
)
def test_a_row_that_cannot_be_matched_stops_the_import_unless_skipped(read, text):
    with pytest.raises(IsogalError, match=r"Line 3.*`skip_bad_lines`"):
        read(text)
    np.testing.assert_array_equal(read(text, skip_bad_lines=True).x, np.delete(LON, 1))
    assert read.warned("line 3")


def test_a_separator_at_the_end_adds_no_column(read):
    for text in (table_text().replace("\n", ",\n"), table_text(rows=[[*row, ""] for row in ROWS])):
        assert names(read(text)) == HEADER


def test_geosoft_xyz(read):
    table = read(
        "/ ------------------------------\n"
        "/ XYZ EXPORT [01/31/2024]\n"
        "/ DATABASE   [.\\survey.gdb]\n"
        "/\n"
        "/        X          Y    Bouguer\n"
        "/========= ========== ==========\n"
        "/\n"
        "//Flight 3\n"
        "Line  100\n"
        "  500000.0  5040000.0       1.25\n"
        "  500100.0  5040000.0          *\n"
        "         *          *       1.75\n"
        "Tie 9010\n"
        "  500050.0  5040050.0      -2.50\n",
        **UTM,
    )
    assert list(table.x) == [500_000, 500_100, 500_050]
    np.testing.assert_array_equal(cells(table, "Bouguer"), [1.25, np.nan, -2.5])
    assert cells(table, "line") == ["Line 100", "Line 100", "Tie 9010"]
    assert read.noted("Geosoft")
    assert read.warned("line 12")


@pytest.mark.parametrize("count", [2, 3])
def test_ubc_observations(read, count):
    table = read(
        f"! Block A\n{count} ! ndat\n\n25.0 -75.0 1.0 1.5e-01 0.02\n75.0 -75.0 1.5 2.5e-01 0.03 ! "
        "peg\n",
        geographic=False,
    )
    assert names(table) == ["easting", "northing", "elevation", "gravity", "error"]
    assert [list(table.x), list(cells(table, "gravity"))] == [[25, 75], [0.15, 0.25]]
    assert read.warned("announces 3 stations but holds 2") == (count == 3)


def test_gravsoft_point_list(read):
    rows = [[str(n), lat, lon, h, g] for n, (_, lon, lat, h, g) in enumerate(ROWS, 101)]
    table = read(table_text("  ", header=None, rows=rows), geographic=True)
    assert_is_the_survey(table, "data_1")
    assert names(table) == ["id", "latitude", "longitude", "height", "data_1"]
    assert read.warned("GRAVSOFT")


def test_a_numbered_list_whose_values_contradict_gravsoft(read):
    rows = [[str(n), f"1{lon}", lat, h, g] for n, (_, lon, lat, h, g) in enumerate(ROWS)]
    np.testing.assert_array_equal(read(table_text(" ", header=None, rows=rows)).y, LAT)


@pytest.mark.parametrize("record", ["Line 20", "LINE,20", "L20", "Tie 20.1 3 2020/01/31"])
def test_spellings_of_a_geosoft_line(read, record):
    table = read(f"/ lon lat g\nLine 10\n18.5 -34.5 1.5\n{record}\n18.6 -34.5 2.5\n")
    assert cells(table, "line") == ["Line 10", record]


def test_a_small_ubc_grid_is_not_taken_for_degrees(read):
    text = "2\n0 0 1 5.5 .1\n10 0 1 5.6 .1\n"
    assert list(read(text, **UTM).x) == [0, 10]
    with pytest.raises(IsogalError, match=r"in metres\. Set `crs`"):
        read(text)


def test_a_lone_letter_after_numbers_is_no_hemisphere(read):
    table = read("line peg way x y g\n10 20 N 500000 5040000 1.5\n", **UTM)
    assert (cells(table, "way"), table.x[0]) == (["N"], 500_000)


@pytest.mark.parametrize("separator", [",", " "])
def test_a_column_named_by_does_not_make_the_header_a_sentence(read, separator):
    table = read(table_text(separator, [*HEADER[:3], "bx", "by"]))
    assert names(table)[-2:] == ["bx", "by"] and (table.x == LON).all()


def test_an_o_that_may_be_west_is_doubted_beside_an_o_for_degrees(read):
    with pytest.raises(IsogalError, match="oeste"):
        read("Longitud O (o),Latitud S (o),g\n60.5,30.5,1\n60.6,30.4,2\n")
