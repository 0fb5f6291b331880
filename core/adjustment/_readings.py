"""The readings of any meter, in one form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Array, Floats, Indices


@dataclass(frozen=True, eq=False)
class MeterReadings:
    """One row for each reading. A number that the file does not give is NaN."""

    file: Array  # its name, with no more of its folders than tells it from the others
    line: Indices
    meter: Array
    settings: Array  # text that changes with the meter's constants, since its offset then jumps
    station: Array
    clock: Floats  # seconds since 1970, by the meter's own clock
    hours_ahead: Floats  # of UTC: how the file, or its tide column, says that the clock was set
    gravity: Floats  # mGal, without any tide correction
    meter_tide: Floats  # mGal: the correction that the meter computed
    sensor_height: Floats  # metres above the station
    dial: Floats  # the coarse setting of a meter whose feedback reads the rest
    longitude: Floats  # degrees: by the meter's GPS, or else as typed
    latitude: Floats
    elevation: Floats  # metres
    typed_longitude: Floats  # the position for which the meter computed its tide
    typed_latitude: Floats

    def __len__(self) -> int:
        return len(self.line)

    def take(self, rows: Array) -> MeterReadings:
        return MeterReadings(*(column[rows] for column in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence[MeterReadings]) -> MeterReadings:
        return cls(*(np.concatenate([vars(one)[key.name] for one in parts]) for key in fields(cls)))
