"""Free-air and Bouguer anomalies on GRS80, with their variances (paper A, eq. 6).

free-air = g − γ(φ) + 0.3086·h, and Bouguer = free-air − 2πGρ·h + terrain correction.
There is no atmospheric, second-order or curvature term.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats
from .errors import IsogalError
from .units import MGAL, STANDARD_DENSITY, UNITS, Unit
from .variance import FREE_AIR_GRADIENT, SLAB_GRADIENT, height_gradient, station_variance

SEA_WATER_DENSITY = 1.03  # g/cm³
LARGEST_ANOMALY = 1500.0  # mGal; no free-air anomaly on Earth is near it


@dataclass(frozen=True, eq=False)
class Readings:
    """Observed gravity, its error and the terrain correction in `unit`; heights in metres.

    `water_depth` is for readings on the sea's surface, whose height is 0.
    """

    latitude: Floats
    gravity: Floats
    height: Floats
    gravity_error: Floats | float = 0.0
    height_error: Floats | float = 0.0
    terrain: Floats | float = 0.0
    water_depth: Floats | float = 0.0
    unit: Unit = MGAL


@dataclass(frozen=True, eq=False)
class Anomalies:
    """In the readings' unit, and its square. NaN wherever an input was."""

    free_air: Floats
    bouguer: Floats
    free_air_variance: Floats
    bouguer_variance: Floats


def normal_gravity(latitude: ArrayLike) -> Floats:
    """In mGal on the GRS80 ellipsoid, at a geodetic latitude in degrees (Somigliana's formula)."""
    sin2 = np.sin(np.radians(latitude)) ** 2
    return 978032.67715 * (1 + 0.001931851353 * sin2) / np.sqrt(1 - 0.0066943800229 * sin2)


def reduce_gravity(readings: Readings, density: float = STANDARD_DENSITY) -> Anomalies:
    """`density` is in g/cm³."""
    unit, height, depth = readings.unit, readings.height, np.asarray(readings.water_depth)
    observed = readings.gravity / unit.per_mgal - normal_gravity(readings.latitude)
    free_air = observed + FREE_AIR_GRADIENT * height
    _check_absolute(free_air, readings)
    water_to_rock = SLAB_GRADIENT * (density - SEA_WATER_DENSITY)
    simple = observed + height_gradient(density) * height + water_to_rock * depth
    bouguer = simple * unit.per_mgal + readings.terrain

    # At sea the height error is the depth's, which moves only the slab.
    gravity_variance = np.full(np.shape(free_air), np.square(readings.gravity_error), np.float64)
    land_error = np.where(depth > 0, 0.0, readings.height_error)
    slab_error = np.where(depth > 0, water_to_rock * unit.per_mgal * readings.height_error, 0.0)
    free_air_variance = station_variance(gravity_variance, land_error, 0.0, unit)
    bouguer_variance = station_variance(gravity_variance + slab_error**2, land_error, density, unit)
    return Anomalies(
        free_air * unit.per_mgal,
        bouguer,
        np.where(np.isnan(free_air), np.nan, free_air_variance),
        np.where(np.isnan(bouguer), np.nan, bouguer_variance),
    )


def _check_absolute(free_air: Floats, readings: Readings) -> None:
    known = np.isfinite(free_air)
    if not known.any() or np.median(np.abs(free_air[known])) < LARGEST_ANOMALY:
        return
    typical = float(np.median(readings.gravity[known]))
    fitting = [unit for unit in UNITS if 974_000 < typical / unit.per_mgal < 984_000]
    if not fitting:
        cure = (
            "Give absolute gravity, about 980,000 mGal: tie relative readings to a base station, "
            "or add back a constant that was taken off."
        )
    elif fitting[0] != readings.unit:
        cure = f"It looks like {fitting[0].symbol}: choose that UNIT."
    else:
        cure = "Check that the heights are in metres and that the layer's CRS is right."
    raise IsogalError(
        f"Gravity of about {typical:,.7g} {readings.unit.symbol} cannot have been observed at "
        f"these latitudes and heights. {cure}"
    )
