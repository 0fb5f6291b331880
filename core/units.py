"""The units in which anomalies come. Results keep the unit of their input."""

from __future__ import annotations

from typing import NamedTuple

STANDARD_DENSITY = 2.67  # g/cm³
SEA_WATER_DENSITY = 1.03
GRAVITATIONAL_CONSTANT = 6.6743e-11  # m³/kg/s²
FOOT = 0.3048  # metres
CAP_RADIUS = 166_735.0  # metres along the surface, for the Bouguer cap and for terrain


class Unit(NamedTuple):
    symbol: str
    per_mgal: float


MGAL = Unit("mGal", 1.0)
UNITS = (MGAL, Unit("µm/s²", 10.0), Unit("µGal", 1000.0))
