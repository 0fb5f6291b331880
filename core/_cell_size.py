"""A grid's cell size in words, which call only ground metres metres."""

from __future__ import annotations

from . import geodesy
from .ground import ground_steps
from .wording import distance


def cell_size_text(cell_size: float, crs_wkt: str, x: float, y: float) -> str:
    """Such as "500 m" or "500 map units (about 445 m on the ground)", at a point in the CRS."""
    facts = geodesy.crs_facts(crs_wkt)
    steps = [float(step) for step in ground_steps(crs_wkt, x, y)]
    if steps == [1.0, 1.0]:
        return f"{cell_size:,.10g} m"
    is_stretched = not facts.is_geographic and steps != [facts.unit] * 2  # as Web Mercator is
    sides = " by ".join(dict.fromkeys(distance(step * cell_size) for step in steps))
    unit = "map units" if is_stretched else facts.unit_name
    return f"{cell_size:,.10g} {unit} (about {sides} on the ground)"
