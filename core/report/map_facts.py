"""What a map's reader must be told beside it: its date, cells and blanking."""

from __future__ import annotations

import numpy as np

from .._cell_size import cell_size_text
from ..validation._layout import where_it_lies
from ..validation.findings import Findings
from ..wording import counted, distance
from .markup import Content
from .page import facts, section


def map_facts(findings: Findings) -> Content:
    provenance, surface = findings.provenance, findings.validation.surface
    source, interval = provenance.stations, provenance.interval
    said = {
        "Cell size": _cell_size(findings),
        "Blanking distance": _blanking(findings),
        "Contours drawn": f"Every {interval:,.10g} {provenance.unit}" if interval else "",
        "Stations": f"{counted(len(surface.readings), 'reading')} of “{source.field}”",
        "Altitude": where_it_lies(surface),
        "Method": surface.method.name,
        "CRS": source.crs or "none",
        "Date of this report": provenance.date,
    }
    return section("About this map", facts({name: text for name, text in said.items() if text}))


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
    return f"{size}{how}. Ground farther than that from every station is blank, but for small gaps."
