"""Field books as people write them, and LaCoste & Romberg's tables."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from isogal.core import IsogalError
from meter_files import LAT, LON, LOOP, Reader, cg5, seconds, timed
from table_files import zipped
from workbook_files import ods, xlsx

NAMES = "station,date,time,reading\n"
ROWS = "B1,2021-03-25,08:05,4424.25\n7,2021-03-25,13:40,4434.741\n"
CLOCK = [seconds(2021, 3, 25, 8, 5), seconds(2021, 3, 25, 13, 40)]
# Rows of dial, mGal and factor.
TABLE = "4300 4496.93 1.04760\n4400 4601.69 1.04760\n4500 4706.45 1.04755\n4600 4811.20 1.04750\n"
IN_MILLIGALS = [4601.69 + 24.25 * 1.0476, 4601.69 + 34.741 * 1.0476]


@pytest.fixture
def book(tmp_path):
    return Reader(tmp_path)


def assert_is_the_book(readings):
    assert list(readings.station) == ["B1", "7"]
    assert list(readings.clock) == CLOCK
    np.testing.assert_allclose(readings.gravity, [4424.25, 4434.741], rtol=1e-12)


def on_days(*days):
    return NAMES + "".join(f"A,{day},10:0{n},1.5\n" for n, day in enumerate(days))


def at_times(*times, name="time"):
    rows = (f"S{n},{'' if n else '2021-03-25'},{time},1.5\n" for n, time in enumerate(times))
    return NAMES.replace("time", name) + "".join(rows)


def hours(readings):
    return list((readings.clock - seconds(2021, 3, 25)) / 3600)


def test_a_plain_book(book):
    readings = book(NAMES + ROWS)
    assert_is_the_book(readings)
    assert np.isnan([readings.hours_ahead, readings.sensor_height, readings.longitude]).all()
    assert (list(readings.line), book.warnings) == ([2, 3], [])
    assert book.noted("No meter is named in “a.txt”")


@pytest.mark.parametrize(
    "names",
    [
        "Stn No.,Date (yyyy-mm-dd),Time (hh:mm),Meter Reading (mGal)",
        "SiteID,ObsDate,ObsTime,g_mGal",
        "Name,Day,Local time,Gravity",
        "Estación,Fecha,Hora,Lectura",
        "Punkt-Nr.,Datum,Uhrzeit,Ablesung [mGal]",
        "Point,Date,Heure,Lecture",
        "Estação,Data,Hora,Leitura",
        "Пункт,Дата,Время,Отсчёт",
        "点号,日期,时间,读数",
        "# station,date,time_h,rdg",
    ],
)
def test_names_that_people_write(book, names):
    assert_is_the_book(book(f"{names}\n{ROWS}"))


SHEET = [
    ["Survey of the old mine"],
    ["Station", "Date", "Time", "Reading"],
    ["B1", date(2021, 3, 25), "08:05", 4424.25],
    [7, None, "13:40", 4434.741],
]


@pytest.mark.parametrize(
    "content",
    [
        (NAMES + ROWS).replace(",", ";").replace(".", ","),
        (NAMES + ROWS).replace(",", "\t").encode("utf-16"),
        (NAMES + ROWS).replace(",", " "),
        ("Estación,Fecha,Hora,Lectura\n" + ROWS).encode("cp1252"),
        zipped({"book.csv": NAMES + ROWS}),
        xlsx({"Book": SHEET}),
        ods({"Book": SHEET}),
        "Notes on the station, time and reading\n" + NAMES + ",,hh:mm,mGal\n" + ROWS,
        NAMES + ROWS.replace("\n", "\n" + NAMES, 1),
        "Station,Date,Time,Meter\n,,,reading\n" + ROWS,
        "station,time,reading\n25/03/2021\nB1,08:05,4424.25\n7,13:40,4434.741\n",
        "Date: 25 March 2021\nstation,time,reading\nB1,08:05,4424.25\n7,13:40,4434.741\n",
        NAMES + ',2021-03-25\nB1,,08:05,4424.25\n7,",13:40,4434.741\n',
        "station datetime reading\nB1 2021-03-25 8:05 AM 4424.25\n7 2021-03-25 1:40 PM 4434.741\n",
        "station,date,reading\nB1,2021-03-25T08:05:00,4424.25\n7,2021-03-25T13:40,4434.741\n",
        "station,Date/Time,reading\nB1,44280.336805556,4424.25\n7,44280.569444444,4434.741\n",
        "Site,Day,Month,Year,Hour,Minute,G\nB1,25,3,2021,8,5,4424.25\n7,25,3,2021,13,40,4434.741\n",
        "station,date,time,g (µGal)\nB1,20210325,805,4424250\n7,20210325,1340,4434741\n",
        "station  date        time   reading\nB1       2021-03-25  08:05  4424.250\n"
        "7                    13:40  4434.741\n",
    ],
    ids=lambda _: "",
)
def test_ways_to_save_a_book(book, content):
    assert_is_the_book(book(content))


def test_an_xls_is_read_by_the_reader_that_is_given(book):
    rows = [(n, line.split(",")) for n, line in enumerate((NAMES + ROWS).splitlines(), 1)]
    assert_is_the_book(book(b"\xd0\xcf\x11\xe0", read_workbook=lambda *_: {"Book": rows}))


def test_each_sheet_may_hold_a_day(book):
    later = [SHEET[1], ["B1", date(2021, 3, 26), "09:00", 4424.3]]
    readings = book(xlsx({"Mon": SHEET, "Tue": later, "GPS": [["lon", "lat"], [1.5, 2.5]]}))
    assert list(readings.file) == ["a.txt [Mon]", "a.txt [Mon]", "a.txt [Tue]"]
    assert book.warned("“GPS”")


DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%d-%b-%Y", '"%B %d, %Y"']
TIMES = ["%H:%M", "%H:%M:%S", "%H%M", "%H%M%S", "%I:%M %p", "%Hh%M", "%H.%M", "hours", "days"]


@pytest.mark.parametrize("seed", range(63))
def test_any_survey_in_any_notation(book, seed):
    rng = np.random.default_rng(seed)
    day_form, time_form = DATES[seed % 7], TIMES[seed % 9]
    start = datetime(1995, 1, 1) + timedelta(int(rng.integers(12_000)))
    minutes = [1440 * day + np.sort(rng.choice(660, 12, False)) + 420 for day in (0, 1, 3)]
    moments = [start + timedelta(minutes=int(each)) for each in np.concatenate(minutes)]
    gravity = rng.uniform(1000, 6000, len(moments)).round(3)
    text, above = NAMES, None
    for n, (moment, value) in enumerate(zip(moments, gravity)):
        hour = moment.hour + moment.minute / 60
        time = {"hours": f"{hour:.5f}", "days": f"{hour / 24:.8f}"}.get(time_form)
        day = "" if moment.date() == above and seed % 2 else moment.strftime(day_form)
        text += f"S{n},{day},{time or moment.strftime(time_form)},{value}\n"
        above = moment.date()
    readings = book(text)
    expected = [seconds(*moment.timetuple()[:5]) for moment in moments]
    np.testing.assert_allclose(readings.clock, expected, atol=0.1, rtol=0)
    np.testing.assert_array_equal(readings.gravity, gravity)


def test_the_order_of_a_date_is_settled_or_refused(book):
    march = seconds(2021, 3, 4, 10)
    assert book(on_days("04/03/2021", "13/03/2021")).clock[0] == march
    assert book(on_days("04.03.2021")).clock[0] == march
    assert not book.warnings
    assert book(on_days("03/04/2021", "03/05/2021")).clock[0] == march
    assert book.warned("month first")
    assert book(on_days("21/03/04", "21/03/05", "21/03/06")).clock[0] == march
    assert book(on_days("04/03/2021"), on_days("05/03/2021")).clock[0] == march
    assert book(on_days("03/04/2021"), on_days("2021-03-06")).clock[0] == march
    with pytest.raises(IsogalError, match=r"a.txt: .*“04/03/2021” start with the day or"):
        book(on_days("04/03/2021"))


def test_time_that_runs_backwards(book):
    assert hours(book(at_times("23:30", "00:15", "01:00"))) == [23.5, 24.25, 25]
    assert book.warned("line 3", "next day")
    assert hours(book(at_times("11:30", "12:45", "1:15", "3:00"))) == [11.5, 12.75, 13.25, 15]
    assert book.warned("line 4", "afternoon")
    assert hours(book(at_times("14:30", "11:00", "15:00"))) == [14.5, 11, 15]
    assert book.warned("line 3", "for a mistake")


def test_a_few_times_with_a_point_are_in_doubt(book):
    assert hours(book(at_times("10.30", "11.45"))) == [10.5, 11.75]
    assert book.warned("may hold decimal hours")
    assert hours(book(at_times("10.25", "11.5", name="decimal time"))) == [10.25, 11.5]


@pytest.mark.parametrize(
    ("content", "zone"),
    [
        (at_times("10:00", name="Time (UTC)"), 0),
        (at_times("10:00", name="time_utc"), 0),
        (at_times("10:00", name="Time (GMT-3)"), -3),
        (at_times("10:00", name="UTC+5:45"), 5.75),
        (at_times("10:00Z"), 0),
        (at_times("10:00:00+08:00"), 8),
        ("Time zone: UTC+9.5\n" + at_times("10:00"), 9.5),
        ("station,timestamp,reading\nA,2021-03-25T10:00:00-03:30,1.5\n", -3.5),
        (at_times("10:00", name="Time (local)"), np.nan),
    ],
)
def test_a_zone_that_is_written(book, content, zone):
    readings = book(content)
    assert hours(readings) == [10]
    np.testing.assert_array_equal(readings.hours_ahead, zone)


def test_a_tide_column_shows_the_zone_and_leaves_corrected_readings(book):
    rows = "".join(
        f"{station},{moment},{gravity + tide:.3f},{1000 * tide:.0f},{LAT},{LON}\n"
        for station, _, moment, gravity, tide in timed(LOOP, 5.5)
    )
    readings = book("station,time,tide corrected reading,tide,lat,lon\n" + rows)
    np.testing.assert_allclose(readings.gravity, [row[3] for row in LOOP], rtol=1e-12)
    assert (readings.hours_ahead == 5.5).all()


def test_several_readings_of_one_set_up(book):
    readings = book(
        "Meter,Station,Date,Time,Reading 1,Reading 2,Mean reading,HI (cm)\n"
        "C1,A,2021-03-25,10:00,1.5,1.5,1.5,25\n,,,10:05,1.6,,1.6,\n,B,,11:00,2.5,2.7,2.6,\n"
    )
    assert list(readings.gravity) == [1.5, 1.5, 1.6, 2.5, 2.7]
    assert (list(readings.station), list(readings.line)) == (list("AAABB"), [2, 2, 3, 4, 4])
    np.testing.assert_array_equal(readings.sensor_height, [0.25] * 3 + [np.nan] * 2)
    assert (set(readings.meter), book.warnings) == ({"C1"}, [])


@pytest.mark.parametrize(
    ("name", "cell", "height", "elevation"),
    [
        ("Instrument height", 0.254, 0.254, np.nan),
        ("Inst. Ht", 25.4, 0.254, np.nan),
        ("H.I.", 254, 0.254, np.nan),
        ("meter height (in)", 10, 0.254, np.nan),
        ("tripod_height_ft", 0.5, 0.1524, np.nan),
        ("height_cm", 25.4, 0.254, np.nan),
        ("height", 0.254, 0.254, np.nan),
        ("height", 643.9, np.nan, 643.9),
        ("Elevation (ft)", 1000, np.nan, 304.8),
        ("Instrument height", 0, np.nan, np.nan),
    ],
)
def test_heights(book, name, cell, height, elevation):
    readings = book(f"station,date,time,reading,{name}\nA,2021-03-25,10:00,1.5,{cell}\n")
    found = [readings.sensor_height[0], readings.elevation[0]]
    np.testing.assert_allclose(found, [height, elevation])


def test_rows_that_cannot_be_used_are_named(book):
    bad = ["#C,2021-03-25,14:00,1.5", "C,2021-03-25,14:70,1.5", "C,2021-03-25,15:00,1.S"]
    bad += ["C,2021-02-30,16:00,1.5", "C,2021-03-25,17:00,1,5", "C,2021-03-25,18:0"]
    assert_is_the_book(book(NAMES + ROWS + "\n".join(bad)))
    for line in range(4, 10):
        assert any(str(line) in warning.partition(" on ")[2] for warning in book.warnings)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("station,time,reading\nA,10:00,1.5\n", "no dates"),
        ("station,date,reading\nA,2021-03-25,1.5\n", "no times of day"),
        (at_times("0", "75", name="time_minutes"), "count from the start"),
        (NAMES.replace("reading", "corrected reading") + ROWS, "already corrected"),
        (NAMES + "A,yesterday,10:00,1.5\n", "No row has"),
    ],
)
def test_books_that_lack_something(book, content, message):
    with pytest.raises(IsogalError, match=f"a.txt: .*{message}"):
        book(content)


def test_damage_gives_readings_or_our_own_error(book):
    rng = np.random.default_rng(4)
    for _ in range(150):
        letters = list(NAMES + 3 * ROWS + "|" + TABLE)
        for place in rng.integers(len(letters), size=rng.integers(1, 12)):
            letters[place] += rng.choice(["", "\n", " ", "\t", "-", "9", ":", "/", '"', ",", "é"])
        content, table = "".join(letters).split("|")
        try:
            readings = book(content, calibration=table if rng.random() < 0.3 else None)
        except IsogalError:
            continue
        assert np.isfinite([readings.gravity, readings.clock]).all()


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        "# meter_id,G106\ncounter_reading,value_mgal,interval_factor\n" + TABLE.replace(" ", ","),
        TABLE.replace(" ", ";").replace(".", ","),
        "4300 4496.93 1.04760  4500 4706.45 1.04755\n4400 4601.69 1.04760  4600 4811.20\n",
        "4300 4496.93 4500 4706.45\n4400 4601.69 4600 4811.20\n",
        "4400 4601.69\n   1.04760\n4500 4706.45\n",
        xlsx({"Table": [[float(cell) for cell in row.split()] for row in TABLE.splitlines()]}),
    ],
    ids=lambda _: "",
)
def test_a_dial_is_read_against_its_table(book, table):
    gravity = book(NAMES + ROWS, calibration=table).gravity
    np.testing.assert_allclose(gravity, IN_MILLIGALS, rtol=1e-12)
    assert not book.warnings


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.replace("4706.45", "4760.45"), "table.txt: .*line 2 and 4500 on line 3 disagree"),
        (TABLE.replace("1.04755", "1.07455"), "table.txt: .*4500 on line 3"),
        (TABLE.replace("4500", "4400"), "table.txt: .*line 3 do not both rise"),
        (TABLE.replace("4706.45", "47O6.45"), "table.txt: Line 3"),
        ("4300 4496.93\n4400 4601.69\n4500 4707.45\n", "table.txt: .*4500 on line 3"),
        ("4500 4706.45 1.04755\n4600 4811.20 1.0475\n", "a.txt: .*line 2, 4424.25, is outside"),
        ("no numbers\n", "no rows of dial"),
    ],
)
def test_faults_of_a_table(book, table, message):
    with pytest.raises(IsogalError, match=message):
        book(NAMES + ROWS, calibration=table)


def test_a_table_belongs_to_one_meter(book):
    first, second = ROWS.splitlines()
    two = f"meter,{NAMES}G-106,{first}\nG-7,{second}\n"
    with pytest.raises(IsogalError, match="which of “G-106”, “G-7”"):
        book(two, calibration=TABLE)
    both = f"Meter G106\n{TABLE}Meter G7\n4400 4400 1.1\n4500 4510 1.1\n"
    expected = [IN_MILLIGALS[0], 4400 + 1.1 * 34.741]
    np.testing.assert_allclose(book(two, calibration=both).gravity, expected, rtol=1e-12)
    assert book(two, calibration=f"G 106\n{TABLE}").gravity[1] == 4434.741
    assert book.warned("“G-7” has no calibration table")


def test_a_table_leaves_milligals_alone(book):
    in_milligals = NAMES.replace("reading", "reading (mGal)") + ROWS
    assert list(book(in_milligals, cg5(), calibration=TABLE).gravity[1:3]) == [4434.741, 3184.5]
    assert book.warned("`calibration` was not used")


def test_a_dial_without_a_table(book):
    book(NAMES.replace("reading", "counter reading") + ROWS)
    assert book.warned("dial units", "`calibration`")
    both = "station,date,time,dial,mGal\nA,2021-03-25,10:00,4424.25,4627.1\n"
    assert (book(both).gravity[0], book.warnings) == (4627.1, [])
    assert book(both.replace("dial", "reading")).gravity[0] == 4627.1
    assert book(both.replace("4627.1", "979812.3")).gravity[0] == 4424.25
    assert book(both, calibration=TABLE).gravity[0] == pytest.approx(IN_MILLIGALS[0])


def traverse(start=0, prefix="S", zero=3000):
    """Rows of a book: from B along twelve stations, ten minutes apart, and back."""
    names = ["B", *(f"{prefix}{n}" for n in range(12)), "B"]
    times = (datetime(2021, 3, 25, 8, start) + timedelta(minutes=10 * n) for n in range(14))
    return "".join(
        f"{name},{time:%Y-%m-%d,%H:%M},{zero + 0.125 + n % 13 / 2}\n"
        for n, (name, time) in enumerate(zip(names, times))
    )


@pytest.mark.parametrize(
    ("right", "slip", "said"),
    [
        ("S4,2021-03-25", "S4,2021-03-26", "The date on line 7 differs from that of the rows"),
        ("S4,2021-03-25", "S4,2020-03-25", "The date on line 7 differs from that of the rows"),
        ("3002.625", "3012.625", "The reading on line 7 lies up to 10 mGal"),
        ("3002.625", "0", "no revisit checks “S4”"),
        ("3002.625", "-9999", "no readable gravity on line 7"),
        ("3002.625", "3002,625", "“reading” has no decimals on line 7"),
    ],
)
def test_a_slip_at_a_station_that_is_read_once_is_named(book, right, slip, said):
    sound = NAMES.replace("\n", ",remark\n") + traverse()
    book(sound)
    assert book.warnings == []
    book(sound.replace(right, slip))
    assert book.warned(said)


def test_two_crews_under_one_meters_name_are_named(book):
    book(NAMES + traverse(), NAMES + traverse(5, "T", 3400))
    assert book.warned("“a.txt”", "“b.txt”", "at the same hours")
    rows = traverse().splitlines(keepends=True)[:-1]
    book(NAMES + "".join(rows[::2]), NAMES + "".join(rows[1::2]))
    assert book.warnings == []


@pytest.mark.parametrize(("name", "cell"), [("Site", "Farm"), ("Base reading", "4424.25")])
def test_a_column_that_all_rows_share_is_not_the_station_or_the_reading(book, name, cell):
    rows = "".join(f"{cell},{row}\n" for row in ROWS.splitlines())
    assert_is_the_book(book(f"{name},{NAMES}{rows}"))


def test_a_reading_split_between_counter_and_dial_is_refused(book):
    rows = ROWS.replace("4424.25", "4424,25.0").replace("4434.741", "4434,74.1")
    with pytest.raises(IsogalError, match="two parts of one reading"):
        book("station,date,time,counter,dial\n" + rows, calibration=TABLE)


@pytest.mark.parametrize(
    ("name", "is_the_meters"),
    [
        ("Ground height", False),
        ("GPS height (m)", False),
        ("Antenna height", False),
        ("Height above sea level", False),
        ("Height above ground", True),
        ("Tripod (m)", True),
    ],
)
def test_only_the_meters_own_height_is_reduced(book, name, is_the_meters):
    readings = book(NAMES.replace("\n", f",{name}\n") + ROWS.replace("\n", ",0.5\n"))
    np.testing.assert_array_equal(readings.sensor_height, 0.5 if is_the_meters else np.nan)
