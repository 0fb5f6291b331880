"""Which columns are the coordinates, in which order, and in what notation."""

import numpy as np
import pytest
from isogal.core import IsogalError
from isogal.core.stations import Region
from table_files import (
    LAT,
    LON,
    ROWS,
    UTM,
    assert_is_the_survey,
    cells,
    table_text,
    with_cell,
)

LATITUDE_FIRST = [[lat, lon, h, g] for _, lon, lat, h, g in ROWS]
WEST, SOUTH = -(47 + 52 / 60 + 30.5 / 3600), -(0 + 30 / 60 + 15 / 3600)


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        ("LATITUDE", "LONGITUDE"),
        ("Lat.", "Long."),
        ("latWGS84", "lonWGS84"),
        ("LAT_DD", "LON_DD"),
        ("Latitude (°N)", "Longitude (°E)"),
        ("Breite", "Länge"),
        ("Szerokość", "Długość"),
        ("Широта", "Долгота"),
        ("纬度", "经度"),
        ("Y", "X"),
        ("POINT_Y", "POINT_X"),
    ],
)
def test_names_settle_the_order(read, lat, lon):
    assert_is_the_survey(
        read(table_text(header=[lat, lon, "lat_error", "bouguer"], rows=LATITUDE_FIRST))
    )


def test_the_crs_chooses_between_degrees_and_metres(read):
    text = "lon,lat,N,Easting,Northing\n-3.0,45.5,48.1,500000,5040000\n"
    assert (read(text, geographic=True).y[0], read(text, **UTM).y[0]) == (45.5, 5_040_000)


@pytest.mark.parametrize(
    ("text", "options", "cure"),
    [
        (table_text(), UTM, "`crs` is projected"),
        ("x,y,g\n500000,5040000,1\n", {}, "not degrees. Set `crs`"),
        ("x,y,g\n18.5,-34.5,1\n", UTM, "look like degrees"),
        ("x,y,g\n5040000,500000,1\n", UTM, "swapped"),
        ("x,y,g\n38.4,-122.9,1\n", {}, "Set `x_column` to 2 and `y_column` to 1"),
        ("lon27,lat27,lon84,lat84\n1.1,2.1,1.2,2.2\n", {}, "Both “lon27” and “lon84”"),
        (table_text(), {"x_column": "east"}, "no column “east”.*2 “lon”"),
        (table_text(), {"x_column": "0"}, "no column “0”"),
        (table_text(), {"x_column": "lat"}, "same column"),
        (table_text(), {"x_column": "station"}, "No row has a number"),
        ("Longitude (O),Latitude (S)\n47.5,15.5\n", {}, "may mean west"),
        ("lon,lat,h,g\n47°30'O,15°30'S,1,2\n", {}, "N, S, E or W"),
        ("34 12 30.5 18 20 10.2 5.5\n", {}, "`x_column`"),
    ],
)
def test_doubt_is_refused_with_its_cure(read, text, options, cure):
    with pytest.raises(IsogalError, match=cure):
        read(text, **options)


def test_unnamed_degrees_without_evidence_are_not_guessed(read):
    text = table_text(" ", header=None, rows=LATITUDE_FIRST)
    with pytest.raises(IsogalError, match="If latitude comes first, set `x_column` to 2"):
        read(text)
    assert_is_the_survey(read(text, x_column="2", y_column="column_1"), "column_4")


@pytest.mark.parametrize("latitude_first", [True, False])
@pytest.mark.parametrize(
    ("lat", "lon", "rest", "area", "reason"),
    [
        ("38.4", "-122.9", "5.5", None, "pass 90°"),
        ("38.4N", "22.9E", "5.5", None, "letters"),
        # Normal gravity is 979,660 mGal at 34.1°, and 978,545 mGal at 18.3°.
        ("-34.1", "18.3", "32.2 979656.1", None, "observed gravity"),
        ("52.2", "21.1", "5.5", Region(14, 49, 24, 55), "where the CRS is used"),
    ],
)
def test_evidence_settles_unnamed_degrees(read, latitude_first, lat, lon, rest, area, reason):
    line = f"{lat} {lon} {rest}\n" if latitude_first else f"{lon} {lat} {rest}\n"
    table = read(line * 3, geographic=True, area=area)
    assert (table.x[0], table.y[0]) == (float(lon.rstrip("E")), float(lat.rstrip("N")))
    assert read.warned(reason)


@pytest.mark.parametrize(
    "row",
    [
        "{x} {y} 1.5",
        "{y} {x} 1.5",
        "{n} {x} {y} 1.5",
        "A 10 {n}0 {x} {y} 1.5",
        "{n} {y} {x} 120.5 1.5",
    ],
)
def test_unnamed_projected_coordinates(read, row):
    lines = [row.format(n=n, x=500_000 + 50 * n, y=5_040_000 + 70 * n) for n in range(1, 5)]
    table = read("\n".join(lines), **UTM)
    assert (table.x[0], table.y[0]) == (500_050, 5_040_070)
    assert read.warned("`x_column`")


@pytest.mark.parametrize("separator", [";", " "])
@pytest.mark.parametrize("header", [["lat", "lon", "g"], None])
@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        ("0°30'15\"S", "47°52'30.5\"W"),
        ("0° 30′ 15″ S", "47° 52′ 30,5″ W"),
        ("S0º30'15''", "W47º52'30.5''"),
        ("S 0° 30' 15\"", "W 47° 52' 30.5\""),
        ("0 30 15 S", "47 52 30.5 W"),
        ("00:30:15S", "047:52:30.5W"),
        ("0d30m15sS", "47d52m30.5sW"),
        ("0-30-15S", "47-52-30.5W"),
        ("0°30.25'S", "47°52.5083333'W"),
        ("0.5041667 S", "47.8751389 W"),
    ],
)
def test_degrees_minutes_and_seconds(read, separator, header, lat, lon):
    table = read(table_text(separator, header, [[lat, lon, "1.5"]] * 2))
    np.testing.assert_allclose([table.x[0], table.y[0]], [WEST, SOUTH], atol=1e-7)
    assert [column.kind for column in table.columns] == ["real"] * 3


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("lat,lon\n-0:30:15,-47:52:30.5", {}),
        ("lat,lon\n-0 30 15,-47 52 30.5", {}),
        ("lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\n-0,30,15,-47,52,30.5", {}),
        ("LatD,LatM,LatS,LonD,LonM,LonS\n0,-30,15,-47,52,30.5", {}),
        ("lat,min,sec,ns,lon,min,sec,ew\n0,30,15,S,047,52,30.5,W", {}),
        ("Latitude (°S),Longitude W\n0.50416667,47.87513889", {}),
        ("-0 30 15 -47 52 30.5", {"x_column": "4+5+6", "y_column": "1+2+3"}),
    ],
)
def test_signs_and_columns_of_minutes(read, text, options):
    table = read(text, **options)
    np.testing.assert_allclose([table.x[0], table.y[0]], [WEST, SOUTH], atol=1e-7)


@pytest.mark.parametrize("cell", ["", "*", "-9999", "-341.2", "34°75'S", "about -34.2"])
@pytest.mark.parametrize("row", [0, 2])
def test_a_station_without_a_position_is_skipped_by_its_line(read, row, cell):
    table = read(table_text(rows=with_cell(row, 2, cell)))
    np.testing.assert_array_equal([table.x, table.y], np.delete([LON, LAT], row, axis=1))
    assert len(cells(table, "station")) == 4
    assert read.warned(f"missing or impossible on line {row + 2}")
