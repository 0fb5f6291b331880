"""Buried point masses, whose field and derivatives are known at any height, and their surveys."""

from typing import NamedTuple

import numpy as np
from isogal.core import Stations

SIDE = 40_000.0
REGION = (0.0, 0.0, SIDE, SIDE)


class Masses(NamedTuple):
    centres: np.ndarray
    depth: np.ndarray
    peak: np.ndarray
    plane: tuple = (0.0, 0.0, 0.0)

    def at(self, x, y, height=0.0):
        """The field, and its slopes eastwards, northwards and downwards for a kilometre."""
        x, y = np.broadcast_arrays(x, y)
        level, east, north = self.plane
        total = np.stack(np.broadcast_arrays(level + east * x + north * y, east, north, 0.0))
        for (across, up), depth, peak in zip(*self[:3]):
            dx, dy, z = x - across, y - up, depth + height
            squared = dx * dx + dy * dy + z * z
            pull = peak * depth**2 / (squared * np.sqrt(squared))
            steep = 3 * pull * z / squared
            total += [pull * z, -steep * dx, -steep * dy, steep * z - pull]
        total[1:] *= 1000
        return total

    def transforms(self, x, y, height):
        """In the order of TRANSFORM."""
        return combined(self.at(x, y)[0], *self.at(x, y, height))


def combined(anomaly, regional, east, north, down):
    gradient = np.hypot(east, north)
    tilt = np.degrees(np.arctan2(down, gradient))
    return np.array([anomaly - regional, regional, down, gradient, tilt, np.hypot(gradient, down)])


def trend_surface(field, nodes, order, x, y):
    """At x and y, the polynomial that best fits the true field at the nodes."""

    def powers(x, y):
        pairs = ((i, j) for i in range(order + 1) for j in range(order + 1 - i))
        return np.stack([(x / SIDE - 0.5) ** i * (y / SIDE - 0.5) ** j for i, j in pairs], axis=-1)

    return powers(x, y) @ np.linalg.lstsq(powers(*nodes.T), field.at(*nodes.T)[0], rcond=None)[0]


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def masses(rng, kind):
    """Under the survey alone, or running on beyond it, or that on a steep regional trend."""
    beyond = 0.0 if kind == "under" else 0.5
    count = int(rng.choice([60, 150, 300]) * (1 + 2 * beyond) ** 2)
    depth = 1000 * 8 ** (rng.random(count) ** rng.choice([0.7, 1.5]))
    peak = rng.normal(0, 3, count) * (depth / 3000) ** rng.choice([-0.5, 0, 0.7])
    plane = (-120.0, *rng.normal(0, 1e-3, 2)) if kind == "trend" else (0.0, 0.0, 0.0)
    return Masses(rng.uniform(-beyond, 1 + beyond, (count, 2)) * SIDE, depth, peak, plane)


def scattered(rng):
    xy = rng.uniform(0, SIDE, (900, 2))
    return xy[np.hypot(*(xy - rng.uniform(0.25, 0.75, 2) * SIDE).T) > 4000]


def clustered(rng):
    clusters = rng.uniform(0.1, 0.9, (8, 1, 2)) * SIDE + rng.normal(0, 1800, (8, 80, 2))
    return np.vstack([rng.uniform(0, SIDE, (250, 2)), *clusters])


def roads(rng):
    along = np.linspace(0, SIDE, 90)
    across = (np.arange(10)[:, None] % 5 + rng.uniform(0.2, 0.8, (10, 1))) * SIDE / 5
    across = across + 1500 * np.sin(along / rng.uniform(3000, 8000, (10, 1)) + across)
    xy = np.stack(np.broadcast_arrays(along, across), axis=2)
    return np.vstack([*xy[:5], *xy[5:, :, ::-1]])


FIELDS = "under", "beyond", "trend"
LAYOUTS = {layout.__name__: layout for layout in (scattered, clustered, roads)}


def survey(layout, kind, seed):
    rng = np.random.default_rng([seed, list(LAYOUTS).index(layout), FIELDS.index(kind)])
    field, xy, error = masses(rng, kind), LAYOUTS[layout](rng), rng.choice([0.03, 0.1, 0.2])
    value = rng.normal(field.at(*xy.T)[0], error)
    return Stations.from_arrays(*xy.T, value, error**2), field
