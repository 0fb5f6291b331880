"""How thick the hills look from a point: on the ground its altitude, and aloft that continued up.

A free-air anomaly holds the hills' own attraction, and a Bouguer anomaly some of it unless the
density was right. That is a slope times this thickness. Without such a term, the anomaly's rise
with the ground would pass for a vertical gradient, and be carried on upwards.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats
from ._covariance import SLOPE_SHARES, Layers, Sites, whitening

_DEPTHS = np.array([2.0, 8.0, 32.0])  # in the patch's spacings
_ROUGHNESS = 1.3  # the power of distance in the ground's variogram
_SCATTER = 1e-3
_MEAN_VARIANCE = 1e3
_ON_THE_GROUND = 0.1  # spacings: so low, a point's own ground counts as much as the stations'
_LOWEST = 0.01  # spacings: a point this low takes its own ground
_BEYOND = 0.6  # of the relief: how much higher or lower the land all round may be
_MISFIT = 0.3  # of the change from the ground: hills are no thin sheet, as continuing assumes


@dataclass(frozen=True, eq=False)
class Hills:
    """Of a patch's `stations`. Sites are given about the patch, and lengths are in metres."""

    stations: Sites
    spacing: float

    def thickness(self, sites: Sites) -> tuple[Floats, Floats]:
        """With its variance."""
        thickness, variance = sites.ground, np.zeros(len(sites))
        if (aloft := sites.clearance > _LOWEST * self.spacing).any():
            height = sites.clearance[aloft]
            continued, continued_variance = self._continued(_flattened(sites.take(aloft)))
            share = height**2 / (height**2 + (_ON_THE_GROUND * self.spacing) ** 2)
            thickness[aloft] += share * (continued - thickness[aloft])
            variance[aloft] = share * continued_variance + height**2 * self._beyond(height)
        return thickness, variance

    def slopes(self, sites: Sites) -> tuple[Floats, Floats]:
        """Rows along both axes and downwards, with their variances."""
        layers, at, (images, white, value) = self._layers, _flattened(sites), self._fit
        flat = _flattened(self.stations, 0.0)
        whitened = layers.slopes(at, flat, layers.terms(at, images)) @ white.T
        prior = SLOPE_SHARES * layers.steepness(at)
        left = np.maximum(prior - np.einsum("apk,apk->ap", whitened, whitened), 0)
        variance = (left + _MISFIT**2 * prior) * self._scale
        variance[2] += self._beyond(at.altitude)
        return whitened @ value, variance

    def _continued(self, at: Sites) -> tuple[Floats, Floats]:
        layers, (images, white, value) = self._layers, self._fit
        whitened = (layers.terms(at, images).sum(axis=0) + _MEAN_VARIANCE) @ white.T
        spread, midway = layers.spread(at), layers.spread(_flattened(at, 0.5))
        left = np.maximum(spread + _MEAN_VARIANCE - np.einsum("pk,pk->p", whitened, whitened), 0)
        change = np.maximum(layers.variance.sum() + spread - 2 * midway, 0)
        return self._mean + whitened @ value, (left + _MISFIT**2 * change) * self._scale

    def _beyond(self, height: Floats) -> Floats:
        """The variance of the vertical slope that the land beyond the stations gives."""
        radius = np.ptp(self.stations.xy, axis=0).max() / 2
        return np.asarray((_BEYOND * np.ptp(self.stations.ground)) ** 2 / (radius**2 + height**2))

    @cached_property
    def _layers(self) -> Layers:
        level = np.zeros(len(_DEPTHS), bool)
        return Layers(self.spacing * _DEPTHS, _DEPTHS**_ROUGHNESS, level, 0, 0, 0, 0, self.spacing)

    @cached_property
    def _mean(self) -> float:
        return float(self.stations.ground.mean())

    @cached_property
    def _fit(self) -> tuple[Floats, Floats, Floats]:
        """The stations' images, the whitening matrix, and the ground's white altitudes."""
        flat = _flattened(self.stations, 0.0)
        images = self._layers.mirrored(flat)
        covariance = self._layers.terms(flat, images).sum(axis=0) + _MEAN_VARIANCE
        white = whitening(covariance + _SCATTER * np.eye(len(flat)))
        return images, white, white @ (self.stations.ground - self._mean)

    @cached_property
    def _scale(self) -> float:
        return float(np.mean(self._fit[2] ** 2))


def _flattened(sites: Sites, share: float = 1.0) -> Sites:
    """Over level ground, at this share of their clearance."""
    height = share * np.maximum(sites.clearance, 0)
    return Sites(sites.xy, height, height, sites.altitude_variance)
