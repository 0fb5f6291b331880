"""What an algorithm's work comes to, besides the files and layers that it staged."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..core.record._record import Quantity, Record


@dataclass(frozen=True)
class Outcome:
    """`verdict` ends the log, `unit` labels the legends, and `title` names the layers' group.

    `record` goes with each new layer. `fields` describes the fields that were added to an output,
    by its name. `numbers` are the other results. `layer_names` are by output, where they say more
    than its label, and `hidden` outputs arrive switched off.
    """

    verdict: str
    record: Record = field(default_factory=Record)
    unit: str = ""
    title: str = ""
    numbers: Mapping[str, Any] = field(default_factory=dict)
    fields: Mapping[str, Mapping[str, Quantity]] = field(default_factory=dict)
    layer_names: Mapping[str, str] = field(default_factory=dict)
    hidden: tuple[str, ...] = ()
