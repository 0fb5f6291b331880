"""How an anomaly was reduced: by the parameters, and by its record where they are blank."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from ...core.errors import IsogalError
from ...core.nettleton._reduction import Reduction
from ...core.record._record import Record, last_step
from ...core.record._wording import SIMPLE_BOUGUER
from ...core.survey._density import settled_reduction
from ..job import Job
from ..parameters.readings import METRES_PER_HEIGHT_UNIT, height_unit_names
from ..translation import tr
from .recorded import has_field


class ReductionFields(NamedTuple):
    height: str
    terrain: str
    height_error: str


def read_reduction(job: Job, value: str) -> tuple[Reduction, ReductionFields]:
    """Of the anomaly in the field `value`. Logs what the record gave, and any contradiction."""
    record = job.record_of("INPUT") if job.flag("USE_RECORD") else Record()
    recorded = Reduction.recorded(record.steps_of(value))
    known = _recorded_fields(job, record, value, recorded)
    height = _field(job, "HEIGHT_FIELD", known.height)
    if not height:
        raise IsogalError(
            tr("Choose {}: no record names the heights that “{}” was reduced with.").format(
                job.label("HEIGHT_FIELD"), value
            )
        )
    reduction = settled_reduction(recorded, job.optional_number("DENSITY"), job.progress)
    has_recorded_heights = height.lower() == known.height.lower()
    fields = ReductionFields(
        height,
        _field(job, "TERRAIN_FIELD", known.terrain),
        _field(job, "HEIGHT_ERROR_FIELD", known.height_error if has_recorded_heights else ""),
    )
    corrected = last_step(record.steps_of(fields.terrain), "terrain") if fields.terrain else None
    terrain_density = corrected.settings.get("density") if corrected else None
    return replace(
        reduction,
        metres=_metres(job, reduction.metres if has_recorded_heights else None),
        negative_is_depth=job.flag("NEGATIVE_IS_DEPTH") or reduction.negative_is_depth,
        terrain_density=terrain_density or reduction.terrain_density,
    ), fields


def _recorded_fields(
    job: Job, record: Record, value: str, reduction: Reduction | None
) -> ReductionFields:
    """Blank where the record names none, or the layer no longer has it."""
    steps = record.steps_of(value)
    step, applied = last_step(steps, "anomalies"), last_step(steps, "terrain")
    if step is None or reduction is None:
        return ReductionFields("", "", "")
    corrections = [
        name
        for name, one in record.fields.items()
        if one.steps and one.steps[-1].name == "terrain" and reduction.kind != SIMPLE_BOUGUER
        # A free-air anomaly holds none, and any will serve it.
        if one.steps[-1] == applied or not reduction.density
    ]
    names = (
        str(step.settings.get("height_field", "")),
        corrections[-1] if corrections else "",
        str(step.settings.get("height_error_field", "")),
    )
    return ReductionFields(*(one if has_field(job, "INPUT", one) else "" for one in names))


def _field(job: Job, parameter: str, recorded: str) -> str:
    given = job.text(parameter)
    if recorded and not given:
        said = tr("Taken from the record, since left blank: “{}” as {}.")
        job.progress.note(said.format(recorded, parameter))
    elif recorded and given.lower() != recorded.lower():
        said = tr(
            "{} is “{}”, but the anomaly's record names “{}”. If the two fields differ, the "
            "density may be wrong. Leave the parameter blank to use the recorded field."
        )
        job.progress.warn(said.format(parameter, given, recorded))
    return given or recorded


def _metres(job: Job, recorded: float | None) -> float:
    """The metres in one unit of height."""
    names = dict(zip(METRES_PER_HEIGHT_UNIT, (name.lower() for name in height_unit_names())))
    if not job.given("HEIGHT_UNIT"):
        if recorded:
            said = tr("Taken from the record, since left blank: {} as HEIGHT_UNIT.")
            job.progress.note(said.format(names[recorded]))
        return recorded or 1.0
    chosen = METRES_PER_HEIGHT_UNIT[job.choice("HEIGHT_UNIT")]
    if recorded and recorded != chosen:
        said = tr(
            "The heights are read in {}, but were reduced in {}. Unless you have converted them "
            "since, the density is wrong: leave HEIGHT_UNIT blank."
        )
        job.progress.warn(said.format(names[chosen], names[recorded]))
    return chosen
