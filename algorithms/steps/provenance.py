"""What a report must state for its run to be repeated: layers, parameters and versions."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import Qgis

from ...core.methods.weighted_mean import WeightedMean
from ...core.progress import SILENT
from ...core.record._record import Record
from ...core.record._wording import STOPS_AT_COAST
from ...core.survey._describing import fit_settings, survey_settings
from ...core.survey._findings import provenance_of_stations
from ...core.survey._fitting import Fit
from ...core.survey._intake import Survey
from ...core.validation.source import Provenance, versions
from ..argument_names import with_parameter_names
from ..job import Job
from ..reading.recorded_coast import recorded_land
from ..reading.reprojection import crs_name
from .used_parameters import unused_parameters

Settled = dict[str, Any]
"""By parameter, the value that a step came to use, whether it was given or derived."""

_ZERO_IS_BLANK = ("INTERVAL", "BLOCK_SIZE")
_STOPPING_AT_THE_COAST = "anomalymap", "grid", "transform", "simulate", "validate"


def record_of(job: Job, made: Survey | Fit, settings: Mapping[str, Any] | None = None) -> Record:
    """The steps that made the stations, and then this run as far as it has come."""
    survey = made.survey if isinstance(made, Fit) else made
    own = fit_settings(made) if isinstance(made, Fit) else survey_settings(made)
    if job.algorithm.name() in _STOPPING_AT_THE_COAST and recorded_land(job, survey, SILENT):
        own[STOPS_AT_COAST] = True
    return Record(survey.fields.history).then(job.step({**own, **(settings or {})}))


def provenance_of(
    job: Job, made: Survey | Fit, settled: Settled, check_points: Survey | None = None
) -> Provenance:
    survey = made.survey if isinstance(made, Fit) else made
    fields, levelling = survey.fields, survey.levelling
    settled = {
        **settled,
        "ERROR_FIELD": fields.error or None,
        "VARIANCE_FIELD": fields.variance or None,
        "COMMON_ERROR_FIELD": fields.common or None,
        "REFERENCE_SURVEY": levelling and levelling.survey[levelling.reference],
    }
    derived = _derived(job, settled)
    plain = provenance_of_stations(survey, record_of(job, made), check_points)
    return replace(
        plain,
        details={name: with_parameter_names(said) for name, said in plain.details.items()},
        algorithm=job.algorithm.id(),
        parameters=parameters_of(job),
        versions=versions(QGIS=Qgis.QGIS_VERSION),
        used=_used(job, derived, unused_parameters(job, settled)),
        derived=derived,
        interval=settled.get("INTERVAL"),
        reword=with_parameter_names,
    )


def parameters_of(job: Job) -> dict[str, str]:
    """Every input that has a value, defaults included, by its name in scripts."""
    return {
        definition.name(): _written(job, definition)
        for definition in job.algorithm.parameterDefinitions()
        if not definition.isDestination() and job.given(definition.name())
    }


def fingerprint(job: Job, survey: Survey) -> str:
    """The same for runs on the same stations, in any order, with the same parameters."""
    digest = hashlib.sha256(ascii(parameters_of(job)).encode())
    for column in (survey.table.x, survey.table.y, survey.stations.value, survey.stations.variance):
        digest.update(np.sort(column).tobytes())
    return digest.hexdigest()[:16]


def _derived(job: Job, settled: Settled) -> dict[str, float | str]:
    """What the run settled on in place of a blank."""
    return {
        name: value
        for name, value in settled.items()
        if value is not None
        and job.declares(name)
        and (not job.given(name) or (name in _ZERO_IS_BLANK and not job.number(name)))
    }


def _used(job: Job, derived: dict[str, float | str], unused: set[str]) -> dict[str, str]:
    written = parameters_of(job)
    if job.declares("NEIGHBOURS"):
        written.setdefault("NEIGHBOURS", f"{WeightedMean.neighbours} (default)")
    for name, value in derived.items():
        written[name] = f"{value if isinstance(value, str) else format(value, '.6g')} (derived)"
    names = [definition.name() for definition in job.algorithm.parameterDefinitions()]
    return {name: written[name] for name in names if name in written and name not in unused}


def _written(job: Job, definition: Any) -> str:
    name, kind = definition.name(), definition.type()
    if kind in ("source", "raster"):
        return _layer(job, name)
    if kind == "enum" and not definition.allowMultiple():
        return f"{job.choice(name)} ({definition.options()[job.choice(name)]})"
    if kind == "boolean":
        return str(job.flag(name))
    if kind in ("number", "distance"):
        return f"{job.number(name):.15g}"
    if kind == "crs":
        return crs_name(job.crs(name))
    if kind == "extent":
        box, crs = job.read("Extent", name), job.read("ExtentCrs", name)
        edges = box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum()
        return ",".join(f"{edge:.15g}" for edge in edges) + f" [{crs_name(crs)}]" * crs.isValid()
    value = job.parameters.get(name)
    return " ".join(map(str, value)) if isinstance(value, (list, tuple)) else job.text(name)


def _layer(job: Job, name: str) -> str:
    """Its name and file, but not its folder or address: reports get published."""
    layer = job.inputs.layers.get(name)
    if layer is None:
        return ""
    notes = [layer.place.path.name] if layer.place.path else []
    if getattr(layer, "filter", ""):
        notes.append(f"where {layer.filter}")
    if getattr(layer, "is_selection", False):
        notes.append("selected features")
    return f"{layer.name} ({', '.join(notes)})" if notes else str(layer.name)
