"""Equally likely maps: the map, plus a realisation of its error."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..errors import IsogalError
from ..gridding import Layers
from ..parallel import chunks
from ..surface import Surface
from ._drawn_maps import drawn_maps, waves_of
from .waves import Draws

_AT_ONCE = 50  # A tile holds this many, and each batch solves the patches again.


def batches(surface: Surface, count: int, seed: int) -> list[tuple[slice, Layers]]:
    """Some of the maps at a time, as the layers after the map and its error."""
    if not (isinstance(seed, (int, np.integer)) and 0 <= seed < 2**63):
        raise IsogalError(f"The seed is {seed}. Give a whole number from 0 to 9e18.")
    waves = waves_of(surface)

    def layers(numbers: slice) -> Layers:
        draws = Draws.of(waves, seed, range(count)[numbers])
        return Layers(partial(drawn_maps, surface, draws), len(draws))

    return [(numbers, layers(numbers)) for numbers in chunks(count, _AT_ONCE)]
