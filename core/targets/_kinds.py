"""Whether an anomaly can be taken for a compact body, and if not, what it is."""

from __future__ import annotations

from enum import Enum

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
_SEEN, _FEWEST_SEEING = 0.2, 3  # of the peak, and the cells that must feel so much
_WIDEST_GAP = np.radians(135)
_LEAST_CLOSURE = 0.4
# In χ². A rival gains some from any geology nearby. A flat body is itself a sign of a basin.
_LINE_MARGIN, _FLATNESS_WORTH = 8.0, 15.0
_BASIN_MARGIN, _SHEET_MARGIN = 6.0, 9.0  # for a low and a high: light fills are the commoner
_BEYOND, _WITHIN = 1.15, 6.0  # times the outline: the ring in which stations must surround it


class Kind(str, Enum):
    """The values are those of the field `kind`."""

    COMPACT = "compact"
    RIM = "rim"
    BASIN = "basin"
    RIDGE = "ridge"
    STEP = "step"
    ONE_STATION = "one station"
    NOTHING = "nothing"


def kind_of(anomaly: Anomaly) -> tuple[Kind, Floats]:
    """Also returns the shape: the body's, or that of the endless ridge or step that fits best."""
    bodies, shape, score = anomaly.bodies, anomaly.bodies.shapes[0], abs(anomaly.score)
    if score < _LEAST_SCORE or anomaly.noise_score < _LEAST_NOISE_SCORE:
        return Kind.NOTHING, shape
    seeing = np.count_nonzero(bodies.columns[0] > _SEEN * peaks(shape))
    if anomaly.firm_score < np.clip(3.0, 0.4 * score, 0.6 * score) or seeing < _FEWEST_SEEING:
        return Kind.ONE_STATION, shape
    background = anomaly.background()
    whitener = background.whitener(bodies.columns[1:])
    own = bodies.misfit - (surprise(bodies.shapes, bodies.starts)[1:] ** 2).sum()
    as_ridge, as_step = (_as_line(background, whitener, shape, pull) for pull in (ridge, step))
    as_line = min(as_ridge.misfit, as_step.misfit)
    line = Kind.RIDGE, as_ridge.shapes[0]
    if as_step.misfit == as_line:
        line = Kind.STEP, as_step.shapes[0]
    as_basin = fit_bodies(background, whitener, bodies.starts[:1], shape[None], basin).misfit
    if _elongation(bodies) > _LONGEST or as_line < min(own - _LINE_MARGIN, as_basin):
        return line if as_line < own else (Kind.RIDGE, shape)
    if not _is_surrounded(anomaly):
        return Kind.RIM, shape
    margin = _BASIN_MARGIN if anomaly.score < 0 else _SHEET_MARGIN
    flatness = shape[FLATNESS]
    if own - as_basin + _FLATNESS_WORTH * flatness > margin or flatness > np.log(_FLATTEST):
        return Kind.BASIN, shape
    return line if _closure(anomaly, background) < _LEAST_CLOSURE else (Kind.COMPACT, shape)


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
    """The field's least fall from the middle to two opposite sides, over its greatest.

    No plane changes it. It is 1 for a round anomaly, and 0 for one that runs on along a strike.
    """
    shape = anomaly.bodies.shapes[0]
    ring = shape[:2] + 1.5 * np.exp(shape[WIDTH]) * np.vstack([[0, 0], circle(24)])
    places = np.column_stack([ring, np.zeros(len(ring))])
    field = anomaly.field(background, places)
    fall = np.sign(anomaly.score) * (field[0] - (field[1:13] + field[13:]) / 2)
    return float(fall.min() / max(fall.max(), 1e-12))
