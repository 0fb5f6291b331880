"""Estimate a planned grid and write its two rasters."""

from __future__ import annotations

from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core.gridding import grid_tiles
from ...core.progress import Progress
from ...core.surface import Surface
from ..job import Job
from ..reading import rasters
from ..reading.survey import Survey
from ..translation import tr
from ..writing.rasters import RasterWriter, Statistics, conversion_cost, deliver_as, geotiff_path
from .grid_plan import ERROR, VALUE, GridPlan
from .provenance import fingerprint

_QUANTITIES = {VALUE: rasters.ANOMALY, ERROR: rasters.STANDARD_ERROR}
_FORMAT_VERSION = "1"


@dataclass(frozen=True)
class WrittenGrids:
    """A GeoTIFF and its statistics, by output name."""

    paths: dict[str, Path]
    statistics: dict[str, Statistics]
    crs: QgsCoordinateReferenceSystem

    def open(self, name: str) -> rasters.Raster:
        return rasters.open_raster_file(self.paths[name], self.crs)


def write_grids(
    job: Job,
    plan: GridPlan,
    survey: Survey,
    surface: Surface,
    progress: Progress,
    both: bool = False,
) -> WrittenGrids:
    """Write the wanted rasters. Their GeoTIFFs can be read until the run ends, in any format.

    With `both`, the error has a GeoTIFF too even if it is not an output.
    """
    outputs = {name: job.outputs[name] for name in _QUANTITIES if name in job.outputs}
    gridding, *copying = progress.split(4, *map(conversion_cost, outputs.values()))
    paths = {name: geotiff_path(output) for name, output in outputs.items()}
    if both:
        paths.setdefault(ERROR, paths[VALUE].with_name(".error"))
    statistics = _write_geotiffs(job, plan, survey, surface, paths, gridding)
    for (name, output), share in zip(outputs.items(), copying):
        deliver_as(output, survey.crs, statistics[name], share)
    return WrittenGrids(paths, statistics, survey.crs)


def summarise(grids: WrittenGrids, survey: Survey, surface: Surface) -> str:
    values, errors = grids.statistics[VALUE], grids.statistics.get(ERROR)
    ends = (f"{end:.{values.digits}g}" for end in (values.least, values.most))
    text = tr("The grid runs from {} to {} {}.").format(*ends, survey.unit)
    if errors is None:
        return text
    size = tr("Its standard error averages {:.3g} {} and reaches {:.3g}.")
    trust = (
        tr("That error is calibrated on withheld stations.")
        if surface.calibration.is_calibrated
        else tr("That error is the method's own formula, uncalibrated, and may be far too small.")
    )
    return f"{text} {size.format(errors.mean, survey.unit, errors.most)} {trust}"


def _write_geotiffs(
    job: Job,
    plan: GridPlan,
    survey: Survey,
    surface: Surface,
    paths: dict[str, Path],
    progress: Progress,
) -> dict[str, Statistics]:
    tiles = grid_tiles(
        surface,
        plan.spec,
        frame=survey.frame,
        max_distance=plan.max_distance,
        inside=plan.mask,
        heights=plan.dem,
        progress=progress,
        fill_gaps=plan.fill_gaps,
    )
    with ExitStack() as held:
        if plan.dem is not None:
            held.enter_context(plan.dem.raster)
        writers, run = {}, fingerprint(job, survey)
        for name, path in paths.items():
            metadata = {**_metadata(name, survey, surface), rasters.RUN: run}
            cells = plan.cell_type if name == VALUE else np.float32
            writer = RasterWriter(path, job.label(name), plan.spec, survey.crs, metadata, cells)
            writers[name] = held.enter_context(writer)
        total, count = 0.0, 0
        for tile in held.enter_context(closing(tiles)):
            errors = tile.std_error[np.isfinite(tile.std_error)]
            total, count = total + float(errors.sum()), count + len(errors)
            for name, writer in writers.items():
                writer.write(
                    tile.rows, tile.columns, tile.value if name == VALUE else tile.std_error
                )
        accuracy = {rasters.MEAN_ERROR: f"{total / count:.3g}"}
        return {name: writer.finish(accuracy) for name, writer in writers.items()}


def _metadata(name: str, survey: Survey, surface: Surface) -> dict[str, str]:
    return {
        rasters.FORMAT_VERSION: _FORMAT_VERSION,
        rasters.QUANTITY: _QUANTITIES[name],
        rasters.UNIT: survey.unit,
        rasters.METHOD: surface.method.name,
        rasters.FIELD: survey.field_name,
        rasters.STATIONS: str(len(surface.readings)),
        rasters.CALIBRATED: "yes" if surface.calibration.is_calibrated else "no",
        rasters.QUANTILES: surface.quantiles.to_text(),
        rasters.ZONE_QUANTILES: surface.quantiles.for_zones.to_text(),
    }
