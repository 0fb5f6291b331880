"""Methods 2, 4 and 5: Xu's nearest-neighbour weights (paper B) and their two special cases."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..arrays import Floats
from ..errors import IsogalError
from ..stations import Stations
from .averaging import NeighbourMethod, average, inverse_distance_weights
from .local import Combined
from .neighbours import TIE_METRES, Neighbours, check_count


@dataclass(frozen=True)
class RankWeights(NeighbourMethod):
    """Weights C₁ ≥ … ≥ Cₖ by rank of distance, scaled to sum to 1 (Xu).

    Stations at equal distance share the mean of their ranks' weights. The error comes from
    leave-one-out residuals.

    Parameters
    ----------
    neighbours : int
        k, from 1 to 500. With `weights`, k is their number instead.
    weights : sequence of float
        The nearest station's first, and never rising. Without them, C ∝ 1/d.
    quadrants : bool
        Take a quarter of the neighbours, rounded up, from each quadrant; at most 128 in all.
    """

    neighbours: int = 10
    weights: tuple[float, ...] = ()
    quadrants: bool = False
    name: ClassVar[str] = "Nearest-neighbour weights"

    def __post_init__(self) -> None:
        object.__setattr__(self, "weights", tuple(map(float, self.weights)))
        if self.weights:
            _check_weights(np.array(self.weights))
            object.__setattr__(self, "neighbours", len(self.weights))
        check_count(self.neighbours, self.quadrants)

    @property
    def count(self) -> int:
        return self.neighbours

    def combine(self, stations: Stations, found: Neighbours) -> Combined:
        if not self.weights:
            return average(stations, found, inverse_distance_weights(found, 1.0))
        return average(stations, found, _weights_by_rank(found, self.weights))


@dataclass(frozen=True)
class PlainMean(NeighbourMethod):
    """The mean of the nearest stations. The error comes from leave-one-out residuals.

    Parameters
    ----------
    neighbours : int
        How many stations, from 1 to 500.
    quadrants : bool
        Take a quarter of the neighbours, rounded up, from each quadrant; at most 128 in all.
    """

    neighbours: int = 10
    quadrants: bool = False
    name: ClassVar[str] = "Plain mean"

    def __post_init__(self) -> None:
        check_count(self.neighbours, self.quadrants)

    @property
    def count(self) -> int:
        return self.neighbours

    def combine(self, stations: Stations, found: Neighbours) -> Combined:
        return average(stations, found, found.shares)


@dataclass(frozen=True)
class NearestStation(NeighbourMethod):
    """The nearest station's value, or the mean of several equally near.

    There is nothing to set. The error comes from leave-one-out residuals.
    """

    name: ClassVar[str] = "Nearest station"
    quadrants = False

    @property
    def count(self) -> int:
        return 1

    def combine(self, stations: Stations, found: Neighbours) -> Combined:
        return average(stations, found, found.shares)


def _check_weights(weights: Floats) -> None:
    listed = ", ".join(f"{weight:g}" for weight in weights[:12])
    if not (np.all(np.isfinite(weights) & (weights >= 0)) and weights.any()):
        raise IsogalError(
            f"The weights {listed} are not all positive numbers. Give, say, 0.5, 0.3, 0.2."
        )
    if np.any(np.diff(weights) > 0):
        raise IsogalError(
            f"The weights {listed} increase with distance. "
            "List them in decreasing order, the nearest station's first."
        )


def _weights_by_rank(found: Neighbours, weights: tuple[float, ...]) -> Floats:
    """Each group of equally distant stations divides the weight of the ranks that it fills."""
    share = found.shares
    # Quadrant search rounds the count up to a multiple of four: the last weight serves the extra.
    by_rank = np.array(weights + weights[-1:] * 3) / weights[0]
    up_to_rank = np.r_[0, np.cumsum(by_rank)]
    filled = np.interp(np.cumsum(share, axis=1), np.arange(len(up_to_rank)), up_to_rank)
    own = np.diff(filled, axis=1, prepend=0)
    starts_group = np.diff(found.distance, axis=1, prepend=-1) > TIE_METRES
    group = np.cumsum(starts_group) - 1
    places = np.bincount(group, share.ravel())
    per_place = np.bincount(group, own.ravel()) / np.where(places > 0, places, 1)
    return np.asarray(share * per_place[group].reshape(share.shape))
