"""Fit the stations, plan new ones, and write them with their report."""

from __future__ import annotations

from contextlib import nullcontext

import numpy as np

from ...core.arrays import Floats
from ...core.gridding import Layout
from ...core.infilling import Plan, infill
from ...core.infilling.findings import outcome, shortfall
from ...core.infilling.ground import Heights
from ...core.infilling.outline import ground_among
from ...core.infilling.page import report
from ...core.infilling.shapes import Part, Shape, assembled, valid_area
from ...core.isolines.levels import LevelChoice
from ...core.limits import check_infill
from ...core.progress import Progress
from ...core.stations import Points
from ...core.survey._fitting import Fit, fit_survey
from ...core.survey._intake import Survey
from ...core.wording import number
from ..job import Job
from ..outcome import Outcome
from ..reading.dem import Dem
from ..reading.methods import read_fitting
from ..reading.shapes import LINE, POINT, POLYGON, ShapeLayer, read_shapes
from ..reading.survey import read_survey
from ..translation import tr
from ..writing.waypoints import check_waypoints, write_waypoints
from .grid_plan import check_heights, open_dem
from .infill_grid import plan_error_grid, write_error_grid
from .provenance import Settled, provenance_of, record_of

_SHAPES = {"AREA": {POLYGON}, "ACCESS": {POINT, LINE, POLYGON}, "PLANNED": {POINT}}


def write_plan(job: Job) -> Outcome:
    has_grid = job.outputs.wanted("OUTPUT_ERROR")
    tracing, reading, placing, fitting, planning, gridding, writing = job.progress.split(
        1, 1, 1, 12, 10, 12 * has_grid, 1
    )
    layers = _read_request(job, tracing)
    survey = read_survey(job, reading)
    area, access, planned = _on_ground(job, layers, survey, placing)
    cells = plan_error_grid(job, survey, area, placing) if has_grid else None
    dem = open_dem(job, survey, placing)
    with dem.raster if dem else nullcontext():
        fit = fit_survey(survey, read_fitting(job), fitting)
        plan = infill(
            fit.surface,
            job.integer("COUNT"),
            target_error=job.optional_number("TARGET_ERROR"),
            area=area,
            access=access,
            levels=job.numbers("LEVELS"),
            planned=planned,
            new_error=job.optional_number("NEW_ERROR"),
            heights=_heights(survey, dem),
            progress=planning,
        )
        if cells is not None:
            write_error_grid(job, cells, fit, plan, dem, gridding)
    _write_stations(job, survey, plan, writing)
    _write_report(job, fit, plan, cells)
    return _conclude(job, fit, plan)


def _read_request(job: Job, progress: Progress) -> dict[str, ShapeLayer]:
    """The layers of shapes, once all that can be refused without the stations has been."""
    check_heights(job, tr("the area and the new stations need heights too"), progress)
    check_waypoints(job.outputs["OUTPUT"], job.source("INPUT").crs)
    LevelChoice(None, tuple(job.numbers("LEVELS")))
    names = list(filter(job.given, _SHAPES))
    steps = zip(names, progress.split(*[1] * len(names)))
    layers = {name: read_shapes(job, name, _SHAPES[name], step) for name, step in steps}
    check_infill(
        job.integer("COUNT"),
        len(layers["PLANNED"].parts) if "PLANNED" in layers else 0,
        job.optional_number("TARGET_ERROR"),
        job.optional_number("NEW_ERROR"),
    )
    return layers


def _on_ground(
    job: Job, layers: dict[str, ShapeLayer], survey: Survey, progress: Progress
) -> tuple[Shape, Shape | Points | None, Points | None]:
    """The area, the access and the planned stations."""
    steps = zip(layers.items(), progress.split(*[1] * len(layers)))
    parts = {name: layer.on_ground(job, survey, step) for (name, layer), step in steps}
    area = (
        valid_area(assembled(parts["AREA"], progress))
        if "AREA" in parts
        else ground_among(survey.stations.points, progress)
    )
    access = None
    if given := parts.get("ACCESS"):
        are_points = all(part.dimension == POINT for part in given)
        access = _points(given) if are_points else assembled(given, progress)
    return area, access, _points(parts["PLANNED"]) if "PLANNED" in parts else None


def _points(parts: list[Part]) -> Points:
    return Points(*np.vstack([part.paths[0] for part in parts]).T)


def _heights(survey: Survey, dem: Dem | None) -> Heights:
    if dem is None:
        return None

    def heights(easting: Floats, northing: Floats) -> Floats:
        return dem.at(*survey.frame.from_ground(easting, northing))

    return heights


def _write_stations(job: Job, survey: Survey, plan: Plan, progress: Progress) -> None:
    columns = {
        "name": np.array(plan.names, str),
        "rank": np.arange(1, len(plan.stations) + 1),
        "std_error": plan.std_error,
        "gain": plan.gain,
        "rms_after": plan.rms_after,
    }
    x, y = survey.frame.from_ground(plan.stations.easting, plan.stations.northing)
    write_waypoints(job, "OUTPUT", survey.crs, x, y, columns, progress)


def _write_report(job: Job, fit: Fit, plan: Plan, cells: Layout | None) -> None:
    if not job.outputs.wanted("OUTPUT_REPORT"):
        return
    settled: Settled = {"NEW_ERROR": plan.new_error, "CELL_SIZE": cells and cells.spec.cell_size}
    if plan.levels:
        settled["INTERVAL"] = None  # as for contours at listed levels
    page = report(plan, provenance_of(job, fit, settled), fit.survey.frame)
    job.outputs.write_text("OUTPUT_REPORT", page)


def _conclude(job: Job, fit: Fit, plan: Plan) -> Outcome:
    survey = fit.survey
    if not job.given("NEW_ERROR"):
        job.progress.note(
            tr(
                "Error of a new station: {} {}, the median of the existing stations' errors."
            ).format(number(plan.new_error), survey.unit)
        )
    if warning := shortfall(plan, survey.unit):
        job.progress.warn(warning)
    title = tr("Where to measure {} next").format(survey.fields.value)
    numbers = {"RMS_BEFORE": plan.rms_today, "RMS_AFTER": plan.rms_final}
    record = record_of(job, fit, {"new_error": plan.new_error})
    return Outcome(outcome(plan, survey.unit), record, survey.unit, title, numbers)
