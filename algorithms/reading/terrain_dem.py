"""A raster as the DEM of terrain corrections, read a window at a time."""

from __future__ import annotations

from dataclasses import dataclass

from ...core.arrays import Floats
from ...core.height_unit import FEET, named_unit
from ...core.terrain import Dem
from ..crs_cache import crs_wkt
from ..job import Job
from ..parameters.readings import METRES_PER_HEIGHT_UNIT
from ..translation import tr
from .points import PointTable
from .rasters import Raster
from .reprojection import reprojected

# As stored, since feet, or a band's scale and offset, would disguise them as heights.
_UNDECLARED_CODES = (-32768.0, -32767.0, -9999.0, 32767.0, 65535.0)


@dataclass(frozen=True, eq=False)
class _Heights:
    raster: Raster
    metres: float

    @property
    def shape(self) -> tuple[int, int]:
        return self.raster.rows, self.raster.columns

    def __getitem__(self, window: tuple[slice, slice]) -> Floats:
        values = self.raster.read(*window)
        return values if self.metres == 1 else values * self.metres


def placed_dem(
    job: Job, raster: Raster, unit: int, stations: PointTable
) -> tuple[Dem, tuple[Floats, Floats]]:
    """With the stations' coordinates in its CRS."""
    if unit != FEET and named_unit(raster.unit) == FEET:
        unit = FEET
        job.progress.note(tr("“{}” is read in feet, as its band says.").format(raster.name))
    raster.user_nodata += [(code, code) for code in _UNDECLARED_CODES]
    moved = reprojected(job, stations, raster.crs, job.progress.cancel_only())
    if stations.crs.isValid() != raster.crs.isValid():
        doubt = tr("“{}” has no CRS, so it is taken to be in that of “{}”. Assign one if not.")
        names = [raster.name, stations.layer_name]
        job.progress.warn(doubt.format(*(names[::-1] if raster.crs.isValid() else names)))
    heights = _Heights(raster, METRES_PER_HEIGHT_UNIT[unit])
    dem = Dem(heights, raster.geotransform, raster.crs_wkt or crs_wkt(stations.crs))
    return dem, (moved.x, moved.y)
