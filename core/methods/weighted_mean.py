"""Method 1: the weighted mean of Sá and Blitzkow (paper A), with its eq. 3 to 5 as the error."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..errors import IsogalError
from ..progress import Progress
from ..stations import Stations
from .averaging import (
    NeighbourMethod,
    inverse_distance_weights,
    observation_variance,
    reciprocal_sums,
    row_sums,
    weighted_value,
)
from .local import Combined, LocalModel
from .neighbours import Neighbours, check_count
from .search import Search

MAX_POWER = 100.0


@dataclass(frozen=True)
class WeightedMean(NeighbourMethod):
    """The mean of the nearest stations, weighted by inverse distance (Sá and Blitzkow).

    ĝ = Σp·g / Σp over the m nearest stations, with p = d^−ν. Its variance is
    Σp(g − ĝ)² / ((m − 1) Σp) + Σp²σ² / (Σp)². One neighbour has no spread, so there the first
    term comes from leave-one-out residuals.

    Parameters
    ----------
    neighbours : int
        m, from 1 to 500.
    power : float
        ν, from 0 to 100; 1 to 3 is usual.
    quadrants : bool
        Take a quarter of the neighbours, rounded up, from each quadrant; at most 128 in all.
    """

    neighbours: int = 10
    power: float = 1.5
    quadrants: bool = False
    name: ClassVar[str] = "Weighted mean"

    def __post_init__(self) -> None:
        check_count(self.neighbours, self.quadrants)
        if not 0 <= self.power <= MAX_POWER:
            raise IsogalError(
                f"A power of {self.power:g} cannot weight stations by distance. "
                f"Give a number from 0 to {MAX_POWER:g}; 1 to 3 is usual."
            )

    @property
    def count(self) -> int:
        return self.neighbours

    def fit_with(self, search: Search, stations: Stations, progress: Progress) -> LocalModel:
        may_stand_alone = self.neighbours <= (4 if self.quadrants else 1) or len(stations) <= 2
        model = LocalModel(stations, search, self)
        return model.with_error_law(progress) if may_stand_alone else model

    def combine(self, stations: Stations, found: Neighbours) -> Combined:
        weight = inverse_distance_weights(found, self.power)
        per_total = reciprocal_sums(weight)
        value, deviation = weighted_value(found.pick(stations.value), weight, per_total)
        used = weight.shape[1] if found.share is None else np.rint(found.share.sum(axis=1))
        spread = row_sums(weight * deviation, deviation) * per_total
        variance = np.where(used > 1, spread / np.maximum(used - 1, 1), 0.0)
        variance += observation_variance(found.pick(stations.variance), weight, per_total)
        return Combined(value, variance, np.where(used > 1, 0.0, found.nearest))
