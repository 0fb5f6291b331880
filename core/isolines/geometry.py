"""Geometries as well-known binary, which QGIS, OGR and shapely all read."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ..arrays import Floats, Indices

_LITTLE_ENDIAN = 1
_LINE, _POLYGON, _MULTIPOLYGON = 2, 3, 6
_HEADER = struct.Struct("<BII")
_COUNT = struct.Struct("<I")
_POINT_BYTES = 16


def point_lists(xy: Floats, stops: Indices) -> list[bytes]:
    """The encoded vertices of consecutive lines or rings, which end at `stops`."""
    data, ends = xy.astype("<f8", copy=False).tobytes(), (stops * _POINT_BYTES).tolist()
    return [data[start:end] for start, end in zip([0, *ends], ends)]


def line_wkb(points: bytes) -> bytes:
    return _HEADER.pack(_LITTLE_ENDIAN, _LINE, len(points) // _POINT_BYTES) + points


def line_vertices(geometry: Any) -> Floats:
    """Rows of x and y from an OGR line."""
    geometry.FlattenTo2D()
    wkb = geometry.ExportToWkb(ogr.wkbNDR)
    return np.frombuffer(wkb, "<f8", offset=_HEADER.size).reshape(-1, 2)


def multipolygon_wkb(polygons: Sequence[Sequence[bytes]]) -> bytes:
    """Each polygon is its shell and then its holes, unclosed."""
    parts = [_HEADER.pack(_LITTLE_ENDIAN, _MULTIPOLYGON, len(polygons))]
    for rings in polygons:
        parts.append(_HEADER.pack(_LITTLE_ENDIAN, _POLYGON, len(rings)))
        for ring in rings:
            parts += [_COUNT.pack(len(ring) // _POINT_BYTES + 1), ring, ring[:_POINT_BYTES]]
    return b"".join(parts)


def valid_multipolygon(wkb: bytes) -> bytes | None:
    """The same polygons, mended if rounding made rings touch; None if no area is left."""
    with _quiet():
        geometry = ogr.CreateGeometryFromWkb(wkb)
        if geometry.IsValid():
            return wkb
        mended = ogr.Geometry(ogr.wkbMultiPolygon)
        for polygon in _polygons(geometry.MakeValid()):
            mended.AddGeometry(polygon)
    return None if mended.IsEmpty() else bytes(mended.ExportToWkb(ogr.wkbNDR))


def _polygons(geometry: Any) -> Iterator[Any]:
    if geometry.GetGeometryType() == ogr.wkbPolygon:
        yield geometry
    else:
        for index in range(geometry.GetGeometryCount()):
            yield from _polygons(geometry.GetGeometryRef(index))


@contextmanager
def _quiet() -> Iterator[None]:
    """GEOS's reason for an invalid geometry would reach the log. Handlers are per thread."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    finally:
        gdal.PopErrorHandler()
