"""Geometries as well-known binary, which QGIS, OGR and shapely all read."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np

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
    wkb = geometry.ExportToWkb(_LITTLE_ENDIAN)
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
    # Imported here, since most maps need no mending and many a QGIS lacks shapely.
    from shapely.wkb import loads

    from .._polygons import united

    geometry = loads(wkb)
    if geometry.is_valid:
        return wkb
    mended = united([geometry])
    return None if mended.is_empty else bytes(mended.wkb)
