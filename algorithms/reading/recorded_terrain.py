"""Check a reduction against the record of the terrain corrections that it applies."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...core.record._record import Quantity, last_step
from ...core.record._wording import other_density
from ...core.survey._table import Table
from ..job import Job
from ..translation import tr
from .heights import SEA_LEVEL_HEIGHT, height_conventions
from .recorded import has_field, take_fields, warn_if_changed

_TERRAIN, _ERROR, _FAR = "terrain", "terr_err", "terr_far"


def recorded_terrain(job: Job) -> Quantity | None:
    field = job.text("TERRAIN_FIELD")
    return job.record_of("INPUT").quantity(field) if field and job.flag("USE_RECORD") else None


def far_terrain_field(job: Job, terrain_error: str) -> str:
    """The field with the part of this error that neighbours share, if there is one."""
    usual = Quantity((), error=_ERROR, common_error=_FAR if has_field(job, "INPUT", _FAR) else "")
    own = job.record_of("INPUT").quantity(job.text("TERRAIN_FIELD")) or usual
    return own.common_error if terrain_error.lower() == own.error.lower() else ""


def terrain_error_field(job: Job) -> str:
    """As given, or else from the record. Warns of corrections and errors that lie unused."""
    field, given = job.text("TERRAIN_FIELD"), job.text("TERRAIN_ERROR_FIELD")
    if given or not job.flag("USE_RECORD"):
        return given
    if quantity := recorded_terrain(job):
        wanted = {"TERRAIN_ERROR_FIELD": quantity.error}
        return take_fields(job, "INPUT", field, wanted).get("TERRAIN_ERROR_FIELD", "")
    if not has_field(job, "INPUT", _ERROR):
        return ""
    if field:
        said = tr(
            "The layer has “{}” but no record of “{}”, so the terrain's errors are left out and "
            "the variance may be far too small. If they belong to it, give TERRAIN_ERROR_FIELD."
        )
        job.progress.warn(said.format(_ERROR, field))
    elif has_field(job, "INPUT", _TERRAIN):
        said = tr(
            "The terrain corrections in “{}” are not applied, so the Bouguer anomaly is simple. "
            "For the complete one, give them as TERRAIN_FIELD."
        )
        job.progress.warn(said.format(_TERRAIN))
    return ""


def check_terrain(job: Job, table: Table, unit: str) -> None:
    """Warn of every way in which the corrections and this reduction disagree."""
    quantity = recorded_terrain(job)
    step = last_step(quantity.steps, "terrain") if quantity else None
    if quantity is None or step is None:
        return
    field = job.text("TERRAIN_FIELD")
    warn_if_changed(job, table, field)
    if quantity.unit != unit:
        said = tr(
            "The terrain corrections are in {} and the gravity in {}, so the Bouguer anomalies are "
            "wrong. Give both steps one UNIT."
        )
        job.progress.warn(said.format(quantity.unit, unit))
    if said := other_density(step, job.number("DENSITY"), table.numbers[field], quantity.unit):
        job.progress.warn(said)
    _check_heights(job, table, step.settings)


def _check_heights(job: Job, table: Table, then: Mapping[str, Any]) -> None:
    now = height_conventions(job)
    field, other = now["height_field"], str(then.get("height_field", ""))
    used = [
        SEA_LEVEL_HEIGHT if one.get("geoid") else one.get("height_field") for one in (then, now)
    ]
    is_like = str(used[0]).lower() == str(used[1]).lower()
    if not is_like and other.lower() == field.lower():
        fault = tr("and the reduction disagree on whether the heights are ellipsoidal")
        parameter = tr("GEOID, unless the DEM's heights are ellipsoidal too")
    elif (
        other.lower() != field.lower()
        and not (is_like and SEA_LEVEL_HEIGHT in (field, other))
        and has_field(job, "INPUT", other)
    ):
        fault = tr("are for the heights in “{}”, and the reduction for those in “{}”")
        fault, parameter = fault.format(other, field), "HEIGHT_FIELD"
    elif then.get("height_unit") != now["height_unit"]:
        fault = tr("took the heights in {}, and the reduction takes them in {}")
        fault, parameter = fault.format(then.get("height_unit"), now["height_unit"]), "HEIGHT_UNIT"
    elif then.get("negative_is_depth") != now["negative_is_depth"] and (
        table.numbers[field].min() < 0
    ):
        fault = tr("and the reduction disagree on whether negative heights are water depths")
        parameter = "NEGATIVE_IS_DEPTH"
    else:
        return
    said = tr("The terrain corrections {}, so the anomalies may be wrong. Give both steps one {}.")
    job.progress.warn(said.format(fault, parameter))
