"""Warn of a survey that may have been read on the sea floor, which no reduction here handles."""

from __future__ import annotations

import numpy as np

from .arrays import Floats
from .units import SEA_WATER_DENSITY
from .variance import FREE_AIR_GRADIENT, SLAB_GRADIENT, height_gradient

LOWEST_LAND = -450.0  # metres: the shore of the Dead Sea
_DEEPEST_POLDER = 7.0  # metres: surveys above this depth are mostly on land, and err by little
_WATER = SLAB_GRADIENT * SEA_WATER_DENSITY  # mGal/m
_WORSE_FIT = 1.5  # times the scatter of the anomalies
_LOWEST_FREE_AIR = -400.0  # mGal, over the deepest trench


def is_mostly_deep(depth: Floats) -> bool:
    """Whether most stations are well below sea level. `depth` is in metres, and may hold NaN."""
    known = depth[np.isfinite(depth)]
    return bool(np.count_nonzero(known > _DEEPEST_POLDER) > len(known) / 2)


def warning_if_taken_as_land(depth: Floats, cure: str) -> str:
    """The water above a reading on the sea floor pulls upwards, and nothing takes that out."""
    typical = np.nanmedian(depth)
    return (
        f"Most stations are below sea level, typically by {typical:,.0f} m, and readings on the "
        "sea floor are not handled. These are taken to be on dry land: on the sea floor, their "
        f"Bouguer anomalies would be about {_WATER * typical:,.1f} mGal too low. If the heights "
        f"are water depths under a ship, {cure}."
    )


def warning_if_taken_as_ship(depth: Floats, observed: Floats, density: float) -> str:
    """Empty where `observed`, gravity less normal gravity in mGal, shows a reading at the surface.

    On the floor gravity rises with depth. At the surface it stays level or falls.
    """
    on_floor, afloat = _WATER - height_gradient(density), SLAB_GRADIENT * density - _WATER
    scatter = min(np.std(observed), np.std(observed + afloat * depth))
    free_air = observed + (2 * _WATER - FREE_AIR_GRADIENT) * depth  # if read on the floor
    is_afloat = np.std(observed + on_floor * depth) > _WORSE_FIT * scatter
    if is_afloat or np.median(free_air) < _LOWEST_FREE_AIR:
        return ""
    typical = np.median(depth)
    return (
        f"The readings are taken to be on the sea's surface, typically over {typical:,.0f} m of "
        "water, and readings on the sea floor are not handled. If they were made there, the "
        f"Bouguer anomalies are about {(afloat - on_floor) * typical:,.1f} mGal too high."
    )
