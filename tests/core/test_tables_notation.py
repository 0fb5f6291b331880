"""Encodings, numbers, dummies and field types."""

import numpy as np
import pytest
from isogal.core import Cancelled, IsogalError, Progress
from isogal.core.limits import MAX_TABLE_BYTES
from isogal.core.tables import read_station_table
from table_files import (
    BOUGUER,
    HEADER,
    HEIGHT,
    ROWS,
    UTM,
    assert_is_the_survey,
    cells,
    names,
    table_text,
    with_cell,
)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_is_read_with_or_without_a_mark(read, encoding):
    table = read(table_text(rows=with_cell(0, 0, "São 北")).encode(encoding))
    assert_is_the_survey(table)
    assert names(table) == HEADER
    assert cells(table, "station")[0] == "São 北"
    assert not read.warnings


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Estação"),
        ("cp1251", "Пункт опорный"),
        ("gbk", "重力基点"),
        ("cp932", "重力の基準点"),
        ("cp949", "중력 기준점"),
    ],
)
def test_a_code_page_is_recognised_and_the_log_names_the_parameter(read, encoding, name):
    table = read(table_text(rows=with_cell(0, 0, name)).encode(encoding))
    assert_is_the_survey(table)
    assert cells(table, "station")[0] == name
    assert read.warned("`encoding`")


def test_the_encoding_can_be_given(read):
    content = table_text(rows=with_cell(0, 0, "Łódź")).encode("cp1250")
    assert cells(read(content, encoding="cp1250"), "station")[0] == "Łódź"
    for wrong in ("utf-8", "klingon", "hex"):
        with pytest.raises(IsogalError, match="`encoding`"):
            read(content, encoding=wrong)


def test_a_stray_byte_leaves_the_rest_unicode(read):
    content = table_text(rows=with_cell(0, 0, "Łódź")).encode().replace(b"A2", b"\xe9")
    assert cells(read(content), "station")[:2] == ["Łódź", "é"]


@pytest.mark.parametrize("separator", [";", "\t", " "])
def test_decimal_commas(read, separator):
    assert_is_the_survey(read(table_text(separator).replace(".", ",")))
    assert read.noted("Decimal mark: comma")


def test_quoted_decimal_commas_between_commas(read):
    rows = [[f'"{cell.replace(".", ",")}"' for cell in row] for row in ROWS]
    assert_is_the_survey(read(table_text(rows=rows)))


def test_bare_decimal_commas_between_commas_are_refused(read):
    with pytest.raises(IsogalError, match="both separator and decimal mark"):
        read(table_text().replace(".", ","))


@pytest.mark.parametrize(
    "cell",
    [
        "1,592.5",
        "1 592.5",
        "1\xa0592.5",
        "1'592.5",
        "1.5925E3",
        "1.5925D+03",
        "+1592.5",
        "１５９２.５",
    ],
)
def test_spellings_of_a_number(read, cell):
    np.testing.assert_array_equal(
        cells(read(table_text(";", rows=with_cell(1, 3, cell))), "height"), HEIGHT
    )


@pytest.mark.parametrize("cell", ["−32.03", "(32.03)", "32.03-"])
def test_spellings_of_a_minus(read, cell):
    assert_is_the_survey(read(table_text(rows=with_cell(1, 4, cell))))


def test_thousands_points_beside_decimal_commas(read):
    text = table_text(";").replace(".", ",").replace("1592,5", "1.592,5")
    np.testing.assert_array_equal(cells(read(text), "height"), HEIGHT)


def test_a_comma_that_may_group_thousands_is_not_guessed(read):
    text = "x;y;g\n500,100;600,250;1,234\n500,200;600,350;2,345\n"
    with pytest.raises(IsogalError, match=r"500,100.*`decimal_mark`"):
        read(text, geographic=False)
    assert list(cells(read(text, geographic=False, decimal_mark=","), "g")) == [1.234, 2.345]
    assert list(cells(read(text, geographic=False, decimal_mark="."), "g")) == [1234, 2345]


def test_other_columns_settle_a_doubtful_comma(read):
    assert list(cells(read("lon;lat;g\n18,5;-34,25;1,234\n"), "g")) == [1.234]


def test_a_column_with_both_marks_is_read_and_reported(read):
    assert_is_the_survey(read(table_text(";", rows=with_cell(1, 4, "-32,03"))))
    assert read.warned("mixes decimal points and commas")


@pytest.mark.parametrize(
    "dummy",
    [
        "",
        "*",
        "-9999",
        "-99999",
        "-9999.00",
        "-99999.99",
        "9999.99",
        "-999.25",
        "-1e32",
        "1.70141e38",
        "NaN",
        "n/a",
        "#N/A",
        "inf",
    ],
)
def test_dummies_become_missing_and_their_line_is_logged(read, dummy):
    values = cells(read(table_text(rows=with_cell(1, 4, dummy))), "bouguer")
    np.testing.assert_array_equal(values, [2.19, np.nan, 0.0, 6.45, -3.5])
    assert read.noted("line 3") or read.warned("line 3")


def test_nines_among_like_values_are_data(read):
    assert cells(read(table_text(rows=with_cell(0, 3, "999.9"))), "height")[0] == 999.9


def test_given_dummies_replace_the_usual_ones(read):
    rows = with_cell(1, 4, "-9999")
    rows[0][4] = "void"
    values = cells(read(table_text(rows=rows), dummies=("6.45", "void")), "bouguer")
    np.testing.assert_array_equal(values, [np.nan, -9999, 0, np.nan, -3.5])


def test_a_mistyped_number_is_left_empty_and_quoted(read):
    values = cells(read(table_text(rows=with_cell(3, 4, "6.4S5"))), "bouguer")
    np.testing.assert_array_equal(values, np.where(BOUGUER == 6.45, np.nan, BOUGUER))
    assert read.warned("line 5, such as “6.4S5”")


def test_field_types(read):
    table = read(
        "x,y,line,code,id,power,long,date,g\n"
        "500000,5000000,1,007,12,1E2,12345678901234567,31.01.2024,1.0\n"
        "500100,5000100,,010,12A,3E4,12345678901234568,01.02.2024,2\n",
        **UTM,
    )
    assert [column.kind for column in table.columns] == ["integer"] * 3 + ["text"] * 5 + ["real"]
    assert cells(table, "code") == ["007", "010"]


def test_names_are_made_distinct(read):
    assert names(read("lon,lat,,g,G\n18.5,-34.5,1,2,3\n")) == ["lon", "lat", "column_3", "g", "G_2"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no rows"),
        (b"lon,lat,g\n", "no rows"),
        (b"PK\x03\x04rest", "workbook"),
        (b"1 " * 20_000, "longer than the limit"),
        (b"1 " * 1_001, "limit is 1,000"),
    ],
    ids=["empty", "header", "workbook", "long", "wide"],
)
def test_what_is_no_table_is_refused(read, content, cause):
    with pytest.raises(IsogalError, match=cause):
        read(content)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    path = tmp_path / "sparse.csv"
    with path.open("wb") as file:
        file.truncate(1000 * MAX_TABLE_BYTES)
    with pytest.raises(IsogalError, match="limit is 1,000 MB"):
        read_station_table(path)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(IsogalError, match="no file"):
        read_station_table(tmp_path)


def test_a_long_file_keeps_its_order_and_can_be_cancelled(read, tmp_path):
    text = "lon,lat,n\n" + "".join(f"18.5,-34.5,{n}\n" for n in range(45_000))
    np.testing.assert_array_equal(cells(read(text), "n"), np.arange(45_000))
    done = []
    progress = Progress(done.append, lambda: bool(done))
    with pytest.raises(Cancelled):
        read_station_table(tmp_path / "stations.txt", progress=progress)
    assert max(done) < 0.2
