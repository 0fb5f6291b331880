"""Solve patches, and estimate from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from .algebra import times_vector, whitener
from .gamma_table import GammaTable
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
        table = GammaTable.of(variogram, own.position)
        gamma = table.gamma(own.position)
        np.einsum("pii->pi", gamma)[...] = 0
        noise = variogram.nugget[:, None] + (own.variance + own.doubt) / patches.scale[:, None]
        white = whitener(gamma, noise, variogram.rounding)
        white_value = times_vector(white, own.value - own.value[:, :1])
        return cls(patches, own, variogram, table, gamma[:, 0], noise, white, white_value)

    def predict(self, row: int, positions: Floats) -> tuple[Floats, Floats]:
        """Values and variances of the true field, whose scatter includes the nugget."""
        return self.predict_with(row, positions, np.empty((0, self.white.shape[1])))[:2]

    def predict_with(
        self, row: int, positions: Floats, others: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Also a column for each row of `others`: whitened readings, given the same weights.

        Those estimates are less the first station's reading.
        """
        # The last columns give the values, and the others the share of the variance explained.
        readings = np.vstack([self.white_value[row], others])
        white = np.vstack([self.white[row], -readings @ self.white[row]]).T
        first, freedom = self.first_gamma[row].copy(), self.white.shape[1]
        first[0] = -self.noise[row, 0]
        offset, variance = np.empty((len(positions), len(readings))), np.empty(len(positions))
        for part, gamma in self.table.gamma_in_parts(positions, row, first):
            products = gamma @ white
            explained, offset[part] = products[:, :freedom], products[:, freedom:]
            variance[part] = 2 * (gamma[:, 0] + first[0])
            variance[part] -= np.einsum("ij,ij->i", explained, explained)
        variance = np.maximum(variance + self.noise[row, 0], 0) + self.variogram.nugget[row]
        variance *= self.patches.scale[row]
        values = self.own.value[row]
        value = _restrained(offset[:, 0] + values[0], variance, values.min(), values.max())
        return value, variance, offset[:, 1:]

    def residuals(self) -> tuple[Floats, Floats]:
        """Each member's miss from the others, and the reciprocal of its variance."""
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


def _restrained(
    value: Floats, variance: Floats, lowest: Floats | float, highest: Floats | float
) -> Floats:
    """Draw back an uncertain estimate that leaves the range of its patch's values.

    A smooth variogram carries a steep edge gradient far beyond the last station. A well-founded
    peak has a small variance and is left alone.
    """
    excess = value - np.minimum(np.maximum(value, lowest), highest)
    if not excess.any():
        return value
    allowed = OVERSHOOT * (highest - lowest)
    onset = np.abs(excess) / (np.abs(excess) + allowed / 4 + 1e-300)  # leaves no crease
    return np.asarray(value - excess * onset * variance / (variance + allowed**2))
