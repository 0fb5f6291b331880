"""Write a synthetic national survey: PATH COUNT WEST SOUTH EAST NORTH."""

from __future__ import annotations

import sys

import numpy as np

_STATIONS_PER_CLUSTER = 2000
_STATIONS_PER_TRAVERSE = 300
_WAVES = 60


def _places(random: np.random.Generator, count: int, size: np.ndarray) -> np.ndarray:
    """A fifth are regional, a fifth on traverses, and the rest in clusters of many densities."""
    regional = random.random((count // 5, 2)) * size
    spacing = np.sqrt(size.prod() / count)

    line, step = np.divmod(np.arange(count // 5), _STATIONS_PER_TRAVERSE)
    lines = 1 + count // _STATIONS_PER_TRAVERSE
    heading = np.exp(2j * np.pi * random.random(lines))[line] * step * spacing / 10
    traverses = (random.random((lines, 2)) * size)[line] + np.c_[heading.real, heading.imag]
    traverses += random.normal(0, spacing / 200, traverses.shape)

    cluster = np.arange(count - 2 * (count // 5)) // _STATIONS_PER_CLUSTER
    clusters = cluster[-1] + 1
    side = np.sqrt(_STATIONS_PER_CLUSTER) * spacing * 10 ** random.uniform(-1.3, 0, clusters)
    clustered = (random.random((clusters, 2)) * size)[cluster]
    clustered += side[cluster, None] * random.random((len(cluster), 2))
    return np.vstack([regional, traverses, clustered]) % size


def _field(random: np.random.Generator, places: np.ndarray) -> np.ndarray:
    """Waves from 3 km to 1,000 km long, the longer the larger, in mGal."""
    value = np.zeros(len(places))
    for length in np.geomspace(3e3, 1e6, _WAVES):
        heading, phase = random.uniform(0, 2 * np.pi, 2)
        along = places @ (np.cos(heading), np.sin(heading))
        value += 12 * (length / 1e6) ** 0.7 * np.sin(2 * np.pi * along / length + phase)
    return value + random.normal(0, 0.1, len(places))


def main(path: str, count: str, *region: str) -> None:
    random = np.random.default_rng(0)
    low, high = np.array(region, dtype=float).reshape(2, 2)
    places = _places(random, int(count), high - low)
    table = np.c_[low + places, _field(random, places)]
    np.savetxt(path, table, "%.2f", ",", header="x,y,bouguer", comments="")


main(*sys.argv[1:])
