"""What the North American standard (Hinze and others, 2005) adds to a linear reduction.

Normal gravity at height h is γ − (0.3087691 − 0.0004398 sin²φ)·h + 7.2125e-8·h², less the
atmosphere above the station, and a spherical cap replaces the slab. All is in mGal and metres.
"""

from __future__ import annotations

import math

import numpy as np

from .arrays import Floats
from .units import CAP_RADIUS
from .variance import FREE_AIR_GRADIENT, SLAB_GRADIENT

EARTH_RADIUS = 6_371_000.0


def free_air_excess(latitude: Floats, height: Floats) -> Floats:
    """The standard's free-air anomaly less that by a gradient of 0.3086 mGal/m."""
    gradient = 0.3087691 - 0.0004398 * np.sin(np.radians(latitude)) ** 2
    atmosphere = 0.874 - 9.9e-5 * height + 3.56e-9 * height**2
    return np.asarray((gradient - FREE_AIR_GRADIENT) * height - 7.2125e-8 * height**2 + atmosphere)


def cap_excess(top: Floats | float, base: Floats | float) -> Floats:
    """A cap's attraction less a slab's, for each g/cm³, at a station on the middle of its top.

    At radius r, the shell of radius s pulls with 2πGρ·(s/r)²·(1 + u/l)·ds, where l is the distance
    to its rim and u = s − r·cos α. A station below sea level has its top below its base. The same
    integral then holds, since normal gravity is continued down as if no rock lay above.
    """
    station, floor = EARTH_RADIUS + np.asarray(top), EARTH_RADIUS + np.asarray(base)
    thickness = np.subtract(top, base)
    shells = thickness * (station**2 + station * floor + floor**2) / 3
    rims = _rim_integral(station, station) - _rim_integral(floor, station)
    return np.asarray(SLAB_GRADIENT * ((shells + rims) / station**2 - thickness))


def _rim_integral(shell: Floats, station: Floats) -> Floats:
    """∫ s²·u/l ds."""
    angle = CAP_RADIUS / EARTH_RADIUS
    along, across = station * math.cos(angle), station * math.sin(angle)
    u = shell - along
    rim = np.hypot(u, across)
    return np.asarray(
        rim * (rim**2 / 3 - across**2 + along * shell) - along * across**2 * np.arcsinh(u / across)
    )
