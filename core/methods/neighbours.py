"""Choose a point's neighbours from its candidates, so that ties favour no station."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..errors import IsogalError
from ..limits import MAX_QUADRANT_NEIGHBOURS, check_neighbours

TIE_METRES = 1e-7  # above the rounding of any coordinate on Earth, below any survey's precision
ABSENT = 1e30  # the distance of a missing candidate: finite, so that a zero weight cancels it


def check_count(count: int, quadrants: bool) -> None:
    if not isinstance(count, Integral):
        raise IsogalError(f"{count!r} neighbours cannot be used. Give a whole number, such as 10.")
    check_neighbours(count)
    if quadrants and count > MAX_QUADRANT_NEIGHBOURS:
        raise IsogalError(
            f"{count} neighbours cannot be searched by quadrant; the limit is "
            f"{MAX_QUADRANT_NEIGHBOURS}. Use fewer, or turn quadrant search off."
        )


@dataclass(frozen=True, eq=False)
class Neighbours:
    """A row of stations for each point.

    `share` is the part of a place that each holds: 1, 0 if it was not chosen, or a fraction if
    it ties for the last places. None stands for all ones.
    """

    distance: Floats
    index: Indices
    share: Floats | None
    nearest: Floats

    @property
    def shares(self) -> Floats:
        return np.ones(self.distance.shape) if self.share is None else self.share

    def pick(self, column: Floats) -> Floats:
        """Each neighbour's entry in a column of the stations; arbitrary where there is none."""
        return column.take(self.index, mode="clip")


@dataclass(frozen=True, eq=False)
class Candidates:
    """The stations around each point, nearest first; `quadrant` (0 to 3) only if searched by it."""

    distance: Floats
    index: Indices
    quadrant: Indices | None = None

    def take(self, rows: Mask) -> Candidates:
        quadrant = None if self.quadrant is None else self.quadrant[rows]
        return Candidates(self.distance[rows], self.index[rows], quadrant)

    def suffice_for(self, count: int) -> Mask:
        """Where no farther station could be among `count` neighbours."""
        farthest = self.distance[:, -1]
        if self.quadrant is None:
            filled = farthest > self.distance[:, count - 1] + TIE_METRES
        else:
            filled = np.all([m.sum(axis=1) >= _quota(count) for m in self._by_quadrant()], axis=0)
        return np.asarray(filled | (farthest == ABSENT))

    def choose(self, count: int) -> Neighbours:
        """The nearest `count`, or the nearest quarter of `count`, rounded up, in each quadrant."""
        distance, nearest = self.distance, self.distance[:, 0]
        if self.quadrant is not None:
            share = np.sum([_shares(distance, m, _quota(count)) for m in self._by_quadrant()], 0)
        elif np.all(distance[:, count] > distance[:, count - 1] + TIE_METRES):
            return Neighbours(distance[:, :count], self.index[:, :count], None, nearest)
        else:
            share = _shares(distance, distance < ABSENT, count)
        return Neighbours(distance, self.index, share, nearest)

    def _by_quadrant(self) -> list[Mask]:
        # A station as far as the last candidate may tie with others that were not fetched.
        farthest = self.distance[:, -1:]
        settled = (self.distance + TIE_METRES < farthest) & (self.distance < ABSENT)
        return [settled & (self.quadrant == number) for number in range(4)]


def quadrant_of(east: Floats, north: Floats) -> Indices:
    """Anticlockwise from north-east. Each quadrant owns the half-axis at which it starts."""
    is_east, is_north = east > TIE_METRES, north > TIE_METRES
    is_west, is_south = east < -TIE_METRES, north < -TIE_METRES
    second, third, fourth = is_north & ~is_east, is_west & ~is_north, is_south & ~is_west
    return np.asarray(second + np.int8(2) * third + np.int8(3) * fourth)


def _quota(count: int) -> int:
    return -(-count // 4)


def _shares(distance: Floats, eligible: Mask, count: int) -> Floats:
    """Stations that tie for the last places divide those places equally."""
    rank = np.cumsum(eligible, axis=1, dtype=np.int32)
    last = np.where(eligible & (rank <= count), distance, -1.0).max(axis=1, keepdims=True)
    inside = eligible & (distance < last - TIE_METRES)
    tied = eligible & ~inside & (distance <= last + TIE_METRES)
    places = np.minimum(rank[:, -1:], count) - inside.sum(axis=1, keepdims=True)
    return np.asarray(inside + tied * (places / np.maximum(tied.sum(axis=1, keepdims=True), 1)))
