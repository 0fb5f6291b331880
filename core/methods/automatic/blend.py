"""Blending weights of the patches that cover each point."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_matrix

from ...arrays import Floats, Indices, Mask
from ...parallel import even_chunks
from .patches import Patches
from .quadtree import runs
from .solution import Solution

_ALL = slice(None)
_PAIRS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Blend:
    """A `point` and a `share` for each pair of a patch and a point. A point's shares add up to 1.

    The patches with the most points come first, so that those which are solved together are alike.
    Solving fills in `estimates`: a row of values and one of variances, by pair.
    """

    positions: Floats
    patches: Patches
    starts: Indices
    counts: Indices
    point: Indices
    share: Floats
    estimates: Floats

    @classmethod
    def of(cls, patches: Patches, positions: Floats, also: Mask | bool = False) -> Blend:
        """The patches marked `also` are kept though they reach no point."""
        leaf, point, weight = patches.leaves.pairs(positions[:, :2])
        counts = np.bincount(leaf, minlength=len(patches))
        kept = np.flatnonzero((counts > 0) | also)
        kept = kept[np.argsort(-counts[kept], kind="stable")]
        starts, share = np.cumsum(counts) - counts, weight / np.bincount(point, weight).take(point)
        unsolved = np.empty((2, len(point)))
        return cls(
            positions, patches.take(kept), starts[kept], counts[kept], point, share, unsolved
        )

    def batches(self, most: int) -> list[slice]:
        """Of at most so many patches, and few enough pairs to bound the work arrays."""
        ends = {part.stop for part in even_chunks(len(self.counts), most)}
        filled = np.cumsum(self.counts) // _PAIRS_AT_ONCE
        cuts = sorted({0, *ends, *(np.flatnonzero(np.diff(filled)) + 1).tolist()})
        return list(map(slice, cuts, cuts[1:]))

    def pairs(self, batch: slice = _ALL) -> Indices:
        """Of these patches, one after another."""
        return runs(self.starts[batch], self.starts[batch] + self.counts[batch])[1]

    def estimate(self, batch: slice, solution: Solution, others: Floats | None = None) -> Floats:
        """From these patches' solution. Gives the estimates of the `others`, for their pairs."""
        pairs = self.pairs(batch)
        at = self.positions.take(self.point.take(pairs), axis=0)
        *self.estimates[:, pairs], of_others = solution.predict_each(self.counts[batch], at, others)
        return of_others

    def by_pair(self, batch: slice) -> csc_matrix:
        """The shares, with a row for each point and a column for each of these patches' pairs."""
        pairs = self.pairs(batch)
        return self._shares(pairs, np.ones(len(pairs), int))

    def by_patch(self) -> csc_matrix:
        """The same with a column for each patch."""
        return self._shares(self.pairs(), self.counts)

    def _shares(self, pairs: Indices, counts: Indices) -> csc_matrix:
        columns = self.share[pairs], self.point[pairs], np.r_[0, np.cumsum(counts)]
        return csc_matrix(columns, (len(self.positions), len(counts)))

    def nuggets(self) -> Floats:
        """The variance of each pair's patch that is scatter."""
        nugget, patches = np.empty(len(self.point)), self.patches
        nugget[self.pairs()] = np.repeat(patches.variogram.nugget * patches.scale, self.counts)
        return nugget

    def means(self, by_pair: Iterable[Floats]) -> list[Floats]:
        """Each row's, at each point. The order of the sum does not depend on the other points."""
        return [np.asarray(np.bincount(self.point, self.share * row), float) for row in by_pair]
