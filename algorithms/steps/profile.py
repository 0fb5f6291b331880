"""Estimates along the features of a line layer, and their report."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from qgis.core import QgsCoordinateTransform

from ...core._listing import name_features
from ...core.arrays import Floats
from ...core.errors import IsogalError
from ...core.profile.corridor import default_width
from ...core.profile.page import describe_unplotted, report
from ...core.profile.result import Curve, Profiles
from ...core.profile.sampling import Samples, check_step, default_step, sample
from ...core.profile.wording import metres
from ...core.progress import Progress
from ...core.spacing import Spacing, station_spacing
from ...core.stations import Points
from ...core.surface import Surface
from ...core.survey._fitting import Fit
from ...core.survey._intake import Survey
from ...core.survey._table import Table
from ...core.wording import distance
from ..job import Job
from ..reading.dem import Dem
from ..reading.lines import LineLayer, read_lines
from ..reading.rasters import open_raster
from ..reading.reprojection import bare_table, crs_name, reprojected
from ..translation import tr
from ..writing.vectors import write_points
from .grid_plan import check_heights, ground_stations, uses_dem
from .predict import Targets
from .provenance import provenance_of

_LEAST_CORRIDOR = 0.001


@dataclass(frozen=True, eq=False)
class ProfilePlan:
    """`spacing` is None where all the stations are at one place."""

    layer: LineLayer
    spacing: Spacing | None
    step: float
    samples: Samples
    targets: Targets

    @property
    def far(self) -> float:
        return self.spacing.blanking_distance if self.spacing else np.inf


def read_request(job: Job, progress: Progress) -> LineLayer:
    """The lines, once all that can be refused without the stations has been."""
    check_heights(job, tr("the lines need heights too"), progress)
    if job.given("CORRIDOR") and job.number("CORRIDOR") < _LEAST_CORRIDOR:
        raise IsogalError(
            tr("{} is too narrow to hold a station. Give {:g} or more, or leave it blank.").format(
                job.label("CORRIDOR"), _LEAST_CORRIDOR
            )
        )
    layer = read_lines(job, "LINES", job.text("LINES_NAME_FIELD"), progress)
    if job.given("STEP"):
        check_step(layer.lines, job.number("STEP"))
    return layer


def plan_profiles(job: Job, layer: LineLayer, survey: Survey, progress: Progress) -> ProfilePlan:
    sampling, placing = progress.split(1, 1)
    stations = survey.stations.points
    spacing = station_spacing(stations, progress) if stations.region.span else None
    step = _step(job, layer, spacing)
    samples = sample(layer.lines, step, sampling)
    targets = _targets(job, layer, survey, samples, placing)
    return ProfilePlan(layer, spacing, step, samples, targets)


def write_profiles(
    job: Job,
    plan: ProfilePlan,
    fit: Fit,
    columns: dict[str, Floats],
    progress: Progress,
) -> None:
    """`columns` are those of `predict.estimate_at`."""
    has_report = job.outputs.wanted("OUTPUT_REPORT")
    writing, reporting = progress.split(1, has_report)
    layer, samples = plan.layer, plan.samples
    _warn_of_lines_outside(plan, columns["nearest_m"], progress)
    names = np.array([line.name for line in layer.lines], object)
    lines = (names if job.given("LINES_NAME_FIELD") else layer.feature_ids)[samples.line]
    fields = {"line": lines, "distance_m": samples.distance, **columns}
    write_points(job, "OUTPUT", layer.crs, samples.xy[:, 0], samples.xy[:, 1], fields, writing)
    if has_report:
        run = _profiles(job, plan, fit.survey, fit.surface, columns)
        if unplotted := describe_unplotted(run):
            progress.warn(unplotted)
        page = report(run, provenance_of(job, fit, {}), reporting)
        job.outputs.write_text("OUTPUT_REPORT", page)


def _step(job: Job, layer: LineLayer, spacing: Spacing | None) -> float:
    given = job.optional_number("STEP")
    step = given or default_step(layer.lines, spacing)
    job.progress.note(
        tr("Step: {} along {} of line, {}.").format(
            metres(step),
            distance(sum(line.length for line in layer.lines)),
            tr("as given") if given else tr("from the stations' spacing and the lines' lengths"),
        )
    )
    if spacing and step > spacing.typical and not given:
        job.progress.warn(
            tr(
                "To limit the number of points, that step is longer than the stations' spacing. "
                "For the full detail, give a shorter {}."
            ).format(job.label("STEP"))
        )
    return step


def _targets(
    job: Job, layer: LineLayer, survey: Survey, samples: Samples, progress: Progress
) -> Targets:
    table = _in_stations_crs(job, layer, survey, samples.xy, progress)
    easting, northing = survey.frame.to_ground(table.x, table.y, progress.cancel_only())
    height = _heights(job, survey, table, progress) if uses_dem(job, survey) else None
    targets = Targets(layer.feature_ids[samples.line], Points(easting, northing, height))
    placed = np.isfinite(easting + northing)
    targets.warn(~placed, tr("no valid position in the stations' CRS"), progress)
    if height is not None:
        targets.warn(placed & np.isnan(height), tr("no height in the DEM"), progress)
    return targets


def _in_stations_crs(
    job: Job, layer: LineLayer, survey: Survey, xy: Floats, progress: Progress
) -> Table:
    """Quietly: the reader has told of a missing CRS."""
    return reprojected(job, survey.crs, bare_table(layer.name, layer.crs, xy), progress.quiet())


def _to_ground(job: Job, layer: LineLayer, survey: Survey, xy: Floats) -> Floats:
    table = _in_stations_crs(job, layer, survey, xy, job.progress.cancel_only())
    return np.column_stack(survey.frame.to_ground(table.x, table.y))


def _heights(job: Job, survey: Survey, table: Table, progress: Progress) -> Floats:
    source = job.raster("DEM")
    to_dem = QgsCoordinateTransform(survey.crs, source.crs, job.context.transformContext())
    with open_raster(source) as raster:
        Dem(raster, to_dem, progress).compare(*ground_stations(survey))
        moving = replace(progress.cancel_only(), warn=progress.warn)
        table = reprojected(job, source.crs, table, moving)
        return raster.sample(table.x, table.y, progress)


def _warn_of_lines_outside(plan: ProfilePlan, nearest: Floats, progress: Progress) -> None:
    outside = np.setdiff1d(
        plan.samples.line[nearest > plan.far], plan.samples.line[nearest <= plan.far]
    )
    if len(outside):
        progress.warn(
            tr(
                "Some lines come no nearer than {} to a station, so their estimates show little "
                "more than a trend ({})."
            ).format(metres(plan.far), name_features(plan.layer.feature_ids[outside].tolist()))
        )


def _profiles(
    job: Job, plan: ProfilePlan, survey: Survey, surface: Surface, columns: dict[str, Floats]
) -> Profiles:
    samples, nearest = plan.samples, columns["nearest_m"]
    width = job.optional_number("CORRIDOR") or default_width(nearest, plan.spacing)
    job.progress.note(
        tr("Corridor: the plots show the stations within {} of each line, {}.").format(
            metres(width),
            tr("as given") if job.given("CORRIDOR") else tr("from the stations' spacing there"),
        )
    )
    values = {name: columns[name] for name in ("estimate", "std_error", "lower", "upper")}
    curve = Curve(
        samples.distance, samples.part, **values, nearest=nearest, is_far=nearest > plan.far
    )
    return Profiles(
        lines=plan.layer.lines,
        samples=samples,
        curve=curve,
        surface=surface,
        frame=survey.frame,
        to_ground=partial(_to_ground, job, plan.layer, survey),
        crs_name=crs_name(plan.layer.crs),
        unit=survey.unit,
        confidence=job.number("CONFIDENCE"),
        step=plan.step,
        width=width,
        far=plan.far,
        remarks=plan.layer.remarks,
    )
