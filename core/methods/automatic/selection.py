"""Choose a patch's stations: all within its reach, then ever sparser ones farther out.

The nearest stations of a dense traverse lie on one short line and say nothing of the
field across it. So each station gets a footprint, the side of the largest square that it
stands for in a thinned copy of the survey, and counts as nearer the larger that is.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Indices
from ...density import local_spacing
from ...parallel import chunks, ordered_map, share_out
from ...progress import Progress
from .quadtree import Leaves

PATCH_SIZE = 57  # one more than 56, which halves three times when the system is inverted
FOOTPRINT_POWER = 0.2

_FINEST_SPACING = 0.1  # of the leaf's width
_FINER_LEVELS = 4
_COARSER_LEVELS = 2
_OFFERED_PER_COPY = 24
_LEAVES_AT_ONCE = 1024


@dataclass(frozen=True, eq=False)
class _Copy:
    index: Indices
    tree: cKDTree

    def nearest(self, xy: Floats, count: int) -> Indices:
        found = self.tree.query(xy, min(count, len(self.index)))[1]
        return np.asarray(self.index[found.reshape(len(xy), -1)])


def select_members(tree: cKDTree, leaves: Leaves, progress: Progress) -> Indices:
    """The stations of each leaf's patch, one row a leaf, those within reach first."""
    xy = tree.data
    finest = int(leaves.level.max()) + _FINER_LEVELS
    copies, coarsest = _thinned_copies(xy, leaves.root, finest, progress)
    whole = _Copy(np.arange(len(xy)), tree)
    size = min(PATCH_SIZE, len(xy))
    members = np.empty((len(leaves), size), np.int32)

    def select(rows: Indices, level: int) -> None:
        same = leaves.take(rows)
        near_levels = range(max(level - _COARSER_LEVELS, 0), level + _FINER_LEVELS + 1)
        offers = [whole.nearest(same.centre, size)]
        offers += [copies[near].nearest(same.centre, _OFFERED_PER_COPY) for near in near_levels]
        offered = np.sort(np.hstack(offers), axis=1)
        footprint = 0.5 ** np.clip(coarsest[offered] - level, -_COARSER_LEVELS, _FINER_LEVELS + 1)
        offset = xy[offered] - same.centre[:, None]
        distance = np.hypot(offset[..., 0], offset[..., 1])
        rank = distance / footprint**FOOTPRINT_POWER
        rank[distance < same.reach[:, None]] *= 1e-6
        rank[:, 1:][offered[:, 1:] == offered[:, :-1]] = np.inf
        best = np.argsort(rank, axis=1, kind="stable")[:, :size]
        members[rows] = np.take_along_axis(offered, best, 1)

    def select_part(part: slice) -> None:
        for level in np.unique(leaves.level[part]).tolist():
            select(part.start + np.flatnonzero(leaves.level[part] == level), level)

    share_out(select_part, len(leaves), _LEAVES_AT_ONCE, progress)
    return members


def patch_spacing(
    tree: cKDTree, leaves: Leaves, members: Indices, local: Floats | None = None
) -> Floats:
    """The geometric mean spacing of each patch's stations, as finely as the patch samples them."""
    local = local_spacing(tree) if local is None else local
    spacing, least = np.log(local + 1e-300), np.log(_FINEST_SPACING * leaves.width)
    parts = chunks(len(leaves), 20_000)
    means = [np.maximum(spacing[members[part]], least[part, None]).mean(axis=1) for part in parts]
    return np.asarray(np.exp(np.concatenate(means)))


def _thinned_copies(
    xy: Floats, root: float, finest: int, progress: Progress
) -> tuple[dict[int, _Copy], Indices]:
    """By level, the most central station of each square; and each station's coarsest level."""
    thinned = {}
    coarsest = np.full(len(xy), finest + 1)
    kept = np.arange(len(xy))
    for level in range(finest, -1, -1):
        progress.check()
        square, within = np.divmod((xy[kept] / root + 0.5) * 2.0**level, 1)
        key = square[:, 0].astype(np.uint64) << np.uint64(32) | square[:, 1].astype(np.uint64)
        central_first = np.argsort(((within - 0.5) ** 2).sum(1), kind="stable")
        progress.check()
        kept = kept[central_first[np.unique(key[central_first], return_index=True)[1]]]
        coarsest[kept] = level
        thinned[level] = kept

    def copy(index: Indices) -> _Copy:
        return _Copy(index, cKDTree(xy[index], balanced_tree=False, compact_nodes=False))

    copies = list(ordered_map(copy, thinned.values(), len(thinned), progress.cancel_only()))
    return dict(zip(thinned, copies)), coarsest
