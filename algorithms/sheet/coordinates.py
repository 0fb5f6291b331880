"""The ticks and numbers around the map: eastings and northings, latitudes and longitudes."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsLayoutItemMap, QgsLayoutItemMapGrid

from ...core.arrays import Floats
from ...core.geodesy import crs_facts, to_lonlat
from ...core.rounding import round_up
from ...core.sheet._round_numbers import arc_seconds
from ..crs_cache import crs_wkt
from .frames import View
from .page import SMALL, Page

_SPACING = 24.0  # mm between numbers, at the least
_DEGREE = 111_200.0  # m
_SIDES = QgsLayoutItemMapGrid.BorderSide
# A grid may run on past 180°. The angle is counted in tenths of a second, to round only once.
_ANGLE = (
    "with_variable('angle', (@grid_number + 540) % 360 - 180, with_variable('n', "
    "round(abs(@angle) * 36000), floor(@n / 36000) || '°' || {} if(@n % 6480000 = 0, '', "
    "if(@grid_axis = 'x', if(@angle < 0, 'W', 'E'), if(@angle < 0, 'S', 'N')))))"
)
_MINUTES = "lpad(floor(@n % 36000 / 600), 2, '0') || '′' ||"
_SECONDS = "if(@n % 600 < 100, '0', '') || (@n % 600 / 10) || '″' ||"
# At a corner, the numbers of the two sides would run into each other.
_BUT_AT_CORNERS = "if(@grid_axis = 'y' AND ({}), '', {})"
_LENGTHS = (
    "if(@grid_axis = 'y' AND abs(@grid_number - y(@map_extent_center)) > 0.46 * @map_extent_height,"
    " '', replace(format_number(@grid_number, {}, 'en'), ',', ''))"
)


def add_coordinates(
    page: Page, frame: QgsLayoutItemMap, view: View, crs: QgsCoordinateReferenceSystem
) -> None:
    """A projected `crs` numbers the left and the foot, and leaves the other sides to degrees."""
    spacing = _SPACING * page.zoom * view.extent.width() / frame.rect().width()
    crs = crs if crs.isValid() else view.crs
    sides = [_SIDES.Top, _SIDES.Right, _SIDES.Left, _SIDES.Bottom]
    latitude, *corners = _latitudes(view)
    if not crs.isGeographic():
        step = round_up(spacing)
        numbers = _LENGTHS.format(max(0, -math.floor(math.log10(step))))
        own = sides if np.isnan(latitude) else sides[2:]
        _dress(page, frame.grid(), crs, (step, step), numbers, own)
        sides = sides[:2]
    if not np.isnan(latitude):
        degrees = spacing * view.metres / _DEGREE
        steps = [arc_seconds(degrees / part) for part in (math.cos(math.radians(latitude)), 1)]
        parts = [part for part, under in ((_MINUTES, 3600), (_SECONDS, 60)) if min(steps) < under]
        grid = QgsLayoutItemMapGrid("Latitude and longitude", frame)
        frame.grids().addGrid(grid)
        at_corner = (
            f"abs(@grid_number - {corner:.7f}) < {degrees / 4:.7f}"
            for corner in corners[0 if crs.isGeographic() else 2 :]
            if not np.isnan(corner)
        )
        numbers = _BUT_AT_CORNERS.format(
            " OR ".join(at_corner) or "false", _ANGLE.format(" ".join(parts))
        )
        _dress(page, grid, in_degrees(crs), (steps[0] / 3600, steps[1] / 3600), numbers, sides)
        if not crs.isGeographic():  # Two sets of crosses could not be told apart.
            grid.setStyle(grid.GridStyle.FrameAnnotationsOnly)
    frame.updateBoundingRect()


def _latitudes(view: View) -> Floats:
    """Of the map's centre and its corners; NaN where it is not placed on the Earth."""
    definition, extent = crs_wkt(view.crs), view.extent
    if crs_facts(definition).is_local:
        return np.full(5, np.nan)
    x = extent.center().x() + extent.width() * np.array([0, -0.5, -0.5, 0.5, 0.5])
    y = extent.center().y() + extent.height() * np.array([0, -0.5, 0.5, -0.5, 0.5])
    latitudes = to_lonlat(definition, x, y)[1]
    return np.where(np.abs(latitudes) <= 90, latitudes, np.nan)


def in_degrees(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """On the same datum; or WGS 84, if that has no id or does not count degrees from Greenwich."""
    own = crs if crs.isGeographic() else QgsCoordinateReferenceSystem(crs.geographicCrsAuthId())
    is_usual = own.isValid() and "+pm=" not in own.toProj()
    if is_usual and crs_facts(crs_wkt(own)).lonlat_unit == 1:
        return own
    return QgsCoordinateReferenceSystem("EPSG:4326")


def _dress(
    page: Page,
    grid: QgsLayoutItemMapGrid,
    crs: QgsCoordinateReferenceSystem,
    steps: tuple[float, float],
    numbers: str,
    sides: list[Any],
) -> None:
    grid.setEnabled(True)
    grid.setCrs(crs)
    grid.setIntervalX(steps[0])
    grid.setIntervalY(steps[1])
    grid.setStyle(grid.GridStyle.Cross)
    grid.setCrossLength(1.2 * page.zoom)
    grid.setGridLineWidth(0.12)
    grid.setFrameStyle(grid.FrameStyle.ExteriorTicks)
    grid.setFrameWidth(1.2)
    grid.setFramePenSize(0.2)
    grid.setAnnotationEnabled(True)
    grid.setAnnotationTextFormat(page.format(SMALL))
    grid.setAnnotationFrameDistance(1.0)
    grid.setAnnotationFormat(grid.AnnotationFormat.CustomFormat)
    grid.setAnnotationExpression(numbers)
    modes = grid.DisplayMode
    for side in (_SIDES.Left, _SIDES.Right, _SIDES.Top, _SIDES.Bottom):
        is_upright = side in (_SIDES.Left, _SIDES.Right)
        mode = modes.LatitudeOnly if is_upright else modes.LongitudeOnly
        grid.setAnnotationDisplay(mode if side in sides else modes.HideAll, side)
        grid.setFrameDivisions(mode if side in sides else modes.HideAll, side)
        if is_upright:
            grid.setAnnotationDirection(grid.AnnotationDirection.Vertical, side)
