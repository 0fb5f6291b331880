"""The map's frame with its coordinates, and the scale bar and north arrow that follow it."""

from __future__ import annotations

import math
from base64 import b64encode
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsRasterLayer,
    QgsRectangle,
    QgsUnitTypes,
)

from ...core.ground import ground_steps
from ...core.rounding import round_up
from ...core.sheet.arrangement import Box
from ..crs_cache import crs_wkt
from .page import SMALL, Page

_SPARE = 1.03
_LABEL_SPACING = 26.0  # mm, at the least
_WIDEST_PROJECTED, _POLAR = 120.0, 40.0  # degrees
# A grid may run on past 180°.
_DEGREES = (
    "with_variable('angle', (@grid_number + 540) % 360 - 180, round(abs(@angle), {}) || '°' || "
    "if(@grid_axis = 'x', if(@angle < 0, 'W', 'E'), if(@angle < 0, 'S', 'N')))"
)
# A northing at a corner would run into the easting there.
_LENGTHS = (
    "if(@grid_axis = 'y' AND abs(@grid_number - y(@map_extent_center)) > 0.46 * @map_extent_height,"
    " '', replace(format_number(@grid_number, {}, 'en'), ',', ''))"
)
_ARROW = (
    b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 40 40" stroke="#000" stroke-width=".7">'
    b'<path d="M20 13l6 26-6-6z"/><path d="M20 13l-6 26 6-6z" fill="#fff"/>'
    b'<path d="M17 10V2l6 8V2" fill="none" stroke-width="1.3"/></svg>'
)


@dataclass(frozen=True)
class View:
    """The CRS that a grid is drawn in, and its extent there."""

    crs: QgsCoordinateReferenceSystem
    extent: QgsRectangle

    @classmethod
    def of(cls, grid: QgsRasterLayer, others: list[Any]) -> View:
        """Degrees would stretch the map, so they are projected. Without a CRS, it takes theirs."""
        crs, extent = grid.crs(), grid.extent()
        if not crs.isValid():
            return cls(next((one.crs() for one in others if one.crs().isValid()), crs), extent)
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


def add_frame(page: Page, box: Box, view: View, layers: list[Any], name: str) -> QgsLayoutItemMap:
    frame = page.place(QgsLayoutItemMap(page.layout), box, name)
    frame.setCrs(view.crs)
    frame.setLayers(layers)
    frame.setKeepLayerSet(True)
    frame.zoomToExtent(view.extent.scaled(_SPARE))
    frame.setFrameEnabled(True)
    frame.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    return frame


def add_coordinates(page: Page, frame: QgsLayoutItemMap, box: Box, layer: QgsRasterLayer) -> None:
    """In the grid's own CRS."""
    grid, kinds = frame.grid(), QgsLayoutItemMapGrid
    extent = layer.extent()
    step = round_up(_LABEL_SPACING * max(extent.width() / box.width, extent.height() / box.height))
    digits = max(0, -math.floor(math.log10(step)))
    grid.setEnabled(True)
    grid.setCrs(layer.crs())
    grid.setIntervalX(step)
    grid.setIntervalY(step)
    grid.setStyle(kinds.GridStyle.Cross)
    grid.setCrossLength(1.2 * page.zoom)
    grid.setGridLineWidth(0.12)
    grid.setFrameStyle(kinds.FrameStyle.ExteriorTicks)
    grid.setFrameWidth(1.2)
    grid.setFramePenSize(0.2)
    grid.setAnnotationEnabled(True)
    grid.setAnnotationTextFormat(page.format(SMALL))
    grid.setAnnotationFrameDistance(1.0)
    grid.setAnnotationFormat(kinds.AnnotationFormat.CustomFormat)
    grid.setAnnotationExpression(
        (_DEGREES if layer.crs().isGeographic() else _LENGTHS).format(digits)
    )
    sides, modes = kinds.BorderSide, kinds.DisplayMode
    for side in (sides.Left, sides.Right, sides.Top, sides.Bottom):
        is_upright = side in (sides.Left, sides.Right)
        grid.setAnnotationDisplay(modes.LatitudeOnly if is_upright else modes.LongitudeOnly, side)
        grid.setFrameDivisions(modes.LatitudeOnly if is_upright else modes.LongitudeOnly, side)
        if is_upright:
            grid.setAnnotationDirection(kinds.AnnotationDirection.Vertical, side)
    frame.updateBoundingRect()


def add_scale(page: Page, box: Box, frame: QgsLayoutItemMap, view: View) -> None:
    """In ground metres from west to east at the map's middle, whatever the project's ellipsoid."""
    middle, room = frame.extent().center(), box.width - box.height
    metres = float(ground_steps(crs_wkt(view.crs), middle.x(), middle.y())[0])
    most = metres * frame.extent().width() * room * page.zoom / frame.rect().width()
    length = round_up(most / 2.5)
    per_unit, unit = (1000, "km") if length >= 2000 else (1, "m")
    bar = QgsLayoutItemScaleBar(page.layout)
    bar.setLinkedMap(frame)
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceUnknownUnit)
    bar.setMapUnitsPerScaleBarUnit(per_unit / metres)
    bar.setUnitsPerSegment(length / 2 / metres)
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setUnitLabel(unit)
    bar.setHeight(1.4 * page.zoom)
    bar.setLabelBarSpace(1.0)
    bar.setBoxContentSpace(0.0)
    bar.setTextFormat(page.format(SMALL))
    page.place(bar, Box(box.left, box.top + 5, room, 8), "Scale bar")

    arrow = QgsLayoutItemPicture(page.layout)
    arrow.setPicturePath("base64:" + b64encode(_ARROW).decode(), arrow.Format.FormatSVG)
    side = box.height - 2
    page.place(arrow, Box(box.right - side, box.top, side, side), "North arrow")
    arrow.setLinkedMap(frame)
    if view.crs.toProj():
        arrow.setNorthMode(arrow.NorthMode.TrueNorth)
