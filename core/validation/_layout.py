"""What the stations' layout hides from validation."""

from __future__ import annotations

from ..surface import Surface


def describe_layout(surface: Surface) -> str:
    """Empty for a layout whose errors withheld stations can test."""
    traverses, nodes = surface.calibration.traverses, surface.nodes
    said = traverses.describe() if traverses else "", nodes.describe_untied() if nodes else ""
    return " ".join(filter(None, said))
