"""Whether stated errors are wrong: beyond chance, and by enough to matter."""

from __future__ import annotations

import math
from enum import Enum

from .hypotheses import binomial_limits
from .result import Grading
from .scores import ScoreClass, Scores

LEAST_TO_JUDGE = 20
_CHANCE = 0.01  # A departure counts only if it is rarer than this, and also large enough to matter.
_COVERAGE_SLACK = 0.025  # either side of 95%
_LEAST_CLASS_COVERAGE = 0.9
_ERROR_RATIOS = 0.75, 1.5  # the upper one is wider, since one blunder can double a variance


class Trust(str, Enum):
    HOLD = "hold"
    UNEVEN = "uneven"
    TOO_SMALL = "too_small"
    TOO_LARGE = "too_large"
    EXACT = "exact"
    UNKNOWN = "unknown"


def trust_in(grading: Grading) -> Trust:
    scores, variance = grading.scores, grading.tests.variance_w
    if scores.rmse == 0:
        return Trust.EXACT
    if scores.effective_count < LEAST_TO_JUDGE:
        return Trust.UNKNOWN
    coverage, variance_is_off = scores.coverage_95, variance.p_value < _CHANCE
    ratio = math.hypot(variance.effect, scores.mean_w)  # an offset counts as error too
    is_wide = variance_is_off and ratio > _ERROR_RATIOS[1]
    is_narrow = variance_is_off and ratio < _ERROR_RATIOS[0]
    if holds_too_few(scores):
        return Trust.TOO_SMALL
    if is_wide and grading.tests.within_1_sigma.statistic < grading.tests.within_1_sigma.lower:
        return Trust.TOO_SMALL
    is_cautious = coverage > _coverage_limits(scores)[1] or (is_narrow and coverage > 0.95)
    if is_cautious and not grading.is_widened:
        return Trust.TOO_LARGE
    return Trust.UNEVEN if short_classes(grading) else Trust.HOLD


def holds_too_few(scores: Scores) -> bool:
    """Whether the 95% intervals cover too few of the readings."""
    is_enough = scores.effective_count >= LEAST_TO_JUDGE
    return is_enough and scores.coverage_95 < _coverage_limits(scores)[0]


def _coverage_limits(scores: Scores) -> tuple[float, float]:
    count = scores.effective_count
    lower, upper = binomial_limits(count, 0.95, _CHANCE)
    return min(lower / count, 0.95 - _COVERAGE_SLACK), max(upper / count, 0.95 + _COVERAGE_SLACK)


def is_offset(grading: Grading) -> bool:
    """Whether the residuals are mostly a common offset: their mean outweighs their scatter."""
    scores = grading.scores
    return abs(scores.mean) > scores.std and not grading.tests.mean_v.accepted


def short_classes(grading: Grading) -> list[ScoreClass]:
    """The classes, by stated error or by distance, whose 95% intervals cover too few."""
    return [part for part in grading.by_stated_error + grading.by_distance if _falls_short(part)]


def _falls_short(part: ScoreClass) -> bool:
    lower = binomial_limits(part.effective_count, 0.95, _CHANCE / 3)[0] / part.effective_count
    return part.coverage_95 < min(lower, _LEAST_CLASS_COVERAGE)
