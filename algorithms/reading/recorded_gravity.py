"""What the record of observed gravity, as `adjust` writes it, adds to a reduction."""

from __future__ import annotations

from typing import NamedTuple

from ...core.record._record import last_step
from ...core.record._wording import RELATIVE, reduction
from ...core.units import UNITS, Unit
from ..job import Job
from ..translation import tr
from .recorded import GRAVITY_COMMON, has_field, recorded_unit, take_fields

_ERROR = "grav_err"


class GravityFields(NamedTuple):
    """`common` is the common error. `error` includes it, unless `common_is_apart`."""

    value: str
    error: str
    unit: Unit
    is_relative: bool
    common: str = ""
    common_is_apart: bool = False


def gravity_fields(job: Job) -> GravityFields:
    value, error = job.text("GRAVITY_FIELD"), job.text("GRAVITY_ERROR_FIELD")
    given = GravityFields(value, error, UNITS[job.choice("UNIT")], job.flag("RELATIVE"))
    if not job.flag("USE_RECORD"):
        return given
    if (quantity := job.record_of("INPUT").quantity(value)) is None:
        return _without_record(job, given)
    if said := reduction(quantity.steps):
        job.progress.note(tr("By the record of “{}”: {}").format(value, said))
    if not error:
        taken = take_fields(job, "INPUT", value, {"GRAVITY_ERROR_FIELD": quantity.error})
        error = taken.get("GRAVITY_ERROR_FIELD", "")
    common = quantity.common_error
    if common and not has_field(job, "INPUT", common):
        said = tr(
            "“{}” held the stations' common error, but is no longer in the layer, so a map's "
            "errors may be far too small. Restore it under that name."
        )
        job.progress.warn(said.format(common))
        common = ""
    adjusted = last_step(quantity.steps, "adjust")
    is_relative = adjusted is not None and adjusted.settings.get("datum") == RELATIVE
    return GravityFields(
        value,
        error,
        recorded_unit(job, value, given.unit, quantity),
        given.is_relative or is_relative,
        common,
        error.lower() != quantity.error.lower(),
    )


def _without_record(job: Job, given: GravityFields) -> GravityFields:
    """Most other tools keep the fields of `adjust`, and drop its record."""
    if not all(has_field(job, "INPUT", name) for name in (_ERROR, GRAVITY_COMMON)):
        return given
    if given.error.lower() == _ERROR:
        return given._replace(common=GRAVITY_COMMON)
    if not given.error:
        said = tr(
            "The layer has “{}” but no record of “{}”, so the gravity's errors are left out. If "
            "that field holds them, give it as GRAVITY_ERROR_FIELD."
        )
        job.progress.warn(said.format(_ERROR, given.value))
    return given
