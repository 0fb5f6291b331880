"""How the map's errors covary within a patch, and what further stations would explain of them.

    cov(a, b) = γ(a, 0) + γ(b, 0) - γ(a, b) + noise(0) - e(a)·e(b)

Station 0 is the patch's first, and e has a row for each other station: what it explains beyond
those before it. No station's value enters, so stations that are only planned count alike.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Floats
from ..methods.automatic.estimator import PatchEstimator
from ..methods.automatic.variogram import PatchVariogram
from ..methods.harmonic._covariance import whitening

_JITTER = 1e-9  # of gamma: keeps exact stations side by side positive definite


@dataclass(frozen=True, eq=False)
class Located:
    """Points as a patch sees them: stretched, with γ to its first station, and their e."""

    position: Floats
    to_first: Floats
    explained: Floats

    def take(self, index: slice) -> Located:
        return Located(self.position[index], self.to_first[index], self.explained[:, index])


@dataclass(frozen=True, eq=False)
class Kernel:
    """A patch's variogram, and the noise of its first station and of a new one."""

    variogram: PatchVariogram
    first_noise: float
    new_noise: float

    def variance(self, at: Located, rows: int | None = None) -> Floats:
        """Without the nugget, given all the stations or only the first `rows` after station 0."""
        explained = at.explained[:rows]
        left = 2 * at.to_first + self.first_noise - np.einsum("ij,ij->j", explained, explained)
        return np.asarray(np.maximum(left, 0))

    def covariance(self, one: Located, other: Located) -> Floats:
        covariance = (one.to_first + self.first_noise)[:, None] + other.to_first
        covariance -= _gamma(self.variogram, one.position, other.position)
        covariance -= one.explained.T @ other.explained
        return np.asarray(covariance)


class PatchErrors:
    """One patch, with `added` stations after its own. Variances are in units of its scale.

    An added station may stand for several `readings`.
    """

    def __init__(
        self,
        estimator: PatchEstimator,
        number: int,
        added: Floats,
        new_variance: float,
        readings: Floats | float = 1.0,
    ) -> None:
        patch = estimator.patches.take(slice(number, number + 1))
        own, scale = estimator.survey.take(patch.members[0]), float(patch.scale[0])
        self._variogram = variogram = patch.variogram
        self._origin, self.own_rows = own.position[0], len(own.position) - 1
        self._stations = self._stretched(np.vstack([own.position, added]))
        gamma = _gamma(variogram, self._stations, self._stations)
        floor = len(gamma) * variogram.rounding[0] + _JITTER * gamma[0, : len(own.position)].max()
        scatter = variogram.nugget[0] + new_variance / estimator.units.deviation**2 / scale
        stated = variogram.nugget[0] + (own.variance + own.doubt) / scale
        noise = np.concatenate([stated, np.full(len(added), scatter) / readings])
        noise += floor + _JITTER * gamma[0]
        self.kernel = Kernel(variogram, float(noise[0]), float(scatter + floor))
        self._to_first = gamma[1:, :1] + noise[0]
        covariance = self._to_first + gamma[:1, 1:] - gamma[1:, 1:] + np.diag(noise[1:])
        # Inverted once, since scipy's triangular solver holds the interpreter's lock.
        self._whitening = whitening(covariance)

    def locate(self, positions: Floats) -> Located:
        stretched = self._stretched(positions)
        gamma = _gamma(self._variogram, stretched, self._stations).T
        shared = self._to_first + gamma[0] - gamma[1:]
        return Located(stretched, gamma[0].copy(), self._whitening @ shared)

    def variance_today(self, at: Located) -> Floats:
        """Of the true field, whose scatter includes the nugget."""
        return np.asarray(self.kernel.variance(at, self.own_rows) + self._variogram.nugget[0])

    def _stretched(self, positions: Floats) -> Floats:
        return np.asarray((positions - self._origin) @ self._variogram.stretching[0])


def _gamma(variogram: PatchVariogram, one: Floats, other: Floats) -> Floats:
    squared = cdist(one[:, :2], other[:, :2], "sqeuclidean")
    gamma, root = variogram.trend[0] * squared - variogram.offset[0], np.empty_like(squared)
    for share, length in zip(variogram.shares[0], variogram.lengths[0]):
        np.sqrt(np.add(squared, length**2, out=root), out=root)
        root *= share
        gamma += root
    if one.shape[1] == 3:
        gamma += (one[:, 2:] - other[:, 2]) ** 2
    return np.asarray(gamma)
