"""Read observed gravity, heights and latitudes from a point layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core import geodesy, ground_checks
from ...core._listing import name_features
from ...core._sea_floor import LOWEST_LAND, is_mostly_deep
from ...core.anomalies import Readings
from ...core.arrays import Floats
from ...core.errors import IsogalError
from ...core.height_unit import fits_better_scaled, named_unit
from ...core.naming import Names
from ...core.progress import Progress
from ...core.screening import dummy_values
from ...core.survey._errors import checked_errors
from ...core.survey._sieve import Sieve
from ...core.survey._table import Table
from ..job import Job
from ..parameters.readings import METRES_PER_HEIGHT_UNIT, height_unit_names
from ..translation import tr
from .heights import above_sea_level
from .points import read_points
from .recorded import name_field, warn_if_changed
from .recorded_gravity import GravityFields


def read_readings(
    job: Job, gravity: GravityFields, more: Sequence[str], progress: Progress
) -> tuple[Readings, Table]:
    """The readings that can be reduced, without their terrain, and their rows of the layer.

    The table also has the numbers of `more`.
    """
    height, height_error = job.text("HEIGHT_FIELD"), job.text("HEIGHT_ERROR_FIELD")
    fields = [gravity.value, height, gravity.error, gravity.common, height_error, *more]
    points = read_points(job, "INPUT", fields, progress, name_field=name_field(job))
    table = usable(points, [gravity.value, height], height, progress)
    warn_if_changed(job, table, gravity.value)
    metres = METRES_PER_HEIGHT_UNIT[job.choice("HEIGHT_UNIT")]
    table, heights = above_sea_level(job, table)
    error, common = _gravity_errors(job, table, gravity)
    depths = _water_depths(job, heights, table.names)
    longitude, latitude = _lonlat(table, progress)
    readings = Readings(
        latitude,
        table.numbers[gravity.value],
        heights + depths,
        error,
        metres * _errors(job, table, height_error, "DEFAULT_HEIGHT_ERROR"),
        water_depth=depths,
        unit=gravity.unit,
        common_error=common,
        relative=gravity.is_relative,
    )
    _warn_of_height_unit(job, readings, longitude)
    return readings, table


def with_terrain(job: Job, readings: Readings, table: Table, error_field: str) -> Readings:
    field = job.text("TERRAIN_FIELD")
    terrain = _terrain(table, field, job.progress) if field else 0.0
    errors = _terrain_errors(table, error_field, terrain, job.progress) if error_field else 0.0
    if error_field and not field:
        warning = tr("“{}” is added to the variance, but no TERRAIN_FIELD gives the corrections.")
        job.progress.warn(warning.format(error_field))
    return replace(readings, terrain=terrain, terrain_error=errors)


def _warn_of_height_unit(job: Job, readings: Readings, longitude: Floats) -> None:
    chosen, names = job.choice("HEIGHT_UNIT"), height_unit_names()
    other, height = 1 - chosen, job.text("HEIGHT_FIELD")
    factor = METRES_PER_HEIGHT_UNIT[other] / METRES_PER_HEIGHT_UNIT[chosen]
    if fits_better_scaled(readings, longitude, factor):
        said = tr(
            "“{field}” is read in {chosen}, but the observed gravity fits it far better in "
            "{other}, so the anomalies are probably wrong. Set HEIGHT_UNIT to {number} ({other}), "
            "or check that the field holds the stations' heights."
        )
    elif named_unit(height) == other:
        said = tr(
            "“{field}” is read in {chosen}, but its name says {other}. If the name is right, the "
            "anomalies are wrong: set HEIGHT_UNIT to {number} ({other})."
        )
    elif named_unit(job.text("HEIGHT_ERROR_FIELD")) == other:
        said = tr(
            "“{errors}” is read in {chosen}, but its name says {other}. HEIGHT_UNIT applies to "
            "both the heights and their errors: give them in one unit."
        )
    else:
        return
    job.progress.warn(
        said.format(
            field=height,
            errors=job.text("HEIGHT_ERROR_FIELD"),
            chosen=names[chosen].lower(),
            other=names[other].lower(),
            number=other,
        )
    )


def usable(points: Table, fields: list[str], height: str, progress: Progress) -> Table:
    """The single points that have a number in each of `fields`, of which `height` is one."""
    table, several = points.one_row_a_feature()
    sieve = Sieve(table, progress)
    sieve.skip(several, tr("several points in one feature; split them into single parts"))
    sieve.need_position()
    for field in fields:
        sieve.need_number(field)
        sieve.skip_dummies(field, is_height=field == height)
    return sieve.table


def check_coordinates(table: Table, progress: Progress) -> None:
    facts = geodesy.crs_facts(table.crs_wkt)
    if facts.is_geographic:
        ground_checks.check_degrees(facts, table.x, table.y, table.names)
    else:
        ground_checks.check_not_degrees(facts, table.x, table.y, progress)


def _lonlat(table: Table, progress: Progress) -> tuple[Floats, Floats]:
    wkt = table.crs_wkt
    facts = geodesy.crs_facts(wkt)
    if facts.is_local:
        raise IsogalError(
            tr(
                "Normal gravity depends on latitude, but “{}” has no CRS that places it on the "
                "Earth. Assign its CRS."
            ).format(table.name)
        )
    check_coordinates(table, progress)
    longitude, latitude = geodesy.to_lonlat(wkt, table.x, table.y)
    ground_checks.check_in_domain(facts, np.isfinite(latitude), table.x, table.y, table.names)
    return longitude, latitude


def _water_depths(job: Job, heights: Floats, names: Names) -> Floats:
    if job.flag("NEGATIVE_IS_DEPTH"):
        return np.maximum(-heights, 0.0)
    if (heights < 0).any() and not is_mostly_deep(-heights):  # The reduction warns of those.
        log = job.progress.warn if heights.min() < LOWEST_LAND else job.progress.note
        log(
            tr(
                "Negative heights, down to {:g} m, are taken as stations below sea level ({}). If "
                "they are water depths under a ship, switch on NEGATIVE_IS_DEPTH."
            ).format(heights.min(), name_features(names[heights < 0].tolist()))
        )
    return np.zeros_like(heights)


def _gravity_errors(job: Job, table: Table, fields: GravityFields) -> tuple[Floats, Floats]:
    """The whole error, and the part of it that stations share."""
    error = _errors(job, table, fields.error, "DEFAULT_GRAVITY_ERROR")
    common = np.zeros(len(table))
    if fields.common:
        shared = checked_errors(table, fields.common, tr("no common error"), job.progress)
        common = np.nan_to_num(shared)
    if fields.common_is_apart:
        return np.hypot(error, common), common
    least = 0.0 if job.given("GRAVITY_ERROR_FIELD") else job.number("DEFAULT_GRAVITY_ERROR")
    return np.maximum(error, np.hypot(least, common)), common


def _errors(job: Job, table: Table, field: str, default_name: str) -> Floats:
    default = job.number(default_name)
    if not field:
        return np.full(len(table), default)
    column = checked_errors(table, field, f"{default_name} = {default:g}", job.progress)
    return np.where(np.isnan(column), default, column)


def _terrain(table: Table, field: str, progress: Progress) -> Floats:
    """NaN where there is none: a simple anomaly among complete ones would be a false feature."""
    column = table.numbers[field].copy()
    known = np.flatnonzero(np.isfinite(column))
    if not len(known):
        raise IsogalError(
            tr("“{}” holds no numbers. Choose another TERRAIN_FIELD, or none.").format(field)
        )
    column[known[dummy_values(column[known])]] = np.nan
    missing = np.isnan(column)
    if missing.any():
        progress.warn(
            tr(
                "{:,} stations have no terrain correction in “{}”, so no Bouguer anomaly ({})."
            ).format(missing.sum(), field, table.listed(missing))
        )
    return column


def _terrain_errors(
    table: Table, field: str, terrain: Floats | float, progress: Progress
) -> Floats:
    """A station with no correction has no Bouguer anomaly, and so needs no error."""
    corrected = np.broadcast_to(np.isfinite(terrain), len(table))
    checked_errors(table.take(corrected), field, tr("no terrain error"), progress)
    return np.nan_to_num(table.numbers[field])
