"""New stations in their order, and the errors to expect from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._reprs import summary
from ..arrays import Floats
from ..isolines.levels import supported_interval
from ..stations import Points
from .forecast import Forecast
from .ground import Ground
from .shapes import Shape

CONFIDENCE = 95.0


@dataclass(frozen=True, eq=False)
class Plan:
    """`std_error` is today's at each of the `stations`; `forecast.std_error` gives any afterwards.

    `curve` is the RMS error today, after each planned station, and after each new one.
    `least_rms` is as low as any number of stations could go, if the target was missed.
    `remarks` are the warnings that planning gave.
    """

    stations: Points
    std_error: Floats
    planned: Points
    curve: Floats
    forecast: Forecast
    area: Shape
    ground: Ground
    ground_after: Floats
    levels: tuple[float, ...]
    target_error: float | None
    least_rms: float | None
    remarks: tuple[str, ...]

    def __repr__(self) -> str:
        fall = f"RMS error from {self.rms_today:.3g} to {self.rms_final:.3g}"
        return summary(self, f"{len(self.stations):,} new stations", fall)

    @property
    def rms_today(self) -> float:
        return float(self.curve[0])

    @property
    def rms_planned(self) -> float:
        return float(self.curve[len(self.planned)])

    @property
    def rms_after(self) -> Floats:
        return self.curve[len(self.planned) + 1 :]

    @property
    def rms_final(self) -> float:
        return float(self.curve[-1])

    @property
    def gain(self) -> Floats:
        """How much each new station takes off the RMS error."""
        return np.asarray(-np.diff(self.curve[len(self.planned) :]))

    @property
    def new_error(self) -> float:
        return float(np.sqrt(self.forecast.variance))

    @property
    def names(self) -> list[str]:
        """Short, and in order when sorted as text, as a GPS receiver lists them."""
        count = len(self.stations)
        return [f"N{rank:0{max(len(str(count)), 3)}}" for rank in range(1, count + 1)]

    @property
    def finest_intervals(self) -> list[float | None]:
        """Today's and afterwards."""
        return [supported_interval(errors, self._multiplier) for errors in self._errors]

    @property
    def touching_intervals(self) -> list[float]:
        """The same before rounding: at these, neighbouring zones touch on half of the area."""
        return [2 * self._multiplier * float(np.median(errors)) for errors in self._errors]

    @property
    def zone_areas(self) -> list[float]:
        """The square metres in any level's zone, today and afterwards."""
        levels, value = np.r_[-np.inf, self.levels, np.inf], self.ground.today.value
        above = np.searchsorted(levels, value)
        apart = np.minimum(levels[above] - value, value - levels[above - 1])
        inside = (np.count_nonzero(apart <= self._multiplier * one) for one in self._errors)
        return [count * self.ground.cell_area for count in inside]

    @property
    def _errors(self) -> tuple[Floats, Floats]:
        """Of the map's shape, which is what zones are drawn with."""
        common = self.forecast.surface.common
        level = common.level_at(self.ground.points) if common else 0.0
        both = np.array([self.ground.today.std_error, self.ground_after])
        today, after = np.sqrt(np.maximum(both**2 - level, 0))
        return today, after

    @property
    def _multiplier(self) -> float:
        return self.forecast.surface.quantiles.for_zones.multiplier(CONFIDENCE)
