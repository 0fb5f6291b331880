"""Each station's leave-one-out residuals: of the anomaly, and of the topography."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices, Mask
from ..methods.automatic.algebra import times_vector
from ..methods.automatic.estimator import PATCHES_AT_ONCE
from ..methods.automatic.model import AutomaticModel
from ..methods.automatic.quadtree import MOST_IN_REACH
from ..methods.automatic.solution import Solution
from ..nodes import fit_nodes
from ..parallel import share_out
from ..progress import Progress
from ..repeats import merge_repeats
from ..stations import Stations
from ..units import Unit

_NEIGHBOURS = 8


@dataclass(frozen=True, eq=False)
class Columns:
    """The readings, with `stations` reduced at `density` and without heights.

    `topography` is what one more g/cm³ takes off each, and `common` the standard error that each
    shares with its neighbours. `height_variance` is in m², and NaN where it is not stated.
    """

    stations: Stations
    density: float
    unit: Unit
    height: Floats
    topography: Floats
    common: Floats
    height_variance: Floats

    def at(self, density: float) -> Floats:
        """The anomalies, reduced at this density."""
        return self.stations.value - (density - self.density) * self.topography

    def take(self, rows: Mask | Indices) -> Columns:
        columns = self.height, self.topography, self.common, self.height_variance
        taken = (one[rows] for one in columns)
        return Columns(self.stations.take(rows), self.density, self.unit, *taken)


@dataclass(frozen=True, eq=False)
class Residuals:
    """A row for each place, or each average along a track. `of_reading` gives a reading's row.

    `anomaly`, at `density`, `topography` and `common` are the residuals of those columns, and
    `terrain` those of a crude terrain correction from the neighbours' heights alone. `steepness` is
    the RMS slope of the ground towards those neighbours.
    `variance` is that of the anomaly's residual, and `noise` the part of it that is the stations'
    own scatter and not the field's. `noise_gain` is the `noise` per unit of a station's variance.
    """

    xy: Floats
    ground_weight: Floats
    of_reading: Indices
    density: float
    steepness: Floats
    anomaly: Floats
    topography: Floats
    common: Floats
    terrain: Floats
    variance: Floats
    noise: Floats
    noise_gain: Floats

    def at(self, density: float) -> Floats:
        """The anomaly's residuals, if reduced at this density."""
        return self.anomaly - (density - self.density) * self.topography

    def mean_of(self, column: Floats) -> Floats:
        """For each row, the mean over its readings."""
        return np.bincount(self.of_reading, column) / np.bincount(self.of_reading)

    def rms_at(self, density: float, weight: Floats | None = None) -> float:
        weight = self.ground_weight if weight is None else weight
        return float(np.sqrt(np.average(self.at(density) ** 2, weights=weight)))


def residuals_of(columns: Columns, density: float, progress: Progress) -> Residuals:
    """With the weights that the automatic method finds for the anomaly at this density."""
    merging, fitting, solving = progress.quiet().split(1, 10, 3)
    places = merge_repeats(replace(columns.stations, value=columns.at(density)), merging)
    model, nodes = fit_nodes(places, fitting)
    size = np.bincount(nodes.of_place)

    def averaged(column: Floats) -> Floats:
        by_place = np.bincount(places.of_reading, np.asarray(places.share) * column)
        return np.asarray(np.bincount(nodes.of_place, by_place) / size)

    xy = model.stations.points.xy
    terrain, steepness = _ruggedness(xy, averaged(columns.height))
    others = averaged(columns.topography), averaged(columns.common), terrain
    level = cast(AutomaticModel, model)  # These stations have no altitudes.
    found = _left_out(level, np.array([model.stations.value, *others]), solving)
    of_reading = nodes.of_place[places.of_reading]
    return Residuals(xy, model.ground_weights(), of_reading, density, steepness, *found)


def _ruggedness(xy: Floats, height: Floats) -> tuple[Floats, Floats]:
    """A number that grows as the terrain correction does, and the ground's RMS slope."""
    distance, near = cKDTree(xy, balanced_tree=False).query(xy, min(_NEIGHBOURS + 1, len(xy)))
    # A very near neighbour says little of the ground around.
    distance = np.maximum(distance[:, 1:], distance[:, -1:] / 5)
    rise = height[near[:, 1:]] - height[:, None]
    terrain = np.mean(np.hypot(distance, rise) - distance, axis=1)
    return terrain, np.sqrt(np.mean((rise / distance) ** 2, axis=1))


def _left_out(model: AutomaticModel, columns: Floats, progress: Progress) -> Floats:
    """Rows of each column's residuals, then of their variance, their noise and its gain."""
    survey, patches = model.estimator.survey, model.estimator.patches
    unit_variance = model.estimator.units.deviation**2
    by_member = np.empty((len(columns) + 3, *patches.members[:, :MOST_IN_REACH].shape))

    def solve(batch: slice) -> None:
        some = patches.take(batch)
        solution = Solution.of(survey, some)
        precision = solution.white.transpose(0, 2, 1) @ solution.white
        diagonal = np.einsum("pii->pi", precision)
        weights = precision / diagonal[..., None]
        own = columns[:, some.members]
        residuals = [times_vector(weights, one - one[:, :1]) for one in own]
        scale, squared = unit_variance * some.scale[:, None], weights**2
        noise = times_vector(squared, solution.noise) * scale
        found = np.array([*residuals, scale / diagonal, noise, squared.sum(axis=2)])
        by_member[:, batch] = found[..., :MOST_IN_REACH]

    share_out(solve, len(patches), PATCHES_AT_ONCE, progress)
    return patches.blend_members(survey.xy, by_member, progress.cancel_only())
