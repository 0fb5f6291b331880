"""Known fields, surveyed as compilations are: tracks, detailed grids and merged surveys."""

from dataclasses import replace

import numpy as np
from hard_surveys import SIDE, point_masses
from isogal.core import Stations
from scipy.ndimage import gaussian_filter1d

CORNER = np.array([6000.0, 6000.0])


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def joined(*parts):
    columns = ("easting", "northing", "value", "variance")
    return Stations(*(np.concatenate([getattr(one, name) for one in parts]) for name in columns))


def regional(seed, count=700, error=0.05):
    """Scattered stations that state no error, and their field."""
    rng = np.random.default_rng(seed)
    field, xy = point_masses(rng), rng.uniform(0, SIDE, (count, 2))
    return Stations.from_arrays(*xy.T, field(xy) + rng.normal(0, error, count)), field


def lines(across=6, along=2, step=4.0, side=3000.0, corner=CORNER):
    """Positions on gently winding lines, some crossing the others, one array a line."""
    s = np.arange(0, side, step)

    def line(number, count):
        return np.c_[s, (number + 0.5) * side / count + 15 * np.sin(s / 400 + number)]

    east = [line(i, across) for i in range(across)]
    return [xy + corner for xy in east + [line(i, along)[:, ::-1] for i in range(along)]]


def tracks(field, seed, offset=1.0, ripple=0.3, noise=0.0, **layout):
    """Each line has an offset, and a ripple that was filtered over some 50 m."""
    rng, parts = np.random.default_rng(seed), []
    for xy in lines(**layout):
        smooth = gaussian_filter1d(rng.normal(size=len(xy)), 50 / layout.get("step", 4.0))
        error = rng.normal(0, offset) + ripple * smooth / smooth.std()
        parts.append(Stations.from_arrays(*xy.T, field(xy) + rng.normal(error, noise)))
    return joined(*parts)


def with_cavity(field):
    """The field with a low of 0.1 mGal from 10 m down, which only a microgravity grid sees."""
    return lambda xy: field(xy) - 0.1 * (1 + ((xy - CORNER - 100) ** 2).sum(1) / 100) ** -1.5


def microgravity(field, seed, count=50):
    xy = CORNER + np.mgrid[0 : 200 : count * 1j, 0 : 200 : count * 1j].reshape(2, -1).T
    return Stations.from_arrays(*xy.T, np.random.default_rng(seed).normal(field(xy), 0.004))


def far_ground(count=3000):
    at = np.random.default_rng(0).uniform(0.03 * SIDE, 0.97 * SIDE, (count, 2))
    return at[np.hypot(*(at - CORNER - 1500).T) > 10_000]


def merged(seed, offsets=(0.0, 2.0, -1.3), noises=(0.05, 0.05, 0.6), count=900):
    """Three surveys in overlapping bands: the readings, their survey, the same told, the field."""
    rng = np.random.default_rng(seed)
    field, xy = point_masses(rng, 1000), rng.uniform(0, SIDE, (count, 2))
    survey = np.digitize(xy[:, 0] / SIDE + rng.normal(0, 0.2, count), [0.45, 0.72])
    noise = np.array(noises)[survey]
    told = Stations.from_arrays(*xy.T, rng.normal(field(xy), noise), noise**2)
    read = replace(told, value=told.value + np.array(offsets)[survey], variance=0 * noise)
    return read, survey, told, field


def deep_masses(seed, error):
    """300 masses 1 to 8 km deep under 50 km, with 700 scattered and 500 clustered stations.

    By the seed, their peaks or their masses are alike, or something between.
    """
    rng, side = np.random.default_rng(seed), 50_000.0
    centres, depth = rng.uniform(0, side, (300, 2)), rng.uniform(1000, 8000, 300)
    peak = rng.normal(0, 4, 300) * (3000 / depth) ** (seed % 3)

    def field(xy):
        squared = (xy[:, :1] - centres[:, 0]) ** 2 + (xy[:, 1:] - centres[:, 1]) ** 2
        return (1 + squared / depth**2) ** -1.5 @ peak

    clusters = rng.uniform(0.15, 0.85, (5, 1, 2)) * side + rng.normal(0, 1500, (5, 100, 2))
    xy = np.vstack([rng.uniform(0, side, (700, 2)), *clusters])
    error = rng.choice(np.atleast_1d(error), len(xy))
    return Stations.from_arrays(*xy.T, rng.normal(field(xy), error), error**2), field
