"""GDAL's contour generator, on an array."""

from __future__ import annotations

from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ..arrays import Floats, Indices
from ..errors import IsogalError
from .geometry import line_vertices

TOLERANCE = 1e-12
_NODATA = -1e300
# GDAL moves values within 1e-6 of a level, whatever their unit. Scaled up, that is tolerable.
_WORKING_EXPONENT = 24


def generate(values: Floats, levels: Floats, size: float) -> tuple[Floats, Indices, Indices]:
    """Vertices as column and row of the cell centres, with the path and level of each.

    NaN is nodata. Lines run on to the outer edges of the cells that have a value.
    Values within `TOLERANCE` times their typical `size` of a level count as above it.
    """
    shift = _WORKING_EXPONENT - int(np.frexp(size)[1])
    scaled = np.ldexp(levels, shift)
    try:
        paths, found = _run(np.fmax(np.ldexp(values, shift), _NODATA), scaled)
    except RuntimeError as error:
        raise IsogalError(f"GDAL could not draw the contours: {error}") from error
    path = np.repeat(np.arange(len(paths)), [len(vertices) for vertices in paths])
    level = np.searchsorted((scaled[1:] + scaled[:-1]) / 2, found)
    return np.concatenate([np.empty((0, 2)), *paths]) - 0.5, path, level[path]


def _run(values: Floats, levels: Floats) -> tuple[list[Floats], list[float]]:
    rows, columns = values.shape
    raster = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Float64)
    store = _vector_driver().Create("", 0, 0, 0, gdal.GDT_Unknown)
    if raster is None or store is None:
        raise RuntimeError(gdal.GetLastErrorMsg())
    raster.SetGeoTransform((0, 1, 0, 0, 0, 1))
    band = raster.GetRasterBand(1)
    band.WriteRaster(0, 0, columns, rows, values.tobytes())
    layer = store.CreateLayer("lines", geom_type=ogr.wkbLineString)
    layer.CreateField(ogr.FieldDefn("level", ogr.OFTReal))
    listed = ",".join(map(repr, levels.tolist()))
    options = [f"FIXED_LEVELS={listed}", f"NODATA={_NODATA!r}", "ELEV_FIELD=0"]
    if gdal.ContourGenerateEx(band, layer, options) != gdal.CE_None:
        raise RuntimeError(gdal.GetLastErrorMsg())
    paths, found = [], []
    for feature in layer:
        paths.append(line_vertices(feature.GetGeometryRef()))
        found.append(feature.GetFieldAsDouble(0))
    return paths, found


def _vector_driver() -> Any:
    """GDAL 3.11 merged the Memory driver into MEM."""
    merged = gdal.GetDriverByName("MEM")
    return merged if merged.GetMetadataItem(gdal.DCAP_VECTOR) else gdal.GetDriverByName("Memory")
