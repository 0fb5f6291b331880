"""The pull of the Moon and the Sun, by Longman (1959), J. Geophys. Res. 64, 2351–2355.

The Earth's yielding adds 16%. The load of the ocean's tide is left out, as the meters leave it.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..arrays import Floats

_ELASTIC_FACTOR = 1.16
_MGAL = 1e5  # in one m/s²
_GM_MOON, _GM_SUN = 6.670e-11 * 7.3537e22, 6.670e-11 * 1.993e30  # m³/s², as Longman had them
_MOON_DISTANCE, _SUN_DISTANCE, _EQUATORIAL_RADIUS = 3.84402e8, 1.495e11, 6.378270e6
_MOON_ECCENTRICITY = 0.05490
_MOTION_RATIO = 0.074804  # of the Sun's mean motion to the Moon's
_MOON_INCLINATION, _OBLIQUITY = np.radians(5.145), np.radians(23.452)

# Polynomials in Julian centuries since noon on 31 December 1899. Longitudes are in radians.
_EPOCH, _CENTURY = -25_567.5 * 86_400, 36_525 * 86_400
_MOON = (4.72000889397, 8399.70927456, 3.45575191895e-5, 3.49065850399e-8)
_MOON_PERIGEE = (5.83515162814, 71.0180412089, -1.80108282532e-4, -1.74532925199e-7)
_MOON_NODE = (4.52360161181, -33.757146295, 3.6264063347e-5, 3.39369576777e-8)
_SUN = (4.88162798259, 628.331950894, 5.23598775598e-6)
_SUN_PERIGEE = (4.90822941839, 0.0300025492114, 7.85398163397e-6, 5.3329504922e-8)
_EARTH_ECCENTRICITY = (0.01675104, -4.180e-5, -1.26e-7)


def longman(
    utc_seconds: Floats | float,
    longitude: Floats | float,
    latitude: Floats | float,
    elevation: Floats | float,
) -> Floats:
    """The correction in mGal that is added to a reading. The arguments broadcast.

    Time is in seconds since 1970, the position in degrees east and north, and in metres.
    """
    seconds = np.asarray(utc_seconds, dtype=float)
    centuries = (seconds - _EPOCH) / _CENTURY
    hour_angle = 2 * np.pi * (seconds / 86_400 - 0.5) + np.radians(longitude)
    meridian = hour_angle + polyval(centuries, _SUN)  # its right ascension
    phi = np.radians(latitude)
    radius = _EQUATORIAL_RADIUS / np.sqrt(1 + 0.006738 * np.sin(phi) ** 2) + elevation

    cosine, distance = _moon(centuries, meridian, phi)
    moon = _GM_MOON * radius / distance**3 * (3 * cosine**2 - 1)
    moon += 1.5 * _GM_MOON * radius**2 / distance**4 * (5 * cosine**3 - 3 * cosine)
    cosine, distance = _sun(centuries, meridian, phi)
    sun = _GM_SUN * radius / distance**3 * (3 * cosine**2 - 1)
    return _ELASTIC_FACTOR * _MGAL * (moon + sun)


def _moon(centuries: Floats, meridian: Floats, latitude: Floats) -> tuple[Floats, Floats]:
    """The cosine of its zenith angle, and its distance."""
    e, m, i, omega = _MOON_ECCENTRICITY, _MOTION_RATIO, _MOON_INCLINATION, _OBLIQUITY
    mean, node = polyval(centuries, _MOON), polyval(centuries, _MOON_NODE)
    anomaly = mean - polyval(centuries, _MOON_PERIGEE)
    variation = 2 * (mean - polyval(centuries, _SUN))
    evection = variation - anomaly

    # The orbit crosses the equator at the angle `tilt`, and at the right ascension `crossing`.
    tilt = np.arccos(np.cos(omega) * np.cos(i) - np.sin(omega) * np.sin(i) * np.cos(node))
    crossing = np.arcsin(np.sin(i) * np.sin(node) / np.sin(tilt))
    crossing_to_node = np.arctan2(
        np.sin(omega) * np.sin(node) / np.sin(tilt),
        np.cos(node) * np.cos(crossing) + np.sin(node) * np.sin(crossing) * np.cos(omega),
    )
    along_orbit = (
        (mean - node + crossing_to_node)
        + 2 * e * np.sin(anomaly)
        + 5 / 4 * e**2 * np.sin(2 * anomaly)
        + 15 / 4 * m * e * np.sin(evection)
        + 11 / 8 * m**2 * np.sin(variation)
    )
    nearness = (
        e * np.cos(anomaly)
        + e**2 * np.cos(2 * anomaly)
        + 15 / 8 * m * e * np.cos(evection)
        + m**2 * np.cos(variation)
    )
    distance = _MOON_DISTANCE / (1 + nearness / (1 - e**2))
    return _zenith_cosine(latitude, tilt, along_orbit, meridian - crossing), distance


def _sun(centuries: Floats, meridian: Floats, latitude: Floats) -> tuple[Floats, Floats]:
    """The cosine of its zenith angle, and its distance."""
    e, mean = polyval(centuries, _EARTH_ECCENTRICITY), polyval(centuries, _SUN)
    anomaly = mean - polyval(centuries, _SUN_PERIGEE)
    along_orbit = mean + 2 * e * np.sin(anomaly)
    distance = _SUN_DISTANCE / (1 + e * np.cos(anomaly) / (1 - e**2))
    return _zenith_cosine(latitude, _OBLIQUITY, along_orbit, meridian), distance


def _zenith_cosine(latitude: Floats, tilt: Floats, along_orbit: Floats, meridian: Floats) -> Floats:
    """Both `along_orbit` and `meridian` count from where the orbit crosses the equator."""
    return np.sin(latitude) * np.sin(tilt) * np.sin(along_orbit) + np.cos(latitude) * (
        np.cos(tilt / 2) ** 2 * np.cos(along_orbit - meridian)
        + np.sin(tilt / 2) ** 2 * np.cos(along_orbit + meridian)
    )
