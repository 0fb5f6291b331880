"""Bodies of known depth and mass, whose pull is summed from points or taken from a formula."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

G = 6.6743e-6  # mGal m² / kg
SHAPES = ("block", "pipe", "lens")


@dataclass(frozen=True)
class Body:
    """`points` are east, north and down from the centre, and share the mass equally."""

    x: float
    y: float
    depth: float
    mass: float
    points: np.ndarray

    def pull(self, x, y, height=0.0):
        """In mGal, at heights above the ground that the depth counts from."""
        total = 0.0
        for east, north, down in self.points:
            below = height + self.depth + down
            total += (
                below / ((x - self.x - east) ** 2 + (y - self.y - north) ** 2 + below**2) ** 1.5
            )
        return G * self.mass * total / len(self.points)


def buried(x, y, depth, peak, shape="sphere", rng=None):
    """Blocks, pipes and lenses are up to twice as wide as their centres are deep."""
    points = np.zeros((1, 3)) if shape == "sphere" else depth * _filled(shape, rng)
    return Body(x, y, depth, peak / Body(x, y, depth, 1.0, points).pull(x, y), points)


def _filled(shape, rng):
    across = (np.arange(8) + 0.5) / 4 - 1
    cube = np.stack(np.meshgrid(across, across, across), axis=-1).reshape(-1, 3)
    if shape == "block":
        points = cube * (*rng.uniform(0.3, 1.0, 2), rng.uniform(0.15, 0.7))
    elif shape == "pipe":
        radius = rng.uniform(0.15, 0.4)
        points = cube[np.hypot(*cube.T[:2]) < 1] * (radius, radius, rng.uniform(0.5, 0.8))
    else:
        radius = rng.uniform(0.6, 1.0)
        points = cube[np.linalg.norm(cube, axis=1) < 1] * (radius, radius, rng.uniform(0.08, 0.25))
    angle = rng.uniform(0, np.pi)
    cos, sin = np.cos(angle), np.sin(angle)
    return points @ [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]


def planted(x, y, value, count, rng, shapes=("sphere",)):
    """Bodies under a real survey, eight depths apart and with stations all round.

    Each is as deep as its twelfth-nearest station is far. Its peak is six times the survey's
    RMS about a plane within three depths.
    """
    xy = np.column_stack([x, y])
    tree, bodies = cKDTree(np.unique(xy, axis=0)), []
    for at in tree.data[rng.permutation(tree.n)[: 40 * count]]:
        at = at + rng.normal(0, 0.2, 2) * tree.query(at, [12])[0]
        depth = float(tree.query(at, [12])[0][0])
        near = np.hypot(*(xy - at).T) < 3 * depth
        offsets = xy[near] - at
        bearings = np.sort(np.arctan2(*offsets[np.hypot(*offsets.T) > depth / 2].T))
        is_open = np.diff(bearings, append=bearings[0] + 2 * np.pi).max() > np.pi / 2
        if is_open or any(np.hypot(*(at - (b.x, b.y))) < 4 * (depth + b.depth) for b in bodies):
            continue
        plane = np.column_stack([np.ones(near.sum()), offsets])
        rest = value[near] - plane @ np.linalg.lstsq(plane, value[near], rcond=None)[0]
        peak = 6 * rest.std() * rng.choice([-1, 1])
        bodies.append(buried(*at, depth, peak, shapes[len(bodies) % len(shapes)], rng))
        if len(bodies) == count:
            break
    return bodies


def _across(x, y):
    return 0.8 * x + 0.6 * y


NOT_BODIES = {
    "ridge": lambda x, y: (1 / (1 + (_across(x, y) / 700) ** 2), (0, 0)),
    "curved ridge": lambda x, y: (1 / (1 + ((np.hypot(x - 5000, y) - 5000) / 700) ** 2), (0, 0)),
    "step": lambda x, y: (2 / np.pi * np.arctan(_across(x, y) / 500), (500, 400)),
    "level basin": lambda x, y: (np.tanh((np.hypot(x, y / 1.3) - 2000) / 400) / 2, (0, 0)),
    "bowl": lambda x, y: (-np.maximum(1 - (x**2 + y**2) / 2000**2, 0), (0, 0)),
    "bell-shaped basin": lambda x, y: (-np.exp(-(x**2 + y**2) / 1700**2), (0, 0)),
    "rim": lambda x, y: (buried(4900, 0, 900, 1).pull(x, y), (4800, 0)),
    "one station": lambda x, y: (1.0 * (np.hypot(x, y) == np.hypot(x, y).min()), (0, 0)),
    "nothing": lambda x, y: (0 * x, (0, 0)),
}
"""Anomalies of 1 mGal in a square of ±5 km that no compact body makes, each with a point on it."""
