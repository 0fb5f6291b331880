"""Simulated gravity campaigns, whose stations' gravity and faults are known."""

from dataclasses import dataclass, field, replace

import numpy as np
from isogal.core import Progress
from isogal.core.adjustment._bases import read_bases
from isogal.core.adjustment._fitting import Settings
from isogal.core.adjustment._job import adjust_readings
from isogal.core.adjustment._overrides import read_overrides
from isogal.core.adjustment._readings import MeterReadings
from isogal.core.adjustment._tide import longman

BASE, BASE_GRAVITY, PLACE = "B", 979800.0, (24.0, -29.0)
START = 1_750_000_000 // 86400 * 86400 + 6 * 3600


@dataclass(frozen=True)
class Crew:
    """Errors in mGal and hours. Tares are by leg and blunders by visit, as shares."""

    layout: str = "loops"
    days: int = 8
    stations_a_day: int = 16
    meters: int = 1
    readings: int = 3
    visit_error: float = 0.008
    wander: float = 0.005
    rate: float = 0.015
    rate_spread: float = 0.003
    scale_spread: float = 0.0
    tares: float = 0.0
    blunders: float = 0.0
    sizes: tuple = (0.05, 2.0)
    relief: float = 10.0
    settling: float = 0.0
    zone: float = 0.0


@dataclass
class Simulated:
    readings: MeterReadings
    truth: dict
    visit: np.ndarray  # of each reading
    scales: np.ndarray
    tares: dict = field(default_factory=dict)  # sizes, by the line of the visit after
    blunders: dict = field(default_factory=dict)

    def shifted(self, visits, size):
        gravity = self.readings.gravity + size * np.isin(self.visit, visits)
        return self.changed(gravity=gravity)

    def changed(self, **columns):
        return replace(self, readings=replace(self.readings, **columns))

    def line_of(self, visit):
        return int(self.readings.line[self.visit == visit][0])

    def stations(self):
        """Of each visit."""
        return self.readings.station[np.unique(self.visit, return_index=True)[1]]

    def adjust(self, bases=f"{BASE}={BASE_GRAVITY}", positions=None, overrides=None, **settings):
        """The result, with the log in `self.notes` and `self.warnings`."""
        self.notes, self.warnings = [], []
        log = Progress(note=self.notes.append, warn=self.warnings.append)
        bases, overrides = read_bases(bases, None, log), read_overrides(overrides, None, log)
        self.adjusted = adjust_readings(
            self.readings, bases, positions, overrides, Settings(**settings), log
        )
        return self.adjusted.result

    def misses(self, result):
        return result.gravity - [self.truth.get(name, np.nan) for name in result.station]

    def write_book(self, path):
        """With the place in it, so that the tide needs only the zone."""
        one = self.readings
        times = np.datetime_as_string(one.clock.astype("datetime64[s]"))
        rows = (
            f"{meter},{name},{time[:10]},{time[11:]},{value:.4f},{PLACE[1]},{PLACE[0]}\n"
            for meter, name, time, value in zip(one.meter, one.station, times, one.gravity)
        )
        path.write_text("meter,station,date,time,reading,latitude,longitude\n" + "".join(rows))
        return path


def route(crew, day, random):
    """Loops return to the base at noon, and repeat a tenth of yesterday's stations. A single loop
    returns only in the evening. A ladder reads every station three times, leapfrogging."""
    new = [f"S{day * crew.stations_a_day + at + 1}" for at in range(crew.stations_a_day)]
    if crew.layout == "single":
        return [BASE, *new, BASE]
    if crew.layout == "there and back":
        return [BASE, *new, *new[-2::-1], BASE]
    if crew.layout == "ladder":
        chain = [BASE, *new, BASE]
        return [BASE, *(name for a, b in zip(chain, chain[1:]) for name in (b, a, b))]
    half = len(new) // 2
    stops = [*new[:half], BASE, *new[half:]]
    for _ in range(max(len(new) // 10, 1) * 2 if day else 0):
        again = (day - 1) * crew.stations_a_day + random.integers(len(new)) + 1
        if f"S{again}" not in stops:
            stops.insert(random.integers(len(stops) + 1), f"S{again}")
    return [BASE, *stops, BASE]


def simulate(crew, seed):
    random = np.random.default_rng(seed)
    count = crew.days * crew.stations_a_day
    values = BASE_GRAVITY + crew.relief * random.normal(size=count)
    truth = {BASE: BASE_GRAVITY, **{f"S{at + 1}": one for at, one in enumerate(values)}}
    scales = 1 + crew.scale_spread * random.normal(size=crew.meters)
    trends = crew.rate * random.normal(size=crew.meters)
    names, meter, utc, zero, tare = [], [], [], [], []
    for own in range(crew.meters):
        level = 3000.0 + 500 * own
        for day in range(own, crew.days, crew.meters):
            stops = route(crew, day, random)
            legs = max(10 / len(stops), 0.15) * random.uniform(0.6, 1.4, len(stops))
            steps = (trends[own] + crew.rate_spread * random.normal()) * legs
            steps += crew.wander * np.sqrt(legs) * random.normal(size=len(stops))
            jumps = _faults(random, crew.tares, crew.sizes, len(stops)) * (
                np.arange(len(stops)) > 0
            )
            zeros = level + np.cumsum(steps + jumps)
            level = zeros[-1] + 14 * trends[own] + 0.03 * random.normal()
            names += stops
            meter += [own] * len(stops)
            utc += list(START + 86400 * (day // crew.meters) + 3600 * np.cumsum(legs))
            zero += list(zeros)
            tare += list(jumps)
    blunder = _faults(random, crew.blunders, crew.sizes, len(names))
    gravity = (np.array([truth[name] for name in names]) - BASE_GRAVITY) / scales[meter] + zero
    gravity += blunder + crew.visit_error * random.normal(size=len(names))

    visit = np.repeat(np.arange(len(names)), crew.readings)
    place, size = np.tile(np.arange(crew.readings), len(names)), len(visit)
    utc = (np.array(utc)[visit] + 30 * place).round()
    longitude, latitude, nothing = (np.full(size, one) for one in (*PLACE, np.nan))
    tide = longman(utc, longitude, latitude, np.zeros(size))
    gravity = gravity[visit] - tide + 0.0015 * random.normal(size=size)
    readings = MeterReadings(
        np.full(size, "book.csv", object),
        np.arange(size) + 2,
        np.array([f"M{one + 1}" for one in meter], object)[visit],
        np.full(size, "", object),
        np.array(names, object)[visit],
        utc + 3600 * crew.zone,
        np.full(size, crew.zone),
        gravity - crew.settling * np.exp(-1.5 * place),
        tide,
        *(nothing, nothing, longitude, latitude, nothing, longitude, latitude),
    )
    by_line = (
        {int(at) * crew.readings + 2: sizes[at] for at in np.flatnonzero(sizes)}
        for sizes in (tare, blunder)
    )
    return Simulated(readings, truth, visit, scales, *by_line)


def _faults(random, share, sizes, count):
    size = np.exp(random.uniform(*np.log(sizes), count)) * random.choice([-1, 1], count)
    return size * (random.random(count) < share)
