"""Paper C's equations on every edge of a network."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..isolines.levels import supported_interval
from .formulas import interpolation_error, most_isolines, zone_width
from .network import Network


@dataclass(frozen=True, eq=False)
class Edges:
    """`error` is m midway: the mean of the two stations' standard errors."""

    length: Floats
    increment: Floats
    error: Floats
    zone_width: Floats  # PK; NaN where flat
    most_isolines: Floats  # infinite between exact stations
    mid_error: Floats

    @classmethod
    def of(cls, network: Network, position_error: float = 0.0) -> Edges:
        """`position_error` is the standard error of a distance, in metres."""
        length, variance = network.length, network.stations.variance[network.edges]
        increment = np.diff(network.stations.value[network.edges])[:, 0]
        error, increment_error = np.sqrt(variance).mean(axis=1), np.sqrt(variance.sum(axis=1))
        return cls(
            length,
            increment,
            error,
            zone_width(error, length, increment),
            most_isolines(error, increment),
            interpolation_error(
                error, increment_error, position_error, increment, length, length / 2
            ),
        )

    def __len__(self) -> int:
        return len(self.length)

    @property
    def finest_interval(self) -> float | None:
        """The finest round interval of at least 2m on half of the edges; None if they are exact."""
        return supported_interval(self.error)
