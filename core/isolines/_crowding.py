"""When a map shows only the zones of its index contours."""

from __future__ import annotations

from .levels import Levels

_CROWDED = 0.3  # of the map's rectangle


def only_index_zones(levels: Levels, zone_area: float, map_area: float) -> bool:
    """Whether all the zones would cover the map, and the index contours are few enough to help."""
    return bool(zone_area >= _CROWDED * map_area and 0 < levels.is_index.sum() < len(levels) / 2)
