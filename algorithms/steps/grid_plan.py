"""Settle a grid before the stations are fitted, so that a bad request is refused at once."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform

from ...core.arrays import Floats
from ...core.errors import IsogalError
from ...core.gridding import GridSpec, lay_out
from ...core.gridding._land import Land
from ...core.methods.harmonic._flights import in_the_air
from ...core.progress import Progress
from ...core.stations import Region
from ...core.survey._intake import Survey
from ..job import Job
from ..reading.dem import Dem
from ..reading.extent import read_extent
from ..reading.mask import PolygonMask
from ..reading.rasters import open_raster
from ..reading.recorded_coast import recorded_land
from ..reading.reprojection import crs_name
from ..reading.survey import read_survey
from ..translation import tr
from ..writing.rasters import cell_type, check_format
from .provenance import Settled

VALUE, ERROR, SIGNIFICANCE = "OUTPUT", "OUTPUT_ERROR", "OUTPUT_SIGNIFICANCE"


@dataclass(frozen=True)
class GridPlan:
    """`max_distance` is in ground metres; 0 is none. `cell_type` is numpy's."""

    spec: GridSpec
    max_distance: float
    mask: PolygonMask | None
    dem: Dem | None
    cell_type: type
    fill_gaps: bool
    land: Land | None

    @property
    def settled(self) -> Settled:
        return {"CELL_SIZE": self.spec.cell_size, "MAX_DISTANCE": self.max_distance}

    def holding_dem(self) -> AbstractContextManager[object]:
        """Closes the DEM's file, if there is one, at its end."""
        return self.dem.raster if self.dem else nullcontext()

    def close_dem(self) -> None:
        """It then warns of any fills, in time for the rasters' record."""
        if self.dem:
            self.dem.raster.close()


def plan_grid(job: Job, progress: Progress) -> tuple[Survey, GridPlan]:
    """Read the grid parameters, and the stations in the grid's CRS."""
    target = job.crs("TARGET_CRS")
    crs = target if target.isValid() else job.source("INPUT").crs
    cell_size, region = job.optional_number("CELL_SIZE"), read_extent(job, crs)
    _check_request(job, cell_size, region)
    for name in filter(job.outputs.wanted, (VALUE, ERROR, SIGNIFICANCE)):
        check_format(job.outputs[name], crs)

    reading, placing = progress.split(4, 1)
    survey = read_survey(job, reading, crs)
    layout = lay_out(
        survey.stations.points,
        survey.coordinates,
        survey.frame,
        cell_size=cell_size,
        region=region,
        max_distance=job.optional_number("MAX_DISTANCE"),
        ids=survey.table.names,
        progress=placing,
    )
    mask = _open_mask(job, survey, placing) if job.given("MASK") else None
    dem = open_dem(job, survey, placing) if job.given("DEM") else None
    land = recorded_land(job, survey, placing)
    cells = cell_type(survey.stations, job.outputs[VALUE], placing)
    placing.update(1)
    return survey, GridPlan(
        layout.spec, layout.max_distance, mask, dem, cells, layout.fill_gaps, land
    )


def check_heights(job: Job, need: str, progress: Progress) -> None:
    """The stations' heights and a DEM go together. `need` says what the DEM is for."""
    field, dem = "HEIGHT_FIELD", "DEM"
    if job.given("ALTITUDE_FIELD"):
        return
    if job.given(field) and not job.given(dem):
        fault = tr("With {}, {}. Give {}, or clear the height field.")
        raise IsogalError(fault.format(job.label(field), need, job.label(dem)))
    if job.given(dem) and not job.given(field):
        progress.warn(tr("The DEM is not used, since {} is blank.").format(job.label(field)))


def _check_request(job: Job, cell_size: float | None, region: Region | None) -> None:
    if cell_size is not None and region is not None:
        GridSpec.covering(region, cell_size)
    check_heights(job, tr("every cell needs a height too"), job.progress)


def _open_mask(job: Job, survey: Survey, progress: Progress) -> PolygonMask:
    source = job.source("MASK")
    to_grid = _transform(job, "MASK", source.crs, survey.crs)
    return PolygonMask(source, to_grid, survey.frame.turn, progress)


def open_dem(job: Job, survey: Survey, progress: Progress) -> Dem | None:
    """For the stations that have heights or altitudes. The caller closes its `raster`."""
    if not uses_dem(job, survey):
        return None
    source = job.raster("DEM")
    dem = Dem(open_raster(source), _transform(job, "DEM", survey.crs, source.crs), progress)
    dem.compare(*ground_stations(survey))
    return dem


def uses_dem(job: Job, survey: Survey) -> bool:
    return job.given("DEM") and bool(survey.fields.height or survey.fields.altitude)


def ground_stations(survey: Survey) -> tuple[Floats, Floats, Floats, bool]:
    """The x, y and height of those that a DEM should agree with, and whether all may be flown."""
    table, fields = survey.table, survey.fields
    height = table.numbers[fields.altitude or fields.height]
    kept = ~in_the_air(survey.stations.points.xy, height) if fields.altitude else slice(None)
    return table.x[kept], table.y[kept], height[kept], bool(fields.altitude)


def _transform(
    job: Job, name: str, source: QgsCoordinateReferenceSystem, target: QgsCoordinateReferenceSystem
) -> QgsCoordinateTransform:
    transform = QgsCoordinateTransform(source, target, job.context.transformContext())
    if source != target and not transform.isValid():
        job.progress.warn(
            tr(
                "QGIS knows no way from {} to {}, so the coordinates of {} are taken as they are. "
                "Assign the missing CRS if that is wrong."
            ).format(crs_name(source), crs_name(target), job.label(name))
        )
    return transform
