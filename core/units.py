"""The units in which anomalies come. Results keep the unit of their input."""

from __future__ import annotations

from typing import NamedTuple

from .errors import IsogalError

STANDARD_DENSITY = 2.67  # g/cm³
SEA_WATER_DENSITY = 1.03
FREE_AIR_GRADIENT = 0.3086  # mGal/m
GRAVITATIONAL_CONSTANT = 6.6743e-11  # m³/kg/s²
FOOT = 0.3048  # metres
CAP_RADIUS = 166_735.0  # metres along the surface, for the Bouguer cap and for terrain


class Unit(NamedTuple):
    symbol: str
    per_mgal: float


MGAL = Unit("mGal", 1.0)
UNITS = (MGAL, Unit("µm/s²", 10.0), Unit("µGal", 1000.0))


def unit_named(name: str | Unit) -> Unit:
    """By its symbol, in any letter case, with u for µ and 2 for ² if need be."""
    plain = str.maketrans("µμ²", "uu2", "^")
    known = {unit.symbol.translate(plain).lower(): unit for unit in UNITS}
    found = name if isinstance(name, Unit) else known.get(str(name).translate(plain).lower())
    if found is None:
        symbols = ", ".join(unit.symbol for unit in UNITS)
        raise IsogalError(f"There is no `unit` {name!r}. Give one of {symbols}.")
    return found
