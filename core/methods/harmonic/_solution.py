"""Solve one patch, and estimate the field and its slopes from it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, Mask
from ._covariance import SLOPE_SHARES, Layers, Sites, whitening
from ._hills import Hills

_MEAN_VARIANCE = 30.0  # times the largest covariance: as good as unknown
_SPACINGS = 2.6  # times a patch's width over the root of its size: its stations' spacing
_JITTER = 1e-10
_USUAL_WEIGHT = 2.0  # stations' worth of belief that a patch is as rough as the survey
_CLIP = 25.0  # times the patch's mean: a larger squared residual counts as this
_LEAST_SCALE = 0.02


@dataclass(frozen=True, eq=False)
class Readings:
    """`extra_variance` is added to suspect stations."""

    sites: Sites
    value: Floats
    variance: Floats
    extra_variance: Floats

    @property
    def in_air(self) -> Mask:
        return self.sites.clearance > 0

    def take(self, index: Indices | Mask) -> Readings:
        columns = self.value[index], self.variance[index], self.extra_variance[index]
        return Readings(self.sites.take(index), *columns)


class View(NamedTuple):
    """A patch's weights and variances at some sites, with a row for each.

    `whitened` weighs the white values. `unseen` is the variance that no station can tell: that of
    scatter, of the ground's altitude, of the hills' attraction aloft, and of the field inside rock,
    whose whole change with depth may be wrong.
    """

    powers: Floats
    whitened: Floats
    unseen: Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """`sites` are the stations' about the patch. `white` times the values is white noise.

    `powers` are each station's x, y, thickness of the hills and 1, times the prior `deviations` of
    their coefficients.
    """

    layers: Layers
    own: Readings
    centre: Floats
    width: float
    sites: Sites
    images: Floats
    terms: Floats
    hills: Hills
    deviations: Floats
    powers: Floats
    white: Floats

    @classmethod
    def of(cls, layers: Layers, own: Readings, centre: Floats, width: float) -> Solution:
        sites = own.sites.about(centre, own.sites.altitude.min())
        images = layers.mirrored(sites)
        terms = layers.terms(sites, images)
        hills = Hills(sites, _SPACINGS * width / len(sites) ** 0.5)
        thickness = hills.thickness(sites)[0] if layers.hills else sites.ground
        powers = np.column_stack([sites.xy, thickness, np.ones(len(sites))])
        variances = np.array([layers.trend, layers.trend, layers.hills, 0])
        largest = float((layers.spread(sites) + powers**2 @ variances).max())
        deviations = np.sqrt(np.r_[variances[:3], _MEAN_VARIANCE * largest])
        powers *= deviations
        covariance = terms.sum(axis=0) + powers @ powers.T
        diagonal = np.einsum("ii->i", covariance)
        diagonal += np.where(own.in_air, layers.air_scatter, layers.scatter) + _JITTER * largest
        diagonal += own.variance + own.extra_variance
        parts = sites, images, terms, hills, deviations, powers
        return cls(layers, own, centre, width, *parts, whitening(covariance))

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
        """Each station's leave-one-out residual, and its variance less the station's own."""
        total = 1 / np.einsum("ki,ki->i", self.white, self.white)
        stated = self.own.variance + self.own.extra_variance
        return self.weights * total, np.maximum(total - stated, _JITTER * total)

    @cached_property
    def _evidence(self) -> tuple[Floats, Floats]:
        """Each station's weight in the patch's scale, and the scale that it suggests."""
        (residual, field), stated = self.left_out, self.own.variance + self.own.extra_variance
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

    def seen_from(self, at: Sites) -> View:
        """For `local` sites."""
        layers, depth = self.layers, np.maximum(-at.clearance, 0)
        thickness, hills_variance = (
            self.hills.thickness(at) if layers.hills else np.zeros((2, len(at)))
        )
        powers = np.column_stack([at.xy, thickness, np.ones(len(at))]) * self.deviations
        total = powers @ self.powers.T
        for term in layers.terms(at, self.images):
            total += term
        steepness = layers.steepness(at.raised(depth)) + self.squared_slope
        unseen = steepness * (depth**2 + at.altitude_variance) + self.squared_slope * hills_variance
        return View(powers, total @ self.white.T, layers.scatter_at(at) + unseen)

    def slopes_at(self, at: Sites) -> tuple[Floats, Floats, Floats]:
        """A `View`'s fields for the slopes along both axes and downwards, one above another."""
        layers, depth = self.layers, np.maximum(-at.clearance, 0)
        powers, hills_variance = np.zeros((3, len(at), 4)), np.zeros((3, len(at)))
        powers[0, :, 0] = powers[1, :, 1] = 1
        if layers.hills:
            powers[..., 2], hills_variance = self.hills.slopes(at)
        powers *= self.deviations
        total = (
            layers.slopes(at, self.sites, layers.terms(at, self.images)) + powers @ self.powers.T
        )
        lifted = at.raised(depth)
        bending = (layers.variance * layers.depth) @ (0.75 / layers.above_sources(lifted) ** 5)
        unseen = 6 * layers.scatter_at(at) / (layers.scatter_depth + 2 * lifted.clearance) ** 2
        unseen += bending * (depth**2 + at.altitude_variance) + self.squared_slope * (depth > 0)
        return (
            powers,
            total @ self.white.T,
            SLOPE_SHARES * unseen + self.squared_slope * hills_variance,
        )

    @cached_property
    def squared_slope(self) -> float:
        """Of the anomaly against the hills' thickness, over the patch's `scale`."""
        white = self.white @ self.powers[:, 2]
        unexplained = max(1 - float(white @ white), 0.0)
        return float(
            self.layers.hills * ((white @ self.white_value) ** 2 / self.scale + unexplained)
        )

    def left(self, at: Sites, view: View) -> Floats:
        """The variance that the stations leave, less what they could never see."""
        prior = self.layers.spread(at) + np.einsum("pk,pk->p", view.powers, view.powers)
        return np.maximum(prior - np.einsum("pk,pk->p", view.whitened, view.whitened), 0)

    def predict(self, sites: Sites) -> Floats:
        """Rows of values and variances."""
        at = self.local(sites)
        return self.estimates(at, self.seen_from(at))

    def estimates(self, at: Sites, view: View) -> Floats:
        variance = (self.left(at, view) + view.unseen) * self.scale
        return np.stack([self.mean + view.whitened @ self.white_value, variance])
