"""Colours that colour-blind readers can tell apart."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array, Floats
from .rounding import round_up, to_digits

# Okabe and Ito's set.
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY, BLACK, GREY = "#cc79a7", "#56b4e9", "#1b1f24", "#8a929c"
SERIES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK, GREY)

VIRIDIS = "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725"
BLUE_RED = "#053061 #2166ac #4393c3 #92c5de #e8e6e3 #f4a582 #d6604d #b2182b #67001f"
# Lightness rises evenly (0.55 to 0.92 in Oklab), so the order survives grey print and colour
# blindness, while the hue runs from blue to pink as on most gravity maps.
BLUE_PINK = (
    "#755ebe #5377d2 #2d90cb #16a5b4 #41b49a #74be77 #b7bd4d #ecb74e #ffb981 #ffc4b9 #ffd7e3"
)
# Grey twice, for the values on either side of zero that are within their typical error.
BLUE_GREY_RED = "#1c4f93 #3480bd #74b2d6 #b9d7e8 #e8e6e3 #e8e6e3 #f7c6ab #ee9070 #d1513f #9e1526"
GREY_RED = "#e8e6e3 #e8e6e3 #f7c6ab #ee9070 #d1513f #9e1526"
WHITE_PURPLE = "#f3f0f5 #d5c4df #ab86bd #7d5a9e #3f3a7a"
YELLOW_BROWN = "#fff7bc #fee391 #fec44f #fe9929 #ec7014 #cc4c02 #993404 #662506"

PROBABILITIES = 0, 0.05, 0.25, 0.5, 0.75, 0.95, 1
RAMP_STEPS = 120
_CLASSES = 10
_EQUALISED = 0.75  # The rest is linear, so that a plain with little relief does not take every hue.


@dataclass(frozen=True)
class Ramp:
    """Evenly spaced colours from `low` to `high`; values beyond take the end colours.

    With `knots`, it is those values that are evenly spaced in colour.
    """

    stops: str
    low: float
    high: float
    label: str
    knots: tuple[float, ...] = ()

    @classmethod
    def spanning(cls, values: Floats, stops: str, label: str, precision: float = 1e-6) -> Ramp:
        """Over the middle 98% of the values, so that a few extremes do not wash out the rest."""
        finite = values[np.isfinite(values)]
        low, high = np.percentile(finite, [1, 99]) if len(finite) else (0.0, 1.0)
        if high - low <= precision * abs(high):
            margin = 0.1 * abs(high) or 1.0
            low, high = (low - margin if low else 0.0), high + margin
        return cls(stops, float(low), float(high), label)

    @classmethod
    def equalised(cls, values: Floats, label: str) -> Ramp:
        """For anomalies: each colour covers a like area, between round values."""
        span = cls.spanning(values, BLUE_PINK, label, 1e-10)  # Absolute gravity has many digits.
        finite = values[np.isfinite(values)]
        knots = np.linspace(span.low, span.high, _CLASSES + 1)
        if len(finite):
            knots += _EQUALISED * (np.percentile(finite, np.linspace(1, 99, len(knots))) - knots)
        gaps = np.diff(knots)
        room = np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])
        steps = np.array([round_up(gap / 2.5) for gap in room])
        return span._through(np.unique(_tidy(np.round(knots / steps) * steps)))

    @classmethod
    def rounded(cls, values: Floats, stops: str, label: str) -> Ramp:
        """Linear, between round values."""
        span = cls.spanning(values, stops, label)
        step = round_up((span.high - span.low) / _CLASSES)
        first, last = np.floor(span.low / step + 1e-9), np.ceil(span.high / step - 1e-9)
        return span._through(_tidy(np.arange(first, last + 1) * step))

    @classmethod
    def beyond_error(cls, values: Floats, error: float, is_signed: bool) -> Ramp:
        """Grey from zero to the typical `error`, then four even steps; alike on both sides."""
        sizes = np.abs(values[np.isfinite(values)])
        most = (float(np.percentile(sizes, 98)) if len(sizes) else 0.0) or 1.0
        grey = to_digits(max(error, most / 1000), 2)
        gap = max(most - grey, grey) / 4
        step = round_up(gap / 4)
        knots = _tidy(np.r_[grey, step * np.round((grey + gap * np.arange(1, 5)) / step)])
        if is_signed:
            return cls(BLUE_GREY_RED, 0, 0, "")._through(np.r_[-knots[::-1], knots])
        return cls(GREY_RED, 0, 0, "")._through(np.r_[0, knots])

    def _through(self, knots: Floats) -> Ramp:
        ends = knots[[0, -1]].tolist()
        return Ramp(self.stops, ends[0], ends[1], self.label, tuple(knots.tolist()))

    def shares(self, values: Floats) -> Floats:
        """How far along the colours each value lies, from 0 to 1."""
        knots = self.knots or (self.low, self.high)
        return np.asarray(np.interp(values, knots, np.linspace(0, 1, len(knots))))

    def knot_labels(self) -> list[str]:
        """An end is marked if values can lie beyond it: not errors below 0, nor probabilities."""
        labels = [*map(tick_label, self.knots)]
        if self.stops == WHITE_PURPLE:
            return labels
        is_floor = self.stops in (YELLOW_BROWN, GREY_RED) and self.low == 0
        return [labels[0] if is_floor else f"≤ {labels[0]}", *labels[1:-1], f"≥ {labels[-1]}"]

    def about_zero(self) -> Ramp:
        reach = max(abs(self.low), abs(self.high))
        return Ramp(BLUE_RED, -reach, reach, self.label)

    def palette(self, count: int = RAMP_STEPS) -> Array:
        """Red, green and blue of so many even steps."""
        stops = np.array([list(bytes.fromhex(stop[1:])) for stop in self.stops.split()])
        at, known = np.linspace(0, 1, count), np.linspace(0, 1, len(stops))
        channels = [np.interp(at, known, channel) for channel in stops.T]
        return np.column_stack(channels).round().astype(np.uint8)

    def steps(self, values: Floats) -> Array:
        """Each value's row in the palette, or `RAMP_STEPS` where there is no value."""
        scaled = self.shares(values) * RAMP_STEPS
        step = np.where(np.isnan(scaled), RAMP_STEPS, np.clip(scaled, 0, RAMP_STEPS - 1))
        return step.astype(np.uint8)


def tick_label(value: float) -> str:
    return f"{value:,.12g}".replace("-", "−")


def thinned_ticks(ticks: list[tuple[float, str]], room: float) -> list[tuple[float, str]]:
    """Both ends of a colour bar, and as many rising places between them as stay `room` apart."""
    kept = ticks[:1]
    for tick in ticks[1:-1]:
        if min(tick[0] - kept[-1][0], ticks[-1][0] - tick[0]) >= room:
            kept.append(tick)
    return [*kept, *ticks[1:][-1:]]


def _tidy(values: Floats) -> Floats:
    """Without the last binary digits that multiplying by a decimal step leaves."""
    return np.array([to_digits(value, 14) for value in values]) + 0.0
