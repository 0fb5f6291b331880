"""How a meter's clock was set, from the tide that the meter computed by it."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ..arrays import Floats, Indices
from ..progress import Progress
from ..tables._dates import DAY, HOUR
from ..tables.wording import on_lines
from ._readings import MeterReadings
from ._tide import longman

# Hours ahead of UTC. The revisits are weak evidence, so they choose only among the usual zones.
USUAL_ZONES = np.array([*range(-12, 15), -3.5, 3.5, 4.5, 5.5, 5.75, 6.5, 9.5, 10.5], dtype=float)
# A tide column is exact enough to show a rare zone too, or a clock that is half an hour off.
_ALL_ZONES = np.unique([*USUAL_ZONES, *np.arange(-12, 14, 0.5), 8.75, 12.75])
# In mGal RMS. Meters differ from Longman by up to 0.002; a quarter of an hour makes 0.007.
FITS, _AS_GOOD = 0.005, 0.0015
_SHORTEST_SPAN = 1800  # seconds: a shorter record fits some zone by chance
_FROM_THE_SUN = 3.5  # hours: the most that a local time differs from the Sun's
_SAMPLE = 200


def checked_zones(readings: MeterReadings, progress: Progress) -> Floats:
    """`hours_ahead`, corrected or filled in wherever the tide column shows it."""
    stated, found = readings.hours_ahead, readings.hours_ahead.copy()
    has_tide = np.isfinite(readings.meter_tide + readings.typed_longitude + readings.typed_latitude)
    groups = defaultdict(list)
    for row in np.flatnonzero(has_tide):
        groups[readings.meter[row], str(stated[row])].append(row)
    unexplained = []
    for rows in map(np.array, groups.values()):
        if not readings.meter_tide[rows].any():
            continue
        found[rows] = _zone(readings, rows, stated[rows[0]])
        # The clock may have been reset between two days.
        for day in _days_that_misfit(readings, rows, found):
            found[day] = _zone(readings, day, stated[rows[0]])
            if np.isnan(found[day[0]]):
                unexplained.append(day)
                found[day] = stated[day]
    _report_found(readings, found, progress)
    if unexplained:
        _report_unexplained(readings, np.concatenate(unexplained), progress)
    return found


def tide_misfit(readings: MeterReadings, rows: Indices, hours_ahead: Floats) -> Floats:
    """RMS in mGal between the meter's tide and Longman's, for each of `hours_ahead`."""
    sample = rows[:: len(rows) // _SAMPLE + 1]
    return np.sqrt(np.mean(_residuals(readings, sample, hours_ahead[:, None]) ** 2, axis=1))


def least_misfit(readings: MeterReadings) -> float:
    """That of the zone which suits the tide column best; 1 mGal if there is nothing to compare."""
    rows = np.flatnonzero(np.isfinite(readings.clock + readings.meter_tide))
    misfit = tide_misfit(readings, rows, _ALL_ZONES).min() if len(rows) else np.nan
    return float(np.nan_to_num(misfit, nan=1.0))


def zone_name(hours: float) -> str:
    return f"UTC{hours:+g}".replace("-", "−") if hours else "UTC"


def _residuals(readings: MeterReadings, rows: Indices, hours_ahead: Floats) -> Floats:
    place = readings.typed_longitude[rows], readings.typed_latitude[rows]
    return longman(readings.clock[rows] - HOUR * hours_ahead, *place, 0) - readings.meter_tide[rows]


def _zone(readings: MeterReadings, rows: Indices, stated: float) -> float:
    """NaN if none fits. A few readings may fit several, which then all give the meter's tide."""
    likely = np.nan_to_num([stated, -stated, 0.0])
    is_brief = np.isfinite(stated) and np.ptp(readings.clock[rows]) < _SHORTEST_SPAN
    zones = likely if is_brief else np.array([*likely, *_ALL_ZONES])
    misfit = tide_misfit(readings, rows, zones)
    fits = misfit <= min(FITS, misfit.min() + _AS_GOOD)
    if not fits.any():
        return np.nan
    return float(zones[fits.argmax() if fits[: len(likely)].any() else misfit.argmin()])


def _days_that_misfit(readings: MeterReadings, rows: Indices, zones: Floats) -> list[Indices]:
    _, day = np.unique(readings.clock[rows] // DAY, return_inverse=True)
    squares = _residuals(readings, rows, zones[rows]) ** 2
    fits = np.bincount(day, squares) <= np.bincount(day) * FITS**2
    return [rows[day == each] for each in np.flatnonzero(~fits)]


def _report_found(readings: MeterReadings, found: Floats, progress: Progress) -> None:
    stated = readings.hours_ahead
    for zone in np.unique(found[np.isfinite(found) & (found != stated)]):
        rows = np.flatnonzero((found == zone) & (found != stated))
        misfit = 1000 * tide_misfit(readings, rows, np.array([zone, stated[rows[0]]]))
        shown = f"The tide column fits a clock at {zone_name(zone)}, to {misfit[0]:.1f} µGal"
        longitude = readings.typed_longitude[rows[0]]
        is_foreign = zone != 0 and abs((zone - longitude / 15 + 12) % 24 - 12) > _FROM_THE_SUN
        if np.isnan(stated[rows[0]]) and is_foreign:
            progress.warn(
                f"{shown}, but that is not a local time at longitude {longitude:g}°. Check the "
                "longitude's sign and the clock; `utc_offset` overrules this zone."
            )
        elif np.isnan(stated[rows[0]]):
            progress.note(f"{shown}.")
        else:
            progress.warn(
                f"{shown}, on {on_lines(readings.line[rows])}. The file implies "
                f"{zone_name(stated[rows[0]])}, whose tide differs from the column by "
                f"{misfit[1]:.0f} µGal. Took {zone_name(zone)}; `utc_offset` overrules that."
            )


def _report_unexplained(readings: MeterReadings, rows: Indices, progress: Progress) -> None:
    misfit = 1000 * tide_misfit(readings, rows, _ALL_ZONES)
    stated = readings.hours_ahead[rows[0]]
    kept = "The zone is left open" if np.isnan(stated) else f"Kept {zone_name(stated)}"
    progress.warn(
        f"No time zone explains the tide column on {on_lines(readings.line[rows])}: the best, "
        f"{zone_name(_ALL_ZONES[misfit.argmin()])}, differs from it by {misfit.min():.0f} µGal "
        "RMS. The meter computed that tide for another date or position than the file gives. "
        f"{kept}; `utc_offset` sets the zone."
    )
