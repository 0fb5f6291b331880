"""What the stations' layout hides from validation."""

from __future__ import annotations

from ..surface import Surface


def describe_layout(surface: Surface) -> str:
    """Empty for a layout whose errors withheld stations can test."""
    traverses, nodes = surface.calibration.traverses, surface.nodes
    said = traverses.describe() if traverses else "", nodes.describe_untied() if nodes else ""
    return " ".join(filter(None, said))


def where_it_lies(surface: Surface) -> str:
    """Empty for a map of stations that are taken to lie at one altitude."""
    if not surface.aloft:
        return ""
    if surface.map_altitude is not None:
        return f"The map lies at an altitude of {surface.map_altitude:,.10g} m."
    return (
        "The map lies on the ground surface: on the DEM if there is one, and otherwise as "
        "interpolated between the stations that are not in the air."
    )
