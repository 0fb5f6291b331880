"""A guess at the coordinates gives the survey's own, or is refused."""

import numpy as np
import pytest
from isogal.core import IsogalError
from isogal.core.stations import Region
from table_files import UTM, UTM_SOUTH, case, table_text

COUNT = 40
_uniform = np.random.default_rng(1).uniform
SURVEY = {
    "id": np.arange(COUNT) * 7 + 500,
    "code": np.arange(COUNT) * 21 + 240_316,
    "line": np.arange(COUNT) // 10 + 1,
    "lat": _uniform(35.1, 35.4, COUNT).round(5),
    "lon": _uniform(-118.5, -118.2, COUNT).round(5),
    "e": _uniform(410_000, 415_000, COUNT).round(1),
    "n": _uniform(3_900_000, 3_905_000, COUNT).round(1),
    "h": _uniform(95, 300, COUNT).round(2),
    "fa": _uniform(-40, 40, COUNT).round(3),
    "ba": _uniform(-140, -95, COUNT).round(3),
    "flat": _uniform(12, 13, COUNT).round(2),
    "sd": _uniform(0.01, 0.05, COUNT).round(3),
    "g": _uniform(979_400, 979_500, COUNT).round(2),
}
SURVEY["whole_e"], SURVEY["whole_n"] = SURVEY["e"].astype(int), SURVEY["n"].astype(int)


def unnamed(order):
    return table_text(" ", None, list(zip(*(map(str, SURVEY[name]) for name in order.split()))))


@pytest.mark.parametrize(
    "order",
    [
        "lon lat fa",
        "lat lon sd",
        "lat lon h fa ba sd flat",
        "id fa lat lon h",
        "id flat lat lon h",
        "id sd lon lat h",
        "fa ba lat lon",
        "h fa lon lat",
        "id e n lat lon h",
        "line id h g lat lon",
    ],
)
def test_degrees_are_found_among_other_columns(read, order):
    table = read(unnamed(order))
    np.testing.assert_array_equal([table.x, table.y], [SURVEY["lon"], SURVEY["lat"]])


@pytest.mark.parametrize(
    "order",
    [
        "id h fa",
        "id fa h g sd",
        "id flat ba sd h",
        "e n fa ba",
        "whole_e whole_n h fa",
        "lat h lon",
    ],
)
def test_readings_are_not_taken_for_degrees(read, order):
    with pytest.raises(IsogalError, match="`x_column`"):
        read(unnamed(order))


def test_an_anomaly_before_the_position_is_no_gravsoft_latitude(read):
    table = read(case("anomaly_before_latlon.txt"))
    assert (table.x[0], table.y[0]) == (-118.440382, 35.171043)
    assert not read.noted("GRAVSOFT")


def test_gravity_orders_the_columns_only_if_heights_cannot_explain_it_away(read):
    # Normal gravity is 979,325 mGal at 30°; 1,200 m up, it is that of 25° at sea level.
    heights = [1100, 1150, 1200, 1250, 1300]
    rows = [
        [f"-30.00{n}5", f"25.00{n}5", f"{979_325 - 0.3086 * h:.1f}", str(h)]
        for n, h in enumerate(heights)
    ]
    assert read(table_text(" ", None, rows)).y[0] == -30.0005
    with pytest.raises(IsogalError, match="nothing tells which is the latitude"):
        read(table_text(" ", None, [row[:3] for row in rows]))


@pytest.mark.parametrize("rest", ["2.5 -4.5 120.5 1.5", "24.125 30.125 975100.5 1.5"])
def test_not_every_numbered_list_is_gravsoft(read, rest):
    with pytest.raises(IsogalError, match="nothing tells which is the latitude"):
        read(f"1 {rest}\n2 {rest}\n")


def test_a_coarse_regional_grid_is_a_survey(read):
    rows = [f"{100.5 + i} {10.5 + j} {i * j / 7:.3f}" for i in range(12) for j in range(12)]
    table = read("\n".join(rows))
    assert (table.x[-1], table.y[-1]) == (111.5, 21.5)


@pytest.mark.parametrize("order", ["code e n h", "code n e g", "line code g e n", "lat lon e n g"])
def test_metres_are_found_among_other_large_numbers(read, order):
    table = read(unnamed(order), **UTM)
    np.testing.assert_array_equal([table.x, table.y], [SURVEY["e"], SURVEY["n"]])


@pytest.mark.parametrize("order", ["line id h g", "line id code g", "id h fa"])
def test_numbers_outside_the_crs_are_not_taken_for_metres(read, order):
    with pytest.raises(IsogalError, match="no positions"):
        read(unnamed(order), **UTM_SOUTH)


def test_two_pairs_that_fit_the_crs_are_not_chosen_between(read):
    with pytest.raises(IsogalError, match="columns 1 and 2, or 2 and 3"):
        read(unnamed("code whole_e whole_n h"), **UTM)


@pytest.mark.parametrize("options", [{}, {"geographic": False}, UTM_SOUTH])
def test_a_meter_dump_without_positions_is_refused(read, options):
    with pytest.raises(IsogalError, match=r"no positions.*1 “LINE”, 2 “STATION”"):
        read(case("cg5_no_positions.txt"), **options)


def test_the_crs_chooses_between_like_names_by_their_values(read):
    text = "NORTH,EAST,MGA_E,MGA_N\n-33.002,142.027,596016.1,6347928.7\n"
    assert (read(text).x[0], read(text, **UTM_SOUTH).x[0]) == (142.027, 596016.1)


def test_unnamed_degrees_and_minutes_are_offered(read):
    content = case("deg_min_columns.txt")
    with pytest.raises(
        IsogalError, match=r"`x_column` to 4\+5 and `y_column` to 2\+3.*`west` or `south`"
    ):
        read(content)
    table = read(content, x_column="4+5", y_column="2+3", west=True)
    assert (table.x[0], table.y[0]) == pytest.approx((-116 - 20 / 60, 37 + 10 / 60))


@pytest.mark.parametrize("header", ["id,Latitude,,,Longitude,,,h,g\n", ""])
def test_whole_degrees_do_not_lose_their_minutes(read, header):
    rows = "".join(f"A,34,{10 + n},5,118,{20 + n},7,12.{n}5,1.{n}5\n" for n in range(5))
    with pytest.raises(IsogalError, match=r"`x_column` to 5\+6\+7 and `y_column` to 2\+3\+4"):
        read(header + rows)


def test_fine_minutes_and_a_height_are_not_taken_for_degrees(read):
    rows = [f"37 1{n}.1234 116 {n * 9}.5678 1{n}3.4567" for n in range(6)]
    with pytest.raises(IsogalError, match=r"`x_column` to 3\+4 and `y_column` to 1\+2"):
        read("\n".join(rows))


def test_hemispheres_sign_only_what_has_no_sign(read):
    table = read("lon,lat\n47.5,-15.5\n", west=True, south=True)
    assert (table.x[0], table.y[0]) == (-47.5, -15.5)
    for text in ("lon,lat\n0.5,15.5\n-0.5,15.5\n", "lon,lat\n47.5E,15.5N\n"):
        with pytest.raises(IsogalError, match="signs or letters of its own"):
            read(text, west=True)
    with pytest.raises(IsogalError, match="for degrees, but `crs` is projected"):
        read("x,y\n500000,5040000\n", south=True, **UTM)


@pytest.mark.parametrize(("longitude", "is_doubted"), [(116.5, True), (243.5, False)])
def test_the_area_of_the_crs_shows_a_missing_sign(read, longitude, is_doubted):
    read(f"lon,lat\n{longitude},37.5\n", geographic=True, area=Region(167, 14, -40, 86))
    assert read.warned("if they are west") == is_doubted


def test_packed_angles_are_named_and_then_read(read):
    for options in ({}, {"x_column": "3", "y_column": "2"}):
        with pytest.raises(IsogalError, match=r"packed angles: set `packed_angles` to DDMM\.mm\."):
            read(case("packed_ddmm.csv"), **options)
    table = read(case("packed_ddmm.csv"), packed_angles="DDMM.mm")
    np.testing.assert_allclose(table.x[:2], [-3 - 10 / 60, -3 - 12.11 / 60])
    np.testing.assert_allclose(table.y[:2], [52 + 10 / 60, 52 + 11.37 / 60])
    with pytest.raises(IsogalError, match=r"not packed as DDMMSS\.ss.*They fit DDMM\.mm"):
        read(case("packed_ddmm.csv"), packed_angles="DDMMSS.ss")


@pytest.mark.parametrize(
    ("notation", "row"),
    [
        ("DDMM.mm", "5210.50,-9.75"),
        ("DDMM.mm", "5210.500N,00009.750W"),
        ("DDMM.mm", "521050,-975"),
        ("DDMMSS.ss", "521030.00,-945.00"),
        ("DDMMSS.ss", "521030N,0000945W"),
        ("DDMMSS.ss", "52103000,-94500"),
        ("DD.MMSS", "52.1030,-0.0945"),
    ],
)
def test_notations_of_packed_angles(read, notation, row):
    table = read(f"lat,lon\n{row}\n", packed_angles=notation)
    assert (table.x[0], table.y[0]) == pytest.approx((-9.75 / 60, 52 + 10.5 / 60))


def test_the_s_of_seconds_is_not_south(read):
    assert read("lat (D M S);lon (D M S)\n34 12 0;18 30 0\n").y[0] == pytest.approx(34.2)


def test_packed_angles_with_letters_beside_them(read):
    table = read("lat,ns,lon,ew\n3412.00,S,01830.00,E\n", packed_angles="DDMM.mm")
    assert (table.x[0], table.y[0]) == pytest.approx((18.5, -34.2))


def test_minutes_and_seconds_that_pass_for_decimals_are_doubted(read):
    rows = "".join(f"30.{n:02}{n * 7 % 60:02},104.{n:02}{n * 11 % 60:02}\n" for n in range(30))
    with pytest.raises(IsogalError, match=r"`packed_angles` to .*DD\.MMSS"):
        read("lat (dd.mmss),lon (dd.mmss)\n" + rows)
    read(unnamed("lat lon"))
    assert not read.warned("DD.MMSS")
    read("lat,lon\n" + rows)
    assert read.warned("DD.MMSS")
