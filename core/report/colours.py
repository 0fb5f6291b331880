"""Colours that colour-blind readers can tell apart."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats

# Okabe and Ito's set.
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY, BLACK, GREY = "#cc79a7", "#56b4e9", "#1b1f24", "#8a929c"
SERIES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK, GREY)

VIRIDIS = "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725"
BLUE_RED = "#053061 #2166ac #4393c3 #92c5de #e8e6e3 #f4a582 #d6604d #b2182b #67001f"
YELLOW_BROWN = "#fff7bc #fee391 #fec44f #fe9929 #ec7014 #cc4c02 #993404 #662506"

RAMP_STEPS = 64


@dataclass(frozen=True)
class Ramp:
    """Evenly spaced colours from `low` to `high`; values beyond take the end colours."""

    stops: str
    low: float
    high: float
    label: str

    @classmethod
    def spanning(cls, values: Floats, stops: str, label: str) -> Ramp:
        """Over the middle 98% of the values, so that a few extremes do not wash out the rest."""
        finite = values[np.isfinite(values)]
        low, high = np.percentile(finite, [1, 99]) if len(finite) else (0.0, 1.0)
        if high - low <= 1e-6 * abs(high):
            margin = 0.1 * abs(high) or 1.0
            low, high = (low - margin if low else 0.0), high + margin
        return cls(stops, float(low), float(high), label)

    def about_zero(self) -> Ramp:
        reach = max(abs(self.low), abs(self.high))
        return Ramp(BLUE_RED, -reach, reach, self.label)

    def palette(self) -> NDArray[np.uint8]:
        """Red, green and blue of each step."""
        stops = np.array([list(bytes.fromhex(stop[1:])) for stop in self.stops.split()])
        at, known = np.linspace(0, 1, RAMP_STEPS), np.linspace(0, 1, len(stops))
        channels = [np.interp(at, known, channel) for channel in stops.T]
        return np.column_stack(channels).round().astype(np.uint8)

    def steps(self, values: Floats) -> NDArray[np.uint8]:
        """Each value's row in the palette, or `RAMP_STEPS` where there is no value."""
        scaled = (values - self.low) / (self.high - self.low) * RAMP_STEPS
        step = np.where(np.isnan(scaled), RAMP_STEPS, np.clip(scaled, 0, RAMP_STEPS - 1))
        return step.astype(np.uint8)
