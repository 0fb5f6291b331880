"""The map plus draws of its error, for stations with or without altitudes."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..methods.harmonic._model import HarmonicModel
from ..stations import Points
from ..surface import Surface
from ._constant_error import without_constant_error
from ._harmonic_misses import harmonic_maps, harmonic_waves
from .misses import add_common, draw_misses, waves_for
from .waves import Draws, Waves

_CONSTANT_NAME = 2**41  # of its noise: beyond the stations' and the far field's


def waves_of(surface: Surface) -> Waves:
    model = surface.model
    return harmonic_waves(model) if isinstance(model, HarmonicModel) else waves_for(surface)


def drawn_maps(surface: Surface, draws: Draws, points: Points) -> Floats:
    """Rows of the map, its error, and each equally likely map."""
    surface, constant = without_constant_error(surface)
    rows = (harmonic_maps if surface.aloft else _level_maps)(surface, draws, points)
    if constant:
        rows[1] = np.sqrt(rows[1] ** 2 + constant)
        rows[2:] += np.sqrt(constant) * draws.noise(np.array([_CONSTANT_NAME])).T
    return rows


def _level_maps(surface: Surface, draws: Draws, points: Points) -> Floats:
    misses = draw_misses(surface, draws, points)
    known = misses.prediction
    miss = misses.correlated + misses.scatter[:, None] * draws.scatter(points.xy)
    error = np.sqrt(known.std_error**2 + add_common(miss, surface, draws, points))
    return np.vstack([known.value, error, known.value + miss.T])
