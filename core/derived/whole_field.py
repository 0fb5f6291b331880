"""The field everywhere: the map near the stations, giving way to the far field beyond them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Optional

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices, Mask
from ..blas import single_threaded_blas
from ..orientation import turned
from ..parallel import chunks, ordered_map
from ..progress import Progress
from ..stations import Points
from ..surface import Surface
from .coarse import interpolated
from .far_field import FarDraws, FarField, choose_anchors
from .misses import add_common, draw_misses, estimator_of, waves_for
from .pyramid import Lattice, Pyramid
from .waves import Draws

# The height at ground eastings and northings; NaN where it is not known.
GroundHeights = Optional[Callable[[Floats, Floats], Floats]]

_BLEND = 0.7, 2.2  # gaps from the nearest station: between these the map gives way to the far field
_BLOCK = 96  # nodes along the side of a task
_SEED = 0
FAR_STEPS_PER_DEPTH = 3  # interpolating the far field then costs under 1% of its standard error


@dataclass(frozen=True, eq=False)
class Samples:
    """On each level, the field less the far field's plane, then each realisation's miss.

    `scatter` is the variance of the map's white error on the first level.
    """

    pyramid: Pyramid
    fields: list[Floats]
    scatter: Floats

    def realisation(self, number: int) -> list[Floats]:
        """0 is the field itself."""
        return [level[number] for level in self.fields]


@dataclass(frozen=True, eq=False)
class WholeField:
    """`gap` is the usual distance between the far field's anchors, in metres."""

    surface: Surface
    far: FarField
    tree: cKDTree
    gap: float
    heights: GroundHeights

    @classmethod
    def of(
        cls, surface: Surface, spacing: float, heights: GroundHeights, progress: Progress
    ) -> WholeField:
        estimator, stations = estimator_of(surface), surface.model.stations
        chosen, side = choose_anchors(estimator.survey.xy)
        # The map's values and not the readings, which have noise and blunders.
        known = replace(surface, common=None).predict(
            stations.points.take(chosen), progress.cancel_only()
        )
        with single_threaded_blas():
            xy = estimator.survey.xy[chosen]
            far = FarField.fit(xy, known.value, known.std_error**2, side, progress)
        gap = max(side * estimator.units.spacing, spacing / 2)
        return cls(surface, far, cKDTree(stations.points.xy), gap, heights)

    @property
    def anchors(self) -> Floats:
        return estimator_of(self.surface).units.ground(self.far.xy)

    def plane(self, points: Points) -> Floats:
        return self.far.plane_at(self._positions(points.xy))

    @property
    def slope(self) -> Floats:
        """The plane's, eastwards and northwards, for a metre."""
        units = estimator_of(self.surface).units
        return turned(self.far.plane[None, 1:], -units.angle)[0] / units.spacing

    def map_share(self, xy: Floats) -> Floats:
        first, last = _BLEND
        nearest = self.tree.query(xy, distance_upper_bound=last * self.gap)[0]
        share = np.clip((last - nearest / self.gap) / (last - first), 0, 1)
        return np.asarray(share * share * (3 - 2 * share))

    def sample(self, pyramid: Pyramid, realisations: int, progress: Progress) -> Samples:
        draws = Draws.of(waves_for(self.surface), _SEED, range(realisations), np.float32)
        far, spacing = self.far.drawn(draws), estimator_of(self.surface).units.spacing
        fields = [np.zeros((1 + realisations, *one.shape), np.float32) for one in pyramid.levels]
        scatter = np.zeros(pyramid.levels[0].shape)

        def fill(task: tuple[int, Indices]) -> None:
            level, index = task
            lattice = pyramid.levels[level]
            # Waves too short for the lattice would pass for long ones.
            count = int(np.searchsorted(draws.waves.length, np.pi * spacing / lattice.step))
            columns, white = self._at(lattice, index, far, max(count, 1))
            fields[level].reshape(1 + realisations, -1)[:, index] = columns.T
            if level == 0:
                scatter.flat[index] = white**2

        tasks = [
            (level, index)
            for level in range(len(pyramid.levels))
            for index in _blocks(pyramid.to_sample(level))
        ]
        for _ in ordered_map(fill, tasks, len(tasks), progress):
            pass
        return Samples(pyramid, fields, scatter)

    def _at(
        self, lattice: Lattice, index: Indices, far: FarDraws, count: int
    ) -> tuple[Floats, Floats]:
        xy = lattice.xy(index)
        share = self.map_share(xy)
        near, away = share > 0, share < 1
        columns, white = np.zeros((len(xy), 1 + len(far.draws))), np.zeros(len(xy))
        if away.any():
            columns[away] = (1 - share[away, None]) * self._far_at(lattice, index[away], far, count)
        if near.any():
            points = _with_heights(xy[near], self.surface, self.tree, self.heights)
            misses = draw_misses(self.surface, far.draws, points, count)
            rest = misses.prediction.value - self.plane(points)
            columns[near] += share[near, None] * np.column_stack([rest, misses.correlated])
            white[near] = share[near] * misses.scatter
        add_common(columns[:, 1:], self.surface, far.draws, Points(xy[:, 0], xy[:, 1]))
        return columns, white

    def _far_at(self, lattice: Lattice, index: Indices, far: FarDraws, count: int) -> Floats:
        """It is smooth over the depth of its shallowest layer, so a coarser lattice serves."""
        depth = self.far.depths[0] * estimator_of(self.surface).units.spacing
        stride = int(depth / (FAR_STEPS_PER_DEPTH * lattice.step))
        return interpolated(lambda xy: far.at(self._positions(xy), count), lattice, index, stride)

    def _positions(self, xy: Floats) -> Floats:
        return estimator_of(self.surface).units.positions(Points(*xy.T))


def _with_heights(xy: Floats, surface: Surface, tree: cKDTree, heights: GroundHeights) -> Points:
    """Off the DEM, the ground is taken to be as high as the nearest station in the `tree`."""
    known = surface.model.stations.height
    east, north = xy.T
    if known is None or heights is None:
        return Points(east, north)
    height = np.array(heights(east, north), float)
    missing = ~np.isfinite(height)
    height[missing] = known[tree.query(xy[missing])[1]]
    return Points(east, north, height)


def _blocks(wanted: Mask) -> Iterator[Indices]:
    numbers = np.arange(wanted.size).reshape(wanted.shape)
    for block in product(*(chunks(count, _BLOCK) for count in wanted.shape)):
        if wanted[block].any():
            yield numbers[block][wanted[block]]
