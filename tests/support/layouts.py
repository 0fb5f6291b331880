"""Known fields under layouts that hide errors from withheld stations."""

import buried_masses
import numpy as np
from hard_surveys import SIDE, Case, point_masses
from isogal.core import Points, Stations


def held(surface, case):
    """The share of the truth inside the 95% intervals."""
    got = surface.predict(case.points)
    reach = surface.quantiles.multiplier(95) * got.std_error
    return float(np.mean(np.abs(got.value - case.truth) <= reach))


def traverse(seed, length=20_000.0, step=100.0, bend=0.0, noise=0.03):
    """One line in any direction, and the ground within 500 m of it."""
    rng = np.random.default_rng(seed)
    field, turn = point_masses(rng, 500 * 2 ** (seed % 3)), np.exp(1j * rng.uniform(0, 6))

    def place(along, aside):
        at = (along + 1j * (aside + bend * np.sin(along / 900))) * turn
        return np.column_stack([at.real, at.imag]) + SIDE / 2

    xy = place(np.arange(-length / 2, length / 2, step), 0)
    at = place(rng.uniform(-length / 2, length / 2, 1000), rng.uniform(-500, 500, 1000))
    stations = Stations.from_arrays(*xy.T, rng.normal(field(xy), noise), seed % 2 * noise**2)
    return Case(stations, Points(*at.T), field(at))


def parallel(seed, offset, count=12, gap=1000.0, length=12_000.0, ties=0):
    """Lines with eight stations to a gap and offsets of this spread, and the ground between."""
    rng = np.random.default_rng(seed)
    field, along = point_masses(rng, 1000), np.arange(0, length, gap / 8)
    across = np.arange(-gap / 2, (count - 0.5) * gap, gap / 8) + gap / 20
    lines = [np.c_[along + rng.uniform(0, gap / 8), 0 * along + i * gap] for i in range(count)]
    lines += [np.c_[0 * across + (i + 0.5) * length / ties, across] for i in range(ties)]
    shift = np.repeat(offset * rng.normal(size=len(lines)), [len(line) for line in lines])
    xy, at = 5000 + np.vstack(lines), 5000 + rng.random((1500, 2)) * [length, (count - 1) * gap]
    stations = Stations.from_arrays(*xy.T, rng.normal(field(xy) + shift, 0.05), 0.05**2)
    return Case(stations, Points(*at.T), field(at))


def quiet_and_rough(seed, count=600):
    """Shallow sources lie under the west alone, and no station states its noise of 0.08 mGal.

    The truth is a new reading, since unstated noise is part of the map's error.
    """
    rng = np.random.default_rng(seed)
    shallow, deep = point_masses(rng, 400), point_masses(rng, 4000, 60)
    xy = rng.uniform(0, SIDE, (count + 2000, 2))
    value = rng.normal(deep(xy) + shallow(xy) / (1 + np.exp((xy[:, 0] - 12_000) / 1500)), 0.08)
    stations = Stations.from_arrays(*xy[:count].T, value[:count])
    return Case(stations, Points(*xy[count:].T), value[count:])


def quietest_fifth(surface, case):
    rows = np.argsort(surface.predict(case.points).std_error)[: len(case.truth) // 5]
    return Case(case.stations, case.points.take(rows), case.truth[rows])


def coast(seed, rise, offshore=5000.0, depth=6000.0):
    """400 stations, with the edge of a thin slab of `rise` mGal buried east of them."""
    rng, side = np.random.default_rng(seed), buried_masses.SIDE
    field, (x, y) = buried_masses.masses(rng, "beyond"), rng.uniform(0, side, (2, 400))
    step = rise / np.pi * np.arctan((x - side - offshore) / depth)
    return Stations.from_arrays(x, y, rng.normal(field.at(x, y)[0] + step, 0.1), 0.1**2)
