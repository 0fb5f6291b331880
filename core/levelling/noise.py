"""How noisy each survey is, from its stations' leave-one-out residuals."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Indices
from ..calibration.misses import tamed

_STEPS = 12
_DISPERSION = 3.0  # the variance of a squared residual: 2 if normal, and neighbours correlate
_CLEAR = 2.0  # standard errors by which a survey must be noisier than the best


def unstated_noise(
    residual: Floats, explained: Floats, survey: Indices, count: int
) -> tuple[Floats, Floats, Floats]:
    """By survey, the variance beyond what is `explained`, its error, and its excess over the best.

    The estimates are drawn towards their mean by as much as chance could have spread them, so
    that among thousands of short lines one that is low by chance does not pass for the best.
    """
    squared = residual**2
    if not squared.any():
        return np.zeros(count), np.zeros(count), np.zeros(count)
    explained = explained + 1e-6 * squared.mean()
    # From above, since a start that is too low takes every residual for a blunder.
    noise = np.bincount(survey, squared, count) / np.maximum(np.bincount(survey, None, count), 1)
    for _ in range(_STEPS):
        total = explained + noise[survey]
        information = np.bincount(survey, total**-2, count) + 1e-12 / squared.mean() ** 2
        pull = np.bincount(survey, (tamed(squared / total) - 1) / total, count)
        noise = np.maximum(noise + pull / information, 0)
    usual = float(np.median(noise[survey]))
    # Errors are taken at the usual noise or more: an estimate low by chance would seem precise.
    total = explained + np.maximum(noise, usual)[survey]
    # The sampling variance of each survey's estimate.
    sampling = _DISPERSION / (np.bincount(survey, total**-2, count) + 1e-12 / squared.mean() ** 2)
    chance = _DISPERSION / (np.bincount(survey, (explained + usual) ** -2, count) + 1e-300)
    spread = max(np.average((noise - usual) ** 2 - chance, weights=chance**-2 + 1e-300), 0.0)
    kept = spread / (spread + chance)
    noise, error = usual + kept * (noise - usual), np.sqrt(kept * sampling)
    best = int(np.argmin(noise + _CLEAR * error))
    excess = noise - noise[best]
    # Among many surveys, chance has more tries.
    clear = max(_CLEAR, np.sqrt(2 * np.log(count)))
    is_clear = excess > clear * np.sqrt(kept * chance + error[best] ** 2)
    return (noise, np.sqrt(error**2 + 1 / (1 / sampling).sum()), np.where(is_clear, excess, 0.0))
