"""The importer gives stations or its own error, and any way of saving gives the same stations."""

import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from isogal.core import IsogalError
from table_files import BOUGUER, LAT, LON, UTM, Importer, cells, table_text, with_cell

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)

PIECES = [
    *",;\t |\"'#/!*\n\n\n\r.-+°:eNSW\0é北²٣",
    "12",
    "0",
    "18.5",
    "-34.25",
    "1,234",
    "1e999",
    "-9999",
    "lon",
    "lat",
    "x",
    "y",
    "min",
    "Line 1",
]
options = st.fixed_dictionaries(
    {},
    optional={
        "geographic": st.booleans(),
        "area": st.just(UTM["area"]),
        "x_column": st.sampled_from(["1", "lon", "1+2+3", "+", "9"]),
        "y_column": st.sampled_from(["2", "lat", "3"]),
        "separator": st.sampled_from([*",;\t |"]),
        "decimal_mark": st.sampled_from([*".,"]),
        "encoding": st.sampled_from(["utf-8", "utf-16", "cp1252", "idna", "\0"]),
        "header_line": st.integers(0, 3),
        "column_names": st.sampled_from([("a", "b"), ("", "", "", "", "")]),
        "dummies": st.just(("0", "x")),
        "skip_bad_lines": st.booleans(),
        "packed_angles": st.sampled_from(["DDMM.mm", "DDMMSS.ss", "DD.MMSS"]),
        "west": st.booleans(),
    },
)
scraps = st.lists(st.sampled_from(PIECES), max_size=40).map("".join)


@st.composite
def damaged_tables(draw):
    text = table_text(draw(st.sampled_from([*",;\t "])))[draw(st.sampled_from([0, 31])) :]
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(text)))
        text = (
            text[:start] + draw(st.sampled_from(PIECES)) + text[start + draw(st.integers(0, 12)) :]
        )
    return text


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@pytest.mark.parametrize(
    "contents",
    [st.binary(max_size=200), scraps, damaged_tables()],
    ids=["bytes", "scraps", "damaged"],
)
@quick
@given(data=st.data())
def test_any_file_gives_stations_or_our_own_error(folder, contents, data):
    try:
        table = Importer(folder)(data.draw(contents), **data.draw(st.just({}) | options))
    except IsogalError as error:
        assert str(error).endswith(".")
        return
    assert len(table.x) > 0
    assert np.isfinite([table.x, table.y]).all()
    for column in table.columns:
        assert len(column.text or column.numbers) == len(table.x)
        assert not np.isinf(column.numbers).any()


@quick
@given(
    stations=st.lists(
        st.tuples(st.floats(-180, 180), st.floats(-90, 90), st.floats(-900, 900)),
        min_size=1,
        max_size=8,
    ),
    notation=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    order=st.permutations(range(3)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Levé gravimétrique 1986\n\n", "# lon lat in degrees\n"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_every_way_of_saving_gives_the_same_stations(
    folder, stations, notation, order, encoding, title, case, ending
):
    separator, mark = notation
    written = [[f"{value:.5f}" for value in station] for station in stations]
    assume(not any(re.fullmatch(r"-?99\.9+0*", cell) for row in written for cell in row))  # dummies
    rows = [[row[i].replace(".", mark) for i in order] for row in written]
    header = [case(("lon", "lat", "anomaly")[i]) for i in order]
    text = title + table_text(separator, header, rows)
    table = Importer(folder)(text.replace("\n", ending).encode(encoding))
    found = [table.x, table.y, cells(table, case("anomaly"))]
    np.testing.assert_array_equal(found, np.array(written, float).T)


@quick
@given(
    separator=st.sampled_from([*",;\t "]),
    row=st.integers(0, 4),
    column=st.integers(0, 4),
    cell=st.lists(st.sampled_from(PIECES), max_size=4).map("".join),
)
def test_one_damaged_cell_never_changes_the_other_stations(folder, separator, row, column, cell):
    try:
        table = Importer(folder)(table_text(separator, rows=with_cell(row, column, cell)))
    except IsogalError:
        return
    found = set(zip(table.x, table.y, table.columns[4].numbers))
    assert found >= set(map(tuple, np.delete([LON, LAT, BOUGUER], row, axis=1).T))
