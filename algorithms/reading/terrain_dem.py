"""A raster as the core's DEM, read a window at a time, and the unit of its heights."""

from __future__ import annotations

import math
from dataclasses import dataclass

from osgeo import osr

from ...core.arrays import Floats
from ...core.height_unit import FEET, METRES, named_unit
from ...core.survey._table import Table
from ...core.terrain import Dem
from ...core.units import FOOT
from ..job import Job
from ..translation import tr
from .rasters import Raster
from .reprojection import reprojected


@dataclass(frozen=True, eq=False)
class _StoredHeights:
    raster: Raster

    @property
    def shape(self) -> tuple[int, int]:
        return self.raster.rows, self.raster.columns

    def __getitem__(self, window: tuple[slice, slice]) -> Floats:
        return self.raster.read_stored(*window)


def as_dem(raster: Raster, metres: float, crs: str) -> Dem:
    """`metres` is the length of the band's unit."""
    scale, offset = metres * raster.scale, metres * raster.offset
    return Dem(_StoredHeights(raster), raster.geotransform, crs, scale, offset)


def is_labelled_feet(raster: Raster) -> bool:
    """By its band's unit, or else by the vertical part of the layer's CRS or the file's."""
    if (unit := named_unit(raster.unit)) is not None:
        return unit == FEET
    for wkt in filter(None, (raster.crs_wkt, raster.file_wkt)):
        crs = osr.SpatialReference(wkt)
        if crs.IsCompound():
            return math.isclose(crs.GetTargetLinearUnits("VERT_CS"), FOOT, rel_tol=1e-4)
    return False


def placed_dem(
    job: Job, raster: Raster, unit_parameter: str, stations: Table
) -> tuple[Dem, tuple[Floats, Floats]]:
    """With the stations' coordinates in its CRS."""
    in_feet = job.choice(unit_parameter) == FEET
    if job.choice(unit_parameter) == METRES and is_labelled_feet(raster):
        said = tr("“{}” is read in feet, as its label says. If it is in metres, set {} to 2.")
        job.progress.note(said.format(raster.name, unit_parameter))
        in_feet = True
    moved = reprojected(job, raster.crs, stations, job.progress.cancel_only())
    if stations.crs.isValid() != raster.crs.isValid():
        warning = tr(
            "“{}” has no CRS, so it is taken to be in that of “{}”. If that is wrong, assign its "
            "CRS."
        )
        names = [raster.name, stations.name]
        job.progress.warn(warning.format(*(names[::-1] if raster.crs.isValid() else names)))
    dem = as_dem(raster, FOOT if in_feet else 1.0, raster.crs_wkt or stations.crs_wkt)
    return dem, (moved.x, moved.y)
