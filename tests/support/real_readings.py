"""The real surveys of ../shared/readings, adjusted as a user would, beside their answers."""

import csv
from dataclasses import dataclass

import numpy as np
from isogal.core import Progress, adjust
from isogal.core.adjustment._names import look_up

VIENNA = {
    "0.059.20": (980850.424, 0.006),
    "1.040.13": (980828.399, 0.008),
    "t7.40": (980820.112, 0.020),
    "t10.40a3": (980787.109, 0.022),
    "t2010.40": (980780.198, 0.025),
}
CHINA_SCALES = {"C097": 1.000163, "C098": 1.00009, "C099": 1.000637}


@dataclass
class Compared:
    """Misses and errors in mGal, at the stations that have an answer. The datum is free."""

    result: object
    notes: list
    warnings: list
    misses: np.ndarray
    errors: np.ndarray

    @property
    def rms(self):
        return np.std(self.misses)

    @property
    def held(self):
        datum = np.average(self.misses, weights=self.errors**-2)
        return np.mean(np.abs(self.misses - datum) <= 2 * self.errors)


def compared(files, answers, **settings):
    """`answers` has a station's gravity and error under its name."""
    notes, warnings = [], []
    result = adjust(files, progress=Progress(note=notes.append, warn=warnings.append), **settings)
    rows = look_up(answers, result.station)
    gravity, error = np.array([*answers.values()]).reshape(-1, 2)[rows >= 0].T
    misses = result.gravity[rows[rows >= 0]] - gravity
    errors = np.hypot(result.std_error[rows[rows >= 0]], error)
    return Compared(result, notes, warnings, misses, errors)


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def burris(folder, year, **settings):
    answers = {
        row["station"]: (float(row["gravity_ugal"]) / 1000, float(row["error_ugal"]) / 1000)
        for row in rows_of(folder / "burris/absolute.csv")
        if row["date"].startswith(str(year))
    }
    return compared(sorted(folder.glob(f"burris/B*_{year}-*.txt")), answers, **settings)


def almaty(folder, **settings):
    """At the ground, by each station's own change with height."""
    answers = {}
    for row in rows_of(folder / "almaty/absolute.csv"):
        gravity, height, a, b = (float(row[key]) for key in ("gravity_ugal", "height_m", "a", "b"))
        answers[row["station"]] = ((gravity - a * height - b * height**2) / 1000, 0.002)
    return compared(sorted(folder.glob("almaty/*.dat")), answers, **settings)


def north_china(folder, **settings):
    folder = folder / "north_china"
    answers = {
        row["station"]: (float(row["gravity"]), float(row["error"]))
        for row in rows_of(folder / "published.csv")
    }
    points = rows_of(folder / "positions.csv")
    names, *place = ([row[key] for row in points] for key in ("station", "lon", "lat"))
    positions = names, *np.array(place, float)
    settings = {"bases": "11014121=1110.54453", "positions": positions, **settings}
    return compared(folder / "book.csv", answers, **settings)


def vienna(folder, **settings):
    return compared(folder / "vienna/055744.TXT", VIENNA, **settings)


def austrian_tie(folder, which, **settings):
    """Its miss and its error, and the warnings."""
    file, base, station, tie = [
        ("e220706b.TXT", "0-071-01", "0-101-30", -197.622),
        ("n221005b.TXT", "0-173-02", "1-173-05", -0.412),
    ][which]
    answers = {base: (0.0, 0.0), station: (tie, 0.004)}
    found = compared(folder / "austria" / file, answers, bases=f"{base}=0", **settings)
    return found.misses[1], found.errors[1], found.warnings
