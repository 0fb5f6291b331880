"""A covariance that holds between any altitudes: that of layers of random sources.

    C = Σ v D / √(r² + (D + h₁ + h₂)²) + t x·x' + b T T'

Each term is harmonic in both points, for sources D/2 below where h is 0. For a level layer, h
counts from a patch's lowest station. A draped layer stands for sources inside the hills: its h
counts from the ground, so it is harmonic only as far as the ground is level. The last terms are
a random plane, and the attraction of hills that look T thick.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dtrtri

from ...arrays import Floats, Indices, Mask

SLOPE_SHARES = np.array([[0.5], [0.5], [1]])  # variances along both axes and downwards
_NEAREST = 0.25  # of D: a point below a layer's reference is held this far above its sources


@dataclass(frozen=True, eq=False)
class Sites:
    """Places in three dimensions, in metres on the survey's own axes.

    `clearance` is the height above the ground. `altitude_variance` is above 0 where a site is to
    lie on ground whose altitude was interpolated.
    """

    xy: Floats
    altitude: Floats
    clearance: Floats
    altitude_variance: Floats

    def __len__(self) -> int:
        return len(self.altitude)

    @property
    def ground(self) -> Floats:
        return self.altitude - self.clearance

    def take(self, index: Indices | Mask | slice) -> Sites:
        return Sites(*(column[index] for column in vars(self).values()))

    def about(self, centre: Floats, base: float) -> Sites:
        return Sites(self.xy - centre, self.altitude - base, self.clearance, self.altitude_variance)

    def raised(self, height: Floats | float) -> Sites:
        return replace(self, altitude=self.altitude + height, clearance=self.clearance + height)


@dataclass(frozen=True, eq=False)
class Layers:
    """D, v and the kind of each layer; t; b; and the unstated variance on the ground and aloft.

    Scatter on the ground dies away upwards as a layer whose D is `scatter_depth` would.
    Sites are given about a patch's centre and its lowest station.
    """

    depth: Floats
    variance: Floats
    is_draped: Mask
    trend: float
    hills: float
    scatter: float
    air_scatter: float
    scatter_depth: float

    def above_sources(self, sites: Sites) -> Floats:
        """A row for each layer."""
        height = np.where(self.is_draped[:, None], sites.clearance, sites.altitude)
        return np.maximum(height + self.depth[:, None] / 2, _NEAREST * self.depth[:, None])

    def mirrored(self, stations: Sites) -> Floats:
        """For `terms`: the stations' images below each layer, as factors of a squared distance."""
        below = self.above_sources(stations)
        images = np.ones((len(below), 5, len(stations)))
        images[:, :2], images[:, 2] = -2 * stations.xy.T, 2 * below
        images[:, 3] = below**2 + (stations.xy**2).sum(axis=1)
        return images / (self.variance * self.depth)[:, None, None] ** 2

    def terms(self, sites: Sites, images: Floats) -> Floats:
        """Each layer's covariances, from the sites in rows to the stations in columns."""
        above = self.above_sources(sites)
        powers = np.ones((len(above), len(sites), 5))
        powers[..., :2], powers[..., 2] = sites.xy, above
        powers[..., 4] = above**2 + (sites.xy**2).sum(axis=1)
        terms = powers @ images
        return np.asarray(np.divide(1.0, np.sqrt(terms, out=terms), out=terms))

    def slopes(self, sites: Sites, stations: Sites, terms: Floats) -> Floats:
        """The covariances of the slopes along both axes and downwards, from the sites' `terms`."""
        cubes = terms * terms
        cubes *= terms
        weight = (self.variance * self.depth)[:, None] ** -2.0
        sums = np.stack(np.broadcast_arrays(weight, weight * self.above_sources(sites)))
        total, down = (sums.transpose(2, 0, 1) @ cubes.swapaxes(0, 1)).swapaxes(0, 1)
        down = down + np.einsum("lps,ls->ps", cubes, weight * self.above_sources(stations))
        across = (stations.xy.T[:, None] - sites.xy.T[..., None]) * total
        return np.stack([*across, down])

    def spread(self, sites: Sites) -> Floats:
        """The layers' variance at each site."""
        return np.asarray((self.variance * self.depth) @ (0.5 / self.above_sources(sites)))

    def steepness(self, sites: Sites) -> Floats:
        """The variance of their vertical slope, which is twice that of a horizontal one."""
        above = self.above_sources(sites)
        return np.asarray((self.variance * self.depth) @ (0.25 / (above * above * above)))

    def scatter_at(self, sites: Sites) -> Floats:
        """Scatter on the ground counts as true field, from sources too shallow to resolve."""
        above = np.maximum(sites.clearance, 0)
        return np.asarray(self.scatter / (1 + 2 * above / self.scatter_depth) ** 2)

    def take(self, index: Mask) -> Layers:
        depth, variance, is_draped = self.depth[index], self.variance[index], self.is_draped[index]
        return replace(self, depth=depth, variance=variance, is_draped=is_draped)


def whitening(covariance: Floats) -> Floats:
    """The lower triangular W for which W'W is the precision."""
    return np.asarray(dtrtri(np.linalg.cholesky(covariance).T, overwrite_c=True)[0].T)
