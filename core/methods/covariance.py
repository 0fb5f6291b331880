"""Covariance functions of the anomaly, each set by its variance and its half-length."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

_MARKOV_HALF = 1.6783469900166608  # (1 + x)·exp(−x) = 1/2


def _markov(ratio: Floats) -> Floats:
    scaled = _MARKOV_HALF * ratio
    return np.asarray((1 + scaled) * np.exp(-scaled))


def _exponential(ratio: Floats) -> Floats:
    return np.asarray(np.exp(-np.log(2) * ratio))


def _hirvonen(ratio: Floats) -> Floats:
    return 1 / (1 + ratio**2)


def _gaussian(ratio: Floats) -> Floats:
    return np.asarray(np.exp(-np.log(2) * ratio**2))


# Correlation by distance in half-lengths: each is 1/2 at 1.
CORRELATIONS: dict[str, Callable[[Floats], Floats]] = {
    "markov": _markov,
    "exponential": _exponential,
    "hirvonen": _hirvonen,
    "gaussian": _gaussian,
}
COVARIANCES = tuple(CORRELATIONS)


@dataclass(frozen=True)
class Covariance:
    """`nugget` is the variance of scatter that neither the curve nor the stated errors explain."""

    shape: str
    signal_variance: float
    half_length: float
    nugget: float = 0.0

    def correlation(self, distance: Floats) -> Floats:
        return CORRELATIONS[self.shape](distance / self.half_length)

    def __call__(self, distance: Floats) -> Floats:
        """The covariance of the anomaly at two different places, `distance` metres apart."""
        return self.signal_variance * self.correlation(distance)
