"""The polygons outside which a grid's cells are nodata."""

from __future__ import annotations

import threading

import numpy as np
from osgeo import gdal, ogr
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsGeometry,
    QgsWkbTypes,
)

from ...core._listing import name_features
from ...core.arrays import Mask
from ...core.errors import IsogalError
from ...core.gridding import GridSpec
from ...core.progress import Progress
from ..gdal_errors import gdal_checked
from ..translation import tr
from .sources import VectorSource

_PIECES_PER_SIDE = 500


class PolygonMask:
    """Keeps the cells whose centres are in any polygon. Several threads may use it at once.

    `turn` is the step in x that leads back to the same place, if the CRS has one.
    """

    def __init__(
        self,
        source: VectorSource,
        to_grid: QgsCoordinateTransform,
        turn: float | None,
        progress: Progress,
    ) -> None:
        self._shifts = (0.0,) if turn is None else (0.0, -turn, turn)
        self._lock = threading.Lock()
        # GDAL 3.11 merged the vector driver into MEM.
        driver = ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")
        self._store = driver.CreateDataSource("")
        self._layer = self._store.CreateLayer("mask")
        for feature in source.features(QgsFeatureRequest().setNoAttributes()):
            progress.check()
            shape = feature.geometry()
            if shape.type() == QgsWkbTypes.GeometryType.PolygonGeometry and not shape.isEmpty():
                self._add(_transformed(shape, to_grid, feature.id()))
        if self._layer.GetFeatureCount() == 0:
            raise IsogalError(
                tr("The mask {} holds no polygons. Choose another layer, or no mask.").format(
                    source.name
                )
            )

    def __call__(self, tile: GridSpec) -> Mask:
        west, south, east, north = tile.region
        with self._lock, gdal_checked(tr("The mask cannot be applied"), tr("Fix its geometries.")):
            cells = gdal.GetDriverByName("MEM").Create("", tile.columns, tile.rows)
            for shift in self._shifts:
                cells.SetGeoTransform((west + shift, *tile.geotransform[1:]))
                self._layer.SetSpatialFilterRect(west + shift, south, east + shift, north)
                gdal.RasterizeLayer(cells, [1], self._layer, burn_values=[1])
            return np.frombuffer(cells.ReadRaster(), np.uint8).reshape(tile.shape) > 0

    def _add(self, shape: QgsGeometry) -> None:
        # Part by part, so that the spatial filter passes over islands far from a tile.
        for part in shape.constParts():
            feature = ogr.Feature(self._layer.GetLayerDefn())
            feature.SetGeometry(ogr.CreateGeometryFromWkb(bytes(part.asWkb())))
            self._layer.CreateFeature(feature)


def _transformed(shape: QgsGeometry, to_grid: QgsCoordinateTransform, fid: int) -> QgsGeometry:
    shape.convertToStraightSegment()
    if to_grid.isShortCircuited() or not to_grid.isValid():
        return shape
    # A side that is straight in one CRS is bent in another.
    box = shape.boundingBox()
    shape = shape.densifyByDistance(max(box.width(), box.height()) / _PIECES_PER_SIDE or 1.0)
    try:
        shape.transform(to_grid)
    except QgsCsException as error:
        raise IsogalError(
            tr(
                "The mask's {} cannot be transformed to the grid's CRS. Check the mask's CRS, "
                "or clip it to the survey's region."
            ).format(name_features([fid]))
        ) from error
    return shape
