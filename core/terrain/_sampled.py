"""A DEM without its fills for maps and profiles, which ask for one window after another."""

from __future__ import annotations

import threading

import numpy as np

from ..arrays import Floats
from ..progress import Progress
from ._fills import FillFinder
from ._mended import MendedDem, of_possible_fills, of_steps, of_voids
from .dem import Dem
from .settings import Fills


class SampledDem:
    """Each block is searched when it is first read. Several threads may read at once."""

    def __init__(self, dem: Dem, progress: Progress) -> None:
        self._finder, self._progress = FillFinder(dem, Fills.AUTOMATIC), progress
        self._mended = MendedDem.of(dem, (self._finder, np.nan))
        self._lock = threading.Lock()

    def read(self, rows: slice, columns: slice) -> Floats:
        """Metres, with NaN for voids."""
        with self._lock:
            self._finder.search_window(rows, columns, self._progress)
        return self._mended.window(columns.start, rows.start, columns.stop, rows.stop)

    def report(self) -> None:
        """Warn of the fills, and of what may be fills, in the blocks that were read."""
        if said := of_voids(self._finder, "DEM"):
            self._progress.warn(f"{said} Nothing is estimated on them.")
        if said := of_possible_fills(self._finder, "DEM"):
            self._progress.warn(f"{said} If they are a fill, make its value the DEM's nodata.")
        if said := of_steps(self._finder, "DEM"):
            self._progress.warn(said)
