"""Estimate a planned grid and write its two rasters."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...core.gridding import grid_tiles
from ...core.progress import Progress
from ...core.surface import Surface
from ..job import Job
from ..reading import rasters
from ..reading.reprojection import crs_wkt
from ..reading.survey import Survey
from ..translation import tr
from ..writing.raster_formats import GEOTIFF
from ..writing.raster_writer import RasterWriter, Statistics, convert
from .grid_plan import ERROR, VALUE, GridPlan

_QUANTITIES = {VALUE: rasters.ANOMALY, ERROR: rasters.STANDARD_ERROR}
_FORMAT_VERSION = "1"


@dataclass(frozen=True)
class WrittenGrids:
    """A GeoTIFF and its statistics, by output name."""

    paths: dict[str, Path]
    statistics: dict[str, Statistics]


@contextmanager
def written_grids(
    job: Job,
    plan: GridPlan,
    survey: Survey,
    surface: Surface,
    progress: Progress,
    both: bool = False,
) -> Iterator[WrittenGrids]:
    """Write the wanted rasters. Their GeoTIFFs can be read inside the `with`, in any format.

    With `both`, the error has a GeoTIFF too even if it is not an output.
    """
    copied = [name for name, kind in plan.formats.items() if kind != GEOTIFF]
    gridding, *copying = progress.split(4, *[1] * len(copied))
    staged = {name: path for name in plan.formats if (path := job.outputs.path(name))}
    # On the output's disk, since the system's temporary folder may be held in memory.
    with tempfile.TemporaryDirectory(dir=staged[VALUE].parent) as scratch:
        paths = {
            name: staged[name]
            if plan.formats.get(name) == GEOTIFF
            else Path(scratch, f"{name}.tif")
            for name in (_QUANTITIES if both else staged)
        }
        statistics = _write_geotiffs(job, plan, survey, surface, paths, gridding)
        for name, share in zip(copied, copying):
            convert(paths[name], staged[name], plan.formats[name], job.label(name), share)
        yield WrittenGrids(paths, statistics)


def summarise(grids: WrittenGrids, survey: Survey, surface: Surface) -> str:
    values, errors = grids.statistics[VALUE], grids.statistics.get(ERROR)
    text = tr("The grid runs from {:.6g} to {:.6g} {}.").format(
        values.least, values.most, survey.unit
    )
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
    )
    with ExitStack() as held:
        if plan.dem is not None:
            held.enter_context(plan.dem.raster)
        writers = {}
        for name, path in paths.items():
            metadata = _metadata(name, survey, surface)
            writer = RasterWriter(path, job.label(name), plan.spec, crs_wkt(survey.crs), metadata)
            writers[name] = held.enter_context(writer)
        for tile in held.enter_context(closing(tiles)):
            for name, writer in writers.items():
                writer.write(
                    tile.rows, tile.columns, tile.value if name == VALUE else tile.std_error
                )
        return {name: writer.finish() for name, writer in writers.items()}


def _metadata(name: str, survey: Survey, surface: Surface) -> dict[str, str]:
    return {
        rasters.FORMAT_VERSION: _FORMAT_VERSION,
        rasters.QUANTITY: _QUANTITIES[name],
        rasters.UNIT: survey.unit,
        rasters.METHOD: surface.method.name,
        rasters.CALIBRATED: "yes" if surface.calibration.is_calibrated else "no",
        rasters.QUANTILES: surface.quantiles.to_text(),
        rasters.ZONE_QUANTILES: surface.quantiles.for_zones.to_text(),
    }
