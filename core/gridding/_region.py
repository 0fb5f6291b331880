"""A script's region, which Verde and GMT would give in another order."""

from __future__ import annotations

from typing import Any

from .._inputs import as_floats
from ..errors import IsogalError
from ..progress import Progress
from ..stations import Region

_HARDLY, _MOSTLY = 0.01, 0.5  # shares of a region that the survey covers


def checked_region(given: Any, survey: Region, progress: Progress) -> Region:
    edges = as_floats("region", given).ravel().tolist()
    if len(edges) != 4:
        raise IsogalError("`region` takes four numbers: west, south, east and north.")
    west, east, south, north = edges
    region, meant = Region(*edges), Region(west, south, east, north)
    share, meant_share = _covered(region, survey), _covered(meant, survey)
    if share < _MOSTLY * meant_share:
        warning = (
            "`region` is (west, south, east, north), but this one fits the stations in the order "
            "of Verde and GMT, (west, east, south, north). If it is in that order, give "
            f"({', '.join(f'{edge:.10g}' for edge in meant)})."
        )
        if share < _HARDLY * meant_share:
            raise IsogalError(warning)
        progress.warn(warning)
    return region


def _covered(region: Region, survey: Region) -> float:
    """The share of the region that lies within the survey's bounds; 0 if it is no rectangle."""
    share = 1.0
    for low, high, start, end in (region[::2] + survey[::2], region[1::2] + survey[1::2]):
        share *= max(min(high, end) - max(low, start), 0) / (high - low) if high > low else 0
    return share
