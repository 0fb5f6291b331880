"""Estimate the Bouguer density, and write its report."""

from __future__ import annotations

from dataclasses import replace

from ...core.nettleton._weighing import advised
from ...core.nettleton._wording import density_verdict
from ...core.report._density_page import density_page
from ...core.survey._density import density_of
from ..job import Job
from ..outcome import Outcome
from ..reading.recorded import with_record
from ..reading.reduction import read_reduction
from ..reading.survey import read_fields, station_fields
from .provenance import provenance_of


def write_density(job: Job) -> Outcome:
    # A map reads heights in metres, and adds their errors to the variance. This does neither.
    fields = replace(station_fields(job), height="", height_error="")
    fields = with_record(job, "INPUT", fields)
    reduction, (height, *more) = read_reduction(job, fields.value)
    reading, fitting = job.progress.split(1 + 12 * bool(fields.survey), 12)
    survey = read_fields(job, replace(fields, height=height), reading, more=more)
    terrain, height_error = more
    survey, evidence = density_of(survey, reduction, terrain, height_error, fitting)
    settled = {
        "HEIGHT_FIELD": height,
        "TERRAIN_FIELD": terrain or None,
        "HEIGHT_ERROR_FIELD": height_error or None,
        "DENSITY": reduction.density,
        "HEIGHT_UNIT": "metres" if reduction.metres == 1 else "feet",
    }
    provenance = provenance_of(job, survey, settled)
    # Elsewhere DENSITY only weighs height errors, and so is listed only with them.
    used = {**provenance.parameters_used, "DENSITY": f"{reduction.density:g}"}
    page = density_page(evidence, survey.frame, replace(provenance, used=used))
    job.outputs.write_text("OUTPUT_REPORT", page)
    verdict = density_verdict(evidence, survey.unit)
    return Outcome(
        "\n".join(f"{heading}: {said}" for heading, said in verdict.items()),
        provenance.record,
        survey.unit,
        numbers=dict(zip(("BEST_DENSITY", "DENSITY_ERROR"), advised(evidence))),
    )
