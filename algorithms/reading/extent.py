"""The EXTENT parameter as a region in the grid's CRS."""

from __future__ import annotations

import re

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform

from ...core.errors import IsogalError
from ...core.stations import Points, Region
from ..crs_cache import living
from ..job import Job
from ..translation import tr
from .reprojection import crs_name, transformed_points

_POINTS_PER_SIDE = 41
_WEST_AND_EAST = re.compile(r"\s*([-+]?\d+\.?\d*)\s*,\s*([-+]?\d+\.?\d*)\s*,")


def read_extent(job: Job, crs: QgsCoordinateReferenceSystem) -> Region | None:
    if not job.given("EXTENT"):
        return None
    box = job.read("Extent", "EXTENT")
    if box.isNull() or not box.isFinite():
        raise IsogalError(
            tr(
                "{} is empty. Give xmin,xmax,ymin,ymax, or leave it blank to cover the stations."
            ).format(job.label("EXTENT"))
        )
    region = Region(box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
    own = living(job.read("ExtentCrs", "EXTENT")) if _names_a_crs(job) else crs
    if own.isGeographic() and _crosses_antimeridian(job):
        region = region._replace(west=region.east, east=region.west + 360)
    if own == crs or not (own.isValid() and crs.isValid()):
        return region
    return _transformed(job, region, own, crs)


def _names_a_crs(job: Job) -> bool:
    """Bare numbers are in the grid's CRS, though QGIS answers with the project's if asked."""
    value = job.parameters.get("EXTENT")
    if isinstance(value, str) and value.count(",") == 3 and "[" not in value:
        return False
    return type(value).__name__ != "QgsRectangle"


def _crosses_antimeridian(job: Job) -> bool:
    """QGIS sorts "179,-179" into an extent that spans the globe."""
    typed = _WEST_AND_EAST.match(str(job.parameters.get("EXTENT")))
    return typed is not None and 180 < float(typed[1]) - float(typed[2]) < 360


def _transformed(
    job: Job,
    region: Region,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
) -> Region:
    axes = np.linspace(region[:2], region[2:], _POINTS_PER_SIDE).T
    xy = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    transform = QgsCoordinateTransform(source, target, job.context.transformContext())
    moved = transformed_points(xy, transform, job.progress)
    x, y = moved[np.isfinite(moved).all(axis=1)].T
    if len(x) == 0 or not transform.isValid():
        raise IsogalError(
            tr("{} cannot be transformed from {} to {}. Give it in the grid's CRS.").format(
                job.label("EXTENT"), crs_name(source), crs_name(target)
            )
        )
    if target.isGeographic() and np.ptp(x % 360) < 180 < np.ptp(x):
        x = x % 360
    return Points(x, y).region
