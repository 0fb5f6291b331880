"""The best shapes for a window's anomalies, under a prior that bodies are roughly round."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ._background import Background
from ._shapes import ELONGATION, FLATNESS, WIDTH, Pull, body

PRIOR_SPREAD = np.array([1.0, 1.0, 0.45, 0.2, 0.2, 0.135])
"""Of a shape's six numbers about their start; east and north are in widths."""
_TALL = 1.2  # times that spread of the flatness, for bodies that are taller than wide
_NUDGE = 1e-5
_NUDGES = np.vstack([np.zeros(6), _NUDGE * np.eye(6)])
_BOUNDS = np.array([50, 50, 4, 3, 3, 2.5])
_MOST_STEPS = 20


@dataclass(frozen=True, eq=False)
class Bodies:
    """`shapes` began at `starts`. `misfit` is χ² with the prior's part, at these `amounts` of G M.

    `columns` has each body's pull on the cells. `slopes` are the anomalies' derivatives by each
    body's six numbers.
    """

    starts: Floats
    shapes: Floats
    amounts: Floats
    columns: Floats
    slopes: Floats
    misfit: float

    def __len__(self) -> int:
        return len(self.shapes)

    def loose(self, first: int = 0) -> Floats:
        """How the anomalies of the bodies from `first` on may change, within the prior."""
        rows = self.slopes * spreads(self.starts)[..., None]
        return np.asarray(rows[first:].reshape(-1, self.columns.shape[1]))


def spreads(starts: Floats) -> Floats:
    spread = np.tile(PRIOR_SPREAD, (len(starts), 1))
    spread[:, :2] *= np.exp(starts[:, WIDTH, None])
    return spread


def surprise(shapes: Floats, starts: Floats) -> Floats:
    """Six numbers whose squares add to −2 ln prior. The form has heavy tails."""
    scores = (shapes - starts) / spreads(starts)
    stretch = shapes[..., ELONGATION] / PRIOR_SPREAD[ELONGATION]
    length = np.linalg.norm(stretch, axis=-1, keepdims=True) + 1e-12
    scores[..., ELONGATION] = stretch * 2 * np.arcsinh(length / 2) / length
    flatness = shapes[..., FLATNESS] / PRIOR_SPREAD[FLATNESS]
    flatness = np.where(flatness < 0, flatness / _TALL, flatness)
    scores[..., FLATNESS] = 1.5 * np.arcsinh(flatness / 1.5)
    return np.asarray(scores)


def surprise_slopes(shapes: Floats, starts: Floats) -> Floats:
    """A matrix with a row for each number of each shape, and a column for each of its scores."""
    scores = surprise(shapes + _NUDGES[:, None], starts)
    blocks = (scores[1:] - scores[0]) / _NUDGE
    return np.asarray(
        np.einsum("pbs,bc->bpcs", blocks, np.eye(len(shapes))).reshape(shapes.size, -1)
    )


def bounded(shapes: Floats) -> Floats:
    return np.asarray(np.clip(shapes, -_BOUNDS, _BOUNDS))


def pulls_and_slopes(pull: Pull, shapes: Floats, places: Floats) -> tuple[Floats, Floats]:
    """Each shape's anomaly for G M = 1, and its derivatives by the shape's six numbers."""
    pulls = pull((shapes[:, None] + _NUDGES).reshape(-1, 6), places).reshape(len(shapes), 7, -1)
    return pulls[:, 0], (pulls[:, 1:] - pulls[:, :1]) / _NUDGE


def fit_bodies(
    background: Background,
    whitener: Floats,
    starts: Floats,
    shapes: Floats | None = None,
    pull: Pull = body,
) -> Bodies:
    """By Levenberg and Marquardt's method from `shapes`, with the amounts solved at each step."""
    places, data = background.cells.places, whitener @ background.cells.value

    def at(shapes: Floats) -> tuple[Bodies, Floats, Floats]:
        pulls, slopes = pulls_and_slopes(pull, shapes, places)
        white = pulls @ whitener.T
        normal = white @ white.T
        solver = np.linalg.solve(normal + np.diag(1e-9 * normal.diagonal() + 1e-20), white)
        amounts = solver @ data
        slopes *= amounts[:, None, None]
        rows = slopes.reshape(shapes.size, -1) @ whitener.T
        rows = np.hstack([rows - rows @ solver.T @ white, -surprise_slopes(shapes, starts)])
        misses = np.append(data - amounts @ white, surprise(shapes, starts))
        found = Bodies(starts, shapes, amounts, pulls, slopes, float(misses @ misses))
        return found, rows @ rows.T, rows @ misses

    (best, normal, slope), damping = at(bounded(starts if shapes is None else shapes)), 0.01
    for _ in range(_MOST_STEPS):
        change = np.linalg.solve(normal + damping * np.diag(normal.diagonal()), slope)
        if change @ slope < 0.03:
            break
        change = change.reshape(-1, 6)
        change /= max(1.0, np.abs(change / spreads(best.shapes)).max() / 1.5)
        tried = at(bounded(best.shapes + change))
        if tried[0].misfit < best.misfit:
            (best, normal, slope), damping = tried, damping / 5
        else:
            damping = max(10 * damping, 0.1)
    return best


def settle(background: Background, bodies: Bodies, turns: int = 2) -> tuple[Bodies, Floats]:
    """Fit the background and the bodies in turn. Also returns the background's whitener."""
    for _ in range(turns):
        background.fit(bodies.columns, bodies.loose())
        whitener = background.whitener()
        bodies = fit_bodies(background, whitener, bodies.starts, bodies.shapes)
    return bodies, whitener


def scores(whitener: Floats, value: Floats, columns: Floats) -> Floats:
    """Each column's best amount over its standard error."""
    white = columns @ whitener.T
    return np.asarray(white @ (whitener @ value) / np.sqrt((white * white).sum(axis=1) + 1e-20))
