"""Take, again and again, the place whose station would remove most of the weighted variance.

    gain(c) = Σ weight(t) cov(t, c)² / (var(c) + noise)

Each target t belongs to one patch, which holds its covariances with the places nearby. A new
station changes those few blocks by a product of two vectors, and nothing else.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Floats, Indices
from ..derived.misses import estimator_of
from ..parallel import chunks
from ..progress import Progress
from .covariance import Located, PatchErrors
from .forecast import Forecast
from .nearby import Nearby, by_leaf, each_patch

_RADIUS = 1.7  # of a leaf's width: places farther from its centre tell it little
_NEGLIGIBLE = 1e-12  # of the weighted variance
_TARGETS_AT_ONCE = 128


class _Block:
    """One patch's targets and places. Its rows are scaled by the roots of the targets' weights."""

    def __init__(
        self, errors: PatchErrors, targets: Floats, weight: Floats, places: Floats
    ) -> None:
        at = errors.locate(targets)
        self._kernel = kernel = errors.kernel
        self._places: Located = errors.locate(places)
        parts = chunks(len(targets), _TARGETS_AT_ONCE)
        self._covariance = np.vstack([kernel.covariance(at.take(p), self._places) for p in parts])
        self._covariance *= np.sqrt(weight / errors.variance_today(at))[:, None]
        self._squares = np.einsum("ij,ij->j", self._covariance, self._covariance)
        self._variance = kernel.variance(self._places)
        # What each station taken so far explains, at the targets and at the places.
        self._taken, self._of_targets = 0, np.empty((0, len(targets)))
        self._of_places = np.empty((0, len(places)))

    @property
    def gains(self) -> Floats:
        noisy = np.maximum(self._variance, 0) + self._kernel.new_noise
        return np.asarray(np.maximum(self._squares, 0) / noisy)

    def measure(self, column: int) -> None:
        of_targets, of_places = self._of_targets[: self._taken], self._of_places[: self._taken]
        deviation = np.sqrt(max(self._variance[column], 0) + self._kernel.new_noise)
        place = self._places.take(slice(column, column + 1))
        across = self._kernel.covariance(place, self._places)[0] - of_places[:, column] @ of_places
        down = self._covariance[:, column] - of_places[:, column] @ of_targets
        across, down = across / deviation, down / deviation
        overlap = down @ self._covariance - (of_targets @ down) @ of_places
        self._squares += across * (across * (down @ down) - 2 * overlap)
        self._variance -= across**2
        if self._taken == len(self._of_targets):
            room = (0, self._taken + 1), (0, 0)
            self._of_targets, self._of_places = np.pad(of_targets, room), np.pad(of_places, room)
        self._of_targets[self._taken], self._of_places[self._taken] = down, across
        self._taken += 1


@dataclass(frozen=True, eq=False)
class Search:
    """`weight` is each target's share of the variance today; `members` has each block's rows."""

    planned: Forecast
    targets: Floats
    weight: Floats
    places: Floats
    members: list[tuple[int, Indices, Indices]]

    @classmethod
    def of(cls, planned: Forecast, targets: Floats, weight: Floats, places: Floats) -> Search:
        """Targets and places are in the method's own units."""
        leaves = estimator_of(planned.surface).patches.leaves
        leaf, point, share = leaves.pairs(targets[:, :2])
        strongest_first = np.argsort(-share, kind="stable")
        own_leaf = leaf[strongest_first[np.unique(point[strongest_first], return_index=True)[1]]]
        nearby = Nearby(leaves, places, _RADIUS * leaves.width)
        members = [(number, rows, nearby.of(number)) for number, rows in by_leaf(own_leaf)]
        return cls(planned, targets, weight, places, [one for one in members if len(one[2])])

    @cached_property
    def entries(self) -> int:
        near = self.planned.near
        return sum((len(rows) + len(near(leaf))) * len(at) for leaf, rows, at in self.members)

    def best_first(self, progress: Progress) -> Iterator[int]:
        """The numbers of the places, until none is left that would help."""
        blocks = list(each_patch(self._block, self.members, self.entries, progress))
        return self._taking(blocks) if blocks else iter(())

    def _block(self, member: tuple[int, Indices, Indices]) -> _Block:
        leaf, rows, columns = member
        errors = self.planned.errors(leaf)
        return _Block(errors, self.targets[rows], self.weight[rows], self.places[columns])

    def _taking(self, blocks: list[_Block]) -> Iterator[int]:
        columns = [member[2] for member in self.members]
        place = np.concatenate(columns)
        number = np.repeat(np.arange(len(blocks)), [len(one) for one in columns])
        blocks_of = csr_matrix((np.ones(len(place), bool), (place, number)))
        gain = np.bincount(place, np.concatenate([block.gains for block in blocks]))
        least = _NEGLIGIBLE * self.weight.sum()
        while gain[(best := int(gain.argmax()))] > least:
            yield best
            for one in blocks_of[best].indices:
                gain[columns[one]] -= blocks[one].gains
                blocks[one].measure(int(np.searchsorted(columns[one], best)))
                gain[columns[one]] += blocks[one].gains
            gain[best] = -np.inf
