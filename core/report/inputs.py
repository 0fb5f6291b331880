"""The section that ends a report: what it takes to repeat the run."""

from __future__ import annotations

from ..validation.source import Provenance, Source
from ..wording import counted
from .markup import Content, tag
from .page import facts, section


def inputs_section(provenance: Provenance) -> Content:
    check_points, used = provenance.check_points, provenance.parameters_used
    inputs = {
        "Stations": _described(provenance.stations),
        "Check points": _described(check_points) if check_points else "",
        "Unit": provenance.unit,
        "CRS": provenance.stations.crs or "none",
        **provenance.details,
        "Date": provenance.date,
        "Software": ", ".join(f"{name} {version}" for name, version in provenance.versions.items()),
    }
    parameters = (
        tag("h3", f"Parameters that {provenance.algorithm} used"),
        tag("div", facts(used), class_="parameters"),
    )
    return section(
        "Inputs and version",
        facts(inputs),
        parameters if used else None,
    )


def _described(source: Source) -> str:
    return f"{counted(len(source.ids), 'reading')} of “{source.field}” in “{source.name}”"
