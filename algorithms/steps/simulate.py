"""Fit the stations, and write a band for each equally likely map."""

from __future__ import annotations

from contextlib import closing

from ...core.derived.simulation import batches
from ...core.gridding import phase_costs
from ...core.limits import check_realisations
from ...core.record import _tags as tags
from ...core.survey._describing import how_tested
from ...core.survey._fitting import fit_survey
from ..job import Job
from ..outcome import Outcome
from ..reading.methods import read_fitting
from ..translation import tr
from ..writing.rasters import RasterWriter, check_bands, conversion_cost, deliver_as, geotiff_path
from .grid import Product, metadata_of, tiles_of
from .grid_plan import VALUE, plan_grid
from .provenance import record_of


def write_realisations(job: Job) -> Outcome:
    count, seed, output = job.integer("COUNT"), job.integer("SEED"), job.outputs[VALUE]
    check_bands(output, count)
    how = read_fitting(job)
    planning, working = job.progress.split(1, 24)
    survey, plan = plan_grid(job, planning)
    check_realisations(count, plan.spec.cells)
    for_fit, for_map = phase_costs(None, len(survey.stations), plan.spec)
    for_maps = for_map * (2 + count / 10)
    fitting, drawing, copying = working.split(for_fit, for_maps, conversion_cost(output) * for_map)
    with plan.holding_dem():
        fit = fit_survey(survey, how, fitting)
        product = Product(tags.REALISATION, survey.unit, None, {tags.SEED: str(seed)})
        file = geotiff_path(output), job.label(VALUE), plan.spec, survey.crs
        metadata, parts = metadata_of(job, fit, product), batches(fit.surface, count, seed)
        with RasterWriter(*file, metadata, plan.cell_type, count) as writer:
            for (bands, layers), step in zip(parts, drawing.split(*[1] * len(parts))):
                progress = step.quiet() if bands.start else step
                with closing(tiles_of(plan, fit, layers, progress)) as tiles:
                    for tile in tiles:
                        for index, cells in enumerate(tile.more, bands.start):
                            writer.write(tile.rows, tile.columns, cells, index)
            plan.close_dem()
            record = record_of(job, fit, {"seed": seed})
            statistics = writer.finish({tags.RECORD: record.to_text()})
    deliver_as(output, survey.crs, statistics, copying)
    title = tr("Equally likely maps of {}").format(survey.fields.value)
    verdict = tr(
        "Equally likely maps made: {:,}, with the seed {}. Their standard deviation is the map's "
        "error, which is {}."
    )
    return Outcome(verdict.format(count, seed, how_tested(metadata)), record, survey.unit, title)
