"""Where residuals run above or below the law, from the stations' leave-one-out residuals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Indices, Mask
from .law import Setting, VarianceLaw
from .misses import Misses, tamed
from .surroundings import Surroundings

_FAINT = 0.25  # a sixth of the usual sum of tapers
_LONE_GAP = np.array([0.2])  # typical of a station that is left out alone
PRIOR_WEIGHT = 1.0
FADE = 2.0  # a station's residual counts up to about this many of its own radii away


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
        # What was learnt along a traverse says nothing about the gap beside it.
        near = np.minimum(self.radius.take(around.index) / around.radius[:, None], 1)
        taper = around.taper**2  # so that a station comes in without a crease
        total = np.einsum("ij->i", taper) + _FAINT
        gap = 1 - np.einsum("ij,ij->i", taper, near) / total
        near *= near
        faded = taper * near
        near += (around.openness[:, None] / FADE) ** 2
        faded /= near

        def mean(by_station: Floats, weight: Floats) -> Floats:
            return np.asarray(np.einsum("ij,ij->i", weight, by_station.take(around.index)) / total)

        excess = mean(self.log_ratio, faded)
        return Setting(around.radius, around.openness, gap, excess, mean(self.noise, taper))

    def take(self, index: Indices) -> LocalExcess:
        return LocalExcess(*(column[index] for column in vars(self).values()))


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
