"""What a report must state for its run to be repeated: layers, parameters and versions."""

from __future__ import annotations

import hashlib
from datetime import date
from typing import Any

import numpy as np
from qgis.core import Qgis

from ...core.methods.weighted_mean import WeightedMean
from ...core.validation.source import Provenance, Source, versions
from ..job import Job
from ..reading.reprojection import crs_name
from ..reading.survey import Survey
from .used_parameters import unused_parameters

_ZERO_IS_BLANK = ("INTERVAL", "BLOCK_SIZE")


def provenance_of(job: Job, survey: Survey, check_points: Survey | None = None) -> Provenance:
    skipped = [*survey.skipped, *(check_points.skipped if check_points else ())]
    derived = _derived(job)
    return Provenance(
        _source(survey),
        survey.unit,
        _source(check_points) if check_points else None,
        job.algorithm.id(),
        parameters_of(job),
        {"Map plane": survey.frame.describe(), "Left out": " ".join(skipped)},
        versions(QGIS=Qgis.QGIS_VERSION),
        date.today().isoformat(),
        _used(job, derived),
        derived,
        job.settled.get("INTERVAL"),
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
    for column in (survey.x, survey.y, survey.stations.value, survey.stations.variance):
        digest.update(np.sort(column).tobytes())
    return digest.hexdigest()[:16]


def _derived(job: Job) -> dict[str, float | str]:
    """What the run settled on in place of a blank."""
    return {
        name: value
        for name, value in job.settled.items()
        if value is not None
        and job.declares(name)
        and (not job.given(name) or (name in _ZERO_IS_BLANK and not job.number(name)))
    }


def _used(job: Job, derived: dict[str, float | str]) -> dict[str, str]:
    written, unused = parameters_of(job), unused_parameters(job)
    if job.declares("NEIGHBOURS"):
        written.setdefault("NEIGHBOURS", f"{WeightedMean.neighbours} (default)")
    for name, value in derived.items():
        written[name] = f"{value if isinstance(value, str) else format(value, '.6g')} (derived)"
    names = [definition.name() for definition in job.algorithm.parameterDefinitions()]
    return {name: written[name] for name in names if name in written and name not in unused}


def _source(survey: Survey) -> Source:
    crs = crs_name(survey.crs) if survey.crs.isValid() else ""
    return Source(
        survey.layer_name,
        survey.field_name,
        survey.feature_ids,
        survey.x,
        survey.y,
        crs,
        survey.names,
    )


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
