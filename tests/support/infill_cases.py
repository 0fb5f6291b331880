"""Surveys to add stations to, and the plans that need no error model."""

from typing import NamedTuple

import numpy as np
from hard_surveys import SIDE
from isogal.core import Points, Stations
from scipy.spatial import cKDTree

ERROR = 0.05
KEPT, OFFERED, TAKEN = 500, 1500, 100


class Thinned(NamedTuple):
    kept: Stations
    offered: Stations
    withheld: Stations


def rough_and_quiet(rng):
    """Deep sources everywhere, and shallow ones under a third of the ground."""
    deep = rng.uniform(-0.2, 1.2, (60, 2)) * SIDE
    shallow = rng.uniform(0, SIDE, (600, 2))
    angle = rng.uniform(0, 2 * np.pi)
    across = shallow @ [np.cos(angle), np.sin(angle)]
    shallow = shallow[across > np.quantile(across, 2 / 3)]
    centres = np.vstack([deep, shallow])
    depth = np.r_[rng.uniform(3000, 8000, len(deep)), rng.uniform(700, 1800, len(shallow))]
    peak = np.r_[rng.normal(0, 6, len(deep)), rng.normal(0, 2.5, len(shallow))]

    def field(xy):
        squared = (xy[:, :1] - centres[:, 0]) ** 2 + (xy[:, 1:] - centres[:, 1]) ** 2
        return (1 + squared / depth**2) ** -1.5 @ peak

    return field


def measured(field, xy, rng):
    return Stations.from_arrays(*xy.T, field(xy) + rng.normal(0, ERROR, len(xy)), ERROR**2)


def together(*surveys):
    return Stations.from_arrays(
        *np.hstack([[s.easting, s.northing, s.value, s.variance] for s in surveys])
    )


def widest_gaps(stations, places, count):
    """The numbers of the places: each is the farthest from all stations so far."""
    distance, taken = cKDTree(stations).query(places)[0], []
    for _ in range(count):
        taken.append(distance.argmax())
        distance = np.minimum(distance, np.hypot(*(places - places[taken[-1]]).T))
    return np.array(taken)


def thinned(path, seed):
    """One reading of each place. Lines on water are left out: a land crew cannot go there."""
    table = np.genfromtxt(path, delimiter=",", names=True)
    if path.stem == "blackfoot":
        table = table[table["survey"] <= 2]
    table = table[np.unique(table["x"] + 1j * table["y"], return_index=True)[1]]
    table = np.random.default_rng(seed).permutation(table)
    variance = table["sigma"] ** 2 if "sigma" in table.dtype.names else 0.0
    stations = Stations.from_arrays(table["x"], table["y"], table["bouguer"], variance)
    edges = 0, KEPT, KEPT + min(OFFERED, (len(table) - KEPT) * 2 // 3), len(table)
    return Thinned(*(stations.take(slice(*pair)) for pair in zip(edges, edges[1:])))


def as_points(xy):
    return Points(*np.asarray(xy, float).T)
