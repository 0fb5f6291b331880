"""The raster of the error that a plan leaves, on the cells that `grid` would have."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import replace

from ...core.gridding import GridSpec, Layout, grid_tiles, lay_out
from ...core.infilling import Plan
from ...core.infilling.cells import Coverage, error_layers, region_with
from ...core.infilling.shapes import Shape
from ...core.progress import Progress
from ...core.record import _tags as tags
from ...core.rounding import round_up
from ...core.survey._fitting import Fit
from ...core.survey._intake import Survey
from ..job import Job
from ..reading.dem import Dem
from ..translation import tr
from ..writing.rasters import RasterWriter, check_format, conversion_cost, deliver_as, geotiff_path
from .grid import Product, metadata_of
from .grid_plan import ERROR
from .provenance import record_of

_MOST_DERIVED_CELLS = 4_000_000


def plan_error_grid(job: Job, survey: Survey, area: Shape, progress: Progress) -> Layout:
    """The survey's own grid, widened to hold the area."""
    check_format(job.outputs[ERROR], survey.crs)
    cell_size, coordinates = job.optional_number("CELL_SIZE"), survey.coordinates
    told = replace(progress.quiet(), warn=progress.warn)
    points, frame = survey.stations.points, survey.frame
    own = lay_out(
        points, coordinates, frame, cell_size=cell_size, ids=survey.table.names, progress=told
    )
    west, south, east, north = region = region_with(own.spec.region, area, frame)
    if cell_size is None:
        most = max(_MOST_DERIVED_CELLS, 2 * own.spec.cells)
        least = round_up(math.sqrt((east - west) * (north - south) / most))
        cell_size = max(own.spec.cell_size, least)
    spec = GridSpec.covering(region, cell_size)
    progress.note(
        tr("The error raster has {:,} by {:,} cells of {:.10g} {}.").format(
            spec.columns, spec.rows, cell_size, frame.unit_name
        )
    )
    return replace(own, spec=spec)


def write_error_grid(
    job: Job, layout: Layout, fit: Fit, plan: Plan, dem: Dem | None, progress: Progress
) -> None:
    output, survey = job.outputs[ERROR], fit.survey
    gridding, copying = progress.split(4, conversion_cost(output))
    tiles = grid_tiles(
        fit.surface,
        layout.spec,
        frame=survey.frame,
        inside=Coverage(plan, layout.max_distance, survey.frame),
        heights=dem,
        progress=gridding.quiet(),
        layers=error_layers(plan),
    )
    metadata = metadata_of(job, fit, Product(tags.STANDARD_ERROR, survey.unit))
    file = geotiff_path(output), job.label(ERROR), layout.spec, survey.crs
    with RasterWriter(*file, metadata) as writer, closing(tiles):
        for tile in tiles:
            writer.write(tile.rows, tile.columns, tile.std_error)
        record = record_of(job, fit, {"new_stations": len(plan.stations) + len(plan.planned)})
        statistics = writer.finish({tags.RECORD: record.to_text()})
    deliver_as(output, survey.crs, statistics, copying)
