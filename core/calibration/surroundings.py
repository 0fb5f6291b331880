"""How the stations lie about a point: how far, how lopsided, and how well they were estimated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices, Mask
from ..methods.block_search import nearest_stations

NEIGHBOURS = 6  # this search is repeated for every cell
WITNESSES = 12
_SOFT = 2.5  # keeps the usual openness at that of the nearest station


@dataclass(frozen=True, eq=False)
class Surroundings:
    """One row a point. Every quantity is continuous in the point's position.

    `radius` is the RMS distance of the nearest few stations. `openness` is a soft minimum
    of their distances over that: 0 at a station, and about 0.8 in a gap or beyond the edge.
    """

    radius: Floats
    openness: Floats
    index: Indices
    taper: Floats

    @classmethod
    def of_points(cls, tree: cKDTree, xy: Floats) -> Surroundings:
        return cls._from(*nearest_stations(tree, xy, NEIGHBOURS))

    @classmethod
    def of_stations(cls, tree: cKDTree, index: Indices) -> Surroundings:
        """Each without itself, and with enough stations to average their residuals."""
        distance, near = tree.query(tree.data[index], WITNESSES + 1)
        return cls._from(distance[:, 1:], near[:, 1:])

    @classmethod
    def _from(cls, distance: Floats, index: Indices) -> Surroundings:
        squared = distance * distance
        radius = np.sqrt(np.einsum("ij->i", squared[:, :NEIGHBOURS]) / NEIGHBOURS)
        # The farthest station has no weight, so nothing jumps when another takes its place.
        taper = np.asarray(1 - squared[:, :-1] / squared[:, -1:])
        # A soft minimum, since the nearest station's distance has a crease midway to the next.
        ratio = (squared[:, :1] + 1e-300) / (squared[:, :NEIGHBOURS] + 1e-300)
        nearest = distance[:, 0] / np.sqrt(np.sqrt(np.einsum("ij,ij->i", ratio, ratio) / _SOFT))
        return cls(radius, nearest / radius, index[:, :-1], taper)

    @classmethod
    def joined(cls, parts: list[Surroundings]) -> Surroundings:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts))))

    def take(self, index: Indices | Mask | slice) -> Surroundings:
        return Surroundings(*(column[index] for column in vars(self).values()))

    def narrowed(self) -> Surroundings:
        """What `of_points` would give: the tapers follow from each other without a search."""
        last = self.taper[:, NEIGHBOURS - 1 : NEIGHBOURS]
        taper = (self.taper[:, : NEIGHBOURS - 1] - last) / (1 - last)
        return Surroundings(self.radius, self.openness, self.index[:, : NEIGHBOURS - 1], taper)

    def total(self, by_station: Floats) -> Floats:
        """The tapered sum over each point's stations."""
        return np.asarray(np.einsum("ij,ij->i", self.taper, by_station.take(self.index)))
