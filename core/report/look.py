"""The colours and the relief that suit a grid, from a sample taken as its cells go by."""

from __future__ import annotations

from enum import Enum, auto

import numpy as np

from ..arrays import Floats
from ..colours import PROBABILITIES, WHITE_PURPLE, YELLOW_BROWN, Ramp
from . import relief

_SAMPLED = 50_000
_LEAST_SHADED = 1e-4  # QGIS shades in Float32, whose steps would show as terraces.


class Scale(Enum):
    ANOMALY = auto()
    ABOUT_ZERO = auto()
    FROM_ZERO = auto()
    PROBABILITY = auto()


class Look:
    """Its owner may set the `scale`, and for those at zero the grid's `typical_error`."""

    scale, typical_error = Scale.ANOMALY, 0.0

    def __init__(self, cells: int, cell_size: float) -> None:
        self._every, self._cell_size = 1 + cells // _SAMPLED, cell_size
        self._values: list[Floats] = [np.empty(0)]
        self._slopes: list[Floats] = [np.empty(0)]

    def add(self, block: Floats) -> None:
        """Some rows and columns, with NaN where they are blank."""
        self._values.append(block[np.isfinite(block)][:: self._every].astype(np.float64))
        rows = min(self._every, 32)
        self._slopes.append(relief.slopes(block, rows)[:: self._every // rows].copy())

    @property
    def is_empty(self) -> bool:
        return not any(map(len, self._values))

    @property
    def median(self) -> float:
        return float(np.median(np.concatenate(self._values)))

    def ramp(self, is_error: bool) -> Ramp:
        values = np.concatenate(self._values)
        if is_error:
            return Ramp.rounded(values, YELLOW_BROWN, "")
        if self.scale is Scale.PROBABILITY:
            return Ramp(WHITE_PURPLE, 0, 1, "", PROBABILITIES)
        if self.scale is Scale.ANOMALY:
            return Ramp.equalised(values, "")
        return Ramp.beyond_error(values, self.typical_error, self.scale is Scale.ABOUT_ZERO)

    @property
    def exaggeration(self) -> float:
        """For slopes in the units of the cell size; 0 for a grid that is not to be shaded."""
        if self.scale is not Scale.ANOMALY:  # Relief would make features of what is left grey.
            return 0.0
        values = np.concatenate(self._values)
        if not len(values) or np.ptp(values) < _LEAST_SHADED * np.abs(values).max():
            return 0.0
        return self._cell_size * relief.exaggeration(np.concatenate(self._slopes))
