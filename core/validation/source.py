"""Where the readings came from, so that a report can name them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Source:
    """A layer of readings: each one's id and position as the user knows them."""

    name: str
    field: str
    ids: Indices
    x: Floats
    y: Floats
    crs: str = ""


@dataclass(frozen=True, eq=False)
class Provenance:
    """What it takes to repeat a run. `parameters` are by their Processing names."""

    stations: Source
    unit: str = "mGal"
    check_points: Source | None = None
    algorithm: str = ""
    parameters: Mapping[str, str] = field(default_factory=dict)
    details: Mapping[str, str] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
