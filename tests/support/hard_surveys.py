"""Synthetic surveys of the kinds that defeat gridders, each with its truth at points of its map."""

from typing import NamedTuple

import numpy as np
from isogal.core import Points, Stations, synthetic_survey
from isogal.core.synthetic import REGION
from scipy.spatial import cKDTree

SIDE = 30_000.0


class Case(NamedTuple):
    stations: Stations
    points: Points
    truth: np.ndarray


def point_masses(rng, shallowest=500.0, count=600):
    """A field with sources at all depths, the shallow ones the most numerous."""
    centres = rng.uniform(-0.2, 1.2, (count, 2)) * SIDE
    depth = shallowest * (SIDE / 5 / shallowest) ** (rng.random(count) ** 2)
    peak = 3 * rng.standard_t(6, count) * (20 * depth / SIDE) ** 0.8

    def field(xy):
        squared = (xy[:, :1] - centres[:, 0]) ** 2 + (xy[:, 1:] - centres[:, 1]) ** 2
        return (1 + squared / depth**2) ** -1.5 @ peak

    return field


def _case(rng, xy, field, error, offset=0.0, reach=np.inf):
    error = np.broadcast_to(error, len(xy))
    value = field(xy) + offset + rng.normal(0, error)
    at = rng.uniform(0, SIDE, (3000, 2))
    at = at[cKDTree(xy).query(at)[0] < reach]
    return Case(Stations.from_arrays(*xy.T, value, error**2), Points(*at.T), field(at))


def small(seed):
    """200 scattered stations."""
    rng = np.random.default_rng(seed)
    return _case(rng, rng.uniform(0, SIDE, (200, 2)), point_masses(rng, 1000), 0.1)


def with_gaps(seed):
    """Three holes five spacings across, and a rim without stations."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0.06, 0.94, (900, 2)) * SIDE
    holes = rng.uniform(0.2, 0.8, (3, 2)) * SIDE
    xy = xy[cKDTree(holes).query(xy)[0] > 2200]
    return _case(rng, xy, point_masses(rng), rng.choice([0.05, 0.2], len(xy)))


def boat_tracks(seed):
    """Readings every 20 m on tracks that differ by small offsets, beside stations 2 km apart."""
    rng = np.random.default_rng(seed)
    land = rng.uniform((0.4 * SIDE, 0), SIDE, (140, 2))
    heading = rng.uniform(0, 2 * np.pi, (6, 1)) + rng.normal(0, 0.02, (6, 400)).cumsum(axis=1)
    tracks = 20 * np.stack([np.cos(heading), np.sin(heading)], axis=2).cumsum(axis=1)
    tracks += rng.uniform((0.15, 0.15), (0.4, 0.85), (6, 1, 2)) * SIDE - tracks[:, 200:201]
    offset = np.r_[np.zeros(len(land)), np.repeat(rng.normal(0, 0.1, 6), 400)]
    xy = np.vstack([land, *tracks])
    return _case(rng, xy, point_masses(rng, 1000), 0.1, offset, reach=2500)


def mountains(seed):
    """Free-air anomalies over 2 km of relief, from stations that keep to the lower ground."""
    rng = np.random.default_rng(seed)
    bouguer, relief = point_masses(rng), point_masses(rng, 300, 1500)
    xy = rng.uniform(0, SIDE, (1200, 2))
    low, high = np.percentile(relief(xy), [0, 100])

    def height(at):
        return 500 + 2000 * (relief(at) - low) / (high - low)

    xy = xy[np.argsort(height(xy) + rng.normal(0, 400, len(xy)))[:700]]
    flat = _case(rng, xy, lambda at: bouguer(at) + 0.1119 * height(at), 0.2)
    stations = Stations.from_arrays(*xy.T, flat.stations.value, flat.stations.variance, height(xy))
    return Case(stations, Points(*flat.points.xy.T, height(flat.points.xy)), flat.truth)


def roads(seed):
    """The sample survey."""
    survey = synthetic_survey(seed=seed)
    at = np.random.default_rng(seed).uniform(REGION[:2], REGION[2:], (3000, 2))
    return Case(survey.stations, Points(*at.T), survey.truth.bouguer(*at.T))


KINDS = {
    "Roads and a detailed grid": roads,
    "200 stations": small,
    "Gaps and an unsurveyed margin": with_gaps,
    "Boat tracks beside land stations": boat_tracks,
    "Free-air in mountains, with heights": mountains,
}
