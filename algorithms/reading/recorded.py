"""What a layer's record adds to the fields that the user chose, and where the two disagree."""

from __future__ import annotations

from dataclasses import replace

from ...core.record._record import Quantity, Record, last_step
from ...core.record._wording import COMPLETE_BOUGUER, reduction
from ...core.survey._errors import StationFields
from ...core.survey._table import Table
from ...core.units import UNITS, Unit
from ..job import Job
from ..translation import tr

# The fields that the steps before a map write, for a layer that has lost its record.
_FREE_AIR_VARIANCE, _BOUGUER_VARIANCE, _FAR_TERRAIN = "fa_var", "boug_var", "terr_far"
GRAVITY_COMMON, BOUGUER_COMMON = "grav_shr", "boug_shr"
_COMMON_ERRORS = BOUGUER_COMMON, _FAR_TERRAIN, GRAVITY_COMMON  # The first holds the other two.
_STATION = "station"
_ROUNDING = 1e-4  # of a field's largest value: more than any format loses


def with_record(job: Job, layer: str, fields: StationFields) -> StationFields:
    """With the anomaly's history and, if USE_RECORD is on, its unit and its blank error fields."""
    record = job.record_of(layer)
    fields = replace(fields, history=record.steps_of(fields.value))
    if said := reduction(fields.history):
        job.progress.note(tr("By the record of “{}”: {}").format(fields.value, said))
    quantity = record.quantity(fields.value)
    if not job.flag("USE_RECORD"):
        if quantity:
            said = tr("USE_RECORD is off, so “{}” has only the errors that you give.")
            job.progress.note(said.format(fields.value))
    elif quantity:
        fields = replace(fields, unit=recorded_unit(job, fields.value, fields.unit, quantity))
        fields = _with_errors(job, layer, fields, quantity)
        _check_heights(job, fields)
    elif quantity := _with_same_errors(record, fields):  # The user's own sum or copy of ours.
        fields = _with_errors(job, layer, fields, quantity)
    return fields


def unused_errors(job: Job, layer: str, fields: StationFields, takes_common: bool) -> list[str]:
    """The fields of ours that seem to be this anomaly's errors, where no record says so."""
    value, stated = fields.value.lower(), (fields.error or fields.variance).lower()
    common = [one for one in _COMMON_ERRORS if has_field(job, layer, one)][:1]
    if quantity := job.record_of(layer).quantity(value):
        reduced = last_step(quantity.steps, "anomalies")
        is_complete = reduced is not None and reduced.settings.get("anomaly") == COMPLETE_BOUGUER
        suspects = [_FAR_TERRAIN] if is_complete and not quantity.common_error else []
    elif value == "free_air":
        suspects = [GRAVITY_COMMON] if stated else [_FREE_AIR_VARIANCE, GRAVITY_COMMON]
    elif stated:
        is_ours = value == "bouguer" or stated in (_BOUGUER_VARIANCE, "terr_err")
        suspects = common if is_ours else []
    else:
        suspects = [_BOUGUER_VARIANCE, *common]
    if fields.common or not takes_common:
        suspects = [one for one in suspects if one not in _COMMON_ERRORS]
    return [one for one in suspects if job.flag("USE_RECORD") and has_field(job, layer, one)]


def warn_of_unused(job: Job, table: Table, value: str, unused: list[str]) -> None:
    cures = [
        tr("“{}” as {}").format(
            name, "COMMON_ERROR_FIELD" if name in _COMMON_ERRORS else "VARIANCE_FIELD"
        )
        for name in unused
        if (table.numbers[name] > 0).any()
    ]
    if cures:
        job.progress.warn(
            tr(
                "“{}” has Isogal's error fields, but no record links them all to “{}”, so the "
                "errors may be far too small. If they belong to that anomaly, give {}."
            ).format(table.name, value, tr(" and ").join(cures))
        )


def warn_if_changed(job: Job, table: Table, field: str) -> None:
    """A selection of the stations stays within the recorded range; other data seldom does."""
    quantity = job.record_of("INPUT").quantity(field)
    if not (quantity and quantity.span and job.flag("USE_RECORD")):
        return
    (low, high), values = quantity.span, table.numbers[field]
    slack = _ROUNDING * max(abs(low), abs(high))
    if ((values < low - slack) | (values > high + slack)).any():
        job.progress.warn(
            tr(
                "“{}” was changed or added to after Isogal wrote it, so its recorded reduction and "
                "errors may no longer apply. Its original range was {:.6g} to {:.6g}. Compute it "
                "again, or switch off USE_RECORD and give its error fields."
            ).format(field, low, high)
        )


def warn_of_other_reduction(job: Job, stations: StationFields, checks: StationFields) -> None:
    ours, theirs = (Quantity(one.history, one.unit.symbol) for one in (stations, checks))
    if not ours.is_like(theirs):
        said = tr(
            "The check points were not reduced as the stations were, so the test is not valid. The "
            "stations, in {}: {} The check points, in {}: {}"
        )
        both = [(one.unit.symbol, reduction(one.history)) for one in (stations, checks)]
        job.progress.warn(said.format(*both[0], *both[1]))


def name_field(job: Job) -> str:
    """As given, or else the one that names the stations of an adjustment."""
    if job.given("NAME_FIELD") or not has_field(job, "INPUT", _STATION):
        return job.text("NAME_FIELD")
    recorded = job.record_of("INPUT").fields.values()
    return _STATION if any(last_step(one.steps, "adjust") for one in recorded) else ""


def has_field(job: Job, layer: str, name: str) -> bool:
    return bool(job.source(layer).fields.lookupField(name) >= 0)


def take_fields(job: Job, layer: str, value: str, wanted: dict[str, str]) -> dict[str, str]:
    """Those of the recorded fields, by parameter, that the layer still has. Logs both kinds."""
    wanted = {parameter: name for parameter, name in wanted.items() if name}
    taken = {key: name for key, name in wanted.items() if has_field(job, layer, name)}
    if taken:
        job.progress.note(
            tr("Taken from the record of “{}”, since left blank: {}.").format(
                value, ", ".join(f"“{name}” as {parameter}" for parameter, name in taken.items())
            )
        )
    for parameter in sorted(wanted.keys() - taken.keys()):
        job.progress.warn(
            tr(
                "“{}” held errors of “{}”, but is no longer in the layer, so the errors may be far "
                "too small. If it was renamed, give it as {}."
            ).format(wanted[parameter], value, parameter)
        )
    return taken


def _with_same_errors(record: Record, fields: StationFields) -> Quantity | None:
    stated = fields.error, fields.variance
    found = (one for one in record.fields.values() if (one.error, one.variance) == stated)
    return next(found, None) if any(stated) else None


def recorded_unit(job: Job, field: str, chosen: Unit, quantity: Quantity) -> Unit:
    unit = next((unit for unit in UNITS if unit.symbol == quantity.unit), chosen)
    if unit != chosen and job.parameters.get("UNIT") is None:
        job.progress.note(tr("“{}” is read in {}, as its record says.").format(field, unit.symbol))
    elif unit != chosen:
        job.progress.warn(
            tr(
                "“{0}” is read in {1}, as its record says, and not in {2}. Set UNIT to {3} ({1}), "
                "or switch off USE_RECORD if you have converted it."
            ).format(field, unit.symbol, chosen.symbol, UNITS.index(unit))
        )
    return unit


def _with_errors(job: Job, layer: str, fields: StationFields, quantity: Quantity) -> StationFields:
    stated, recorded = fields.error or fields.variance, quantity.error or quantity.variance
    wanted = {} if stated else {"ERROR_FIELD": quantity.error, "VARIANCE_FIELD": quantity.variance}
    if not fields.common:
        wanted["COMMON_ERROR_FIELD"] = quantity.common_error
    taken = take_fields(job, layer, fields.value, wanted)
    if stated and recorded and stated.lower() != recorded.lower():
        said = tr("“{}” is used as given, though the record names “{}” as the errors of “{}”.")
        job.progress.note(said.format(stated, recorded, fields.value))
    if quantity.common_error == BOUGUER_COMMON and fields.common.lower() in _COMMON_ERRORS[1:]:
        said = tr(
            "“{}” is only part of the stations' common error, so the map's errors may be too "
            "small. Leave COMMON_ERROR_FIELD blank, or give “{}”."
        )
        job.progress.warn(said.format(fields.common, BOUGUER_COMMON))
    error = taken.get("ERROR_FIELD", fields.error)
    variance = taken.get("VARIANCE_FIELD", fields.variance)
    holding_common = {
        (one.error or one.variance).lower()
        for one in job.record_of(layer).fields.values()
        if one.common_error == quantity.common_error
    }
    return replace(
        fields,
        error=error,
        variance=variance,
        common=taken.get("COMMON_ERROR_FIELD", fields.common),
        default_is_least=not stated,
        common_is_apart="COMMON_ERROR_FIELD" in taken
        and (error or variance).lower() not in holding_common,
    )


def _is_among(field: object, *others: object) -> bool:
    """QGIS finds a field by its name in any letter case."""
    return bool(field) and str(field).lower() in [str(one).lower() for one in others if one]


def _check_heights(job: Job, fields: StationFields) -> None:
    """A map takes heights in metres, and weighs their errors by its own density."""
    if (reduced := last_step(fields.history, "anomalies")) is None:
        return
    then = reduced.settings
    ellipsoidal = then.get("ellipsoidal_field")
    if _is_among(ellipsoidal, fields.height, fields.altitude):
        said = tr("“{}” is above the ellipsoid, but is read here as above sea level. Give “{}”.")
        job.progress.warn(said.format(ellipsoidal, then.get("height_field")))
    reduced_with = then.get("height_field"), then.get("height_error_field")
    for name in filter(None, (fields.height, fields.height_error, fields.altitude)):
        if then.get("height_unit") == "ft" and _is_among(name, *reduced_with):
            said = tr(
                "“{}” was reduced as feet, but is read here as metres. Convert it to metres in a "
                "new field, and give that."
            )
            job.progress.warn(said.format(name))
    if not fields.height_error:
        return
    if then.get("has_height_errors") and fields.variance.lower().startswith(
        (_FREE_AIR_VARIANCE, _BOUGUER_VARIANCE)
    ):
        said = tr(
            "The height errors count twice, since “{}” already includes them. Clear "
            "HEIGHT_ERROR_FIELD."
        )
        job.progress.warn(said.format(fields.variance))
    elif fields.density != then.get("density", 0):
        said = tr(
            "The height errors are converted with a density of {:g} g/cm³, but “{}” was reduced at "
            "{}. Set ANOMALY_TYPE and DENSITY to match."
        )
        job.progress.warn(said.format(fields.density, fields.value, then.get("density", 0)))
