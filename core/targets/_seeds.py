"""Where to start fitting: the spheres that stand out most from a background fitted without them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices
from ..parallel import in_turn
from ..progress import Progress
from ._background import Background
from ._fitting import scores
from ._shapes import ELONGATION, WIDTH, circle, lines, ridge, sphere, spheres, step
from ._window import Cells, StationIndex, Window

_WINDOW, _MIDDLE = 110, 45  # cells in a window of the search, and those that it tries
_DEPTHS = (0.9, 1.4, 2.2)  # in sides of a cell
_LEAST_SCORE = 2.2  # low, since a background that is fitted without a body takes up part of it
_FINEST, _FINEST_ON_TRACKS = 5000, 600  # cells across the survey
_EASE = 1.0
_OFFSETS = np.vstack([[0, 0], 0.2 * circle(6), 0.45 * circle(8), 0.75 * circle(10)])


class Seed(NamedTuple):
    """A sphere in ground metres. `score` is its amount over the standard error, with its sign."""

    easting: float
    northing: float
    width: float
    score: float
    elongation: tuple[float, ...] = (0.0, 0.0)

    @property
    def xy(self) -> Floats:
        return np.array(self[:2])

    def is_like(self, other: Seed) -> bool:
        """Whether the two are one anomaly."""
        small, large = sorted((self.width, other.width))
        is_near = np.hypot(self[0] - other[0], self[1] - other[1]) < 0.8 * np.sqrt(small * large)
        return bool(is_near and large < 3 * small and self.score * other.score > 0)


def seeds_near(stations: StationIndex, xy: Floats) -> list[Seed]:
    """The best first, of any width, and preferring anomalies whose middle is close to the point."""
    spacing = max(stations.reach(xy, 4), 1e-6 * stations.span)
    found, width = [], 1.4 * spacing
    while width < stations.span / 3 or width < 2 * spacing:
        window = stations.window(xy, width)
        trials = spheres(_OFFSETS, [0.6, 0.85, 1.2, 1.7])
        trials[:, :2] *= np.exp(trials[:, WIDTH, None])
        passing = lines(np.zeros(2), np.linspace(-0.6, 0.6, 5), [0.5, 1.2])
        background = Background(window)
        background.fit(ease=_EASE)
        whitener, cells = background.whitener(), window.cells
        for pull, shapes, cost in ((sphere, trials, 0), (ridge, passing, 9), (step, passing, 9)):
            score = scores(whitener, cells.value, pull(shapes, cells.places))
            distance = np.hypot(*shapes[:, :2].T) * width / spacing
            merit = score**2 - 3 * np.log1p(distance**2) - 2 * np.log(width / spacing) - cost
            at = int(merit.argmax())
            found.append((merit[at], _seed(window, shapes[at], score[at])))
        width *= 3.5
    return [seed for _, seed in sorted(found, reverse=True)]


def search(stations: StationIndex, most: int, progress: Progress) -> tuple[list[Seed], Indices]:
    """The best seeds all over the survey, and the stations that fit none of their neighbours."""
    tasks = []
    for task in _windows(stations):
        progress.check()
        tasks.append(task)
    found: list[Seed] = []
    lone: list[Indices] = [np.empty(0, np.intp)]
    for seeds, rows in in_turn(lambda task: _search(stations, *task), tasks, len(tasks), progress):
        found += seeds
        lone.append(rows)
    return distinct(found, most), np.unique(np.concatenate(lone))


def distinct(seeds: list[Seed], most: int) -> list[Seed]:
    kept: list[Seed] = []
    for seed in sorted(seeds, key=lambda one: -abs(one.score)):
        if len(kept) < most and not any(map(seed.is_like, kept)):
            kept.append(seed)
    return kept


def _windows(stations: StationIndex) -> Iterator[tuple[Cells, float, Indices, Indices]]:
    """Cells of doubling sides, and windows that cover those with close neighbours at that side."""
    cells, side = stations.cells, stations.span / 8
    closest = np.quantile(stations.tree.query(stations.tree.data, [5])[0], 0.01)
    side /= 2 ** max(np.floor(np.log2(side / max(closest / 2, stations.span / _FINEST))), 0)
    while (
        side < stations.span / 6 and len(cells := cells.merged(stations.cells.places[0], side)) > 9
    ):
        tree = cKDTree(cells.places[:, :2])
        is_open = tree.query(tree.data, [5])[0][:, 0] < 2.2 * side
        if side < stations.span / _FINEST_ON_TRACKS:  # Ripples along one track are seldom geology.
            is_open &= tree.query(tree.data, [24])[0][:, 0] < 8 * side
        for row in np.flatnonzero(is_open):
            if is_open[row]:
                # The window moves on into open ground, so that fewer cover the survey.
                near = tree.query(tree.data[row], min(_MIDDLE, len(cells)))[1]
                middle = tree.data[near[is_open[near]]].mean(axis=0)
                near = tree.query(middle, min(_WINDOW, len(cells)))[1]
                tried = np.union1d(near[:_MIDDLE][is_open[near[:_MIDDLE]]], [row])
                is_open[tried] = False
                yield cells, side, near, tried
        side *= 2


def _search(
    stations: StationIndex, cells: Cells, side: float, near: Indices, tried: Indices
) -> tuple[list[Seed], Indices]:
    window = Window.of(cells.take(near), stations.at(cells.places[near[0], :2]), side)
    background = Background(window)
    trials = spheres(window.from_ground(cells.places[tried, :2]), _DEPTHS)
    background.fit(ease=_EASE)
    score = scores(background.whitener(), window.cells.value, sphere(trials, window.cells.places))
    strong = np.flatnonzero(np.abs(score) > _LEAST_SCORE)
    is_lone = (background.excess > 0) & (window.cells.count == 1) & np.isin(near, tried)
    seeds = distinct([_seed(window, trials[at], score[at]) for at in strong], 3)
    return seeds, window.cells.row[is_lone]


def _seed(window: Window, shape: Floats, score: float) -> Seed:
    easting, northing = window.to_ground(shape[:2]).tolist()
    width = window.length * float(np.exp(shape[WIDTH]))
    return Seed(easting, northing, width, float(score), tuple(10 * shape[ELONGATION]))
