"""Overlapping patches, each with the stations near it and ever sparser ones across the survey.

The field aloft depends on distant stations, so these patches reach much farther than those without
altitudes. Flight lines are thinned apart from the ground stations, which they would crowd out.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Indices, Mask
from ...parallel import chunks
from ...progress import Progress
from ..automatic.quadtree import REACH, Leaves, _by_leaf, split_until_sparse
from ..automatic.selection import _Copy, _thinned_copies

_REACH = 0.8  # in widths: a large patch costs too much for the quadtree's own overlap
_RIM = 1 - (_REACH / REACH) ** 2
_IN_REACH = 0.95  # of a patch's stations may lie within the quadtree's own reach
_FOOTPRINT_POWER = 0.6
_FINER_LEVELS = 5
_OFFERED = 0.4  # of a patch's stations, by each thinned copy
_LEAVES_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Patches:
    """A row of `members` for each leaf."""

    leaves: Leaves
    members: Indices

    @classmethod
    def of(cls, xy: Floats, in_air: Mask, root: float, size: int, progress: Progress) -> Patches:
        tree = cKDTree(xy, balanced_tree=False)
        leaves = split_until_sparse(tree, root, progress, most=int(_IN_REACH * size))
        return cls(leaves, _members(tree, in_air, leaves, min(size, len(xy)), progress))

    def __len__(self) -> int:
        return len(self.leaves)

    def take(self, index: Indices) -> Patches:
        return Patches(self.leaves.take(index), self.members[index])

    def covering(self, xy: Floats) -> Iterator[tuple[int, Indices, Floats]]:
        """Each patch that reaches a point, with those points and its share of each."""
        leaf, point, weight = self.leaves.pairs(xy)
        inside = np.sqrt(weight) > _RIM
        leaf, point, weight = leaf[inside], point[inside], (np.sqrt(weight[inside]) - _RIM) ** 2
        return _by_leaf(leaf, point, weight / np.bincount(point, weight)[point])


def coarseness(
    xy: Floats, in_air: Mask, leaves: Leaves, progress: Progress
) -> tuple[Indices, list[tuple[int, _Copy]]]:
    """The level of the largest square that each station stands for among its own kind.

    Also the stations that stand for the squares of each level.
    """
    finest = int(leaves.level.max()) + _FINER_LEVELS
    coarsest, thinned = np.empty(len(xy), np.intp), []
    for rows in filter(len, map(np.flatnonzero, (in_air, ~in_air))):
        copies, coarsest[rows] = _thinned_copies(xy[rows], leaves.root, finest, progress)
        thinned += [(level, _Copy(rows[one.index], one.tree)) for level, one in copies.items()]
    return coarsest, thinned


def _members(tree: cKDTree, in_air: Mask, leaves: Leaves, size: int, progress: Progress) -> Indices:
    """In rising order. A station counts as nearer, the larger the square that it stands for."""
    xy = tree.data
    coarsest, thinned = coarseness(xy, in_air, leaves, progress)
    whole, offer = _Copy(np.arange(len(xy)), tree), int(_OFFERED * size) + 1
    members = np.empty((len(leaves), size), np.int32)
    for level in np.unique(leaves.level).tolist():
        of_level = np.flatnonzero(leaves.level == level)
        coarse = [copy for own, copy in thinned if own < level + _FINER_LEVELS - 1]
        for part in chunks(len(of_level), _LEAVES_AT_ONCE):
            progress.check()
            centre = leaves.centre[of_level[part]]
            offers = [whole.nearest(centre, size), *(one.nearest(centre, offer) for one in coarse)]
            offered = np.sort(np.hstack(offers), axis=1)
            distance = np.hypot(*(xy[offered] - centre[:, None]).transpose(2, 0, 1))
            finer = np.minimum(coarsest[offered] - level, _FINER_LEVELS)
            rank = distance * 2.0 ** (_FOOTPRINT_POWER * finer)
            rank[distance <= 1.001 * _REACH * leaves.root / 2**level] = 0
            rank[:, 1:][offered[:, 1:] == offered[:, :-1]] = np.inf
            best = np.sort(np.argsort(rank, axis=1, kind="stable")[:, :size], axis=1)
            members[of_level[part]] = np.take_along_axis(offered, best, 1)
    return members
