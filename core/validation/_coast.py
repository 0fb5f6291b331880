"""Stop a map that was estimated for a report at the coast, as a grid stops by default."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..ground import GroundFrame
from ..terrain._sea import Sea
from .overview import Overview, cell_centres


def without_sea(overview: Overview, sea: Sea, frame: GroundFrame) -> Overview:
    shape = overview.value.shape
    x, y = frame.from_ground(*cell_centres(overview.region, *shape).xy.T)
    blank = np.where(sea.covers(sea.position(frame.crs_wkt, x, y)), np.nan, 0.0).reshape(shape)
    return replace(
        overview,
        value=overview.value + blank,
        std_error=overview.std_error + blank,
        shape_error=None if overview.shape_error is None else overview.shape_error + blank,
    )
