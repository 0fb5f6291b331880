"""Small files in each meter's layout, and the reader with its log."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone

import numpy as np
from isogal.core.adjustment._files import read_meter_files
from isogal.core.adjustment._tide import longman
from isogal.core.progress import Progress

START = datetime(2021, 3, 25, 8, 0)
LON, LAT = 28.3, -25.6
# A station, its line, minutes since the start, and gravity without the tide.
LOOP = [(9999, 1, 0, 3184.5), (1, 1, 50, 3190.125), (2, 1, 130, 3188.75), (9999, 1, 260, 3184.51)]
GRAVITY = [row[3] for row in LOOP]
CG5_NAMES = (
    "/------LINE-----STATION-----ALT.------GRAV.---SD.--TILTX--TILTY-TEMP---TIDE---DUR-REJ-----TIME"
    "----DEC.TIME+DATE--TERRAIN---DATE"
)
CG6_NAMES = (
    "Station Date Time CorrGrav Line StdDev StdErr RawGrav X Y SensorTemp TideCorr TiltCorr "
    "TempCorr DriftCorr MeasurDur InstrHeight LatUser LonUser ElevUser LatGPS LonGPS ElevGPS "
    "Corrections[drift-temp-na-tide-tilt]"
)


def seconds(*moment):
    return datetime(*moment, tzinfo=timezone.utc).timestamp()


def timed(rows, hours_ahead, start=START):
    """Each row with its moment by the clock in place of its minutes, and with its tide."""
    for station, line, minutes, gravity in rows:
        moment = start + timedelta(minutes=minutes)
        utc = moment.replace(tzinfo=timezone.utc).timestamp() - 3600 * hours_ahead
        yield station, line, moment, gravity, round(float(longman(utc, LON, LAT, 0)), 3)


def cg5_header(gmt=0.0, tide="YES", drift="0.319", terrain="NO", survey="a", date="2021/ 3/25"):
    return (
        f"/\tCG-5 SURVEY\n/\tSurvey name:   \t{survey}\n/\tInstrument S/N:\t40236\n"
        f"/\tDate:          \t{date}\n/\tTime:          \t07:41:14\n"
        f"/\tLONG:        \t{LON} E\n/\tLAT:         \t{-LAT} S\n/\tGMT DIFF.:   \t{gmt} \n\n"
        f"/\tCG-5 SETUP PARAMETERS\n/\tGref:\t\t0.000   \n/\tGcal1:\t\t8239.837\n"
        f"/\tDrift:\t\t{drift}   \n/\tDriftTime Start:\t02:52:49\n/\tDriftDate Start:\t2021/01/26\n"
        f"\n/\tCG-5 OPTIONS\n/\tTide Correction:    {tide}\n/\tTerrain Corr.:       {terrain}\n"
    )


def cg5_rows(rows=LOOP, hours_ahead=0.0, adds_tide=True, terrain=0.0, start=START, has_date=True):
    text = ""
    for station, line, moment, gravity, tide in timed(rows, hours_ahead, start):
        # The meter's count of days: that of the month's last day in the year, less 31, and the day.
        month_end = np.cumsum([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])[moment.month - 1]
        count = 365 * (moment.year - 1900) + month_end - 31 + moment.day + moment.hour / 24
        text += (
            f"{line:10.7f} {station:11.7f}   28.3689 {gravity + adds_tide * tide + terrain:10.3f} "
            f"0.005    0.0   -2.9 0.54 {tide:.3f}  60   0 {moment:%H:%M:%S} {count:15.5f} "
            f"{terrain:9.4f}" + (f"  {moment:%Y/%m/%d}\n" if has_date else "\n")
        )
    return text


def cg5(rows=LOOP, hours_ahead=0.0, **header):
    adds_tide = header.get("tide") != "NO"
    return f"{cg5_header(**header)}{CG5_NAMES}\n{cg5_rows(rows, hours_ahead, adds_tide)}"


def cg6(rows=LOOP, flags="11011", rate=0.1, height=0.21, gps="--\t--\t--", drift=None):
    text = (
        "/\t\tCG-6 Survey\n/\t\tInstrument Serial Number:\t000000023120527\n/\n"
        "/\t\tGcal1 [mGal]:\t8095.975000\n/\t\tGref [mGal]:\t0.0000\n"
        f"/\t\tDrift Rate [mGal/day]:\t{rate:.6f}\n/\t\tDrift Zero Time:\t2021-03-01 12:05:08\n/\n/"
        + "\t".join(CG6_NAMES.split())
    )
    for row, (station, line, moment, gravity, tide) in enumerate(timed(rows, 0)):
        flag = flags if isinstance(flags, str) else flags[row]
        term = drift[row] if drift else -rate * (moment - datetime(2021, 3, 1)) / timedelta(1)
        text += (
            f"\n{station}\t{moment:%Y-%m-%d\t%H:%M:%S}\t{gravity + int(flag[-2]) * tide:.4f}\t"
            f"{line}\t0.01\t0.001\t3932.6\t-2.8\t-2.5\t1.0\t{tide}\t0.0003\t0.13\t{term:.4f}\t60\t"
            f"{height}\t{LAT}\t{LON}\t875.60\t{gps}\t{flag}"
        )
    return text + "\n"


def burris(rows=LOOP, hours_ahead=0.0, separator=" ", operator=("abc",), adds_tide=True, height=0):
    return "".join(
        separator.join(
            map(
                str,
                (
                    *(f"rg{station}", *operator, "B44", f"{moment:%Y/%m/%d}", f"{moment:%H:%M:%S}"),
                    *(round(gravity + adds_tide * tide, 3), 3200, round(gravity - 3180, 3), tide),
                    *(0, 0, -0.002, height, 1600, LAT, LON),
                ),
            )
        )
        + "\n"
        for station, _, moment, gravity, tide in timed(rows, hours_ahead)
    )


@dataclass
class Reader:
    folder: object
    notes: list = field(default_factory=list)
    warnings: list = field(default_factory=list)

    def __call__(self, *contents, calibration=None, read_workbook=None):
        paths = [self.saved(f"{name}.txt", each) for name, each in zip("abcdefgh", contents)]
        table = calibration and self.saved("table.txt", calibration)
        self.notes.clear()
        self.warnings.clear()
        progress = Progress(note=self.notes.append, warn=self.warnings.append)
        return read_meter_files(paths, table, progress, read_workbook)

    def saved(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def noted(self, *texts):
        return any(all(text in line for text in texts) for line in self.notes)

    def warned(self, *texts):
        return any(all(text in line for text in texts) for line in self.warnings)
