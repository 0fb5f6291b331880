"""Contours and their error zones from rasters."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.derived.transforms import Transform
from ...core.isolines._shape_wording import OF_THE_SHAPE, shape_only
from ...core.isolines.confidence import NO_ZONES, check_confidence, zone_multiplier
from ...core.isolines.contouring import Contouring
from ...core.isolines.levels import LevelChoice, Levels, level_label
from ...core.isolines.lines import Line
from ...core.progress import Progress
from ...core.quantiles import NORMAL
from ...core.record._tags import STANDARD_ERROR
from ...core.wording import distance
from ..job import Job
from ..libraries import require_shapely
from ..outcome import Outcome
from ..reading.error_field import error_field, error_source, take_off_level
from ..reading.rasters import Raster, open_raster
from ..translation import tr
from ..writing.isoline_layers import IsolineLayers
from .grid import WrittenGrids
from .grid_plan import ERROR, VALUE


@dataclass(frozen=True)
class IsolineRequest:
    """Read it before any long work, so that a slip is refused at once."""

    choice: LevelChoice
    confidence: float

    @classmethod
    def of(cls, job: Job) -> IsolineRequest:
        confidence = job.number("CONFIDENCE")
        check_confidence(confidence, job.label("CONFIDENCE"))
        return cls(read_level_choice(job), confidence)


def read_level_choice(job: Job) -> LevelChoice:
    """A dialog's spin box cannot tell 0 from blank, so an interval of 0 is a blank one."""
    return LevelChoice(job.optional_number("INTERVAL") or None, tuple(job.numbers("LEVELS")))


def contour_inputs(job: Job, request: IsolineRequest, progress: Progress) -> Outcome:
    """INPUT with ERROR or DEFAULT_ERROR, to OUTPUT and OUTPUT_ZONES."""
    with ExitStack() as stack:
        values = stack.enter_context(open_raster(job.raster("INPUT"), job.integer("BAND") or 1))
        source = error_source(job)
        errors = stack.enter_context(open_raster(*source)) if source else None
        earlier = values.record(progress)
        _warn_of_input(values, progress)
        verdict, settings = _contour(job, request, values, errors, "OUTPUT", progress)
    record = earlier.then(job.step(settings))
    return Outcome(verdict, record, values.unit, tr("Contours of {}").format(values.name))


def contour_grids(
    job: Job, request: IsolineRequest, grids: WrittenGrids, progress: Progress
) -> tuple[str, dict[str, Any]]:
    """This run's own grids, to OUTPUT_CONTOURS and OUTPUT_ZONES."""
    with grids.open(VALUE) as values, grids.open(ERROR) as errors:
        return _contour(job, request, values, errors, "OUTPUT_CONTOURS", progress)


def summarise(lines: list[Line], levels: Levels, unit: str, confidence: float | None) -> str:
    if not lines:
        return tr("No contour was drawn.")
    drawn = tr("Contours at the listed levels")
    if levels.interval:
        drawn = tr("Contours every {} {}").format(level_label(levels.interval), unit).strip()
    elif len(levels) == 1:
        drawn = tr("Contours at {} {}").format(level_label(levels.values[0]), unit).strip()
    if confidence is None:
        return tr("{} were drawn, without errors.").format(drawn)
    length, error, is_reliable = np.array(
        [(line.length, line.position_error, line.is_reliable) for line in lines]
    ).T
    order = np.argsort(error)
    typical = error[order[np.searchsorted(np.cumsum(length[order]), length.sum() / 2)]]
    verdict = tr("{}: {:.0%} of their length is reliable.").format(
        drawn, length @ is_reliable / length.sum()
    )
    if levels.lone:
        rule = tr("A lone level is drawn solid where both edges of its zone lie within {} of it.")
        verdict += " " + rule.format(distance(levels.lone.tolerance))
    if not typical > 0:
        return verdict
    position = tr("The true lines typically lie within {} of them, at {:g}% confidence.")
    return f"{verdict} {position.format(distance(typical), confidence)}"


def recorded_levels(levels: Levels) -> dict[str, Any]:
    """For the record's settings. Listed levels have no interval."""
    lone = levels.lone
    of_lone = {"lone_level": lone.level, "reliable_within": lone.tolerance} if lone else {}
    return {"interval": levels.interval, **of_lone}


def _warn_of_input(values: Raster, progress: Progress) -> None:
    if values.quantity == STANDARD_ERROR:
        warning = tr(
            "“{}” holds standard errors. To contour the anomaly, choose its raster instead."
        )
        progress.warn(warning.format(values.name))
    if not values.crs_wkt:
        warning = tr("“{}” has no CRS. Its coordinates are taken as metres.")
        progress.warn(warning.format(values.name))


def _contour(
    job: Job,
    request: IsolineRequest,
    values: Raster,
    errors: Raster | None,
    lines_output: str,
    progress: Progress,
) -> tuple[str, dict[str, Any]]:
    """Returns the verdict, and the record's settings."""
    reading, drawing, writing = progress.split(1, 12, 2)
    default = job.optional_number("DEFAULT_ERROR") if lines_output == "OUTPUT" else None
    is_known = errors is not None or default is not None
    # Stored quantiles describe the errors that they were stored with, and no others.
    quantiles = NORMAL if errors is None else errors.zone_quantiles
    log = progress if is_known else progress.quiet()
    multiplier = zone_multiplier(quantiles, request.confidence, log)
    shape_items = errors.items if errors is not None and take_off_level(errors, progress) else {}
    field = error_field(job, values, errors, default)
    transform = next((kind for kind in Transform if kind.label == values.quantity), None)
    contouring = Contouring.plan(field, request.choice, multiplier, reading, transform)
    if not is_known:
        progress.warn(
            tr(
                "No errors were given, so there are no zones, and pos_err_m and reliable are "
                "NULL. Give an error raster or a default error."
            )
        )
    elif not contouring.multiplier:
        progress.warn(NO_ZONES)
    layers = IsolineLayers(lines_output, values.crs, request.confidence if is_known else None)
    with_zones = job.outputs.wanted("OUTPUT_ZONES")
    if with_zones and contouring.multiplier and not field.maps_exactly:
        require_shapely()
    parts = contouring.parts(drawing, with_zones)
    lines, levels = layers.write(job, parts, writing), contouring.levels
    verdict = summarise(lines, levels, values.unit, layers.confidence)
    settings = {**recorded_levels(levels), "confidence": request.confidence}
    if transform is not None:
        settings["transform"] = transform.name.lower()
    if shape_items:
        return f"{verdict} {shape_only(shape_items)}", {**settings, **OF_THE_SHAPE}
    return verdict, settings
