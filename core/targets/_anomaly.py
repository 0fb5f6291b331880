"""Fit one anomaly with its neighbours, and say how clearly it stands out."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ._background import Background
from ._fitting import Bodies, fit_bodies, scores, settle
from ._seeds import Seed
from ._shapes import WIDTH, body, long_axis, outline, semi_axes, sphere, spheres
from ._window import StationIndex, Window

_MOST_BODIES = 4
_GAIN, _GAIN_IF_POINTED = 20.0, 8.0  # of χ², for one more body
_APART, _APART_IF_POINTED = 1.15, 0.7  # widths; a long block would pass for two nearer bodies
_UNKNOWNS = 10  # of a plane and a body


@dataclass(frozen=True, eq=False)
class Anomaly:
    """The first of `bodies` is its own. `log_variances` and `excess` are those of its background.

    `score` is its amount in standard errors, with its sign. `firm_score` is the same without the
    cell that matters most, and `noise_score` counts only the part of the error that noise makes.
    """

    window: Window
    log_variances: Floats
    excess: Floats
    bodies: Bodies
    score: float
    firm_score: float
    noise_score: float

    def background(self) -> Background:
        """Made anew, since its matrices are too large to keep for every target."""
        background = Background(self.window)
        background.log_variances, background.excess = self.log_variances, self.excess
        return background

    def seed(self, number: int = 0) -> Seed:
        """Where one of its bodies lies."""
        shape, window = self.bodies.shapes[number], self.window
        easting, northing = window.to_ground(shape[:2]).tolist()
        score = np.copysign(self.score, self.bodies.amounts[number])
        return Seed(easting, northing, window.length * float(np.exp(shape[WIDTH])), float(score))

    def closed_outline(self) -> Floats:
        """Where its own body's anomaly is half its peak. The last corner repeats the first."""
        ring = outline(self.bodies.shapes[0])
        return np.vstack([ring, ring[:1]])

    def field(self, background: Background, places: Floats, deepest: float = np.inf) -> Floats:
        """The bodies' anomalies and the background's layers, without its plane and its noise."""
        layers = background.between(places, self.window.cells.places, deepest)
        return np.asarray(self.pulls(places).sum(axis=0) + layers @ self.weights(background))

    def weights(self, background: Background) -> Floats:
        """The collocation weights that give the best estimate of the background."""
        whitener = background.whitener()
        rest = self.window.cells.value - self.bodies.amounts @ self.bodies.columns
        return np.asarray(whitener.T @ (whitener @ rest))

    def pulls(self, places: Floats) -> Floats:
        """A row for each body."""
        return np.asarray(self.bodies.amounts[:, None] * body(self.bodies.shapes, places))


def examine(stations: StationIndex, seed: Seed, points: Floats, own: Floats) -> Anomaly:
    """`points` mark other anomalies, and `own` this one, in ground metres."""
    background, bodies, whitener = _alone(stations, seed, np.append(seed.elongation, 0))
    found = _scored(background, bodies, whitener)
    shape = bodies.shapes[0]
    rise = stations.at(found.seed().xy)[2] - background.window.origin[2]
    if np.abs(shape[:3]).max() > 0.4 or abs(rise) > 0.03 * seed.width:  # It needs another window.
        background, bodies, whitener = _alone(stations, found.seed(), shape[3:])
    window = background.window
    while len(bodies) < min(_MOST_BODIES, len(window.cells) // (2 * _UNKNOWNS)):
        more = _with_neighbour(background, bodies, whitener, window.from_ground(points))
        if more is None:
            break
        background, bodies, whitener = more
    if len(bodies) > 1:
        offset = np.hypot(*(bodies.shapes[:, :2] - window.from_ground(own)).T)
        order = np.argsort(offset + 0.3 * np.abs(bodies.shapes[:, WIDTH]))
        bodies = fit_bodies(background, whitener, bodies.starts[order], bodies.shapes[order])
    return _scored(background, bodies, whitener)


def _alone(stations: StationIndex, seed: Seed, form: Floats) -> tuple[Background, Bodies, Floats]:
    background = Background(stations.window(seed.xy, seed.width))
    start = spheres([0, 0], 1.0)
    shape = np.append(np.zeros(3), form)[None]
    background.fit(body(shape, background.cells.places), ease=1.0)
    return background, *settle(
        background, fit_bodies(background, background.whitener(), start, shape)
    )


def _with_neighbour(
    background: Background, bodies: Bodies, whitener: Floats, points: Floats
) -> tuple[Background, Bodies, Floats] | None:
    """The fit with one more body, if the stations call for it."""
    for starts, shapes, is_pointed in _proposals(background, bodies, points):
        more = fit_bodies(background, whitener, starts, shapes)
        gain, apart = (_GAIN_IF_POINTED, _APART_IF_POINTED) if is_pointed else (_GAIN, _APART)
        if more.misfit > bodies.misfit - gain or _gaps(more).min() < _APART_IF_POINTED:
            continue
        tried = copy(background)
        more, own = settle(tried, more)
        if _gaps(more).min() > _APART_IF_POINTED and _gaps(more)[-1].min() > apart:
            return tried, more, own
    return None


def _gaps(bodies: Bodies) -> Floats:
    """Between each two centres, in widths."""
    xy, width = bodies.shapes[:, :2], np.exp(bodies.shapes[:, WIDTH])
    gaps = np.linalg.norm(xy - xy[:, None], axis=2) / np.sqrt(width * width[:, None])
    return np.where(np.eye(len(bodies)), np.inf, gaps)


def _proposals(
    background: Background, bodies: Bodies, points: Floats
) -> Iterator[tuple[Floats, Floats, bool]]:
    """Starts and shapes: with a body at another point, the first one split, or one elsewhere."""
    cells, first = background.cells, bodies.shapes[0]
    long, short, _ = semi_axes(first)
    distance = np.linalg.norm(points - bodies.shapes[:, None, :2], axis=2)
    is_free = (distance[1:] > 0.5).all(axis=0) & (distance[0] < 4 * long)
    for row in np.flatnonzero(is_free)[np.argsort(distance[0, is_free])][:2]:
        added = spheres(points[row], 0.9 * short)
        if distance[0, row] < long:  # The first body has spread over both.
            pair = spheres(2 * first[:2] - points[row], 0.9 * short), bodies.shapes[1:], added
            yield np.vstack([pair[0], bodies.starts[1:], added]), np.vstack(pair), True
        else:
            yield np.vstack([bodies.starts, added]), np.vstack([bodies.shapes, added]), True
    if long > 1.25 * short:
        ends = spheres(first[:2] + np.outer([-0.5, 0.5], long * long_axis(first)), 0.9 * short)
        starts, shapes = (
            np.vstack([ends[0], old[1:], ends[1]]) for old in (bodies.starts, bodies.shapes)
        )
        yield starts, shapes, False
    offset = np.hypot(*(cells.places[:, :2] - first[:2]).T) / np.exp(first[WIDTH])
    trials = spheres(cells.places[(offset > 1) & (offset < 5), :2], short * np.array([0.5, 1, 1.8]))
    whitener = background.whitener(bodies.columns, bodies.loose())
    score = scores(whitener, cells.value, sphere(trials, cells.places)) ** 2
    if len(trials) and score.max() > 0.7 * _GAIN:
        added = trials[score.argmax()]
        yield np.vstack([bodies.starts, added]), np.vstack([bodies.shapes, added]), False


def _scored(background: Background, bodies: Bodies, whitener: Floats) -> Anomaly:
    """As a normal score: with few cells the background's size is uncertain, as in Student's t."""
    if len(bodies) > 1:
        whitener = background.whitener(bodies.columns[1:], bodies.loose(1))
    inverse = whitener.T @ whitener
    column, value = bodies.columns[0], background.cells.value
    weights, diagonal = inverse @ column, inverse.diagonal() + 1e-12
    product, square = weights @ value, weights @ column + 1e-20
    without = product - weights * (inverse @ value) / diagonal
    without /= np.sqrt(np.maximum(square - weights**2 / diagonal, 1e-6 * square))
    errors = np.sqrt([square, weights**2 @ background.noise() + 1e-20])
    sign = np.sign(bodies.amounts[0])
    ratios = np.maximum(np.append(sign * product / errors, (sign * without).min()), 0)
    freedom = max(len(value) - _UNKNOWNS * len(bodies), 1)
    score, noise, firm = np.sqrt(freedom * np.log1p(ratios**2 / freedom))
    own = background.window, background.log_variances, background.excess
    return Anomaly(*own, bodies, float(sign * score), float(firm), float(noise))
