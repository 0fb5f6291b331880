"""What a map frame shows, and the frames themselves."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayoutItemMap,
    QgsLayoutMeasurement,
    QgsLayoutObject,
    QgsProperty,
    QgsRasterLayer,
    QgsRectangle,
)

from ...core.ground import ground_steps
from ...core.sheet.arrangement import Box
from ..crs_cache import crs_wkt
from .page import Page

MAP = "Map"
_WIDEST_PROJECTED, _POLAR = 120.0, 40.0  # degrees


@dataclass(frozen=True)
class View:
    """The CRS that a grid is drawn in, and its extent there."""

    crs: QgsCoordinateReferenceSystem
    extent: QgsRectangle

    @classmethod
    def of(cls, grid: QgsRasterLayer, others: list[QgsCoordinateReferenceSystem]) -> View:
        """Degrees would stretch the map, so they are projected. One without a CRS takes another."""
        crs, extent = grid.crs(), grid.extent()
        if not crs.isValid():
            return cls(next(iter(others), crs), extent)
        longitude, latitude = extent.center().x(), extent.center().y()
        is_wide = extent.width() > _WIDEST_PROJECTED
        is_polar = is_wide and abs(latitude) - extent.height() / 2 > _POLAR
        if not crs.isGeographic() or (is_wide and not is_polar):
            return cls(crs, extent)
        latitude = math.copysign(90, latitude) if is_polar else latitude
        # With +over, QGIS finds the part of a grid that runs on past 180°.
        projection = f"+proj=stere +lat_0={latitude:.4f} +lon_0={longitude:.4f} +units=m +over"
        local = QgsCoordinateReferenceSystem.fromProj(
            crs.toProj().replace("+proj=longlat", projection)
        )
        transform = QgsCoordinateTransform(crs, local, grid.transformContext())
        return cls(local, transform.transformBoundingBox(extent))

    @property
    def aspect(self) -> float:
        return float(self.extent.width() / self.extent.height())

    @property
    def metres(self) -> float:
        """On the ground in one unit of the CRS, from west to east at the map's centre."""
        centre = self.extent.center()
        return float(ground_steps(crs_wkt(self.crs), centre.x(), centre.y())[0])

    def widened(self, factor: float) -> View:
        return replace(self, extent=self.extent.scaled(factor))

    def least_scale(self, width: float, height: float) -> float:
        """The denominator at which it just fits so many millimetres of paper."""
        per_mm = max(self.extent.width() / width, self.extent.height() / height)
        return float(1000 * self.metres * per_mm)

    def at_scale(self, scale: float, width: float, height: float) -> View:
        """What so many millimetres of paper show around the same centre."""
        (x, y), half = self.extent.center(), scale / 1000 / self.metres / 2
        corners = x - half * width, y - half * height, x + half * width, y + half * height
        return replace(self, extent=QgsRectangle(*corners))


def add_frame(page: Page, box: Box, view: View, layers: list[Any], name: str) -> QgsLayoutItemMap:
    frame = page.place(QgsLayoutItemMap(page.layout), box, name)
    frame.setCrs(view.crs)
    frame.setLayers(layers)
    frame.setKeepLayerSet(True)
    frame.zoomToExtent(view.extent)
    frame.setFrameEnabled(True)
    frame.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    return frame


def add_map(
    page: Page, box: Box, view: View, colours: list[Any], linework: list[Any]
) -> QgsLayoutItemMap:
    """Two frames, one on the other: QGIS makes an image of all in a frame that blends a relief.

    The lower follows the upper, which is returned, when the user pans or zooms that.
    """
    lower = add_frame(page, box, view, colours, "Map colours")
    upper = add_frame(page, box, view, linework, MAP)
    lower.setFrameEnabled(False)
    upper.setBackgroundEnabled(False)
    kinds, of_upper = QgsLayoutObject.DataDefinedProperty, f"item_variables('{MAP}')"
    if not linework:  # A frame without layers would show the project's.
        none = QgsProperty.fromValue("(no layer)")
        upper.dataDefinedProperties().setProperty(kinds.MapLayers, none)
    followed = {
        kinds.MapXMin: f"x_min({of_upper}['map_extent'])",
        kinds.MapXMax: f"x_max({of_upper}['map_extent'])",
        kinds.MapYMin: f"y_min({of_upper}['map_extent'])",
        kinds.MapYMax: f"y_max({of_upper}['map_extent'])",
    }
    for kind, expression in followed.items():
        lower.dataDefinedProperties().setProperty(kind, QgsProperty.fromExpression(expression))
    page.layout.groupItems([lower, upper]).setId("Map and its colours")
    return upper
