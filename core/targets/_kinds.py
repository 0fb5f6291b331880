"""Whether an anomaly can be taken for a compact body, and if not, what it is."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ._anomaly import Anomaly
from ._background import Background
from ._fitting import Bodies, fit_bodies, scores, surprise
from ._shapes import (
    FLATNESS,
    WIDTH,
    Pull,
    basin,
    circle,
    lines,
    outline,
    peaks,
    ridge,
    semi_axes,
    step,
)

_LEAST_SCORE, _LEAST_NOISE_SCORE = 2.5, 3.8
_LONGEST, _FLATTEST = 3.0, 2.5  # A / B, and W / z
_LINK_ELONGATION = 1.5
_SEEN, _FEWEST_SEEING = 0.2, 3  # of the peak, and the cells that must feel so much
_WIDEST_GAP = np.radians(150)
_CLOSES_AT = 1.4  # widths
_LEAST_CLOSURE, _CLEAR_CLOSURE = 0.45, 0.6  # above the second, a line is likely a neighbour
# In χ². A rival gains some from any geology nearby. A flat body is itself a sign of a basin.
_LINE_MARGIN, _FLATNESS_WORTH = 8.0, 15.0
_BASIN_MARGIN, _SHEET_MARGIN = 7.5, 10.0  # light fills are the commoner
_BASIN_HINT = 1.5
_BEYOND, _WITHIN = 1.0, 6.0  # times the outline: the ring in which stations must surround it


class Kind(str, Enum):
    """The values are those of the field `kind`."""

    COMPACT = "compact"
    RIM = "rim"
    BASIN = "basin"
    SHEET = "sheet"
    RIDGE = "ridge"
    STEP = "step"
    ONE_STATION = "one station"
    NOTHING = "nothing"
    UNSURVEYED = "unsurveyed"


BLANK = Kind.NOTHING, Kind.UNSURVEYED
FLAT = Kind.BASIN, Kind.SHEET


class Judgement(NamedTuple):
    """`shape` is the body's, or that of the endless ridge or step that fits best."""

    kind: Kind
    shape: Floats
    may_be_basin: bool = False


def judge(anomaly: Anomaly) -> Judgement:
    bodies, shape, score = anomaly.bodies, anomaly.bodies.shapes[0], abs(anomaly.score)
    if score < _LEAST_SCORE or anomaly.noise_score < _LEAST_NOISE_SCORE:
        return Judgement(Kind.NOTHING, shape)
    seeing = np.count_nonzero(bodies.columns[0] > _SEEN * peaks(shape))
    if anomaly.firm_score < np.clip(3.0, 0.4 * score, 0.6 * score) or seeing < _FEWEST_SEEING:
        return Judgement(Kind.ONE_STATION, shape)
    background = anomaly.background()
    whitener = background.whitener(bodies.columns[1:])
    own = bodies.misfit - (surprise(bodies.shapes, bodies.starts)[1:] ** 2).sum()
    as_ridge, as_step = (_as_line(background, whitener, shape, pull) for pull in (ridge, step))
    as_line = min(as_ridge, as_step, key=lambda one: one.misfit)
    line = Judgement(Kind.STEP if as_line is as_step else Kind.RIDGE, as_line.shapes[0])
    as_basin = fit_bodies(background, whitener, bodies.starts[:1], shape[None], basin)
    closure = _closure(anomaly, background)
    margin = _LINE_MARGIN if closure < _CLEAR_CLOSURE else 2 * _LINE_MARGIN
    is_long = _elongation(bodies) > _LONGEST or _is_link(bodies)
    if is_long or as_line.misfit < min(own - margin, as_basin.misfit):
        return line if as_line.misfit < own else Judgement(Kind.RIDGE, shape)
    if not _is_surrounded(anomaly):
        return Judgement(Kind.RIM, shape)
    for_basin = own - as_basin.misfit + _FLATNESS_WORTH * shape[FLATNESS]
    flat, margin = (Kind.BASIN, _BASIN_MARGIN) if anomaly.score < 0 else (Kind.SHEET, _SHEET_MARGIN)
    if for_basin > margin or shape[FLATNESS] > np.log(_FLATTEST):
        return Judgement(flat, shape)
    if closure < _LEAST_CLOSURE:
        return line
    return Judgement(Kind.COMPACT, shape, bool(for_basin > _BASIN_HINT))


def _as_line(background: Background, whitener: Floats, shape: Floats, pull: Pull) -> Bodies:
    """The best endless ridge or step that passes the body."""
    width, cells = np.exp(shape[WIDTH]), background.cells
    shapes = lines(shape[:2], width * np.linspace(-1, 1, 7), [0.4 * width, 0.9 * width])
    best = shapes[[np.abs(scores(whitener, cells.value, pull(shapes, cells.places))).argmax()]]
    return fit_bodies(background, whitener, best, pull=pull)


def _elongation(bodies: Bodies) -> float:
    """Of the first body, together with like ones that it touches: a ridge fits as a row of them."""
    shapes, sign = bodies.shapes, np.sign(bodies.amounts)
    rings = np.array([outline(shape) for shape in shapes])
    gaps = np.linalg.norm(rings[:, None, :, None] - rings[None, :, None], axis=-1).min(axis=(2, 3))
    long, short, _ = semi_axes(shapes)
    is_like = (sign == sign[0]) & (np.abs(np.log(short / short[0])) < np.log(2))
    touches = (gaps < 0.3 * short[0]) & is_like
    is_joined = np.linalg.matrix_power(touches, len(shapes))[0]
    least, most = np.linalg.eigvalsh(np.cov(rings[is_joined].reshape(-1, 2).T))
    return float(max(np.sqrt(most / least), long[0] / short[0]))


def _is_link(bodies: Bodies) -> bool:
    """Whether long bodies of its sign lie on opposite sides of it, as along a winding ridge."""
    long, short, _ = semi_axes(bodies.shapes[1:])
    is_like = (bodies.amounts[1:] * bodies.amounts[0] > 0) & (long > _LINK_ELONGATION * short)
    offsets = bodies.shapes[1:][is_like, :2] - bodies.shapes[0, :2]
    directions = offsets / np.linalg.norm(offsets, axis=1, keepdims=True)
    return bool((directions @ directions.T < np.cos(np.radians(120))).any())


def _is_surrounded(anomaly: Anomaly) -> bool:
    """Whether stations lie beyond the outline, but not far beyond, in every direction."""
    shape, directions = anomaly.bodies.shapes[0], circle(36).T
    reach = ((outline(shape) - shape[:2]) @ directions).max(axis=0)
    offsets = anomaly.window.cells.places[:, :2] - shape[:2]
    near = offsets[np.hypot(*offsets.T) < _WITHIN * reach.max()]
    if ((near @ directions).max(axis=0, initial=0) <= _BEYOND * reach).any():
        return False
    bearings = np.sort(np.arctan2(*near.T))
    return bool(np.diff(bearings, append=bearings[0] + 2 * np.pi).max() < _WIDEST_GAP)


def _closure(anomaly: Anomaly, background: Background) -> float:
    """The least fall from the middle to two opposite sides over the greatest, less neighbours.

    It is 1 for a round anomaly, and 0 for one that runs on along a strike. A quarter of the fall
    at twice the distance is taken off, so that a curved regional does not count.
    """
    shape, ring = anomaly.bodies.shapes[0], _CLOSES_AT * circle(24)
    xy = shape[:2] + np.exp(shape[WIDTH]) * np.vstack([[0, 0], ring, 2 * ring])
    places = np.column_stack([xy, np.zeros(len(xy))])
    field = anomaly.field(background, places) - anomaly.pulls(places)[1:].sum(axis=0)
    near, far = field[0] - field[1:].reshape(2, 2, -1).mean(axis=1)
    fall = np.sign(anomaly.score) * (near - far / 4)
    return float(fall.min() / max(fall.max(), 1e-12))
