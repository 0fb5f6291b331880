"""Axes: their limits, their round ticks, and where a value falls on the page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..rounding import round_up

CHARACTER_WIDTH = 7.8  # of the widest common sans-serif digits, at the charts' font size
_LINE_HEIGHT = 15.0
_LABEL_GAP = 10.0


@dataclass(frozen=True)
class Axis:
    """Limits that are not given follow the data. `names` label the positions 0, 1, 2..."""

    label: str = ""
    low: float | None = None
    high: float | None = None
    log: bool = False
    ticks: Sequence[float] | None = None
    names: Sequence[str] | None = None

    def limits(self, data: Sequence[ArrayLike]) -> tuple[float, float]:
        """In the axis's own measure: log10 of the values where it is logarithmic."""
        if self.names is not None:
            return -0.6, len(self.names) - 0.4
        values = np.concatenate([np.empty(0), *(self.measure(part).ravel() for part in data)])
        given = [None if end is None else float(self.measure(end)) for end in (self.low, self.high)]
        values = np.r_[values[np.isfinite(values)], [end for end in given if end is not None]]
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
        is_flat = high - low <= 1e-9 * abs(high)
        margin = (0.1 * abs(high) or 1.0) if is_flat else 0.04 * (high - low)
        low = low - margin if given[0] is None else given[0]
        high = high + margin if given[1] is None else given[1]
        return low, (high if high > low else low + margin)

    def measure(self, values: ArrayLike) -> Floats:
        array = np.asarray(values, dtype=float)
        return np.asarray(np.log10(np.where(array > 0, array, np.nan))) if self.log else array


@dataclass(frozen=True)
class Scale:
    """An axis laid from page position `start` to `end`."""

    axis: Axis
    low: float
    high: float
    start: float
    end: float

    def __call__(self, values: ArrayLike) -> Floats:
        share = (self.axis.measure(values) - self.low) / (self.high - self.low)
        return np.asarray(self.start + share * (self.end - self.start))

    def ticks(self) -> list[tuple[float, str]]:
        """Page positions with their labels, no two of which overlap."""
        values, labels = self._candidates()
        first, last = sorted((self.start, self.end))
        kept: list[tuple[float, str]] = []
        for position, label in zip(self(values).tolist(), labels):
            if first - 0.01 <= position <= last + 0.01 and (
                not kept or abs(position - kept[-1][0]) >= self._room(label, kept[-1][1])
            ):
                kept.append((position, label))
        return kept

    def _room(self, label: str, neighbour: str) -> float:
        if self.start > self.end:  # upright
            return _LINE_HEIGHT
        return CHARACTER_WIDTH * (len(label) + len(neighbour)) / 2 + _LABEL_GAP

    def _candidates(self) -> tuple[Sequence[float], Sequence[str]]:
        if self.axis.names is not None:
            return range(len(self.axis.names)), self.axis.names
        if self.axis.ticks is not None:
            values = sorted(self.axis.ticks)
        elif self.axis.log:
            values = _logarithmic_ticks(self.low, self.high)
        else:
            values = self._even_ticks()
        return values, [_label(value) for value in values]

    def _even_ticks(self) -> list[float]:
        """Fewer where the labels are long, since leaving some out would make the steps uneven."""
        length = abs(self.end - self.start)
        values = _round_ticks(self.low, self.high, max(2, length / 48))
        longest = max(map(_label, values), key=len, default="")
        room = self._room(longest, longest)
        if len(values) > 1 and abs(np.diff(self(values[:2]))[0]) < room:
            return _round_ticks(self.low, self.high, 0.8 * length / room) or values
        return values


def _round_ticks(low: float, high: float, most: float) -> list[float]:
    step = round_up(0.8 * (high - low) / most)
    return [step * i for i in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


def _logarithmic_ticks(low: float, high: float) -> list[float]:
    if high - low < 0.8:
        return _round_ticks(10**low, 10**high, 5)
    factors = (1, 2, 5) if high - low < 2.6 else (1,)
    powers = range(math.floor(low), math.ceil(high) + 1)
    return [factor * 10.0**power for power in powers for factor in factors]


def _label(value: float) -> str:
    return f"{value + 0.0:,.10g}".replace("-", "−")
