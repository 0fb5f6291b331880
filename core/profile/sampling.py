"""Where along the lines to estimate: at each multiple of a step, and at the ends of each part."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Indices
from ..errors import IsogalError
from ..progress import SILENT, Progress
from ..rounding import round_up
from ..spacing import Spacing
from ..wording import distance as written
from .lines import Line, Part

MAX_POINTS = 1_000_000
_MOST_BY_DEFAULT = 100_000
_STEPS_PER_SPACING = 10
_STEPS_PER_LINE = 300
_SAME_POINT = 1e-4  # of a step


@dataclass(frozen=True, eq=False)
class Samples:
    """In order along each line. `line` and `part` count from 0; `xy` is in the lines' CRS."""

    line: Indices
    part: Indices
    distance: Floats
    xy: Floats

    def rows_of(self, line: int) -> slice:
        return slice(*np.searchsorted(self.line, [line, line + 1]).tolist())


def default_step(lines: Sequence[Line], spacing: Spacing | None) -> float:
    """Fine enough for the stations' detail, and for a smooth plot of the typical line."""
    lengths = np.array([line.length for line in lines])
    step = float(np.median(lengths)) / _STEPS_PER_LINE
    if spacing:
        step = min(step, spacing.typical / _STEPS_PER_SPACING)
    return round_up(max(step, float(lengths.sum()) / _MOST_BY_DEFAULT))


def check_step(lines: Sequence[Line], step: float) -> None:
    if not step > 0:
        raise IsogalError(
            f"A step of {step:g} m cannot be used. Give a distance above 0, or leave it blank."
        )
    length, ends = sum(line.length for line in lines), 2 * sum(len(line.parts) for line in lines)
    if ends >= MAX_POINTS:
        raise IsogalError(
            f"The lines have {ends:,} ends, and the limit is {MAX_POINTS:,} points. Select fewer."
        )
    least = length / (MAX_POINTS - ends)
    if step < least:
        raise IsogalError(
            f"A step of {step:g} m along {written(length)} of line gives more than the limit of "
            f"{MAX_POINTS:,} points. Use a step of {round_up(least):g} m or more, or fewer lines."
        )


def sample(lines: Sequence[Line], step: float, progress: Progress = SILENT) -> Samples:
    check_step(lines, step)
    numbers, distances, places = [], [], []
    for number, line in enumerate(lines):
        progress.update(number / len(lines))
        for index, part in enumerate(line.parts):
            numbers.append((number, index))
            distances.append(_stops(part, step))
            places.append(part.at(distances[-1]))
    owners = np.repeat(numbers, [len(stops) for stops in distances], axis=0)
    return Samples(owners[:, 0].copy(), owners[:, 1], np.concatenate(distances), np.vstack(places))


def _stops(part: Part, step: float) -> Floats:
    start, end = part.distance[[0, -1]]
    first, last = np.ceil(start / step + _SAME_POINT), np.floor(end / step - _SAME_POINT)
    return np.r_[start, step * np.arange(first, last + 1), end]
