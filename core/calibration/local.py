"""Where residuals run above or below the law, from the stations' leave-one-out residuals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Indices, Mask
from .law import VarianceLaw
from .misses import Misses, tamed
from .surroundings import Surroundings

PRIOR_WEIGHT = 2.0
FADE = 2.0  # a station speaks for ground up to about this many of its own radii away


@dataclass(frozen=True, eq=False)
class LocalExcess:
    """At each station, the log of its neighbourhood's mean squared standardised residual."""

    log_ratio: Floats
    radius: Floats

    def at(self, around: Surroundings) -> Floats:
        weight = around.taper.sum(axis=1) + 1e-9
        # What was learnt along a traverse says nothing about the gap beside it.
        distance = around.openness * around.radius * weight
        fade = 1 + (distance / (FADE * around.total(self.radius) + 1e-300)) ** 2
        return np.asarray(around.total(self.log_ratio) / weight / fade)

    def take(self, index: Indices) -> LocalExcess:
        return LocalExcess(self.log_ratio[index], self.radius[index])


@dataclass(frozen=True, eq=False)
class Witnesses:
    """Leave-one-out misses; `around` covers the first of them and points into all of them."""

    misses: Misses
    around: Surroundings

    def excess(self, law: VarianceLaw, allowed: Mask) -> LocalExcess:
        misses = self.misses
        variance = law.variance(misses.own, misses.radius, misses.openness, np.zeros(1))
        total = variance + misses.noise
        speaks = allowed[misses.place] & misses.is_estimated
        # A residual that is mostly the station's own error says little about the map's.
        weight = np.where(speaks, variance / total, 0)
        excess = np.where(speaks, weight * (tamed(misses.residual**2 / total) - 1), 0)
        count = len(self.around.radius)
        pooled = excess[:count] + self.around.total(excess)
        pooled /= weight[:count] + self.around.total(weight) + PRIOR_WEIGHT
        return LocalExcess(np.log1p(pooled), self.around.radius)
