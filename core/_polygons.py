"""The parts of shapely's geometries, and the repair of invalid polygons."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from shapely.geometry import MultiPolygon
from shapely.ops import polygonize, unary_union
from shapely.prepared import prep

Shape = Any  # any of shapely's geometries, which have no type stubs


def parts_of(shape: Shape, kind: str) -> Iterator[Shape]:
    """Every "Point", "LineString" or "Polygon" in it, however deep."""
    if hasattr(shape, "geoms"):
        for part in shape.geoms:
            yield from parts_of(part, kind)
    elif not shape.is_empty and shape.geom_type.replace("LinearRing", "LineString") == kind:
        yield shape


def united(polygons: Iterable[Shape]) -> Shape:
    """One valid multipolygon of the area inside any of them, valid or not."""
    pieces = [
        piece
        for shape in polygons
        for polygon in parts_of(shape, "Polygon")
        for piece in _valid_pieces(polygon)
    ]
    return MultiPolygon(list(parts_of(unary_union(pieces), "Polygon")))


def _valid_pieces(polygon: Shape) -> list[Shape]:
    """Cut the plane along its rings, and keep the pieces that lie within an odd number of them.

    `make_valid` does this from shapely 1.8, but QGIS for macOS brings 1.7.
    """
    if polygon.is_valid:
        return [polygon]
    whole = prep(polygon)
    pieces = polygonize(list(parts_of(unary_union(polygon.boundary), "LineString")))
    return [piece for piece in pieces if whole.contains(piece.representative_point())]
