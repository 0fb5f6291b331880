"""Write the probability that a raster's true value is beyond a level."""

from __future__ import annotations

from itertools import product

import numpy as np

from ...core.derived.probability import exceedance
from ...core.derived.transforms import Transform
from ...core.errors import IsogalError
from ...core.gridding.spec import TILE_SIZE
from ...core.parallel import chunks
from ...core.record import _tags as tags
from ..job import Job
from ..outcome import Outcome
from ..reading.error_field import error_field, error_source
from ..reading.rasters import Raster, open_raster
from ..translation import tr
from ..writing.rasters import (
    RasterWriter,
    check_cell_shape,
    check_format,
    conversion_cost,
    deliver_as,
    geotiff_path,
)

_LIKELY = 0.95
_BOUNDS = {kind.label: kind.bounds for kind in Transform}


def write_probability(job: Job) -> Outcome:
    if not job.given("LEVEL"):
        raise IsogalError(tr("Give {}, in the raster's unit.").format(job.label("LEVEL")))
    level, below, output = job.number("LEVEL"), job.flag("BELOW"), job.outputs["OUTPUT"]
    own = job.raster("INPUT"), job.integer("BAND") or 1
    given = [own, error_source(job) or (job.raster("ERROR"), 1)]
    if len({(source.place.uri, band) for source, band in given}) == 1:
        raise IsogalError(
            tr("“{}” is given both as the values and as their errors. Choose its errors.").format(
                given[0][0].name
            )
        )
    working, copying = job.progress.split(2, conversion_cost(output))
    with open_raster(*given[0]) as values, open_raster(*given[1]) as errors:
        check_format(output, values.crs)
        check_cell_shape(output, values)
        field = error_field(job, values, errors, None)
        metadata = tags.probability_tags({**values.items, tags.UNIT: values.unit}, level, below)
        _describe(job, values, errors)
        bounds = _BOUNDS.get(values.quantity, (-np.inf, np.inf))
        windows = [*product(chunks(values.rows, TILE_SIZE), chunks(values.columns, 16 * TILE_SIZE))]
        file = geotiff_path(output), job.label("OUTPUT"), values, values.crs
        counts = np.zeros(4, int)
        with RasterWriter(*file, metadata) as writer:
            for number, window in enumerate(windows):
                working.update(number / len(windows))
                value, error = field.read(*window)
                chance = exceedance(value, error, level, errors.quantiles, below, bounds)
                writer.write(*window, chance)
                kinds = ~np.isnan(value), chance >= 0, chance >= _LIKELY, chance <= 1 - _LIKELY
                counts += [np.count_nonzero(kind) for kind in kinds]
            _check_cover(job, values, errors, *counts[:2])
            step = {"level": level, "below": below}
            record = values.record(job.progress).then(job.step(step))
            statistics = writer.finish({tags.RECORD: record.to_text()})
    deliver_as(output, values.crs, statistics, copying)
    event = metadata[tags.EVENT]
    title = tr("Probability that the {}").format(event)
    verdict = tr(
        "With {:.0%} confidence, the true {} in {:.1%} of the cells, and the opposite holds in "
        "{:.1%}. The rest are uncertain."
    ).format(_LIKELY, event, *counts[2:] / counts[1])
    return Outcome(verdict, record, title=title, layer_names={"OUTPUT": title})


def _describe(job: Job, values: Raster, errors: Raster) -> None:
    if values.quantity == tags.STANDARD_ERROR:
        warning = tr("“{}” holds standard errors. Check that it is the raster that you meant.")
        job.progress.warn(warning.format(values.name))
    job.progress.note(
        tr("Probabilities follow the quantiles stored with “{}”.").format(errors.name)
        if errors.quantiles.confidences
        else tr("“{}” stores no quantiles, so its errors are taken as normal.").format(errors.name)
    )


def _check_cover(job: Job, values: Raster, errors: Raster, known: int, filled: int) -> None:
    if not filled:
        raise IsogalError(
            tr(
                "No cell has both a value in “{}” and an error in “{}”. Check their CRSs, and that "
                "they cover the same area."
            ).format(values.name, errors.name)
        )
    if filled < known:
        job.progress.warn(
            tr("{:,} cells have a value but no error in “{}”, so they are nodata.").format(
                known - filled, errors.name
            )
        )
