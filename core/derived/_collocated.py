"""The parts of a transform for stations with altitudes, by collocation at a lattice's nodes.

A harmonic covariance gives the field and its slopes at any point, with the covariance of their
errors, so nothing is drawn or filtered. Slopes aloft depend on distant stations, so the patches
here are larger than the map's.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np
from scipy import ndimage

from .._aloft import Aloft
from ..arrays import Floats
from ..density import square_numbers
from ..groups import map_groups
from ..methods.harmonic._covariance import SLOPE_SHARES, Sites
from ..methods.harmonic._estimator import HarmonicEstimator
from ..methods.harmonic._model import HarmonicModel, laid_out
from ..methods.harmonic._solution import Solution
from ..orientation import turned
from ..progress import Progress
from ..stations import Points
from ..surface import Surface
from .filtering import Filtered, Part
from .misses import _COMMON_REACH, _SHARED_REACH
from .pyramid import Lattice
from .whole_field import GroundHeights

_PATCH_SIZE = 320
_STATIONS_PER_HEIGHT = 4  # along the ground: closer ones would only crowd out those farther off
_SLOPES = Part.EAST, Part.NORTH, Part.DOWN


@dataclass(frozen=True, eq=False)
class Collocated:
    """`estimator` has the larger patches."""

    surface: Surface
    model: HarmonicModel
    aloft: Aloft
    estimator: HarmonicEstimator
    heights: GroundHeights

    @classmethod
    def of(
        cls, surface: Surface, heights: GroundHeights, clearance: float, progress: Progress
    ) -> Collocated:
        """For points at least `clearance` above the ground."""
        model, aloft = cast(HarmonicModel, surface.model), cast(Aloft, surface.aloft)
        readings = model.estimator.readings
        side = min(clearance / _STATIONS_PER_HEIGHT, model.estimator.axes.root / _PATCH_SIZE**0.5)
        if side > model.spacing:
            square = 2 * square_numbers(readings.sites.xy, side) + readings.in_air
            best = np.lexsort(
                [np.hypot(*(readings.sites.xy / side % 1 - 0.5).T), readings.extra_variance]
            )
            readings = readings.take(np.sort(best[np.unique(square[best], return_index=True)[1]]))
        estimator = laid_out(model.estimator, readings, progress, _PATCH_SIZE)
        return cls(surface, model, aloft, estimator, heights)

    def on_lattice(
        self, lattice: Lattice, parts: Sequence[Part], height: float, progress: Progress
    ) -> Filtered:
        xy = lattice.xy(np.arange(np.prod(lattice.shape)))
        values, covariance = self.at(xy, parts, height, progress)
        splines = [ndimage.spline_filter(one.reshape(lattice.shape)) for one in values]
        moments = covariance[np.tril_indices(len(parts))].reshape(-1, *lattice.shape)
        return Filtered(lattice, np.stack(splines), moments)

    def at(
        self, xy: Floats, parts: Sequence[Part], height: float, progress: Progress
    ) -> tuple[Floats, Floats]:
        """The three slopes, or the anomaly and the regional, as rows; and their covariances.

        The points run along the last axis.
        """
        size, (east, north) = len(parts), xy.T
        points = Points(east, north, self.heights(east, north) if self.heights else None)

        def estimate(group: Points) -> list[Floats]:
            sites = self.estimator.sites(group, self.aloft.level)
            of_patch = partial(_of_patch, parts, height, self.estimator.axes.angle)
            found = self.estimator.blended(sites, of_patch, size + size * size)
            found[size:] *= self.aloft.ratio_at(group)
            found[size:] += self._untested(group, parts, sites.clearance, height)
            return list(found)

        found = map_groups(estimate, points, self.model, progress)
        return found[:size], found[size:].reshape(size, size, -1)

    def _untested(
        self, points: Points, parts: Sequence[Part], clearance: Floats, height: float
    ) -> Floats:
        """Offsets and common errors are smooth fields, which decay upwards."""
        total = np.zeros((len(parts), len(parts), len(points)))
        above = [np.maximum(clearance + height * (part != Part.ANOMALY), 0) for part in parts]
        reaches = _SHARED_REACH * self.model.spacing, _COMMON_REACH * self.estimator.axes.root
        for error, reach in zip((self.surface.shared, self.surface.common), reaches):
            if error is not None:
                apart = reach + np.add(np.array(above)[:, None], above)
                covariance = error.at(points) * (reach / apart) ** 2
                if parts[0] in _SLOPES:
                    covariance *= 6 * np.eye(3)[..., None] * SLOPE_SHARES / apart**2
                total += covariance
        return total.reshape(-1, len(points))


def _of_patch(
    parts: Sequence[Part], height: float, angle: float, patch: Solution, sites: Sites
) -> Floats:
    """Rows of the parts, and then of their covariances."""
    on_map = patch.local(sites)
    layers, is_slope = patch.layers, parts[0] in _SLOPES
    if is_slope:
        at = on_map.raised(height)
        powers, whitened, unseen = patch.slopes_at(at)
        prior = np.eye(3)[..., None] * SLOPE_SHARES * layers.steepness(at)
    else:
        ends = on_map, on_map.raised(height)
        powers, whitened, unseen = map(np.stack, zip(*map(patch.seen_from, ends)))
        above = np.stack([layers.above_sources(at) for at in ends])
        prior = (layers.variance * layers.depth) @ (1 / (above[:, None] + above))
    covariance = prior + _products(powers) - _products(whitened)
    diagonal = np.einsum("aap->ap", covariance)
    diagonal[...] = np.maximum(diagonal, 0) + unseen
    values = whitened @ patch.white_value
    if is_slope:
        to_compass = np.eye(3)
        to_compass[:2, :2] = turned(np.eye(2), -angle).T
        values = to_compass @ values
        covariance = (to_compass @ covariance.T @ to_compass.T).T
    else:
        values += patch.mean
    return np.vstack([values, covariance.reshape(-1, len(sites)) * patch.scale])


def _products(rows: Floats) -> Floats:
    return np.asarray(np.einsum("apk,bpk->abp", rows, rows))
