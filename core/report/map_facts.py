"""What a map's reader must be told beside it: its method, cells and blanking."""

from __future__ import annotations

import numpy as np

from .._cell_size import cell_size_text
from ..record._wording import coast
from ..validation._layout import where_it_lies
from ..validation.findings import Findings
from ..wording import distance
from .markup import Content
from .page import facts


def map_facts(findings: Findings) -> Content:
    provenance, surface = findings.provenance, findings.validation.surface
    said = {
        "Gridding method": surface.method.name,
        "Cell size": _cell_size(findings),
        "Blanking distance": _blanking(findings),
        "Altitude": where_it_lies(surface),
        "CRS": provenance.stations.crs or "none",
    }
    return facts(said)


def _cell_size(findings: Findings) -> str:
    if findings.grid is None:
        return "No grid was made: the maps were estimated for this report."
    stations = findings.provenance.stations
    middle = float(np.median(stations.x)), float(np.median(stations.y))
    size = cell_size_text(findings.grid.spec.cell_size, findings.frame.crs_wkt, *middle)
    how = ", derived from the stations' spacing" * ("CELL_SIZE" in findings.provenance.derived)
    return f"{size}{how}"


def _blanking(findings: Findings) -> str:
    grid = findings.grid
    metres = grid.max_distance if grid else findings.overview.blanking
    if not metres:
        return "None: the map is not left blank far from the stations."
    is_derived = grid is None or "MAX_DISTANCE" in findings.provenance.derived
    how = ", derived from the gaps between stations" * is_derived
    size = f"{metres:,.10g} m" if grid else distance(metres)
    blank = "Farther from every station the map is blank, except in small gaps."
    return f"{size}{how}. {blank} {coast(findings.provenance.record.steps)}".strip()
