"""A method's residuals at withheld stations."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..estimates import Estimates
from ..stations import Stations
from .surroundings import Surroundings

BLUNDER = 8.0  # standard errors beyond which a residual says nothing about the map
_CLIP = 5.0


@dataclass(frozen=True, eq=False)
class Misses:
    """`own` is the method's variance and `noise` the station's stated one."""

    place: Indices
    residual: Floats
    own: Floats
    noise: Floats
    radius: Floats
    openness: Floats

    @classmethod
    def of(
        cls, stations: Stations, place: Indices, estimates: Estimates, around: Surroundings
    ) -> Misses:
        residual = stations.value[place] - estimates.value
        own, noise = estimates.std_error**2, stations.variance[place]
        return cls(place, residual, own, noise, around.radius, around.openness)

    def again(self, stations: Stations, estimates: Estimates) -> Misses:
        """Of other estimates at the same places."""
        residual = stations.value[self.place] - estimates.value
        return replace(self, residual=residual, own=estimates.std_error**2)

    @classmethod
    def joined(cls, parts: list[Misses]) -> Misses:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts))))

    @property
    def is_estimated(self) -> Mask:
        return np.asarray(np.isfinite(self.residual) & np.isfinite(self.own))

    def take(self, index: Indices | Mask | slice) -> Misses:
        return Misses(*(column[index] for column in vars(self).values()))


def tamed(squared: Floats) -> Floats:
    """Squared standardised residuals, clipped, with blunders fading to an ordinary 1."""
    knots = [0, _CLIP**2, BLUNDER**2, 1.5 * BLUNDER**2]
    return np.asarray(np.interp(squared, knots, [0, _CLIP**2, _CLIP**2, 1]))
