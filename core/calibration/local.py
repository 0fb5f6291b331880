"""Where residuals run above or below the law, from the stations' leave-one-out residuals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Indices, Mask
from .law import Setting, VarianceLaw
from .misses import Misses, tamed
from .surroundings import Surroundings

_FAINT = 0.25  # a tenth of the usual sum of tapers
_LONE_GAP = np.array([0.2])  # typical of a station that is left out alone
PRIOR_WEIGHT = 2.0
FADE = 2.0  # a station speaks for ground up to about this many of its own radii away


@dataclass(frozen=True, eq=False)
class LocalExcess:
    """At each station, the log of its neighbourhood's mean w^2, its radius and its variance."""

    log_ratio: Floats
    radius: Floats
    noise: Floats

    def setting(self, around: Surroundings) -> Setting:
        """The gap runs from 0, among stations as dense as their own surroundings, to 1.

        Far from the data the nearest stations are all about equally far, so that their tapers
        vanish. There the gap tends to 1 and the excess to 0, whichever stations they are.
        """
        weight = around.taper.sum(axis=1)
        usual = (around.total(self.radius) + 1e-9 * around.radius) / (weight + 1e-9)
        gap = 1 - np.minimum(usual / around.radius, 1) * weight / (weight + _FAINT)
        # What was learnt along a traverse says nothing about the gap beside it.
        fade = 1 + (around.openness * around.radius / (FADE * usual)) ** 2
        excess = around.total(self.log_ratio) / (weight + _FAINT) / fade
        noise = around.total(self.noise) / (weight + _FAINT)
        return Setting(around.radius, around.openness, gap, excess, noise)

    def take(self, index: Indices) -> LocalExcess:
        return LocalExcess(self.log_ratio[index], self.radius[index], self.noise[index])


@dataclass(frozen=True, eq=False)
class Witnesses:
    """Leave-one-out misses; `around` covers the first of them and points into all of them."""

    misses: Misses
    around: Surroundings

    def silent(self) -> LocalExcess:
        count = len(self.around.radius)
        return LocalExcess(np.zeros(count), self.around.radius, self.misses.noise[:count])

    def excess(self, law: VarianceLaw, allowed: Mask) -> LocalExcess:
        misses = self.misses
        plain = Setting(misses.radius, misses.openness, _LONE_GAP, np.zeros(1), misses.noise)
        variance = law.variance(misses.own, plain)
        total = variance + misses.noise
        speaks = allowed[misses.place] & misses.is_estimated
        # A residual that is mostly the station's own error says little about the map's.
        weight = np.where(speaks, variance / total, 0)
        excess = np.where(speaks, weight * (tamed(misses.residual**2 / total) - 1), 0)
        count = len(self.around.radius)
        pooled = excess[:count] + self.around.total(excess)
        pooled /= weight[:count] + self.around.total(weight) + PRIOR_WEIGHT
        return LocalExcess(np.log1p(pooled), self.around.radius, misses.noise[:count])
