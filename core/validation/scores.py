"""Accuracy, and the honesty of the stated errors, as numbers. NaN is a score that has no value."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats, Mask
from ..quantiles import ONE_SIGMA_CONFIDENCE
from .residuals import Residuals

_LEAST_IN_A_CLASS = 15
_MOST_CLASSES = 8


@dataclass(frozen=True)
class Scores:
    """Shares run from 0 to 1. A coverage is the share inside the intervals of that confidence.

    All are weighted by area: the `count` readings are worth `effective_count` independent ones.
    """

    count: int
    mean: float
    std: float
    rmse: float
    mae: float
    median_absolute: float
    crps: float
    stated_rms: float
    mean_w: float
    variance_w: float
    within_1_sigma: float
    coverage_68: float
    coverage_90: float
    coverage_95: float
    effective_count: int = 0


@dataclass(frozen=True)
class ScoreClass:
    """The scores of the stations whose distance, or stated error, is from `low` to `high`."""

    low: float
    high: float
    median: float
    count: int
    rmse: float
    stated_rms: float
    coverage_95: float
    effective_count: int = 0


def score(residuals: Residuals) -> Scores:
    known = residuals.estimated()
    v, error, w = known.value, known.std_error, known.standardised
    weight, has_w = known.weights, np.isfinite(w)
    return Scores(
        count=len(v),
        mean=_mean(v, weight),
        std=_variance(v, weight) ** 0.5,
        rmse=_mean(v**2, weight) ** 0.5,
        mae=_mean(np.abs(v), weight),
        median_absolute=float(np.median(np.abs(known.thinned().value))) if len(v) else np.nan,
        crps=_mean(crps(v, error), weight),
        stated_rms=_mean(error**2, weight) ** 0.5,
        mean_w=_mean(w[has_w], weight[has_w]),
        variance_w=_variance(w[has_w], weight[has_w]),
        within_1_sigma=_mean(np.abs(v) <= error, weight),
        coverage_68=coverage(known, ONE_SIGMA_CONFIDENCE),
        coverage_90=coverage(known, 90),
        coverage_95=coverage(known, 95),
        effective_count=round(weight.sum()),
    )


def coverage(residuals: Residuals, confidence: float) -> float:
    known = residuals.estimated()
    return _mean(known.inside(confidence), known.weights)


def crps(residual: Floats, std_error: Floats) -> Floats:
    """The continuous ranked probability score of a normal forecast; |v| where its error is 0."""
    w = residual / np.where(std_error > 0, std_error, 1.0)
    density = np.exp(-0.5 * w**2) / np.sqrt(2 * np.pi)
    normal = std_error * (w * (2 * ndtr(w) - 1) + 2 * density - np.pi**-0.5)
    return np.where(std_error > 0, normal, np.abs(residual))


def by_distance(residuals: Residuals) -> list[ScoreClass]:
    """Paper B's growth of the error with distance to the nearest station, in equal classes."""
    known = residuals.estimated()
    return _classes(known, known.prediction.nearest, _MOST_CLASSES)


def by_stated_error(residuals: Residuals) -> list[ScoreClass]:
    """Fifths by stated error: errors that are right only on average fail at either end."""
    known = residuals.estimated()
    return _classes(known, known.std_error, 5)


def _classes(known: Residuals, key: Floats, most: int) -> list[ScoreClass]:
    if not len(known):
        return []
    weight = known.weights
    even = key[known.thinning]
    count = min(most, max(1, len(even) // _LEAST_IN_A_CLASS))
    # Equal keys, as on a regular grid, share a class whatever their last digits.
    edges = np.quantile(even, np.arange(1, count) / count) * (1 + 1e-6)
    number, inside = np.searchsorted(edges, key), known.inside(95)
    members = (np.flatnonzero(number == i) for i in range(count))
    return [
        ScoreClass(
            float(key[part].min()),
            float(key[part].max()),
            float(np.median(key[part])),
            len(part),
            _mean(known.value[part] ** 2, weight[part]) ** 0.5,
            _mean(known.std_error[part] ** 2, weight[part]) ** 0.5,
            _mean(inside[part], weight[part]),
            max(round(weight[part].sum()), 1),
        )
        for part in members
        if len(part)
    ]


def _mean(values: Floats | Mask, weight: Floats) -> float:
    return float(np.average(values, weights=weight)) if len(values) else np.nan


def _variance(values: Floats, weight: Floats) -> float:
    if len(values) < 2:
        return np.nan
    lost = (weight**2).sum() / weight.sum() ** 2
    return _mean((values - _mean(values, weight)) ** 2, weight) / float(1 - lost)
