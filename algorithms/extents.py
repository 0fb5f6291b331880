"""Where one layer lies on another."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsMapLayer,
    QgsRectangle,
)


def extent_over(
    layer: QgsMapLayer, grid: QgsMapLayer, transforms: QgsCoordinateTransformContext
) -> QgsRectangle | None:
    """The layer's whole extent in the grid's CRS; None if the two do not meet."""
    transform = QgsCoordinateTransform(layer.crs(), grid.crs(), transforms)
    try:
        extent = transform.transformBoundingBox(layer.extent())
    except QgsCsException:
        return None
    return extent if extent.intersects(grid.extent()) else None
