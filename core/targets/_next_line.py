"""The line of new stations that would most narrow a target's depth."""

from __future__ import annotations

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ..arrays import Floats
from ._anomaly import Anomaly
from ._background import Background
from ._fitting import pulls_and_slopes, spreads
from ._shapes import FLATNESS, WIDTH, body, circle
from ._window import plane_at

STATIONS = 15
_REACH, _OFFSETS = 2.5, (0.0, -0.8, 0.8)  # in widths of the anomaly


def next_line(anomaly: Anomaly, background: Background) -> tuple[Floats, float]:
    """Its stations in the window, and the share that they would take off the error of ln z.

    The body is linearised about its best fit, and new stations are as good as the present ones.
    """
    bodies, cells = anomaly.bodies, background.cells
    shape, along = bodies.shapes[0], np.linspace(-_REACH, _REACH, STATIONS)[:, None]

    def design(places: Floats) -> Floats:
        pulls, slopes = pulls_and_slopes(body, shape[None], places)
        return np.vstack([bodies.amounts[0] * slopes[0], pulls, plane_at(places)])

    def error(precision: Floats) -> float:
        depth = np.eye(len(precision))[WIDTH] - np.eye(len(precision))[FLATNESS]
        return float(np.sqrt(abs(depth @ np.linalg.solve(precision, depth))))

    factor, known = cho_factor(background.covariance()), design(cells.places)
    prior = np.diag(np.append(spreads(bodies.starts)[0] ** -2, np.full(4, 1e-6)))
    today = known @ cho_solve(factor, known.T) + prior
    tried = []
    for east, north in circle(12)[:6]:
        for offset in _OFFSETS:
            xy = along * (east, north) + offset * np.array([-north, east])
            places = np.column_stack([shape[:2] + np.exp(shape[WIDTH]) * xy, np.zeros(STATIONS)])
            shared = background.between(places, cells.places)
            weights = cho_solve(factor, shared.T)
            rest = background.between(places, places) - shared @ weights
            new = design(places) - known @ weights
            gained = new @ np.linalg.solve(rest + background.scatter * np.eye(STATIONS), new.T)
            tried.append((error(today + gained), places[:, :2]))
    after, line = min(tried, key=lambda one: one[0])
    return line, 1 - after / error(today)
