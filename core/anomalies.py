"""Free-air and Bouguer anomalies on GRS80. Gravity is in mGal, heights in metres."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats

GRAVITATIONAL_CONSTANT = 6.6743e-11


def height_gradient(density: float) -> float:
    return 0.3086 - 2 * np.pi * GRAVITATIONAL_CONSTANT * 1e8 * density


def normal_gravity(latitude: ArrayLike) -> Floats:
    """Gravity on the GRS80 ellipsoid at a geodetic latitude in degrees (Somigliana)."""
    sin2 = np.sin(np.radians(latitude)) ** 2
    return 978032.67715 * (1 + 0.001931851353 * sin2) / np.sqrt(1 - 0.0066943800229 * sin2)
