"""Where a colour bar has its ticks and its numbers."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Mask
from .rounding import round_up, to_digits

_FEWEST_TICKS, _FEWEST_NUMBERS, _ROUND_TICKS = 3, 4, 10
_EVERY = 1000, 500, 200, 100, 50, 20, 10, 5, 2, 1


def tick_values(low: float, high: float, levels: Floats) -> Floats:
    """The contour levels on the bar, or round values where it has too few of them."""
    slack = 1e-6 * (high - low)
    on_bar = levels[(levels >= low - slack) & (levels <= high + slack)]
    if len(on_bar) >= _FEWEST_TICKS:
        return on_bar
    if not high > low:
        return np.array([low])
    step = round_up((high - low) / _ROUND_TICKS)
    if len(sizes := np.abs(on_bar[on_bar != 0])):  # The few levels must be among the ticks.
        parts = sizes.min() / np.array([1, 2, 5, 10, 20])
        step = next((part for part in parts if step / 2 < part < 2 * step), step)
    multiples = np.arange(np.ceil((low - slack) / step), np.floor((high + slack) / step) + 1)
    return np.array([to_digits(step * one, 14) for one in multiples]) + 0.0


def numbered(values: Floats, places: Floats, room: Callable[[float], float]) -> Mask:
    """Which ticks carry a number: the roundest first, where it has its `room` along the bar."""
    is_numbered = np.zeros(len(values), bool)
    widths = np.array([room(value) for value in values])
    counts = np.round(values / (np.diff(values).min() if len(values) > 1 else 1.0), 3)
    for every in _EVERY:
        wanted, trial = (
            np.flatnonzero((counts % every == 0) | (every == 1)),
            np.zeros(len(values), bool),
        )
        for index in wanted[np.argsort(np.abs(counts[wanted]), kind="stable")]:
            apart = np.abs(places[trial] - places[index])
            trial[index] = np.all(apart >= (widths[trial] + widths[index]) / 2)
        # A finer step is taken while most of its numbers fit, so that they stay regular.
        if trial.sum() >= 0.8 * len(wanted) or is_numbered.sum() < _FEWEST_NUMBERS:
            is_numbered = trial
    # Where the colours are stretched, regular numbers leave long gaps.
    for index in np.argsort(counts % 2, kind="stable"):
        is_numbered[index] |= np.all(
            np.abs(places[is_numbered] - places[index]) >= 2 * widths.max()
        )
    return is_numbered
