"""Solve one patch, and estimate the field and its slopes from it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dtrtri

from ...arrays import Floats, Indices, Mask
from ._covariance import Layers, Sites

_MEAN_VARIANCE = 30.0  # times the largest covariance: as good as unknown
_JITTER = 1e-10
_USUAL_WEIGHT = 2.0  # stations' worth of belief that a patch is as rough as the survey
_CLIP = 25.0  # times the patch's mean: a larger squared residual counts as this
_LEAST_SCALE = 0.02


@dataclass(frozen=True, eq=False)
class Readings:
    """`doubt` is the variance added to suspect stations."""

    sites: Sites
    value: Floats
    variance: Floats
    doubt: Floats

    @property
    def in_air(self) -> Mask:
        return self.sites.clearance > 0

    def take(self, index: Indices | Mask) -> Readings:
        columns = self.value[index], self.variance[index], self.doubt[index]
        return Readings(self.sites.take(index), *columns)


@dataclass(frozen=True, eq=False)
class Solution:
    """`sites` are the stations' about the patch. `white` times the values is white noise."""

    layers: Layers
    own: Readings
    centre: Floats
    width: float
    sites: Sites
    images: Floats
    terms: Floats
    mean_variance: float
    white: Floats

    @classmethod
    def of(cls, layers: Layers, own: Readings, centre: Floats, width: float) -> Solution:
        sites = own.sites.about(centre, own.sites.altitude.min())
        images = layers.mirrored(sites)
        terms = layers.terms(sites, images)
        covariance = terms.sum(axis=0) + (layers.trend * sites.xy) @ sites.xy.T
        diagonal = np.einsum("ii->i", covariance)
        largest = float(diagonal.max())
        diagonal += np.where(own.in_air, layers.air_scatter, layers.scatter) + _JITTER * largest
        diagonal += own.variance + own.doubt
        mean_variance = _MEAN_VARIANCE * largest
        white = dtrtri(np.linalg.cholesky(covariance + mean_variance).T, overwrite_c=True)[0].T
        return cls(layers, own, centre, width, sites, images, terms, mean_variance, white)

    @cached_property
    def mean(self) -> float:
        return float(self.own.value.mean())

    @cached_property
    def white_value(self) -> Floats:
        return np.asarray(self.white @ (self.own.value - self.mean))

    @cached_property
    def weights(self) -> Floats:
        return np.asarray(self.white_value @ self.white)

    @cached_property
    def left_out(self) -> tuple[Floats, Floats]:
        """Each station's miss from the others, and the variance that is not its own error's."""
        total = 1 / np.einsum("ki,ki->i", self.white, self.white)
        stated = self.own.variance + self.own.doubt
        return self.weights * total, np.maximum(total - stated, _JITTER * total)

    @cached_property
    def _evidence(self) -> tuple[Floats, Floats]:
        """Each station's weight in the patch's scale, and the scale that it suggests."""
        (residual, field), stated = self.left_out, self.own.variance + self.own.doubt
        near = (1 + (self.sites.xy**2).sum(axis=1) / self.width**2) ** -2
        weight, squared = near * (field / (field + stated)) ** 2, residual**2 / (field + stated)
        squared = np.minimum(squared, _CLIP * (squared @ near) / near.sum())
        return weight, squared + (squared - 1) * stated / field

    @cached_property
    def scale(self) -> float:
        """How many times the survey's usual variance the field has here."""
        weight, suggested = self._evidence
        scale = (weight @ suggested + _USUAL_WEIGHT) / (weight.sum() + _USUAL_WEIGHT)
        return max(float(scale), _LEAST_SCALE)

    def leave_one_out(self) -> Floats:
        """Rows of each station's value and variance from the others, which also set the scale."""
        (residual, field), (weight, suggested) = self.left_out, self._evidence
        others = weight @ suggested - weight * suggested + _USUAL_WEIGHT
        scale = np.maximum(others / (weight.sum() - weight + _USUAL_WEIGHT), _LEAST_SCALE)
        return np.stack([self.own.value - residual, field * scale])

    def local(self, sites: Sites) -> Sites:
        return sites.about(self.centre, self.own.sites.altitude.min())

    def covariances(self, at: Sites) -> Floats:
        """From `local` sites to the stations."""
        total = (self.layers.trend * at.xy) @ self.sites.xy.T
        total += self.mean_variance
        for term in self.layers.terms(at, self.images):
            total += term
        return np.asarray(total)

    def prior_variance(self, at: Sites) -> Floats:
        """At `local` sites, without the scatter."""
        plane = self.layers.trend * (at.xy**2).sum(axis=1) + self.mean_variance
        return np.asarray(self.layers.spread(at) + plane)

    def unseen_variance(self, at: Sites) -> Floats:
        """What no station can tell: scatter, the ground's altitude, and the field inside rock.

        Below the ground, the whole change with depth may be wrong, since sources may lie there.
        """
        depth = np.maximum(-at.clearance, 0)
        steepness = self.layers.steepness(at.raised(depth))
        return np.asarray(
            self.layers.scatter_at(at) + steepness * (depth**2 + at.altitude_variance)
        )

    def unseen_steepness(self, at: Sites) -> Floats:
        """The same for the vertical slope."""
        layers, depth = self.layers, np.maximum(-at.clearance, 0)
        on_ground = at.raised(depth)
        above = layers.above_sources(on_ground)
        bending = (layers.variance * layers.depth) @ (0.75 / above**5)
        scatter = 6 * layers.scatter_at(at) / (layers.scatter_depth + 2 * on_ground.clearance) ** 2
        return np.asarray(scatter + bending * (depth**2 + at.altitude_variance))

    def predict(self, sites: Sites) -> Floats:
        """Rows of values and variances."""
        at = self.local(sites)
        return self.estimates(at, *self.explained(at))

    def explained(self, at: Sites) -> tuple[Floats, Floats]:
        """At `local` sites, the weights of the white values, and the variance that they leave."""
        whitened = self.covariances(at) @ self.white.T
        left = self.prior_variance(at) - np.einsum("pk,pk->p", whitened, whitened)
        return whitened, np.maximum(left, 0)

    def estimates(self, at: Sites, whitened: Floats, left: Floats) -> Floats:
        variance = left + self.unseen_variance(at)
        return np.stack([self.mean + whitened @ self.white_value, variance * self.scale])
