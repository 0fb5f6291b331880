"""The files that gravimeters write, as readings and as imported stations."""

import gzip
from datetime import datetime

import numpy as np
import pytest
from isogal.core import IsogalError
from isogal.core.adjustment import _files
from isogal.core.adjustment._files import read_meter_files
from isogal.core.progress import SILENT
from isogal.core.tables import read_station_table
from meter_files import (
    CG5_NAMES,
    GRAVITY,
    LAT,
    LON,
    LOOP,
    Reader,
    burris,
    cg5,
    cg5_header,
    cg5_rows,
    cg6,
    seconds,
    timed,
)
from table_files import names

CLOCK = [seconds(2021, 3, 25, 8) + 60 * row[2] for row in LOOP]
LATER = [(station, line, minutes + 1440, gravity) for station, line, minutes, gravity in LOOP]


@pytest.fixture
def meter(tmp_path):
    return Reader(tmp_path)


def assert_is_the_loop(readings, hours_ahead=0.0):
    np.testing.assert_allclose(readings.gravity, GRAVITY, atol=1e-6, rtol=0)
    np.testing.assert_array_equal(readings.clock, CLOCK)
    np.testing.assert_array_equal(readings.hours_ahead, hours_ahead)


def noted_dump(*notes):
    """A CG-5 that writes positions in place of numbers, with notes above each reading."""
    rows = cg5_rows([(LON + 1e-5, LAT + 1e-5, *row[2:]) for row in LOOP]).splitlines(True)
    above = (
        "".join(f"/\tNote:   \t{text}\n" for text in each.split("|") if text) for each in notes
    )
    return cg5_header() + "".join(note + row for note, row in zip(above, rows))


@pytest.mark.parametrize("tide", ["YES", "NO"])
def test_a_cg5_is_read_without_its_tide(meter, tide):
    readings = meter(cg5(tide=tide))
    assert_is_the_loop(readings)
    assert list(readings.station) == ["9999", "1", "2", "9999"]
    assert (readings.meter[0], readings.file[0], readings.line[0]) == ("40236", "a.txt", 21)
    assert (readings.typed_longitude[0], readings.latitude[0]) == (LON, LAT)
    assert np.isnan([readings.sensor_height, readings.elevation]).all()
    assert not meter.warnings


def test_a_cg5_counts_its_zone_westwards(meter):
    assert_is_the_loop(meter(cg5(hours_ahead=2, gmt=-2.0)), 2)
    assert not meter.warnings


@pytest.mark.parametrize("true", [-2, 0, 5.75])
def test_the_tide_column_overrules_the_header(meter, true):
    assert_is_the_loop(meter(cg5(hours_ahead=true, gmt=-2.0)), true)
    assert meter.warned("a.txt", "implies UTC+2", "µGal", "`utc_offset`")


@pytest.mark.parametrize("zone", [-9.5, -7, 0, 3.5, 5.75, 12.75, 13])
def test_the_zone_of_a_burris_is_found_from_its_tide(meter, zone):
    assert_is_the_loop(meter(burris(hours_ahead=zone)), zone)
    assert meter.warned("not a local time at longitude 28.3°") == (zone not in (0, 3.5))


def test_a_clock_that_was_reset_between_two_days(meter):
    readings = meter(burris(hours_ahead=1) + burris(LATER, hours_ahead=2))
    assert list(readings.hours_ahead) == [1] * 4 + [2] * 4


def test_a_tide_that_no_zone_explains_is_reported(meter):
    assert np.isnan(meter(burris().replace(str(LAT), "65.1")).hours_ahead).all()
    assert meter.warned("No time zone explains", "µGal RMS")
    assert (meter(cg5().replace("25.6 S", "65.1 N")).hours_ahead == 0).all()
    assert meter.warned("No time zone explains", "Kept UTC")


def test_new_constants_in_one_file_change_the_settings(meter):
    same, other = (meter(cg5() + cg5(LATER, drift=rate)).settings for rate in ("0.3190", "0.402"))
    assert len(set(same)) == 1
    assert list(other == other[0]) == [True] * 4 + [False] * 4


def test_a_terrain_correction_is_taken_out(meter):
    assert_is_the_loop(meter(cg5_header(terrain="YES") + cg5_rows(terrain=0.25)))
    assert meter.warned("terrain correction", "0.25")


@pytest.mark.parametrize("start", [(2021, 1, 30), (2021, 6, 29), (2021, 8, 30), (2021, 12, 30)])
@pytest.mark.parametrize("days_idle", [0, 2])
def test_days_are_counted_without_a_date_column(meter, start, days_idle):
    """The meter's own count slips at the end of most months."""
    rows = [(s, 1, m + 1440 * day, g) for day in (0, 1, 2, 5) for s, _, m, g in LOOP]
    header = cg5_header(date=f"{start[0]}/{start[1]}/{start[2] - days_idle}")
    readings = meter(header + cg5_rows(rows, start=datetime(*start, 8), has_date=False))
    assert list(readings.clock) == [seconds(*start, 8) + 60 * row[2] for row in rows]


def test_notes_give_names_and_heights_above_the_mark(meter):
    readings = meter(
        noted_dump("0-071-01 46.5 46.3", "958.6|t7.40 41.8", "958|windy", "B 47.5 -11")
    )
    assert list(readings.station) == ["0-071-01", "t7.40", "t7.40", "B"]
    np.testing.assert_allclose(readings.sensor_height, [0.252, 0.207, 0.207, -0.321])
    assert readings.longitude[0] == pytest.approx(LON + 1e-5, abs=1e-8)
    assert meter.warned("“windy”")
    assert not meter.warned("958")


def test_readings_that_no_note_names(meter):
    assert list(meter(noted_dump("", "A1 46", "wind 20", "A2")).station) == ["A1", "A1", "A2"]
    assert meter.warned("no station's name on line 20")
    with pytest.raises(IsogalError, match=r"a.txt: .*no stations' names"):
        meter(noted_dump("", "", "", ""))


def test_a_remark_does_not_rename_a_numbered_station(meter):
    rows = cg5_rows().splitlines(True)
    text = f"{cg5_header()}/\tNote:\ttruck 40\n{rows[0]}/\tNote:\t1 46.1\n{''.join(rows[1:])}"
    readings = meter(text)
    assert list(readings.station) == ["9999", "1", "2", "9999"]
    np.testing.assert_allclose(readings.sensor_height, [np.nan, 0.25, np.nan, np.nan])


def test_a_dump_may_change_from_numbers_to_positions(meter):
    noted = noted_dump("A1 46", "", "A2 46", "").replace("\ta\n", "\tb\n")
    readings = meter(cg5(LATER) + noted)
    assert list(readings.station) == ["9999", "1", "2", "9999", "A1", "A1", "A2", "A2"]


def lines_of_stations(field, base, rng):
    """Four lines of eight stations, with the base read under each line's number."""
    rows = []
    for line in range(1, 5):
        for station in (base, *range(1, 9), base):
            gravity = 3000.0 if station == base else 3000 + field(line, station)
            drift = 0.0003 * 10 * len(rows)
            rows.append((station, line, 10 * len(rows), gravity + drift + rng.normal(0, 0.007)))
    return rows


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("base", [0, 9999])
@pytest.mark.parametrize("roughness", [0.06, 2.0])
def test_numbers_that_start_afresh_on_each_line(meter, seed, base, roughness):
    rng = np.random.default_rng(seed)
    rows = lines_of_stations(lambda *_: rng.normal(0, roughness), base, rng)
    expected = [str(base) if each == base else f"{line}/{each}" for each, line, *_ in rows]
    assert list(meter(cg5(rows)).station) == expected
    assert meter.warned(f"“{base}” as one base")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("write", [cg5, cg6])
def test_lines_that_only_count_the_loops(meter, seed, write):
    rows = lines_of_stations(lambda _, station: 3.7 * station, 0, np.random.default_rng(seed))
    assert list(meter(write(rows)).station) == [str(row[0]) for row in rows]
    assert meter.warned("one station under several line numbers")


def test_a_cg6_follows_the_flags_of_each_row(meter):
    readings = meter(cg6(flags=["11011", "11001", "01011", "1001"]))
    assert_is_the_loop(readings)
    assert list(readings.settings == readings.settings[0]) == [True, True, False, False]
    assert (readings.meter[0], readings.sensor_height[0]) == ("23120527", 0.21)
    assert not meter.warnings


def test_a_cg6_prefers_its_gps_and_takes_no_height_as_not_noted(meter):
    readings = meter(cg6(gps="-25.7\t28.4\t1200.5", height=0.0))
    assert (readings.longitude[0], readings.elevation[0]) == (28.4, 1200.5)
    assert readings.typed_longitude[0] == LON
    assert np.isnan(readings.sensor_height).all()


def test_the_drift_of_a_cg6_may_be_reset_under_one_header(meter):
    settings = meter(cg6(drift=[-2.4, -2.403, 0.0, -0.009])).settings
    assert list(settings == settings[0]) == [True, True, False, False]
    assert len(set(meter(cg6(), cg6(LATER)).settings)) == 1
    assert len(set(meter(cg6(), cg6(LATER, rate=0.2)).settings)) == 2


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\t", ","),
        lambda text: text.replace("\t", ";").replace(".", ",").replace("2021-03-25", "25/03/2021"),
        lambda text: text[text.index("/Station") + 1 :],
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_a_cg6_file_saved_by_another_program(meter, saved):
    assert_is_the_loop(meter(saved(cg6())))


def test_the_tablet_of_a_cg6(meter):
    columns = (
        "Year Month DayOfMonth Hour Minute Second MilliSec Latitude(DD) Longitude(DD) "
        "CorrGravity(mGals) TidalCorr(mGals) InstHeight(cm)"
    )
    text = "/ CG-6 Gravity Survey\n/ Meter: 001\n/ Tidal Correction: Enabled\n/ Column Headers:\n"
    text += "".join(f"/ {name}\n" for name in columns.split()) + "/ \n"
    for station, _, moment, gravity, tide in timed(LOOP, 0):
        text += f"/ Station: s{station}\n{moment:%Y %m %d %H %M %S} 0 {LAT} {LON} "
        text += f"{gravity + tide:.4f} {tide} 21.5\n"
    readings = meter(text)
    assert_is_the_loop(readings)
    assert (readings.station[1], readings.sensor_height[0]) == ("s1", 0.215)
    assert not meter.warnings


def test_a_cg3(meter):
    text = (
        "-----------\nSCINTREX V7.2       AUTOGRAV / Field Mode            R7.21\n"
        "                              Ser No:       193.\n"
        "Line:      1.  Grid:      1.   Job:      1.  Date: 21/03/25  Operator:       1.\n"
        f"GCAL.2:     0.0       Deg.Lat.:     {LAT}\nTEMPCO.: -0.1253mGal/mK  Deg.Long.: {-LON}\n"
        "Drift const.:    0.2       GMT Difference:    -2.hr\n"
        "Drift Correction Start  Time: 07:09:35\n      Date: 21/01/08\n"
        "Station  Grav.     SD.   Tilt x  Tilt y    Temp.    E.T.C.  Dur  # Rej     Time\n"
    )
    for station, _, moment, gravity, tide in timed(LOOP, 2):
        text += (
            f"{station:6}. {gravity + tide:.3f}* 0.015 0.3 -1.6 -0.80 {tide} 100 0 {moment:%X}\n"
        )
    readings = meter(text)
    assert_is_the_loop(readings, 2)
    assert (readings.meter[0], readings.station[0], readings.longitude[0]) == ("193", "9999", LON)
    assert not meter.warnings


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
@pytest.mark.parametrize("operator", [(), ("abc",)])
@pytest.mark.parametrize("adds_tide", [True, False])
def test_a_burris(meter, separator, operator, adds_tide):
    readings = meter(burris(separator=separator, operator=operator, adds_tide=adds_tide))
    assert_is_the_loop(readings)
    assert (readings.station[1], readings.meter[0], readings.dial[0]) == ("rg1", "B44", 3200)
    assert not meter.warnings


@pytest.mark.parametrize("written", ["04/07/2021", "07/04/2021"])
def test_the_tide_column_tells_the_day_from_the_month(meter, written):
    rows = [(*row[:2], row[2] + 1440 * 13, row[3]) for row in LOOP]
    assert meter(burris(rows).replace("2021/04/07", written)).clock[0] == seconds(2021, 4, 7, 8)


def test_another_table_in_the_shape_of_a_burris_keeps_its_names(read):
    header = "punto op equipo fecha hora g a b c d e f h cota lat lon"
    assert names(read(f"{header}\n{burris()}")) == header.split()


def test_a_burris_with_names_and_more_columns(meter):
    header = "Station ID,Observer,Serial,Date,Time,ObsG,Dial,Feedback,Tide,Level,Temp,Beam,Height,"
    rows = burris(separator=",", height=0.3).replace("\n", ",12\n")
    readings = meter(f"{header}Elevation,Latitude,Longitude,Elapsed\n{rows}")
    assert_is_the_loop(readings)
    assert (readings.sensor_height[0], meter.warnings) == (0.3, [])


@pytest.mark.parametrize("write", [cg5, cg6, burris])
def test_a_file_cut_anywhere_in_its_last_line_loses_that_line_aloud(meter, write):
    text = write().rstrip()
    last = text.count("\n") + 1
    for end in range(text.rindex("\n") + 4, len(text), 3):
        readings = meter(text[:end])
        assert meter.warned("a.txt", f"line {last}")
        np.testing.assert_array_equal(readings.clock, CLOCK[:3])


@pytest.mark.parametrize("write", [cg5, cg6, burris])
@pytest.mark.parametrize("fault", [lambda row: f"# {row}", lambda row: row.replace("319", "3*")])
def test_disabled_and_unreadable_rows_are_named(meter, write, fault):
    lines = write().splitlines()
    lines[-3] = fault(lines[-3])
    assert len(meter("\n".join(lines))) == 3
    assert meter.warned("a.txt", f"line {len(lines) - 2}")


@pytest.mark.parametrize("write", [cg5, cg6, burris])
def test_damage_gives_readings_or_our_own_error(meter, write):
    rng = np.random.default_rng(3)
    for _ in range(60):
        letters = list(write())
        for place in rng.integers(len(letters), size=rng.integers(1, 40)):
            letters[place] = rng.choice(["", "\n", " ", "\t", "-", "9", ":", "/", '"', ",", "é"])
        try:
            readings = meter("".join(letters))
        except IsogalError:
            continue
        assert np.isfinite([readings.gravity, readings.clock]).all()


def test_a_cumulative_dump_counts_once(meter):
    readings = meter(cg5(), cg5(LOOP + LATER))
    assert list(readings.file) == ["a.txt"] * 4 + ["b.txt"] * 4
    assert meter.noted("b.txt", "count only once", "4 lines")


def test_files_of_one_name_are_told_apart_by_their_folders(tmp_path):
    for folder, text in ("mon", cg5()), ("tue", cg5(LATER)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "dump.txt").write_text(text)
    readings = read_meter_files(sorted(tmp_path.glob("*/dump.txt")) * 2)
    assert list(readings.file) == ["mon/dump.txt"] * 4 + ["tue/dump.txt"] * 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("station,lon,lat\nA,1.5,2.5\n", "names no time and no reading. A field book needs"),
        ("", "no whole row"),
        (cg5_header() + CG5_NAMES, "no whole row"),
        (b"\0\1\2\3" * 100, "binary file"),
    ],
)
def test_other_files_are_refused(meter, content, message):
    with pytest.raises(IsogalError, match=f"a.txt .*{message}"):
        meter(content)


def test_too_large_a_file_is_refused_before_it_is_read(meter, monkeypatch):
    with pytest.raises(IsogalError, match="limit is 1,000,000 readings"):
        meter("1\n" * 2_000_001)
    monkeypatch.setattr(_files, "MAX_FILE_BYTES", 100)
    with pytest.raises(IsogalError, match="the limit is"):
        meter(cg5())


def test_the_importer_reads_the_same_files(read):
    assert read(burris()).x[0] == LON
    assert read(noted_dump("A1 46", "", "", "")).y[0] == pytest.approx(LAT + 1e-5, abs=1e-8)
    assert not read.warnings
    assert read.noted("Its columns are station, operator, meter")


def test_the_importer_takes_the_gps_of_a_cg6_and_else_the_typed_position(read):
    text = cg6(gps="-25.7\t28.4\t1200.5").replace("-25.7\t28.4\t1200.5", "--\t--\t--", 1)
    table = read(text)
    assert (list(table.x), names(table)[3]) == ([LON, 28.4, 28.4, 28.4], "CorrGrav")
    assert read.warned("no fix on line 10")
    assert list(read(text, x_column="LonUser", y_column="LatUser").x) == [LON] * 4


@pytest.mark.parametrize(
    ("pattern", "count", "meters", "stations", "zone"),
    [
        ("almaty/*.dat", 270, 3, 8, 0),
        ("austria/*.TXT", 115, 2, 6, 0),
        ("burris/B*.txt", 2578, 2, None, 0),
        ("colorado/*.dat", 43, 1, 4, 0),
        ("north_china/book.csv", 852, 3, 155, np.nan),
        ("roodeplaat/*.txt", 35, 1, 26, 2),
        ("vienna/*.TXT", 37, 1, 5, 0),
    ],
)
def test_real_files(shared_file, pattern, count, meters, stations, zone):
    paths = sorted(shared_file("../readings").glob(pattern))
    readings = read_meter_files(paths, progress=SILENT)
    assert (len(readings), len(set(readings.meter))) == (count, meters)
    assert stations in (None, len(set(readings.station)))
    np.testing.assert_array_equal(readings.hours_ahead, zone)
    if pattern[:5] not in ("north", "roode"):
        imported = [read_station_table(path, progress=SILENT).x for path in paths]
        np.testing.assert_array_equal(np.concatenate(imported), readings.longitude)
