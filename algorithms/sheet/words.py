"""What a sheet says, from the raster's metadata and the layers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from osgeo import gdal
from qgis.core import QgsVectorLayer

from ...core._cell_size import cell_size_text
from ...core.derived.transforms import Transform
from ...core.isolines._shape_wording import is_of_shape, shape_only, two_parts
from ...core.isolines.levels import level_label
from ...core.record import _tags as tags
from ...core.record._record import Step, isogal_version, last_step
from ...core.record._wording import (
    RELATIVE,
    coast,
    gravity_datum,
    in_brief,
    reduction,
    warnings_by_step,
)
from ...core.report._recorded import sentences
from ...core.rounding import to_digits
from ...core.sheet._title import ANY_ANOMALY, map_title, transform_of
from ...core.survey._describing import how_tested
from ..job import Job
from ..reading.rasters import Raster, open_raster
from ..styles.lines import levels_of
from ..translation import tr
from .coordinates import in_degrees
from .layers import SheetLayers
from .text_block import Paragraph

_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:k?m|[mµ]Gal|g/cm³)\b)")


@dataclass(frozen=True)
class Words:
    title: str
    subtitle: str
    quantity: str
    interval: str
    paragraphs: list[Paragraph]

    @classmethod
    def of(cls, job: Job, layers: SheetLayers) -> Words:
        with open_raster(job.raster("INPUT")) as grid:
            steps, own_title = layers.steps, job.text("TITLE").strip()
            name = map_title(grid.items, steps)
            title = own_title or name or layers.anomaly.name()
            is_news = name not in ("", ANY_ANOMALY) and name.casefold() != title.casefold()
            subtitle = [f"{name}." if is_news else "", _density(steps), _setting(grid, steps)]
            subtitle.append(_contoured(layers))
            accuracy = _accuracy(grid), two_parts(grid.items), _of_lines(job, grid)
            sections = {
                tr("Reduction"): [_reduction(grid, steps)],
                tr("Datum"): [sentences(_datum(grid, steps), _altitude(grid), _reference(grid))],
                tr("Map"): [sentences(_method(grid), coast(steps), _credit())],
                tr("Accuracy"): [sentences(*accuracy), _of_targets(job)],
                tr("Warnings"): _warnings(steps),
                tr("Notes"): job.text("NOTES").splitlines(),
            }
            quantity = with_unit(grid.quantity.capitalize() or tr("Value"), layers.unit)
        paragraphs = [
            Paragraph("" if place else heading, _unbroken(text))
            for heading, texts in sections.items()
            for place, text in enumerate(filter(str.strip, texts))
        ]
        interval = _interval(layers.contours, layers.contour_unit)
        return cls(title, sentences(*subtitle), quantity, interval, paragraphs)


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def _unbroken(text: str) -> str:
    """No line ends between a number and its unit."""
    return _BEFORE_UNIT.sub("\u00a0", text)


def _density(steps: Sequence[Step]) -> str:
    step = last_step(steps, "anomalies")
    density = step.settings.get("density") if step else None
    return tr("Density {:g} g/cm³.").format(density) if isinstance(density, (int, float)) else ""


def _reduction(grid: Raster, steps: Sequence[Step]) -> str:
    said, field = reduction(steps, with_datum=False), grid.items.get(tags.FIELD)
    if said or not field or last_step(steps, "adjust"):
        return said
    unknown = tr("The values of “{}” were mapped as supplied. Their reduction is not recorded.")
    return unknown.format(field)


def _datum(grid: Raster, steps: Sequence[Step]) -> str:
    levelled = (step.settings.get("reference_survey") for step in reversed(steps))
    if survey := next(filter(None, levelled), None):
        said = tr("The surveys are levelled to the datum of “{}”.").format(survey)
        return sentences(gravity_datum(steps), said)
    if last_step(steps, "samplesurvey") or not grid.method:
        return gravity_datum(steps)
    if any(step.settings.get("datum") == RELATIVE for step in steps):
        return gravity_datum(steps) or tr("Gravity: relative, and not tied to absolute gravity.")
    return gravity_datum(steps) or tr("Gravity: on the datum of the supplied stations.")


def _altitude(grid: Raster) -> str:
    altitude = grid.items.get(tags.ALTITUDE)
    return tr("The anomaly is mapped at an altitude of {} m.").format(altitude) if altitude else ""


def _contoured(layers: SheetLayers) -> str:
    return tr("Contours: {}.").format(layers.contoured) if layers.contoured else ""


def _setting(grid: Raster, steps: Sequence[Step]) -> str:
    """What a derived map cannot be read without."""
    if height := grid.items.get(tags.HEIGHT):
        height = re.sub(r"^\d+", lambda whole: f"{int(whole[0]):,}", height)
        if transform_of(steps) in (Transform.RESIDUAL, Transform.REGIONAL):
            return tr("The regional is the anomaly continued upwards by {} m.").format(height)
        return tr("From the anomaly continued upwards by {} m.").format(height)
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
    origin = tr(", from {:,} readings").format(int(count)) if count.isdecimal() else ""
    return tr("Method: {}{}. {}.").format(grid.method, origin, cells)


def _credit() -> str:
    return tr("Drawn with Isogal {} on {}.").format(isogal_version(), date.today().isoformat())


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


def _warnings(steps: Sequence[Step]) -> list[str]:
    """A paragraph for each step. The report has them whole."""
    return [
        f"{title}: {' '.join(map(in_brief, warnings))}"
        for title, warnings in warnings_by_step(steps).items()
    ]


def _reference(grid: Raster) -> str:
    crs = grid.crs
    if not crs.isValid():
        return tr("The coordinates have no CRS.")
    is_named = crs.description() not in ("", "unknown")
    name = with_unit(crs.description() if is_named else crs.toProj(), crs.authid())
    degrees = in_degrees(crs)
    is_other = degrees != crs and degrees.authid() != crs.geographicCrsAuthId()
    return sentences(
        tr("Coordinates: {}.").format(name),
        tr("Latitude and longitude: WGS 84.") if is_other and crs.toProj() else "",
        tr("The scale and true north hold at the map's centre."),
    )


def _interval(contours: QgsVectorLayer | None, unit: str) -> str:
    levels = levels_of(contours) if contours is not None else np.empty(0)
    if len(levels) < 2:
        return ""
    steps = np.diff(levels)
    if not np.allclose(steps, steps[0], rtol=1e-4, atol=0):
        return tr("Contours at uneven levels")
    return tr("Contour interval {} {}").format(level_label(to_digits(steps[0], 6)), unit).strip()
