"""Which values get a contour."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mask
from ..errors import IsogalError
from ..limits import check_levels
from ..progress import SILENT, Progress
from ..rounding import round_up
from ._lone_zone import LoneZone

INDEX_EVERY = 5
MOST_DERIVED_LEVELS = 28  # Rounding the interval up leaves 11 or more.
_ROUNDING = 1e-6  # Covers errors stored in single precision.


def supported_interval(std_error: ArrayLike, multiplier: float = 1.0) -> float | None:
    """The finest of 1, 2 and 5 times a power of ten whose zones stay apart on half of the map.

    Zones touch where the interval is 2kσ. NaN is ignored; None means the errors set no limit.
    """
    errors = np.asarray(std_error, dtype=np.float64)
    errors = errors[np.isfinite(errors)]
    least = 2 * multiplier * float(np.median(errors)) if len(errors) else 0.0
    return round_up(least * (1 - _ROUNDING)) if least > 0 else None


def zones_stay_apart(reach: Floats, interval: float | Floats) -> Mask:
    """Whether zones of half-width `reach`, kσ, do no more than touch at this interval."""
    return np.asarray(reach <= _reach_limit(interval))


def level_label(level: float) -> str:
    return str(np.format_float_positional(level + 0.0, trim="-"))


@dataclass(frozen=True, eq=False)
class Levels:
    """Rising `values`. `interval` is None where they were listed, or only one was chosen.

    `lone` judges the line where only one of the levels has one.
    """

    values: Floats
    interval: float | None = None
    lone: LoneZone | None = None

    @classmethod
    def every(cls, interval: float, lowest: float, highest: float) -> Levels:
        """The multiples of `interval` up to `highest`, as exact as decimals allow.

        `lowest` itself is left out: no value lies below it, so it has no line.
        """
        step = Decimal(repr(float(interval)))
        first = math.floor(Decimal(repr(float(lowest))) / step) + 1
        last = math.floor(Decimal(repr(float(highest))) / step)
        return cls(np.unique([float(n * step) for n in range(first, last + 1)]), interval)

    def __len__(self) -> int:
        return len(self.values)

    def _only_one_between(self, lowest: float, highest: float) -> float | None:
        drawn = self.values[(self.values > lowest) & (self.values <= highest)]
        return float(drawn[0]) if len(drawn) == 1 else None

    @property
    def reach_limit(self) -> Floats:
        """The largest kσ at which each level's zone stays clear of its neighbours'."""
        if self.interval is not None:
            gaps = np.full(len(self), self.interval)
        else:
            steps = np.diff(self.values, prepend=-np.inf, append=np.inf)
            gaps = np.minimum(steps[:-1], steps[1:])
        return _reach_limit(gaps)

    @property
    def is_index(self) -> Mask:
        """Multiples of five intervals; a list's interval is its smallest step."""
        if self.interval is None and len(self) < 2:
            return np.zeros(len(self), bool)
        count = self.values / (INDEX_EVERY * (self.interval or np.diff(self.values).min()))
        return np.asarray(np.abs(count - np.round(count)) < 1e-4)


@dataclass(frozen=True)
class LevelChoice:
    """What was asked for: `listed` levels, else an `interval`, else a legible number of levels."""

    interval: float | None = None
    listed: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.interval is not None and not 0 < self.interval < math.inf:
            raise IsogalError(
                f"An interval of {self.interval:g} is impossible. Give a number above 0, "
                "or leave it blank for a round one."
            )
        if not all(map(math.isfinite, self.listed)):
            raise IsogalError("A listed level is not a finite number. Correct or remove it.")
        check_levels(len(set(self.listed)), 0.0)

    def check(self, lowest: float, highest: float) -> None:
        """Refuse an interval that gives too many levels between these values."""
        if self.interval is not None and not self.listed:
            check_levels((highest - lowest) / self.interval, highest - lowest)

    def levels(
        self,
        lowest: float,
        highest: float,
        std_error: Floats,
        multiplier: float,
        progress: Progress = SILENT,
        neighbours: Floats | None = None,
        avoids_zero: bool = False,
    ) -> Levels:
        """The levels for values in this range, with a sample of their errors. Logs the choice.

        `neighbours` has three rows: the values of pairs of neighbouring cells, and their error.
        With it, a blank interval is widened until half of the contours' length is reliable.
        `avoids_zero` puts the levels of a widened interval half an interval off zero.
        """
        self.check(lowest, highest)
        if self.listed:
            levels = Levels(np.unique(np.array(self.listed, dtype=np.float64)) + 0.0)
            if self.interval is not None:
                progress.warn("Levels were listed, so the interval is not used.")
        elif self.interval is None and neighbours is not None and highest > lowest:
            levels = _mostly_reliable(
                lowest, highest, neighbours, multiplier, progress, avoids_zero
            )
        else:
            supported = supported_interval(std_error, multiplier)
            interval = self.interval or _derived_interval(lowest, highest, supported, progress)
            if self.interval and supported:
                progress.note(f"The finest interval that the errors support is {supported:g}.")
            levels = Levels.every(interval, lowest, highest)
        _log(levels, lowest, highest, progress)
        return levels


def _reach_limit(interval: float | Floats) -> Floats:
    return np.asarray(interval / 2 * (1 + _ROUNDING))


def _legible_interval(lowest: float, highest: float) -> float:
    return round_up((highest - lowest) / MOST_DERIVED_LEVELS)


def _mostly_reliable(
    lowest: float,
    highest: float,
    neighbours: Floats,
    multiplier: float,
    progress: Progress,
    avoids_zero: bool,
) -> Levels:
    """A transform keeps the errors of its map but little of its range, so it takes fewer levels.

    A residual's zero contour wanders through the noise, and with few levels it would be most of
    what is drawn. Levels on either side of zero outline the anomalies instead.
    """

    def levels_at(interval: float) -> tuple[Levels, float]:
        """And their offset from zero, in intervals."""
        if interval == legible or not avoids_zero:
            return Levels.every(interval, lowest, highest), 0.0
        halves = Levels.every(interval / 2, lowest, highest).values
        return Levels(halves[np.round(2 * halves / interval) % 2 == 1], interval), 0.5

    first, second, error = neighbours
    interval = legible = _legible_interval(lowest, highest)
    while True:
        levels, offset = levels_at(interval)
        # The contours' length is in proportion to the times that they pass between neighbours.
        length = np.abs(np.floor(first / interval + offset) - np.floor(second / interval + offset))
        reliable = length @ zones_stay_apart(multiplier * error, interval)
        wider = round_up(1.5 * interval)
        is_last = len(levels) == 1 or len(levels_at(wider)[0]) == 0
        if is_last or 2 * reliable >= length.sum():
            break
        interval = wider
    more = f"For more lines, mostly dashed, give an interval such as {legible:g}."
    if offset and len(levels) > 1:
        more = f"The levels lie on either side of zero, whose own contour is mostly noise. {more}"
    if interval == legible:
        progress.note(f"Interval {interval:g}, chosen to give a legible number of levels.")
    elif len(levels) == 1:
        progress.note(f"The errors support no interval, so only one level is drawn. {more}")
        return Levels(levels.values)
    elif 2 * reliable >= length.sum():
        progress.note(
            f"Interval {interval:g}, the finest at which most of the contours are reliable. {more}"
        )
    else:
        progress.warn(f"Interval {interval:g}. The errors support none, so most lines are dashed.")
    return levels


def _derived_interval(
    lowest: float, highest: float, supported: float | None, progress: Progress
) -> float:
    if highest == lowest:
        return supported or 1.0
    interval = _legible_interval(lowest, highest)
    chosen = f"Interval {interval:g}, chosen to give a legible number of levels."
    if supported is None:
        progress.note(chosen)
    elif supported <= interval:
        progress.note(f"{chosen} The finest that the errors support is {supported:g}.")
    else:
        log = progress.warn if 2 * supported > highest - lowest else progress.note
        log(
            f"{chosen} The finest that the errors support is {supported:g}, so many lines are "
            "dashed as uncertain."
        )
    return interval


def _log(levels: Levels, lowest: float, highest: float, progress: Progress) -> None:
    span = f"The values run from {lowest:.6g} to {highest:.6g}"
    outside = levels.values[(levels.values < lowest) | (levels.values > highest)]
    if highest == lowest:
        progress.warn(f"Every value is {lowest:.6g}, so there is no contour to draw.")
    elif len(outside) == len(levels):
        progress.warn(f"{span}, and no level lies between. Give a finer interval or other levels.")
    else:
        progress.note(f"Levels ({len(levels):,}): {_listing(levels.values)}.")
        if len(outside):
            progress.warn(f"{span}, so these levels have no line: {_listing(outside)}.")


def _listing(values: Floats) -> str:
    shown = values if len(values) <= 10 else np.r_[values[:3], np.nan, values[-1]]
    return "; ".join("…" if np.isnan(value) else level_label(value) for value in shown)
