"""Check that a staged output says where on Earth it lies."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

from osgeo import gdal, osr

from ...core.errors import IsogalError
from ...core.progress import Progress
from ..crs_cache import crs_wkt
from ..formats import ALWAYS_IN_DEGREES
from ..gdal_errors import gdal_checked
from ..parameters.common import TABLE
from ..translation import tr
from .plan import Output

_SAME_RADIANS = 1e-7  # under a metre


def check_crs(output: Output, progress: Progress) -> None:
    kind, label = output.destination.format, output.destination.label
    if output.staged is None or output.crs is None or kind is None:
        return
    if not output.crs.isValid():
        if (
            kind.driver in ("GeoJSON", *ALWAYS_IN_DEGREES)
            and output.destination.definition.dataType() != TABLE
        ):
            warning = tr("{} has no CRS, and programs will take a {} file to be in WGS 84 degrees.")
            progress.warn(warning.format(label, output.staged.suffix))
        return
    if kind.driver in ALWAYS_IN_DEGREES:
        return
    agrees = False
    with suppress(IsogalError), gdal_checked("", ""):
        wanted = osr.SpatialReference(crs_wkt(output.crs))
        mode = gdal.OF_VECTOR if output.destination.is_vector else gdal.OF_RASTER
        dataset = gdal.OpenEx(str(output.staged), mode | gdal.OF_VERBOSE_ERROR)
        agrees = _agrees(wanted, *_stored(dataset))
        del dataset
    if agrees:
        return
    name = output.crs.authid() or output.crs.description() or tr("a custom one")
    if kind.keeps_any_crs:
        fault = tr("{} was written without its CRS, {}, so nothing was replaced. Run again.")
        raise IsogalError(fault.format(label, name))
    warning = tr(
        "A {} file does not record the CRS of {}, which is {}. Pass the CRS on with the file."
    )
    progress.warn(warning.format(output.staged.suffix, label, name))


def _stored(dataset: Any) -> tuple[Any, Any]:
    """Its CRS, and a place in it if it has any."""
    if dataset.RasterCount:
        crs, place = dataset.GetSpatialRef(), dataset.GetGeoTransform()[::3]
    elif not dataset.GetLayerCount():  # a workbook without rows
        return None, None
    else:
        layer = dataset.GetLayer(0)
        shapes = (row.GetGeometryRef().GetEnvelope()[::2] for row in layer if row.GetGeometryRef())
        crs, place = layer.GetSpatialRef(), next(shapes, None)
    return crs and crs.Clone(), place


def _agrees(wanted: Any, stored: Any, place: Any) -> bool:
    if stored is None or (stored.GetName() or "").lower().startswith("undefined"):
        return False
    if wanted.IsLocal() or stored.IsLocal():
        return bool(wanted.IsLocal() and stored.IsLocal())
    if place is None or wanted.IsSame(stored):
        return True
    # Formats spell one CRS in many ways, so ask where each puts the place on its own ellipsoid.
    apart = math.dist(_radians(wanted, place), _radians(stored, place))
    return abs(wanted.GetSemiMajor() - stored.GetSemiMajor()) < 1 and not apart > _SAME_RADIANS


def _radians(crs: Any, place: Any) -> list[float]:
    angles = crs.CloneGeogCS()
    for one in (crs, angles):
        one.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    transform = osr.CreateCoordinateTransformation(crs, angles)
    return [angle * angles.GetAngularUnits() for angle in transform.TransformPoint(*place)[:2]]
