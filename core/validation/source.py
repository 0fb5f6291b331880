"""Where the readings came from, so that a report can name them."""

from __future__ import annotations

import platform
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from ..arrays import Floats, Indices
from ..naming import Names
from ..record._record import Record, isogal_version


@dataclass(frozen=True, eq=False)
class Source:
    """A layer of readings: each one's id and position as the user knows them."""

    name: str
    field: str
    ids: Indices
    x: Floats
    y: Floats
    crs: str = ""
    names: Names | None = None

    def names_at(self, rows: Indices | list[int]) -> list[Any]:
        """Each one's name, or its id where it has none."""
        return list((self.ids if self.names is None else self.names)[rows].tolist())


@dataclass(frozen=True, eq=False)
class Provenance:
    """What it takes to repeat a run. `parameters` are by their Processing names.

    `used` has those that bore on the run, with what was `derived` for the blank ones.
    The contours were drawn at an `interval`, or at listed `levels`. `reword` puts advice in the
    caller's own names. `record` ends with this run.
    """

    stations: Source
    unit: str = "mGal"
    check_points: Source | None = None
    algorithm: str = ""
    parameters: Mapping[str, str] = field(default_factory=dict)
    details: Mapping[str, str] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    date: str = ""
    used: Mapping[str, str] | None = None
    derived: Mapping[str, float | str] = field(default_factory=dict)
    interval: float | None = None
    reword: Callable[[str], str] = str
    record: Record = field(default_factory=Record)
    levels: tuple[float, ...] = ()

    @property
    def parameters_used(self) -> Mapping[str, str]:
        return self.parameters if self.used is None else self.used


def versions(**hosts: str) -> dict[str, str]:
    """Isogal's, then those of any `hosts` that run it, then those of what it runs on."""
    return {
        "Isogal": isogal_version(),
        **hosts,
        "Python": platform.python_version(),
        "numpy": np.__version__,
        "scipy": scipy.__version__,
    }
