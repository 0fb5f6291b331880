"""The section of every report that says how its stations were prepared."""

from __future__ import annotations

from ..record._wording import reduction, warnings_by_step
from ..validation.source import Provenance
from .markup import Content, tag
from .page import facts, section

_UNKNOWN = "Not recorded: the anomalies came with no record of their density or reduction."


def history_section(provenance: Provenance) -> Content:
    steps = provenance.record.steps
    warned = {
        step: tag("ul", [tag("li", warning) for warning in warnings], class_="warnings")
        for step, warnings in warnings_by_step(steps).items()
    }
    return section(
        "Reduction and warnings",
        facts({"Reduction": reduction(steps) or _UNKNOWN}),
        (tag("h3", "Warnings, by the step that gave them"), facts(warned)) if warned else None,
    )
