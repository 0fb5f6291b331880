"""Every call to pyproj.

pyproj keeps a context for each thread, which dangles on a thread that Qt made and crashes QGIS.
So it is imported, used and released only on this module's own threads; arrays alone leave them.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from .arrays import Floats
from .errors import IsogalError
from .parallel import chunks, thread_count
from .progress import SILENT, Progress

_POINTS_PER_CALL = 100_000
_CACHED_TRANSFORMERS = 16
_thread = threading.local()


@dataclass(frozen=True)
class CrsFacts:
    """`unit` is metres, or degrees if geographic, for each unit of the coordinates.

    A local CRS has no ellipsoid, so its `semi_major` is 0.
    """

    name: str
    unit: float
    unit_name: str
    is_geographic: bool = False
    semi_major: float = 0.0
    semi_minor: float = 0.0
    lonlat_unit: float = 1.0

    @property
    def is_local(self) -> bool:
        return self.semi_major == 0


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a forked child inherits no threads."""
    return ThreadPoolExecutor(thread_count(), thread_name_prefix=f"isogal-pyproj-{process}")


def _horizontal_crs(definition: str) -> Any:
    import pyproj

    try:
        crs: Any = pyproj.CRS.from_user_input(definition)
    except pyproj.exceptions.CRSError:
        crs = None  # Raised outside the handler, so that no pyproj object leaves this thread.
    if crs is None:
        raise IsogalError(f"The CRS {definition[:80]!r} cannot be read. Assign a valid CRS.")
    while crs.is_bound or crs.is_compound:
        crs = crs.source_crs if crs.is_bound else crs.sub_crs_list[0]
    return crs


def _read_facts(definition: str) -> CrsFacts | None:
    crs = _horizontal_crs(definition)
    if crs.is_geocentric or len(crs.axis_info) < 2:
        return None
    unit = crs.axis_info[0].unit_conversion_factor or 1.0
    unit_name = crs.axis_info[0].unit_name
    if crs.geodetic_crs is None or crs.ellipsoid is None:
        return CrsFacts(crs.name, unit, unit_name)
    degrees = round(float(np.degrees(crs.geodetic_crs.axis_info[0].unit_conversion_factor)), 12)
    axes = crs.ellipsoid.semi_major_metre, crs.ellipsoid.semi_minor_metre
    unit = degrees if crs.is_geographic else unit
    return CrsFacts(crs.name, unit, unit_name, crs.is_geographic, axes[0], axes[1], degrees)


def _area_of_use(crs: str) -> tuple[float, ...] | None:
    """West, south, east and north in degrees, if the CRS states them."""

    def read() -> tuple[float, ...] | None:
        area = _horizontal_crs(crs).area_of_use
        return None if area is None else tuple(area.bounds)

    return _pool(os.getpid()).submit(read).result()


@lru_cache(maxsize=64)
def crs_facts(crs: str) -> CrsFacts:
    """Of WKT, or anything else that PROJ reads; an empty text means plain metres."""
    if not crs:
        return CrsFacts("no CRS", 1.0, "metre")
    facts = _pool(os.getpid()).submit(_read_facts, crs).result()
    if facts is None:
        raise IsogalError(
            "The CRS is geocentric or vertical, so x and y are not map coordinates. "
            "Reproject the coordinates to a geographic or projected CRS."
        )
    return facts


def _wkt_of(crs: str) -> str:
    """Of anything that PROJ reads; empty for none."""
    return crs and _pool(os.getpid()).submit(lambda: _horizontal_crs(crs).to_wkt()).result()


def _lonlat_transformer(definition: str) -> Any:
    import pyproj

    crs = _horizontal_crs(definition)
    try:
        return pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    except pyproj.exceptions.ProjError:
        return None


def _pipeline_transformer(definition: str) -> Any:
    import pyproj

    return pyproj.Transformer.from_pipeline(definition)


def _transform(
    make: Callable[[str], Any],
    definition: str,
    x: Floats,
    y: Floats,
    inverse: bool,
    progress: Progress = SILENT,
) -> tuple[Floats, Floats]:
    """Points that cannot be transformed become NaN."""
    flat_x, flat_y = (np.ravel(values) for values in np.broadcast_arrays(x, y))
    result = np.full((2, len(flat_x)), np.nan)

    def work(part: slice) -> None:
        if not hasattr(_thread, "transformer"):
            _thread.transformer = lru_cache(_CACHED_TRANSFORMERS)(lambda new, text: new(text))
        transformer = _thread.transformer(make, definition)
        if transformer is not None:
            # pyproj takes a one-element array for a scalar, which numpy deprecates.
            pair = [v[part] if len(v[part]) > 1 else v[part].tolist() for v in (flat_x, flat_y)]
            direction = "INVERSE" if inverse else "FORWARD"
            result[:, part] = transformer.transform(*pair, direction=direction)

    for _ in _pool(os.getpid()).map(work, chunks(len(flat_x), _POINTS_PER_CALL)):
        progress.check()
    result[:, ~np.isfinite(result).all(axis=0)] = np.nan
    shape = np.broadcast(x, y).shape
    return result[0].reshape(shape), result[1].reshape(shape)


def to_lonlat(crs: str, x: Floats, y: Floats, progress: Progress = SILENT) -> tuple[Floats, Floats]:
    """Degrees on the CRS's own datum, from its own prime meridian."""
    facts = crs_facts(crs)
    if not facts.is_geographic:
        x, y = _transform(_lonlat_transformer, crs, x, y, inverse=False, progress=progress)
    return x * facts.lonlat_unit, y * facts.lonlat_unit


def from_lonlat(crs: str, longitude: Floats, latitude: Floats) -> tuple[Floats, Floats]:
    facts = crs_facts(crs)
    x, y = longitude / facts.lonlat_unit, latitude / facts.lonlat_unit
    if facts.is_geographic:
        return x, y
    return _transform(_lonlat_transformer, crs, x, y, inverse=True)


def project(
    projection: str, x: Floats, y: Floats, inverse: bool = False, progress: Progress = SILENT
) -> tuple[Floats, Floats]:
    """Degrees to metres by a PROJ string, or back."""
    pipeline = f"+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad +step {projection}"
    return _transform(_pipeline_transformer, pipeline, x, y, inverse, progress)


def geocentric(facts: CrsFacts, longitude: Floats, latitude: Floats) -> Floats:
    """Metres from the ellipsoid's centre, along the last axis: smooth across poles and 180°."""
    lon, lat = np.broadcast_arrays(np.radians(longitude), np.radians(latitude))
    flatness = (facts.semi_minor / facts.semi_major) ** 2
    sin, cos = np.sin(lat), np.cos(lat)
    normal = facts.semi_major / np.sqrt(cos**2 + flatness * sin**2)
    ring = normal * cos
    return np.stack([ring * np.cos(lon), ring * np.sin(lon), normal * flatness * sin], axis=-1)


def unit_steps(crs: str, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The geocentric vectors of one unit along x and of one along y."""
    facts = crs_facts(crs)
    half = (1e-4 if facts.is_geographic else 10.0) / facts.unit
    x, y = np.broadcast_arrays(x, y)
    around = np.stack([x + half, x - half, x, x]), np.stack([y, y, y + half, y - half])
    east, west, north, south = geocentric(facts, *to_lonlat(crs, *around)) / (2 * half)
    return east - west, north - south


def moved(crs: str, x: Floats, y: Floats, east: Floats, north: Floats) -> tuple[Floats, Floats]:
    """The coordinates after a straight walk of ground metres; good to 1e-4 of it at 200 km."""
    facts = crs_facts(crs)
    if facts.is_local:
        return x + east / facts.unit, y + north / facts.unit
    longitude, latitude = to_lonlat(crs, x, y)
    sin, cos = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
    flatness = (facts.semi_minor / facts.semi_major) ** 2
    squeeze = cos**2 + flatness * sin**2
    # The vertical turns by the distance over the radius of curvature, which differs by direction.
    eastward = east * np.sqrt(squeeze) / facts.semi_major
    northward = north * squeeze**1.5 / (facts.semi_major * flatness)
    angle = np.hypot(eastward, northward)
    up, along = np.cos(angle), np.sinc(angle / np.pi)
    outward, polar = up * cos - along * northward * sin, up * sin + along * northward * cos
    longitude = longitude + np.degrees(np.arctan2(along * eastward, outward))
    latitude = np.degrees(np.arctan2(polar, np.hypot(along * eastward, outward)))
    return from_lonlat(crs, longitude, latitude)
