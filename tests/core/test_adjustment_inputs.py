"""Names, bases and scales as people type them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from isogal.core import IsogalError
from isogal.core.adjustment._bases import read_bases, read_scales, visited_bases
from isogal.core.adjustment._names import is_one_slip_from, look_up, name_key, numbered
from isogal.core.adjustment._overrides import Override, read_overrides
from isogal.core.progress import SILENT, Progress

SEEDED = settings(max_examples=60, derandomize=True, deadline=None)


def bases(given):
    return [(one.name, one.gravity, one.error) for one in read_bases(given, None, SILENT)]


@SEEDED
@given(st.integers(0, 10**9), st.integers(0, 10**9), st.integers(0, 7))
def test_numbers_are_one_name_only_if_they_are_one_number(one, other, decimals):
    assert (name_key(f"{one:012.{decimals}f}") == name_key(other)) == (one == other)


def test_names_keep_their_first_spelling_in_natural_order():
    names, numbers = numbered(np.array(["s10", "S2", "S10", "12", "12.00", "120"], object))
    assert names.tolist() == ["12", "120", "S2", "s10"]
    assert numbers.tolist() == [3, 2, 3, 0, 0, 1]


def test_line_and_station_are_not_taken_for_decimals():
    stations = np.array(["1.1", "1.10", "1.2", "1.1"], object)
    assert numbered(stations)[1].tolist() == [0, 2, 1, 0]
    assert look_up(stations, ["1.10", "1.200"]).tolist() == [-1, 0, 1, -1]


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ("S132", True),
        ("S12", True),
        ("S1233", True),
        ("S128", True),
        ("S321", False),
        ("s123", False),
    ],
)
def test_slips_of_the_pen(other, expected):
    assert is_one_slip_from("S123", other) == expected


@SEEDED
@given(
    st.dictionaries(
        st.from_regex(r"[A-Z][a-z0-9.\-]{0,5}", fullmatch=True),
        st.tuples(st.integers(976_000_000, 983_000_000), st.integers(0, 999)),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from(["; ", ";", "\n", ", "]),
    st.sampled_from(["±", " +- ", "+/-"]),
    st.sampled_from(".,"),
)
def test_bases_read_back_however_they_are_written(known, between, plus_or_minus, mark):
    expected = [(name, gravity / 1000, error / 1000) for name, (gravity, error) in known.items()]
    text = between.join(
        f"{name} = " + f"{gravity:.3f}{plus_or_minus}{error:.3f}".replace(".", mark)
        for name, gravity, error in expected
    )
    assert bases(text) == expected


@pytest.mark.parametrize("text", ["B=979812345±10", "B=9798123.45±0.1"])
def test_absolute_gravity_in_another_unit_is_converted(text):
    assert bases(text)[0][1:] == pytest.approx((979812.345, 0.01), abs=1e-6)


def test_a_table_gives_the_value_nearest_in_time(tmp_path):
    path = tmp_path / "bases.csv"
    path.write_text(
        "Station;Date;Gravity (µGal);Error;Height (cm)\n"
        "a;2017-12-01;979197575,9;10;100\nA;2018-02-26;979197580,5;12;100\n",
        "utf-8",
    )
    february = 1_519_700_000
    (base,) = visited_bases(read_bases(path, None, SILENT), np.array(["a"]), february, SILENT)
    assert (base.gravity, base.error, base.height) == pytest.approx(
        (979197.5805, 0.012, 1), abs=1e-6
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("979812.345", "no such file"),
        ("B=", "Give its gravity"),
        ("B=1±-2", "Give its gravity"),
        ("B=1; C", "Write it as"),
        ("B=1; b=2", "two values"),
        ("B=979812; C=12", "one datum"),
        ("D=1", "files' stations are “B”, “C”"),
    ],
)
def test_bad_bases_are_refused(text, words):
    with pytest.raises(IsogalError, match=words):
        visited_bases(read_bases(text, None, SILENT), np.array(["B", "C"]), 0.0, SILENT)


def test_scales_are_for_all_meters_or_by_the_end_of_a_serial_number():
    meters = np.array(["23100527", "23100528"], object)
    np.testing.assert_array_equal(read_scales("1,0002", meters), [1.0002, 1.0002])
    np.testing.assert_array_equal(read_scales("528=0.9997", meters), [np.nan, 0.9997])
    with pytest.raises(IsogalError, match="Use those names"):
        read_scales({"529": 1}, meters)
    with pytest.raises(IsogalError, match="Give the factor"):
        read_scales(226, meters)


def test_the_table_of_visits_serves_as_overrides_once_it_has_actions(tmp_path):
    path = tmp_path / "visits.csv"
    path.write_text("station,file,line,last_line,action\nB,a.txt,5,7,\nS1,a.txt,8,9,No tare\n")
    assert read_overrides(path, None, SILENT) == [Override("a.txt", 8, "no tare", "S1")]


@pytest.mark.parametrize(
    "table",
    [
        "ID,Station,g,err\n1,B,978600,0.01",
        "Station,Normal gravity,Observed gravity,SD\nB,979000,978600,0.01",
        "station,gravity,height error,error\nB,978600,0.3,0.01",
    ],
)
def test_a_table_of_bases_may_have_columns_with_like_names(tmp_path, table):
    (tmp_path / "bases.csv").write_text(table)
    assert bases(tmp_path / "bases.csv") == [("B", 978600, 0.01)]


def test_a_comma_in_absolute_gravity_groups_thousands():
    assert bases("B=978,600") == [("B", 978600, 0)]


def test_a_base_with_a_slip_in_its_digits_or_a_doubtful_height_is_named(tmp_path):
    path = tmp_path / "bases.csv"
    path.write_text("name,lat,lon,height,gravity\nQuay,52.4,4.9,1.5,981260.2\n")
    for text, said in [("B=987600", "cannot be absolute gravity"), (path, "the mark's elevation")]:
        warned = []
        read_bases(text, None, Progress(warn=warned.append))
        assert said in warned[0]
