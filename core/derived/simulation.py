"""Equally likely maps: the map, plus a draw of its miss."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..errors import IsogalError
from ..gridding import Layers
from ..methods.harmonic._model import HarmonicModel
from ..parallel import chunks
from ..stations import Points
from ..surface import Surface
from ._harmonic_misses import drawn_maps, harmonic_waves
from .misses import add_common, draw_misses, waves_for
from .waves import Draws

_AT_ONCE = 50  # A tile holds this many, and each batch solves the patches again.


def batches(surface: Surface, count: int, seed: int) -> list[tuple[slice, Layers]]:
    """Some of the maps at a time, as the layers after the map and its error."""
    if not (isinstance(seed, (int, np.integer)) and 0 <= seed < 2**63):
        raise IsogalError(f"The seed is {seed}. Give a whole number from 0 to 9e18.")
    model = surface.model
    waves = harmonic_waves(model) if isinstance(model, HarmonicModel) else waves_for(surface)

    def layers(numbers: slice) -> Layers:
        draws = Draws.of(waves, seed, range(count)[numbers])

        def at(points: Points) -> Floats:
            if surface.aloft:
                return drawn_maps(surface, draws, points)
            misses = draw_misses(surface, draws, points)
            known = misses.prediction
            miss = misses.correlated + misses.scatter[:, None] * draws.scatter(points.xy)
            error = np.sqrt(known.std_error**2 + add_common(miss, surface, draws, points))
            return np.vstack([known.value, error, known.value + miss.T])

        return Layers(at, len(draws))

    return [(numbers, layers(numbers)) for numbers in chunks(count, _AT_ONCE)]
