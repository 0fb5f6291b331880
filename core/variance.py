"""A station's variance from the errors of its gravity and of its height (paper A, eq. 6)."""

from __future__ import annotations

from .arrays import Floats
from .errors import IsogalError
from .units import FREE_AIR_GRADIENT as FREE_AIR_GRADIENT
from .units import MGAL, Unit

SLAB_GRADIENT = 0.04191  # 2πG, in mGal/m for each g/cm³
_DENSEST_ROCK = 10.0  # g/cm³, with room to spare


def height_gradient(density: float) -> float:
    """c = 0.3086 − 2πGρ in mGal/m, for ρ in g/cm³. A free-air anomaly has ρ = 0."""
    if not 0 <= density <= _DENSEST_ROCK:
        raise IsogalError(
            f"A density of {density:g} g/cm³ is no rock's. Give it in g/cm³: 2670 kg/m³ is 2.67."
        )
    return FREE_AIR_GRADIENT - SLAB_GRADIENT * density


def station_variance(
    gravity_variance: Floats, height_error: Floats, density: float, unit: Unit = MGAL
) -> Floats:
    """σ² = σg² + (c·σh)², in `unit` squared, with the height's error in metres."""
    return gravity_variance + (height_gradient(density) * unit.per_mgal * height_error) ** 2
