"""Contours and zones as shapely geometries with their fields, for any reader of GeoJSON."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from shapely import wkb
from shapely.geometry import mapping

from .lines import Line
from .zones import Zone


@dataclass(frozen=True)
class Feature:
    geometry: Any

    @property
    def properties(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "geometry"}

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        geometry = mapping(self.geometry)
        return {"type": "Feature", "geometry": geometry, "properties": self.properties}


@dataclass(frozen=True)
class ContourLine(Feature):
    """A LineString. `pos_err_m` is None where the surface is flat."""

    level: float
    label: str
    is_index: bool
    pos_err_m: float | None
    reliable: bool


@dataclass(frozen=True)
class ContourZone(Feature):
    """A MultiPolygon. `width_m` is None where it holds no line."""

    level: float
    confidence: float
    width_m: float | None


Kind = TypeVar("Kind", bound=Feature)


class Features(tuple[Kind, ...]):
    """A tuple that is also a feature collection."""

    __slots__ = ()

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return {"type": "FeatureCollection", "features": [one.__geo_interface__ for one in self]}

    def __repr__(self) -> str:
        return f"<{len(self):,} features>"


def features(
    kind: type[Kind], shapes: Sequence[Line | Zone], columns: Mapping[str, Any]
) -> Features[Kind]:
    """NaN becomes None, which JSON can hold."""
    rows = zip(*([v if v == v else None for v in column.tolist()] for column in columns.values()))
    return Features(
        kind(wkb.loads(shape.wkb), **dict(zip(columns, row))) for shape, row in zip(shapes, rows)
    )
