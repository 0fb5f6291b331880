"""Slips of the pen that no revisit would show, but the order of a book's rows does."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..arrays import Indices, Mask
from ..progress import Progress
from ..tables._dates import DAY
from ..tables.wording import listed, on_lines
from ._names import numbered
from ._readings import MeterReadings
from ._visits import changes

_SAME_LOOP = 4 * 3600.0  # seconds between the rows on either side of a slip
_LEAST_LEAP = 9.0  # mGal: just under a slip in the tens
_LEAP = 5.0  # times the change that one leg in ten exceeds
_TURNS_A_DAY = 4  # from one book to the other


def warn_of_slips(readings: MeterReadings, progress: Progress) -> None:
    """Of the readings of all the books, in the order of their rows."""
    station, meter = numbered(readings.station)[1], numbered(readings.meter)[1]
    for own in (meter == one for one in np.unique(meter)):
        _warn_of_two_meters(readings.take(own), station[own], progress)
    stays = _stays(station, meter)
    is_once = np.bincount(station[stays]) == 1
    starts = np.flatnonzero(changes(readings.file[stays]) | changes(meter[stays]))
    for rows in np.split(stays, starts[1:]):
        if len(rows) > 2:
            _warn_of_dates(readings.take(rows), progress)
            _warn_of_leaps(readings.take(rows), is_once[station[rows]], progress)


def _stays(station: Indices, meter: Indices) -> Indices:
    """The first row of each stay at a station, by meter."""
    rows = np.argsort(meter, kind="stable")
    return rows[changes(station[rows]) | changes(meter[rows])]


def _warn_of_dates(visits: MeterReadings, progress: Progress) -> None:
    """A row whose time of day fits between its neighbours, but whose date does not."""
    before, clock, after = visits.clock[:-2], visits.clock[1:-1], visits.clock[2:]
    fits = (after - before < _SAME_LOOP) & ((clock - before) % DAY <= after - before)
    if (is_slip := fits & ((clock < before) | (clock > after))).any():
        progress.warn(
            f"{visits.file[0]}: The date on {on_lines(visits.line[1:-1][is_slip])} differs from "
            "that of the rows above and below. It was kept as written. If it is a mistake, the "
            "gravity there is wrong by the drift between the two days."
        )


def _warn_of_leaps(visits: MeterReadings, is_once: Mask, progress: Progress) -> None:
    steps = np.diff(visits.gravity)
    leap = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])) * (steps[:-1] * steps[1:] < 0)
    # A leap's own two legs do not count towards the usual change.
    usual = np.quantile(np.sort(np.abs(steps))[:-2], 0.9) if len(steps) > 5 else np.inf
    if (is_slip := is_once[1:-1] & (leap > max(_LEAST_LEAP, _LEAP * usual))).any():
        progress.warn(
            f"{visits.file[0]}: The reading on {on_lines(visits.line[1:-1][is_slip])} lies up to "
            f"{leap[is_slip].max():,.0f} mGal from those above and below, and no revisit checks "
            f"{listed(visits.station[1:-1][is_slip].tolist())}. It was kept; check it for a "
            "mistyped digit."
        )


def _warn_of_two_meters(readings: MeterReadings, station: Indices, progress: Progress) -> None:
    """Two crews' books, kept at the same hours under one meter's name or under none."""
    file = readings.file[np.argsort(readings.clock, kind="stable")]
    turns = Counter(frozenset(pair) for pair in zip(file, file[1:]) if pair[0] != pair[1])
    days = len(np.unique(readings.clock // DAY))
    for books, count in turns.most_common(1):
        # One crew may keep its bases in a book of their own, which then shares no station.
        shared = np.intersect1d(*(station[readings.file == book] for book in books))
        if count > _TURNS_A_DAY * days and len(shared):
            progress.warn(
                f"{listed(sorted(books))} were read at the same hours, but are taken as one "
                "meter's. If there were two meters, name each in a column called “meter”."
            )
