"""What an algorithm's work comes to, besides the files and layers that it staged."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Outcome:
    """`verdict` ends the log, `unit` labels the legends, and `title` names the layers' group.

    `numbers` are the other results. `layer_names` are by output, where they say more than its
    label, and `hidden` outputs arrive switched off.
    """

    verdict: str
    unit: str = ""
    title: str = ""
    numbers: Mapping[str, Any] = field(default_factory=dict)
    layer_names: Mapping[str, str] = field(default_factory=dict)
    hidden: tuple[str, ...] = ()
