"""How a report's stations were prepared, and the warnings of each step."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..record._record import Step
from ..record._wording import reduction, warnings_by_step
from ..validation.source import Provenance
from .markup import Content, tag
from .page import facts, section

_UNKNOWN = "Not recorded: the anomalies came with no record of their density or reduction."


def history_section(provenance: Provenance) -> Content:
    """The survey report has a section for each of these instead."""
    steps = provenance.record.steps
    warned = listed_warnings(steps)
    return section(
        "Reduction and warnings",
        facts({"Reduction": reduction(steps) or _UNKNOWN}),
        (tag("h3", "Warnings, by the step that gave them"), warned) if warned else None,
    )


def listed_warnings(steps: Sequence[Step]) -> Content:
    """Beside the step that gave them; None if there are none."""
    found = warnings_by_step(steps)
    return facts({step: bullets(said) for step, said in found.items()}) if found else None


def bullets(items: Iterable[str]) -> Content:
    return tag("ul", [tag("li", item) for item in items], class_="warnings")
