"""Decide whether the fitted density is one to reduce at."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .._listing import name_features
from ..arrays import Floats, Mask
from ..naming import Names
from ..progress import Progress
from ..repeats import merge_repeats
from ..robust import robust_rms
from ._reduction import Reduction
from ._regression import FEWEST_PLACES, regress
from ._residuals import Columns, Residuals, residuals_of
from ._result import Answer, Evidence

LARGEST_USEFUL_ERROR = 0.3  # g/cm³: twice this, either way, spans the common rocks
ROCKS = 1.0, 3.5  # g/cm³, from loose scoria to peridotite
UNKNOWN_ERROR = 1.0  # g/cm³
_CERTAIN = 3.0  # standard errors
_TOLERATED_RISE = 1.01
_CLEAR_GAIN = 0.9
_FAR_OFF = 5.0  # robust standard deviations
_MOST_NAMED = 5


def weigh(
    columns: Columns, used: Mask, reduction: Reduction, names: Names, progress: Progress
) -> Evidence:
    """The `used` readings give the density, and all of them test it."""
    starting, fitting, *testing = progress.split(1, 2, *[float(not used.all())] * 2)
    usual, own = reduction.usual_density, columns.take(used)
    if place_count(own) < FEWEST_PLACES:
        return Evidence(Answer.TOO_FEW, reduction)
    if np.ptp(own.topography) == 0:
        return Evidence(Answer.TOO_FLAT, reduction)
    old = residuals_of(own, usual, starting)
    found = regress(own, old, fitting)
    if found is None:
        return Evidence(Answer.TOO_FLAT, reduction)
    beyond_rocks = max(ROCKS[0] - found.density, found.density - ROCKS[1])
    if beyond_rocks > _CERTAIN * found.errors.scatter:
        return Evidence(Answer.NO_ROCK, reduction, found)
    if beyond_rocks > 0 or not found.error <= LARGEST_USEFUL_ERROR:
        return Evidence(Answer.TOO_FLAT, reduction, found)
    new = found.residuals
    if not used.all():
        old, new = (residuals_of(columns, *one) for one in zip((usual, found.density), testing))
    evidence = Evidence(
        Answer.FOUND, reduction, found, old.rms_at(usual), new.rms_at(found.density)
    )
    agrees = abs(found.density - usual) <= 2 * math.hypot(*found.errors)
    if not _is_worse(old, new, found.density, 1.0 if agrees else _TOLERATED_RISE):
        return evidence
    if agrees:
        return replace(evidence, answer=Answer.CONFIRMED)
    before, after = old.anomaly[old.of_reading], new.at(found.density)[new.of_reading]
    worst = names[np.argsort(before**2 - after**2, kind="stable")[:_MOST_NAMED]]
    answer = Answer.FOUND if _only_blunders_lose(before, after, used) else Answer.WORSE_MAP
    return replace(evidence, answer=answer, harmed=name_features(worst.tolist()))


def advised(evidence: Evidence) -> tuple[float, float]:
    """The density to reduce at, and its error, which reaches to a fit that was set aside."""
    found, usual = evidence.regression, evidence.reduction.usual_density
    if found is None:
        return usual, UNKNOWN_ERROR
    density = round(found.density, 3) if evidence.answer is Answer.FOUND else usual
    return density, min(math.hypot(*found.errors, density - found.density), UNKNOWN_ERROR)


def place_count(columns: Columns) -> int:
    return len(merge_repeats(columns.stations).count) if len(columns.stations) else 0


def _is_worse(old: Residuals, new: Residuals, density: float, tolerated: float) -> bool:
    """Over the ground, or over the readings, where a crowded corner counts for more."""
    by_reading = (
        np.sqrt(np.mean(one.at(at)[one.of_reading] ** 2))
        for one, at in ((old, old.density), (new, density))
    )
    pairs = (old.rms_at(old.density), new.rms_at(density)), by_reading
    return any(after > tolerated * before for before, after in pairs)


def _only_blunders_lose(before: Floats, after: Floats, used: Mask) -> bool:
    """Whether the other readings clearly gain, once those that are far off already are set aside.

    A wrong height has a larger residual at a lower density, however right that density is.
    """
    sound = ~used | (np.abs(before) <= _FAR_OFF * robust_rms(before))
    return bool(np.linalg.norm(after[sound]) < _CLEAR_GAIN * np.linalg.norm(before[sound]))
