"""What a sheet says, from the raster's metadata and the layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from osgeo import gdal
from qgis.core import QgsVectorLayer

from ...core._cell_size import cell_size_text
from ...core.isolines._shape_wording import is_of_shape, shape_only, two_parts
from ...core.isolines.levels import level_label
from ...core.record import _tags as tags
from ...core.record._record import Step, last_step
from ...core.record._wording import in_brief, reduction, warnings_by_step
from ...core.rounding import to_digits
from ...core.survey._describing import how_tested
from ..job import Job
from ..reading import quantities
from ..reading.rasters import Raster, open_raster
from ..styles.lines import levels_of
from ..translation import tr
from .layers import SheetLayers


@dataclass(frozen=True)
class Words:
    title: str
    quantity: str
    interval: str
    footer: str

    @classmethod
    def of(cls, job: Job, layers: SheetLayers) -> Words:
        with open_raster(job.raster("INPUT")) as grid:
            field = grid.items.get(tags.FIELD)
            title = tr("Gravity anomaly: {}").format(field) if field else grid.name
            quantity = grid.quantity.capitalize() or tr("Value")
            if field and grid.quantity != tags.ANOMALY and quantities.holds_values(grid):
                title = f"{quantity}: {field}"
            steps = grid.record(job.progress).steps
            about = [
                reduction(steps),
                _altitude(grid),
                _setting(grid),
                _method(grid),
                _accuracy(grid),
            ]
            about += [two_parts(grid.items), _of_lines(job, grid), _of_targets(job)]
            lines = " ".join(filter(None, about)), _warnings(steps), _reference(grid)
        return cls(
            job.text("TITLE").strip() or title,
            with_unit(quantity, layers.unit),
            _interval(layers.contours, layers.unit),
            "\n".join(filter(None, lines)),
        )


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def _altitude(grid: Raster) -> str:
    level = grid.items.get(tags.ALTITUDE)
    return tr("The anomaly is mapped at an altitude of {} m.").format(level) if level else ""


def _setting(grid: Raster) -> str:
    """What a derived map cannot be read without."""
    if height := grid.items.get(tags.HEIGHT):
        return tr("From the field continued upwards by {} m.").format(height)
    if order := grid.items.get(tags.ORDER):
        said = tr("The regional is a polynomial of order {}. The error does not cover that choice.")
        return said.format(order)
    if event := grid.items.get(tags.EVENT):
        return tr("The probability that the true {}.").format(event)
    return ""


def _method(grid: Raster) -> str:
    cells = tr("Cells of {}").format(_cell_size(grid))
    if not grid.method:
        return tr("{}. The grid records neither its method nor its accuracy.").format(cells)
    count = grid.items.get(tags.STATIONS, "")
    origin = tr(", from {:,} stations").format(int(count)) if count.isdecimal() else ""
    return tr("Method: {}{}. {}.").format(grid.method, origin, cells)


def _cell_size(grid: Raster) -> str:
    size = to_digits(grid.cell_size, 6)
    if not grid.crs_wkt:
        return f"{size:,.6g}"
    middle = gdal.ApplyGeoTransform(grid.geotransform, grid.columns / 2, grid.rows / 2)
    return cell_size_text(size, grid.crs_wkt, *middle)


def _accuracy(grid: Raster) -> str:
    if tags.CALIBRATED not in grid.items:
        return ""
    trust = how_tested(grid.items)
    mean = grid.items.get(tags.MEAN_ERROR)
    if mean is None:
        return tr("The standard error is {}.").format(trust)
    return tr("The standard error averages {} {}. That error is {}.").format(mean, grid.unit, trust)


def _of_lines(job: Job, grid: Raster) -> str:
    """The lines' own record tells, since they may have been drawn with other errors."""
    records = [job.record_of(name) for name in ("CONTOURS", "ZONES") if job.given(name)]
    if tags.LEVEL_ERROR_RANGE in grid.items and any(is_of_shape(one.steps) for one in records):
        return shape_only(grid.items)
    return ""


def _of_targets(job: Job) -> str:
    step = last_step(job.record_of("TARGETS").steps, "targets") if job.given("TARGETS") else None
    if step is None:
        return ""
    return tr(
        "A target's depth is the {}% interval of its centre, if it is one roughly round body."
    ).format(str(step.settings.get("confidence")).removesuffix(".0"))


def _warnings(steps: Sequence[Step]) -> str:
    """The report has them whole."""
    said = [
        f"{title}: {' '.join(map(in_brief, warnings))}"
        for title, warnings in warnings_by_step(steps).items()
    ]
    return tr("Warnings. {}").format(" ".join(said)) if said else ""


def _reference(grid: Raster) -> str:
    crs = grid.crs
    name = with_unit(crs.description() or crs.toProj(), crs.authid()) if crs.isValid() else ""
    return tr("Coordinates: {}. Drawn with Isogal on {}.").format(
        name or tr("no CRS"), date.today().isoformat()
    )


def _interval(contours: QgsVectorLayer | None, unit: str) -> str:
    levels = levels_of(contours) if contours is not None else np.empty(0)
    if len(levels) < 2:
        return ""
    steps = np.diff(levels)
    if not np.allclose(steps, steps[0], rtol=1e-4, atol=0):
        return tr("Contours at uneven levels")
    return tr("Contour interval {} {}").format(level_label(to_digits(steps[0], 6)), unit).strip()
