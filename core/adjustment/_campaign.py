"""All the visits of a survey, with their stations, places, heights and runs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Floats, Indices, Mask
from ..errors import IsogalError
from ..progress import Progress
from ..tables._dates import HOUR
from ..wording import counted, listed
from . import _positions
from ._names import look_up, numbered
from ._overrides import DROP, NO_TARE, TARE, Override, Rulings, rule_on
from ._positions import Positions
from ._readings import MeterReadings
from ._tide import longman
from ._visits import Visits, as_visits, changes

LONGEST_LEG = 8.0  # hours. After a longer rest, a meter starts a new run.


@dataclass(frozen=True, eq=False)
class Campaign:
    """By visit: `heads` are their first readings, and `tide_places` longitudes and latitudes.

    By station: `names`, `places`, and the row of the surveyed positions, or −1.
    """

    visits: Visits
    heads: MeterReadings
    last_line: Indices
    station: Indices
    tide_places: Floats
    rulings: Rulings
    names: Array
    places: Floats
    position_row: Indices

    @classmethod
    def of(
        cls,
        readings: MeterReadings,
        positions: Positions | None,
        overrides: list[Override],
        progress: Progress,
    ) -> Campaign:
        meter = numbered(readings.meter)[1]
        utc = readings.clock - HOUR * np.nan_to_num(readings.hours_ahead)
        order = np.lexsort([readings.line, utc, meter])
        readings, meter = readings.take(order), meter[order]
        _positions.note_spellings(readings.station, progress)
        # The tide matters within a visit only to tell settling, so the meter's own will do.
        tide = np.nan_to_num(readings.meter_tide)
        visits = as_visits(readings, numbered(readings.station)[1], meter, tide)
        rulings = rule_on(visits, readings, overrides)
        if rulings.asked[DROP].all():
            raise IsogalError("`overrides` drops every visit. Keep some.")
        names, station = numbered(rulings.station)
        of_readings = np.repeat(station, visits.count)
        if positions is None:
            rows, surveyed = np.full(len(names), -1), np.full((2, len(names)), np.nan)
            places = _positions.by_the_meters(readings, of_readings, len(names))
        else:
            rows = _positions.join(names, positions, progress)
            points = np.array([positions.longitude, positions.latitude])
            places = surveyed = np.c_[points, [np.nan, np.nan]][:, rows]
        tide_places = _positions.for_the_tide(surveyed[:, of_readings], readings)
        _positions.check_typed(readings, tide_places, progress)
        heads, last_line = readings.take(visits.first), readings.line[visits.last]
        tide_places = tide_places[:, visits.last]
        return cls(visits, heads, last_line, station, tide_places, rulings, names, places, rows)

    def take(self, rows: Mask) -> Campaign:
        """Some visits, and only their stations."""
        kept, station = np.unique(self.station[rows], return_inverse=True)
        # A tare before a visit that is left out still lies before the next.
        tares = np.diff(np.cumsum(self.rulings.asked[TARE])[rows], prepend=0) > 0
        asked = {**{key: one[rows] for key, one in self.rulings.asked.items()}, TARE: tares}
        return Campaign(
            self.visits.take(rows),
            self.heads.take(rows),
            self.last_line[rows],
            station,
            self.tide_places[:, rows],
            replace(self.rulings, asked=asked, station=self.rulings.station[rows]),
            self.names[kept],
            self.places[:, kept],
            self.position_row[kept],
        )

    @property
    def has_tide(self) -> bool:
        """Whether anything says where on Earth the survey is."""
        return bool(np.isfinite(self.tide_places).all())

    def tide(self, hours_ahead: Floats, rows: Mask | slice = slice(None)) -> Floats:
        """Of these visits, in mGal. It is 0 where their `hours_ahead` is NaN."""
        utc = self.visits.clock[rows] - HOUR * np.nan_to_num(hours_ahead)
        elevation = np.nan_to_num(self.heads.elevation[rows])
        longitude, latitude = np.nan_to_num(self.tide_places[:, rows])
        tide = longman(utc, longitude, latitude, elevation)
        return np.where(np.isnan(hours_ahead) | (not self.has_tide), 0.0, tide)

    def runs(self, meter: Indices, hours: Floats) -> tuple[Indices, Indices]:
        """The number of each visit's run, and of the drift trend that the run follows."""
        asked, is_reset = self.rulings.asked, changes(meter) | changes(self.heads.settings)
        has_rested = np.diff(hours, prepend=0.0) > LONGEST_LEG
        starts = is_reset | asked[TARE] | (has_rested & ~asked[NO_TARE])
        return np.cumsum(starts) - 1, np.cumsum(is_reset) - 1

    def heights(self, meter: Indices, progress: Progress) -> tuple[Floats, Floats]:
        """Of each visit's sensor, and its variance. One that was not noted is the meter's usual."""
        noted = self.heads.sensor_height
        height, variance = np.nan_to_num(noted), np.zeros(len(noted))
        for own in (meter == one for one in range(meter.max() + 1)):
            known, blank = noted[own & np.isfinite(noted)], own & np.isnan(noted)
            name = listed([self.heads.meter[own][0]])
            if not len(known):
                progress.note(
                    f"The meter {name} has no instrument heights, so they are taken as all equal."
                )
            elif blank.any():
                height[blank], variance[blank] = np.median(known), np.var(known)
                progress.warn(
                    f"The meter {name} has no instrument height at "
                    f"{counted(blank.sum(), 'visit')}, the first on "
                    f"{self.where(int(blank.argmax()))}. Its usual {np.median(known):.3f} m is "
                    "taken, and the errors of those visits allow for that."
                )
        return height, variance

    def stations_named(self, names: list[str]) -> Indices:
        return look_up(names, self.names)

    def name_at(self, visit: int) -> str:
        return str(self.names[self.station[visit]])

    def where(self, visit: int) -> str:
        return f"line {self.heads.line[visit]} of “{self.heads.file[visit]}”"
