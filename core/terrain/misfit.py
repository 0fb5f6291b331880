"""What the stations' heights above a DEM betray: a wrong unit, datum or position."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Mask
from ..robust import robust_rms
from ..units import FOOT

_LEAST_OFFSET, _LEAST_LARGE = 3.0, 20.0  # metres
_STANDARD_ERRORS, _SPREADS = 3.0, 5.0
_FEWEST_FOR_SPREAD = 5
_BETTER_SCALED = 5.0


def height_ratio(height: Floats, misfit: Floats) -> float:
    """FOOT or its inverse, where the heights are that many times the DEM's; otherwise 1."""
    given = np.median(np.abs(misfit))
    for ratio in (FOOT, 1 / FOOT):
        scaled = np.median(np.abs(height - ratio * (height - misfit)))
        if given > max(_LEAST_OFFSET, _BETTER_SCALED * scaled):
            return ratio
    return 1.0


def common_offset(misfit: Floats) -> float:
    """The median, where it is neither small nor chance; otherwise 0."""
    offset, error = float(np.median(misfit)), _spread(misfit) * np.sqrt(np.pi / 2 / len(misfit))
    is_clear = abs(offset) > max(_LEAST_OFFSET, _STANDARD_ERRORS * error)
    return offset if is_clear and len(misfit) >= _FEWEST_FOR_SPREAD else 0.0


def large_misfits(misfit: Floats) -> Mask:
    """Far beyond the others, and beyond what any fair DEM is off by."""
    spread = _spread(misfit) if len(misfit) >= _FEWEST_FOR_SPREAD else 0.0
    limit = np.clip(_SPREADS * spread, _LEAST_LARGE, _SPREADS * _LEAST_LARGE)
    return np.abs(misfit - common_offset(misfit)) > limit


def _spread(values: Floats) -> float:
    return robust_rms(values - np.median(values))
