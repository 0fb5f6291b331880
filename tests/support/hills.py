"""Point masses under hills, read on the ground and from the air: a field known at any altitude."""

from typing import NamedTuple

import numpy as np
from buried_masses import Masses

SIDE = 20_000.0
REGION = (0.0, 0.0, SIDE, SIDE)
_ROD = 400.0


class Hills(NamedTuple):
    """`masses` have their depths below sea level, which are negative inside the hills.

    `density` is what the reduction left of the hills' own, in g/cm³.
    """

    waves: np.ndarray
    low: float
    stretch: float
    masses: Masses = None
    density: float = 0.0

    def ground(self, x, y):
        east, north, phase, size = self.waves
        x, y = np.broadcast_arrays(x, y)
        total = np.cos(x[..., None] * east + y[..., None] * north + phase) @ size
        return (total - self.low) * self.stretch

    def at(self, x, y, altitude=None):
        """As `Masses.at`; by default on the ground."""
        altitude = self.ground(x, y) if altitude is None else altitude
        field = self.masses.at(x, y, altitude)
        return field + self._columns(x, y, altitude) if self.density else field

    def _columns(self, x, y, altitude):
        """The hills as upright rods, which end a little below the ground and the valleys."""
        east, north = (one.ravel() for one in np.meshgrid(*[np.arange(-8e3, 28e3, _ROD)] * 2))
        x, y, altitude = (one[..., None] for one in np.broadcast_arrays(x, y, altitude))
        total = 0.0
        for sign, end in ((1, self.ground(east, north) - _ROD), (-1, -2 * _ROD)):
            apart = np.array(np.broadcast_arrays(east - x, north - y, altitude - end))
            near = 1 / np.sqrt((apart**2).sum(axis=0))
            total += sign * np.array([near.sum(axis=-1), *(1000 * apart * near**3).sum(axis=-1)])
        return 6.674e-3 * self.density * _ROD**2 * total


def hills(rng, relief=1400.0, inside=False, density=0.0):
    """With `inside`, depths count from the ground, so that the shallow masses lie in the hills."""
    number, angle = 2 * np.pi / (3000 * 8 ** rng.random(30)), rng.uniform(0, np.pi, 30)
    phase = rng.uniform(0, 2 * np.pi, 30)
    waves = np.array([number * np.cos(angle), number * np.sin(angle), phase, number**-1.2])
    raw = Hills(waves, 0.0, 1.0).ground(*np.meshgrid(*[np.linspace(0, SIDE, 80)] * 2))
    land = Hills(waves, raw.min(), relief / np.ptp(raw), None, density)
    count = rng.choice([100, 250])
    centres, depth = rng.uniform(-0.2, 1.2, (count, 2)) * SIDE, 600 * 8 ** rng.random(count)
    peak = rng.normal(0, 3, count) * (depth / 2000) ** rng.choice([0, 0.5])
    below_sea = depth - inside * land.ground(*centres.T)
    return land._replace(masses=Masses(centres, below_sea, peak * (depth / below_sea) ** 2))


def on_ground(rng, land, count, error=0.05):
    """Rows of x, y, value, error and altitude."""
    x, y = rng.uniform(0, SIDE, (2, count))
    value = rng.normal(land.at(x, y)[0], error)
    return np.array([x, y, value, np.full(count, error), land.ground(x, y)])


def flown(rng, land, altitude, lines=10, step=200.0, error=0.1):
    """The same for lines flown eastwards."""
    across = (np.arange(lines) + 0.5) * SIDE / lines
    x, y = (one.ravel() for one in np.meshgrid(np.arange(0, SIDE, step), across))
    value = rng.normal(land.at(x, y, altitude)[0], error)
    return np.array([x, y, value, np.full(len(x), error), np.full(len(x), altitude)])
