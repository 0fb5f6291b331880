"""What a CRS tells the importer: whether to expect degrees, and where."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import geodesy
from ..stations import Points, Region
from .options import TableOptions

_SAMPLES = 21  # along each side of the area of use


def with_crs(options: TableOptions, crs: str) -> TableOptions:
    geographic = geodesy.crs_facts(crs).is_geographic
    return replace(options, geographic=geographic, area=options.area or _area(crs))


def _area(crs: str) -> Region | None:
    """Where the CRS is meant to be used, in its own coordinates."""
    facts = geodesy.crs_facts(crs)
    bounds = None if facts.is_local else geodesy._area_of_use(crs)
    if bounds is None:
        return None
    if facts.is_geographic:
        return Region(*bounds)
    west, south, east, north = bounds
    longitude, latitude = np.meshgrid(
        np.linspace(west, east if east > west else east + 360, _SAMPLES),
        np.linspace(south, north, _SAMPLES),
    )
    x, y = geodesy.from_lonlat(crs, longitude, latitude)
    placed = np.isfinite(x) & np.isfinite(y)
    return Points(x[placed], y[placed]).region if placed.any() else None
