"""The colours and the relief that suit a grid, from a sample taken as its cells go by."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from . import relief
from .colours import YELLOW_BROWN, Ramp

_SAMPLED = 50_000
_LEAST_SHADED = 1e-4  # QGIS shades in Float32, whose steps would show as terraces.


class Look:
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

    def ramp(self, is_error: bool) -> Ramp:
        values = np.concatenate(self._values)
        return Ramp.rounded(values, YELLOW_BROWN, "") if is_error else Ramp.equalised(values, "")

    @property
    def exaggeration(self) -> float:
        """For slopes in the units of the cell size; 0 for a grid that cannot be shaded."""
        values = np.concatenate(self._values)
        if not len(values) or np.ptp(values) < _LEAST_SHADED * np.abs(values).max():
            return 0.0
        return self._cell_size * relief.exaggeration(np.concatenate(self._slopes))
