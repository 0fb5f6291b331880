"""Estimate a planned grid and write its two rasters."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core.gridding import Layers, Layout, Tile, grid_tiles
from ...core.isolines._level_error import ErrorParts
from ...core.isolines._shape_wording import two_parts
from ...core.progress import Progress
from ...core.record import _tags as tags
from ...core.survey._describing import fit_tags, how_tested
from ...core.survey._fitting import Fit
from ...core.survey._intake import Survey
from ..job import Job
from ..reading import rasters
from ..translation import tr
from ..writing.rasters import RasterWriter, Statistics, conversion_cost, deliver_as, geotiff_path
from .grid_plan import ERROR, SIGNIFICANCE, VALUE, GridPlan
from .provenance import fingerprint, record_of


@dataclass(frozen=True)
class Product:
    """What fills the cells. A third layer is the significance; `items` join the metadata, and
    `settings` the record."""

    quantity: str
    unit: str
    layers: Layers | None = None
    items: Mapping[str, str] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class WrittenGrids:
    """A GeoTIFF and its statistics, by output name."""

    paths: dict[str, Path]
    statistics: dict[str, Statistics]
    crs: QgsCoordinateReferenceSystem
    layout: Layout
    metadata: Mapping[str, str]

    def open(self, name: str) -> rasters.Raster:
        return rasters.open_raster_file(self.paths[name], self.crs)


def write_grids(
    job: Job,
    plan: GridPlan,
    fit: Fit,
    progress: Progress,
    both: bool = False,
    product: Product | None = None,
) -> WrittenGrids:
    """Write the wanted rasters. Their GeoTIFFs can be read until the run ends, in any format.

    With `both`, the error has a GeoTIFF too even if it is not an output.
    """
    survey = fit.survey
    outputs = {
        name: job.outputs[name] for name in (VALUE, ERROR, SIGNIFICANCE) if name in job.outputs
    }
    gridding, *copying = progress.split(4, *map(conversion_cost, outputs.values()))
    paths = {name: geotiff_path(output) for name, output in outputs.items()}
    if both:
        paths.setdefault(ERROR, paths[VALUE].with_name(".error"))
    product = product or Product(tags.ANOMALY, survey.unit)
    with plan.holding_dem():
        metadata = metadata_of(job, fit, product)
        parts = None if product.layers else ErrorParts.of(fit.surface, plan.spec, survey.frame)
        statistics = _write_geotiffs(job, plan, fit, product, parts, paths, metadata, gridding)
    metadata.update(parts.items() if parts else {})
    for (name, output), share in zip(outputs.items(), copying):
        deliver_as(output, survey.crs, statistics[name], share)
    return WrittenGrids(
        paths, statistics, survey.crs, Layout(plan.spec, plan.max_distance), metadata
    )


def map_title(survey: Survey) -> str:
    return tr("Map of {} in {}").format(survey.fields.value, survey.table.name)


def summarise(grids: WrittenGrids, unit: str) -> str:
    values, errors = grids.statistics[VALUE], grids.statistics.get(ERROR)
    ends = (f"{end:.{values.digits}g}" for end in (values.least, values.most))
    text = tr("The grid runs from {} to {} {}.").format(*ends, unit)
    if errors is None:
        return text
    size = tr("Its standard error averages {:.3g} {} and reaches {:.3g}. That error is {}.")
    size = size.format(errors.mean, unit, errors.most, how_tested(grids.metadata))
    return f"{text} {size} {two_parts(grids.metadata)}".strip()


def tiles_of(
    plan: GridPlan, fit: Fit, layers: Layers | None, progress: Progress
) -> Generator[Tile, None, None]:
    return grid_tiles(
        fit.surface,
        plan.spec,
        frame=fit.survey.frame,
        max_distance=plan.max_distance,
        inside=plan.mask,
        heights=plan.dem,
        progress=progress,
        fill_gaps=plan.fill_gaps,
        layers=layers,
        land=plan.land,
    )


def metadata_of(job: Job, fit: Fit, product: Product) -> dict[str, str]:
    return {
        **fit_tags(fit),
        tags.QUANTITY: product.quantity,
        tags.UNIT: product.unit,
        tags.RUN: fingerprint(job, fit.survey),
        **product.items,
    }


def _write_geotiffs(
    job: Job,
    plan: GridPlan,
    fit: Fit,
    product: Product,
    parts: ErrorParts | None,
    paths: dict[str, Path],
    metadata: dict[str, str],
    progress: Progress,
) -> dict[str, Statistics]:
    own = {
        VALUE: {},
        ERROR: {tags.QUANTITY: tags.STANDARD_ERROR},
        SIGNIFICANCE: {
            tags.QUANTITY: tags.SIGNIFICANCE,
            tags.UNIT: "",
            tags.RUN: "",
        },
    }
    with ExitStack() as held:
        writers = {}
        for name, path in paths.items():
            cells = plan.cell_type if name == VALUE else np.float32
            items = {**metadata, **own[name]}
            writer = RasterWriter(path, job.label(name), plan.spec, fit.survey.crs, items, cells)
            writers[name] = held.enter_context(writer)
        errors = writers[ERROR].statistics if ERROR in writers else Statistics(plan.spec)
        for tile in held.enter_context(closing(tiles_of(plan, fit, product.layers, progress))):
            error = tile.std_error
            if parts:
                error = parts.stored(error, tile.rows, tile.columns)
            if ERROR not in writers:
                errors.add(error[np.isfinite(error)])
                errors.look.add(error)
            layers = dict(zip(own, (tile.value, error, *tile.more)))
            for name, writer in writers.items():
                writer.write(tile.rows, tile.columns, layers[name])
        plan.close_dem()
        late = {
            tags.RECORD: record_of(job, fit, product.settings).to_text(),
            tags.MEAN_ERROR: f"{errors.mean:.3g}",
            tags.MEDIAN_ERROR: f"{errors.look.median:.3g}",
            **(parts.items() if parts else {}),
        }
        return {name: writer.finish(late) for name, writer in writers.items()}
