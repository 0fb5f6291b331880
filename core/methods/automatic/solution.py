"""Solve patches, and estimate from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Indices
from .algebra import times_vector, whitener
from .derivatives import gamma_between
from .gamma_table import GammaTable
from .padding import Padding
from .patches import Patches
from .survey import ScaledSurvey
from .variogram import PatchVariogram

OVERSHOOT = 0.1  # how far a field is expected to pass its patch's values, as a share of their range


@dataclass(frozen=True, eq=False)
class Solution:
    """A few solved patches, one row each; variances are in units of the patch's scale."""

    patches: Patches
    own: ScaledSurvey
    variogram: PatchVariogram
    table: GammaTable
    first_gamma: Floats
    noise: Floats
    white: Floats
    white_value: Floats

    @classmethod
    def of(cls, survey: ScaledSurvey, patches: Patches) -> Solution:
        own = survey.take(patches.members)
        variogram = patches.variogram
        table, gamma = (
            GammaTable.of(variogram, own.position),
            gamma_between(variogram, own.position),
        )
        noise = variogram.nugget[:, None] + (own.variance + own.doubt) / patches.scale[:, None]
        white = whitener(gamma, noise, variogram.rounding)
        white_value = times_vector(white, own.value - own.value[:, :1])
        return cls(patches, own, variogram, table, gamma[:, 0].copy(), noise, white, white_value)

    def predict(self, row: int, positions: Floats) -> tuple[Floats, Floats]:
        """From one patch. Like `predict_with`, a released name that the plugin does not call."""
        return self.predict_with(row, positions, np.empty((0, self.white.shape[1])))[:2]

    def predict_with(
        self, row: int, positions: Floats, others: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """`predict_each` for one patch."""
        counts = len(positions) * (np.arange(len(self.white)) == row)
        return self.predict_each(counts, positions, np.repeat(others[None], len(counts), axis=0))

    def predict_each(
        self, counts: Indices, positions: Floats, others: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """Values and variances of the true field, whose scatter includes the nugget.

        Each patch in turn takes its count of the positions. `others` are its rows of whitened
        readings, which get the same weights, and a column each: their estimate less their first
        station's reading.
        """
        count, freedom, size = self.white.shape
        readings = self.white_value[:, None]
        readings = readings if others is None else np.hstack([readings, others])
        # The sums: the parts of the variance explained, gamma to the first station, the values.
        to_first = np.broadcast_to(np.eye(1, size), (count, 1, size))
        first = np.column_stack([-self.noise[:, 0], self.first_gamma[:, 1:]])
        weights, padding = (
            np.hstack([self.white, to_first, -readings @ self.white]),
            Padding.of(counts),
        )
        # By slot: the variance explained, then the sums that follow it.
        found = np.empty((len(padding.item_of_slot), 2 + readings.shape[1]))
        for slots, sums in self.table.sums(weights, first, padding, positions):
            own = found[slots].reshape(len(sums), -1, found.shape[1])
            own[..., 0] = np.einsum("pki,pki->pi", sums[:, :freedom], sums[:, :freedom])
            own[..., 1:] = sums[:, freedom:].swapaxes(1, 2)
        found = found.take(padding.slot_of_item, axis=0)
        variance, offset = 2 * found[:, 1] - found[:, 0], found[:, 2:]
        values = self.own.value
        by_patch = self.noise[:, 0], self.variogram.nugget, self.patches.scale, values[:, 0]
        noise, nugget, scale, level, lowest, highest = np.take(
            [*by_patch, values.min(axis=1), values.max(axis=1)],
            padding.run_of_slot.take(padding.slot_of_item),
            axis=1,
        )
        variance = (np.maximum(variance - noise, 0) + nugget) * scale
        return _restrained(offset[:, 0] + level, variance, lowest, highest), variance, offset[:, 1:]

    def residuals(self) -> tuple[Floats, Floats]:
        """Each member's leave-one-out residual, and the reciprocal of its variance."""
        diagonal = np.einsum("pki,pki->pi", self.white, self.white)
        return times_vector(self.white.transpose(0, 2, 1), self.white_value) / diagonal, diagonal

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each member's value and variance from the others, in closed form."""
        residual, diagonal = self.residuals()
        nugget = self.variogram.nugget[:, None]
        scale = self.patches.scale[:, None]
        variance = (np.maximum(1 / diagonal - self.noise, 0) + nugget) * scale
        # The scale was fitted with the member in; take its share out again.
        squared = residual**2 * diagonal / scale
        total = (self.white_value**2).sum(axis=1, keepdims=True) / scale
        freedom = self.white.shape[1]
        if freedom > 1:
            total = np.maximum(total, freedom)
            variance *= np.maximum(total - squared, 1e-3) / total * freedom / (freedom - 1)
        ordered = np.sort(self.own.value, axis=1)
        lowest = np.where(self.own.value == ordered[:, :1], ordered[:, 1:2], ordered[:, :1])
        highest = np.where(self.own.value == ordered[:, -1:], ordered[:, -2:-1], ordered[:, -1:])
        return _restrained(self.own.value - residual, variance, lowest, highest), variance


def _restrained(value: Floats, variance: Floats, lowest: Floats, highest: Floats) -> Floats:
    """Draw back an uncertain estimate that leaves the range of its patch's values.

    A smooth variogram carries a steep edge gradient far beyond the last station. A well-founded
    peak has a small variance and is left alone.
    """
    excess = value - np.minimum(np.maximum(value, lowest), highest)
    allowed = OVERSHOOT * (highest - lowest)
    onset = np.abs(excess) / (np.abs(excess) + allowed / 4 + 1e-300)  # leaves no crease
    return np.asarray(value - excess * onset * variance / (variance + allowed**2 + 1e-300))
