"""Whether station 12 on line 3 is station 12 on line 4.

Some crews number the stations afresh on each line. Others give each loop or day a line number, and
keep the stations' numbers. The readings tell which.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..progress import Progress
from ..tables._dates import HOUR
from ..wording import listed
from ._readings import MeterReadings

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
# How far readings of one place may differ: in mGal, with tide and drift in mGal an hour.
_NOISE, _TIDE, _DRIFT, _SCALE_ERROR = 0.03, 0.05, 0.05, 0.001
_TARE = 5  # times as much is allowed to a number that looks like a base's
_FAR_OFF = 10  # usual steps between station numbers


class _Visit(NamedTuple):
    line: str
    meter: str
    hours: float
    gravity: float


def station_names(readings: MeterReadings, lines: Array, progress: Progress) -> Array:
    """As `line/station` where the numbers start afresh on each line. A base keeps its number."""
    visits = _visits(readings, lines)
    shared = {name: each for name, each in visits.items() if len({v.line for v in each}) > 1}
    if not shared:
        return readings.station
    outliers = _out_of_sequence(list(visits))
    if not _are_different_places({n: each for n, each in shared.items() if n not in outliers}):
        (progress.warn if len(shared) > max(2, len(visits) / 2) else progress.note)(
            f"Took each of {listed(list(shared))} as one station under several line numbers, since "
            "its readings do not show otherwise."
        )
        return readings.station
    bases = [name for name, each in visits.items() if _is_base(each, name in outliers)]
    prefixed = set(visits) - set(bases)
    names = [
        f"{line}/{name}" if line and name in prefixed else name
        for line, name in zip(lines, readings.station)
    ]
    example = next((name for name in names if "/" in name), "3/12")
    progress.note(
        "Station numbers repeat on different lines, so stations are named by line and number, as "
        f"in “{example}”."
    )
    if merged := [name for name in bases if name in shared]:
        progress.warn(f"Took each of {listed(merged)} as one base, on whatever line it was read.")
    return np.array(names, dtype=object)


def _visits(readings: MeterReadings, lines: Array) -> dict[str, list[_Visit]]:
    """The last reading of each stay at a numbered station, in order of time."""
    rows = np.flatnonzero(lines != "")
    rows = rows[np.lexsort((readings.clock[rows], readings.meter[rows].astype(str)))]
    places = list(zip(readings.meter[rows], lines[rows], readings.station[rows]))
    gravity = readings.gravity + np.nan_to_num(readings.meter_tide)
    visits = defaultdict(list)
    for row, place, following in zip(rows, places, [*places[1:], None]):
        if place != following and _NUMBER.fullmatch(place[2]):
            meter = f"{place[0]} {readings.settings[row]}"
            visits[place[2]].append(
                _Visit(place[1], meter, readings.clock[row] / HOUR, gravity[row])
            )
    return visits


def _out_of_sequence(names: list[str]) -> set[str]:
    """Numbers such as 9999 among 1, 2, 3, which crews give to bases."""
    if len(names) < 4:
        return set()
    names = sorted(names, key=float)
    steps = np.diff([float(name) for name in names])
    usual = np.median(steps)
    beyond = np.flatnonzero(steps > _FAR_OFF * usual)
    ends = [0, *(beyond + 1), len(names)]
    groups = [names[start:end] for start, end in zip(ends, ends[1:])]
    return {name for group in groups if len(group) <= min(3, len(names) / 4) for name in group}


def _crossings(visits: list[_Visit]) -> list[tuple[_Visit, _Visit]]:
    return [(one, other) for one, other in zip(visits, visits[1:]) if one.line != other.line]


def _misfits(visits: list[_Visit]) -> list[float]:
    """Each change from one line to the next, as a multiple of what one place would allow."""
    return [
        abs(other.gravity - one.gravity) / (_NOISE + _TIDE + _DRIFT * abs(other.hours - one.hours))
        for one, other in _crossings(visits)
        if one.meter == other.meter
    ]


def _are_different_places(shared: dict[str, list[_Visit]]) -> bool:
    """By the change at each number, or by that change from one number to the next.

    The second is free of the meter's offset and of most drift, so it sees far less.
    """
    changes = [misfit for visits in shared.values() for misfit in _misfits(visits)]
    by_lines = defaultdict(list)
    for visits in shared.values():
        for one, other in _crossings(visits):
            by_lines[one[:2], other[:2]].append((one, other))
    differences = []
    for pairs in map(sorted, by_lines.values()):
        for (a, b), (c, d) in zip(pairs, pairs[1:]):
            hours = abs((d.hours - b.hours) - (c.hours - a.hours))
            allowed = _NOISE + _DRIFT * hours + _SCALE_ERROR * abs(c.gravity - a.gravity)
            differences.append(abs((d.gravity - b.gravity) - (c.gravity - a.gravity)) / allowed)
    return any(each and np.median(each) > 1 for each in (changes, differences))


def _is_base(visits: list[_Visit], is_out_of_sequence: bool) -> bool:
    """By its number, or because the crew came back to it and it reads the same on every line."""
    misfits = np.array(_misfits(visits))
    if is_out_of_sequence:
        return not len(misfits) or bool(np.median(misfits) <= _TARE)
    is_revisited = max(Counter((visit.line, visit.meter) for visit in visits).values()) > 1
    return is_revisited and len(misfits) > 0 and bool(np.mean(misfits <= 1) > 2 / 3)
