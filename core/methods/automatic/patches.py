"""Leaves with their stations and their variograms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Indices, Mask
from ...parallel import chunks
from ...progress import SILENT, Progress
from .quadtree import MOST_IN_REACH, Leaves
from .variogram import PatchVariogram

_PATCHES_AT_ONCE = 20_000
_IN_REACH = slice(MOST_IN_REACH)  # only the first members can have weight


@dataclass(frozen=True, eq=False)
class Patches:
    """One row a patch. Its variogram is `scale` times the one that `parameters` describe.

    `unit` is the patch's own station spacing, which its variogram's lengths are in.
    """

    leaves: Leaves
    members: Indices
    parameters: Floats
    scale: Floats
    unit: Floats = field(default_factory=lambda: np.ones(1))  # one for each, or one for all

    def __post_init__(self) -> None:
        object.__setattr__(self, "unit", np.broadcast_to(self.unit, len(self)))

    def __len__(self) -> int:
        return len(self.scale)

    @property
    def variogram(self) -> PatchVariogram:
        return PatchVariogram(self.parameters, self.unit)

    def take(self, index: Indices | Mask | slice) -> Patches:
        members, parameters = self.members[index], self.parameters[index]
        return Patches(
            self.leaves.take(index), members, parameters, self.scale[index], self.unit[index]
        )

    def joined(self, other: Patches) -> Patches:
        mine, theirs = self.leaves, other.leaves
        return Patches(
            Leaves(
                mine.root,
                np.r_[mine.centre, theirs.centre],
                np.r_[mine.level, theirs.level],
                mine.wide_from,
            ),
            np.r_[self.members, other.members],
            np.r_[self.parameters, other.parameters],
            np.r_[self.scale, other.scale],
            np.r_[self.unit, other.unit],
        )

    def heirs(self, leaves: Leaves, members: Indices) -> Patches:
        """New patches with the variograms of the nearest of these."""
        # Off centre, since on a quadtree several are often equally near.
        probes = leaves.centre + leaves.width[:, None] * [0.0213, 0.0089]
        nearest = self.take(cKDTree(self.leaves.centre).query(probes)[1])
        return replace(nearest, leaves=leaves, members=members)

    def stations_held(self, xy: Floats, counted: Mask, progress: Progress) -> Floats:
        """Each patch's total weight at the counted stations."""
        held = np.empty(len(self))
        for part in chunks(len(self), _PATCHES_AT_ONCE):
            progress.check()
            members, weight = self._weights(xy, part)
            held[part] = (weight * counted[members]).sum(axis=1)
        return held

    def total_weight(self, xy: Floats) -> Floats:
        """Of all patches, at each station."""
        return self._totals(xy, np.empty((0, *self.members.shape)), SILENT)[0]

    def blend_members(self, xy: Floats, by_member: Floats, progress: Progress) -> Floats:
        """Weighted means over patches: (quantities, patches, members) to (quantities, stations)."""
        total = self._totals(xy, by_member, progress)
        return np.asarray(total[1:] / np.maximum(total[0], 1e-300))

    def _totals(self, xy: Floats, by_member: Floats, progress: Progress) -> Floats:
        members, by_member = self.members[:, _IN_REACH], by_member[..., _IN_REACH]
        return station_totals(
            members, lambda part: self._weights(xy, part)[1], by_member, len(xy), progress
        )

    def _weights(self, xy: Floats, part: slice) -> tuple[Indices, Floats]:
        members = self.members[part, _IN_REACH]
        return members, self.leaves.take(part).weight_at(xy[members])


def station_totals(
    members: Indices,
    weights: Callable[[slice], Floats],
    quantities: Sequence[Floats] | Floats,
    count: int,
    progress: Progress,
) -> Floats:
    """Over the patches that hold each station: the sum of the weights, then of each quantity."""
    total = np.zeros((1 + len(quantities), count))
    for part in chunks(len(members), _PATCHES_AT_ONCE):
        progress.check()
        weight, station = weights(part), members[part].ravel()
        for row, values in zip(total, (weight, *(weight * one[part] for one in quantities))):
            row += np.bincount(station, values.ravel(), count)
    return total
