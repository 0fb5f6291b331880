"""A stereographic plane about a survey: conformal, so near neighbours keep their proportions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .geodesy import CrsFacts

_CENTRING_STEPS = 400
_CENTRE_DECIMALS = 2


@dataclass(frozen=True)
class LocalPlane:
    longitude: float
    latitude: float
    central_scale: float
    holds_pole: bool
    semi_major: float
    semi_minor: float

    @classmethod
    def over(cls, facts: CrsFacts, centre: Floats, radius: float) -> LocalPlane:
        """As much too small at the centre as it is too large `radius` radians away."""
        longitude = float(np.degrees(np.arctan2(centre[1], centre[0])))
        latitude = float(np.degrees(np.arctan2(centre[2], np.hypot(centre[0], centre[1]))))
        return cls(
            round(longitude, _CENTRE_DECIMALS),
            round(latitude, _CENTRE_DECIMALS),
            round(float(np.cos(radius / 2)), 6),
            bool(abs(latitude) + np.degrees(radius) > 89.9),
            facts.semi_major,
            facts.semi_minor,
        )

    @property
    def projection(self) -> str:
        """`sterea` is the truer to `scale`, but it has a seam that starts at the poles."""
        return (
            f"+proj={'stere' if self.holds_pole else 'sterea'} +lon_0={self.longitude!r} "
            f"+lat_0={self.latitude!r} +k_0={self.central_scale!r} "
            f"+a={self.semi_major!r} +b={self.semi_minor!r}"
        )

    def scale(self, easting: Floats, northing: Floats) -> Floats:
        """The scale of the stereographic projection of the sphere that fits at the centre."""
        squared_eccentricity = 1 - (self.semi_minor / self.semi_major) ** 2
        sine = np.sin(np.radians(self.latitude))
        diameter = 2 * self.semi_minor / (1 - squared_eccentricity * sine**2)
        growth = (easting**2 + northing**2) / (self.central_scale * diameter**2)
        # It has no bound on the far side of the Earth, where it would bring stations into reach.
        return self.central_scale + np.minimum(growth, 1.0)


def unit_vectors(longitude: Floats, latitude: Floats) -> Floats:
    """Three rows: the verticals at these degrees."""
    lon, lat = np.radians(longitude), np.radians(latitude)
    ring = np.cos(lat)
    return np.stack([ring * np.cos(lon), ring * np.sin(lon), np.sin(lat)])


def enclosing_cap(vectors: Floats) -> tuple[Floats, float]:
    """The centre and angular radius of nearly the smallest cap over them, in any order."""
    middle = _direction((vectors.min(axis=1) + vectors.max(axis=1)) / 2)
    across = np.linalg.svd(middle[None])[2][1:]
    angles = 0.1 + np.arange(32) * np.pi / 16
    headings = np.column_stack([np.cos(angles), np.sin(angles)]) @ across
    rim = vectors[:, [np.argmax(heading @ vectors) for heading in headings]].T
    # Ever shorter steps towards the farthest point close in on the smallest ball's centre.
    centre = rim.mean(axis=0)
    for step in range(_CENTRING_STEPS):
        farthest = rim[np.argmax(((rim - centre) ** 2).sum(axis=1))]
        centre = centre + (farthest - centre) / (step + 2)
    centre = _direction(centre)
    return centre, float(np.arccos(np.clip((centre @ vectors).min(), -1, 1)))


def _direction(vector: Floats) -> Floats:
    length = np.linalg.norm(vector)
    return vector / length if length > 0 else np.array([0.0, 0.0, 1.0])
