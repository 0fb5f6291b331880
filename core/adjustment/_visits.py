"""Readings become visits: one value for each set-up of the meter, once it has settled."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Floats, Indices, Mask
from ..robust import MEDIAN_SQUARED_NORMAL, medians, robust_rms
from ._readings import MeterReadings

_LONGEST_PAUSE = 1200.0  # seconds between two readings of one visit
_LONGEST_VISIT = 3600.0  # A meter that logs for longer gives its first and last readings.
_LEAST_SCATTER = 0.001  # mGal
_LEAST_JUMP = 0.05  # mGal, between steady readings, for the meter to have been moved
_SPIKE, _UNSETTLED = 5.0, 2.5  # times the scatter


@dataclass(frozen=True, eq=False)
class Visits:
    """One row for each, by meter and then in time. `first` and `last` are rows of the readings."""

    first: Indices
    last: Indices
    count: Indices
    used: Indices
    clock: Floats  # the mean of the readings that were used, as is `gravity`
    gravity: Floats  # mGal, without the tide
    variance: Floats  # of that mean, from the scatter of the readings alone
    spread: Floats  # mGal, from the least of all its readings to the greatest

    def __len__(self) -> int:
        return len(self.first)

    def take(self, rows: Array) -> Visits:
        return Visits(*(column[rows] for column in vars(self).values()))


def as_visits(readings: MeterReadings, station: Indices, meter: Indices, tide: Floats) -> Visits:
    """The readings are in order of meter and time. `station` and `meter` number their names."""
    gravity = readings.gravity + tide
    starts = np.r_[True, np.abs(np.diff(readings.clock)) > _LONGEST_PAUSE]
    for column in (station, meter, readings.settings, readings.dial, readings.sensor_height):
        starts |= changes(column)
    scatter = _scatter(gravity, starts, meter)
    starts |= _was_moved(gravity, starts, scatter)
    is_middle = _is_middle_of_log(readings.clock, starts)
    starts |= np.r_[False, is_middle[:-1] & ~is_middle[1:]]
    visit, first = np.cumsum(starts) - 1, np.flatnonzero(starts)
    kept = np.flatnonzero(~is_middle)
    spread = _range(gravity[kept], visit[kept])
    kept = kept[~_is_spike(gravity[kept], visit[kept], scatter[kept])]
    kept = kept[_has_settled(gravity[kept], visit[kept], scatter[kept])]

    used = np.bincount(visit[kept])

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(visit[kept], values[kept]) / used)

    squares = mean((gravity - mean(gravity)[visit]) ** 2) * used / np.maximum(used - 1, 1)
    count = np.bincount(visit)
    return Visits(
        first,
        first + count - 1,
        count,
        used,
        mean(readings.clock),
        mean(readings.gravity),
        np.maximum(squares, scatter[first] ** 2) / used,
        spread,
    )


def changes(column: Array) -> Mask:
    """Where a row differs from the one before. Two NaN are alike."""
    is_known = column == column
    return np.r_[True, (column[1:] != column[:-1]) & (is_known[1:] | is_known[:-1])]


def _scatter(gravity: Floats, starts: Mask, meter: Indices) -> Floats:
    """Of one reading, for each reading's meter."""
    steps = np.diff(gravity, prepend=0.0) / np.sqrt(2)
    of_meters = (steps[~starts & (meter == one)] for one in range(meter.max() + 1))
    scatter = [robust_rms(one) if len(one) > 4 else 0.0 for one in of_meters]
    return np.asarray(np.maximum(scatter, _LEAST_SCATTER)[meter])


def _was_moved(gravity: Floats, starts: Mask, scatter: Floats) -> Mask:
    """A jump between steady readings: the next station under the last one's name, or a tare."""
    step = np.where(starts, np.nan, np.abs(np.diff(gravity, prepend=0.0)))
    beside = np.maximum(np.r_[np.nan, step[:-1]], np.r_[step[1:], np.nan])
    return np.asarray(step > np.maximum(_SPIKE * np.maximum(beside, 2 * scatter), _LEAST_JUMP))


def _is_middle_of_log(clock: Floats, starts: Mask) -> Mask:
    stay = np.cumsum(starts) - 1
    since, until = clock - clock[starts][stay], clock[np.r_[starts[1:], True]][stay] - clock
    return np.asarray(
        (since + until > _LONGEST_VISIT) & (np.minimum(since, until) > _LONGEST_PAUSE)
    )


def _range(values: Floats, visit: Indices) -> Floats:
    first = np.flatnonzero(changes(visit))
    return np.asarray(np.maximum.reduceat(values, first) - np.minimum.reduceat(values, first))


def _is_spike(gravity: Floats, visit: Indices, scatter: Floats) -> Mask:
    """Of two readings that disagree, neither is known to be the wrong one."""
    squares = np.square(gravity - medians(gravity, visit)[visit])
    usual = np.maximum(medians(squares, visit)[visit] / MEDIAN_SQUARED_NORMAL, scatter**2)
    return np.asarray(squares > _SPIKE**2 * usual)


def _has_settled(gravity: Floats, visit: Indices, scatter: Floats) -> Mask:
    """All but the readings up to the last in the first half that is far from the second half."""
    count, first = np.bincount(visit), np.flatnonzero(changes(visit))
    place = np.arange(len(visit)) - first[visit]
    is_late = (place >= (count // 2)[visit]) | (count[visit] < 3)
    settled = np.bincount(visit, gravity * is_late) / np.bincount(visit, is_late)
    is_off = ~is_late & (np.abs(gravity - settled[visit]) > _UNSETTLED * scatter)
    return np.asarray(place > np.maximum.reduceat(np.where(is_off, place, -1), first)[visit])
