"""The network as one sparse least squares. Each row is an observation or an assumption:

visit    gravity × (1 + scale error) + the meter's zero = the corrected reading
leg      the zero at the next visit − the zero at this one − rate × hours = 0, but for a random walk
rate     a run's drift rate − its meter's trend = 0
trend    a meter's trend = 0
scale    a meter's scale error = 0
base     gravity = its given value
pin      gravity = 0 at one station of each part of the network that has no base

A run is a meter's visits between two long rests. Nothing ties the zero of one run to the next.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Floats, Indices, Mask
from ._solving import Elimination, NormalEquations

_SHORTEST_LEG = 1 / 60  # hours
_NEAR_VISITS = 30  # A later revisit may tie distant parts of the network.
_PROBED_NUMBERS, _PROBES_FOR_ROWS, _PROBES_FOR_SUMS = 400_000, 48, 8
_PRECISE, ROUGH = 1e-6, 1e-3  # tolerances; the second is enough for residuals
_BATCH = 48  # right-hand sides in one solve


class Row(IntEnum):
    VISIT = 0
    LEG = 1
    RATE = 2
    TREND = 3
    SCALE = 4
    BASE = 5
    PIN = 6


@dataclass(frozen=True, eq=False)
class Network:
    """For each visit: the numbers of its station, meter, run and trend, and its time in hours."""

    station: Indices
    meter: Indices
    run: Indices
    trend: Indices
    hours: Floats
    bases: Indices  # their stations

    @cached_property
    def legs(self) -> Indices:
        """The visits at which they end."""
        return np.flatnonzero(np.diff(self.run) == 0) + 1

    @cached_property
    def leg_hours(self) -> Floats:
        return np.asarray(np.maximum(np.diff(self.hours)[self.legs - 1], _SHORTEST_LEG))

    @cached_property
    def run_starts(self) -> Indices:
        return np.flatnonzero(np.diff(self.run, prepend=-1))

    @cached_property
    def part(self) -> Indices:
        """For each station. The stations of one part are tied together by runs."""
        stations, size = self.station.max() + 1, self.station.max() + self.run.max() + 2
        ties = np.ones(len(self.run)), (self.station, stations + self.run)
        graph = sparse.coo_matrix(ties, shape=(size, size))
        return np.asarray(connected_components(graph, directed=False)[1][:stations])

    @cached_property
    def pins(self) -> Indices:
        """The most visited station of each part that has no base; of equals, the first visited."""
        first, visits = np.unique(self.station, return_index=True, return_counts=True)[1:]
        order = np.lexsort([self.hours[first], -visits])
        pins = order[np.unique(self.part[order], return_index=True)[1]]
        return np.asarray(pins[~np.isin(self.part[pins], self.part[self.bases])])

    @cached_property
    def subjects(self) -> list[Indices]:
        """For each kind of row, a visit that each of its rows concerns."""

        def first_of(numbers: Indices) -> Indices:
            return np.asarray(np.unique(numbers, return_index=True)[1])

        at_station = first_of(self.station)
        return [
            np.arange(len(self.run)),
            self.legs,
            self.run_starts,
            first_of(self.trend),
            first_of(self.meter),
            at_station[self.bases],
            at_station[self.pins],
        ]

    @cached_property
    def kind(self) -> Indices:
        """Of each row."""
        return np.repeat(list(Row), [*map(len, self.subjects)])

    @cached_property
    def subject(self) -> Indices:
        return np.concatenate(self.subjects)

    def rows(self, kind: Row) -> Mask:
        return np.asarray(self.kind == kind)

    @cached_property
    def starts(self) -> Indices:
        """Where the stations, zeros, rates, trends and scales start among the unknowns, and end."""
        counts = [self.station.max() + 1, len(self.run), self.run.max() + 1]
        return np.cumsum([0, *counts, self.trend.max() + 1, self.meter.max() + 1])

    def design(self, gravity: Floats) -> Any:
        """The scale multiplies `gravity`, an earlier solution's, and not the readings.

        Else a smaller scale would shrink every residual, and so always seem to fit better.
        """
        _, zero, rate, trend, scale, unknowns = self.starts
        visits, legs, runs, trends, meters, bases, pins = self.subjects
        terms: list[tuple[Row, Indices, Floats | float]] = [
            (Row.VISIT, self.station, 1.0),
            (Row.VISIT, zero + visits, 1.0),
            (Row.VISIT, scale + self.meter, gravity[self.station]),
            (Row.LEG, zero + legs, 1.0),
            (Row.LEG, zero + legs - 1, -1.0),
            (Row.LEG, rate + self.run[legs], -self.leg_hours),
            (Row.RATE, rate + self.run[runs], 1.0),
            (Row.RATE, trend + self.trend[runs], -1.0),
            (Row.TREND, trend + self.trend[trends], 1.0),
            (Row.SCALE, scale + self.meter[meters], 1.0),
            (Row.BASE, self.station[bases], 1.0),
            (Row.PIN, self.station[pins], 1.0),
        ]
        rows = np.concatenate([np.flatnonzero(self.rows(kind)) for kind, _, _ in terms])
        columns = np.concatenate([column for _, column, _ in terms])
        values = np.concatenate([np.broadcast_to(value, len(at)) for _, at, value in terms])
        return sparse.csr_matrix((values, (rows, columns)), shape=(len(self.kind), unknowns))

    @cached_property
    def elimination(self) -> Elimination:
        design = self.design(np.ones(self.starts[1]))
        first = np.unique(self.station, return_index=True)[1][self.station]
        late = np.flatnonzero(np.arange(len(first)) > first + _NEAR_VISITS)
        far = sparse.csr_matrix((np.ones(len(late)), (late, self.station[late])), design.shape)
        return Elimination.of(design, far)


class Solution:
    """For one variance of each row. A whitened row is one divided by its standard deviation."""

    def __init__(
        self, network: Network, observed: Floats, variance: Floats, gravity: Floats
    ) -> None:
        self.network, self.variance, self.error = network, variance, np.sqrt(variance)
        self.design = (sparse.diags(1 / self.error) @ network.design(gravity)).tocsr()
        self._ordered = self.design[:, network.elimination.order]
        self._equations = NormalEquations(self._ordered, network.elimination.iterated)
        self._place = np.argsort(network.elimination.order)
        whitened = observed / self.error
        self.unknowns = self.unknowns_for(whitened)
        # Once more, since the weights span many powers of ten.
        self.unknowns += self.unknowns_for(whitened - self.design @ self.unknowns)
        self.residual: Floats = whitened - self.design @ self.unknowns
        parts = np.split(self.unknowns, network.starts[1:-1])
        self.gravity, self.zero, self.rate, self.trend, self.scale_error = parts

    def unknowns_for(self, whitened: Floats, tolerance: float = _PRECISE) -> Floats:
        """For other observations, or for several sets of them in columns."""
        return np.asarray(self._equations.solve(self._ordered.T @ whitened, tolerance)[self._place])

    def residuals_for(self, whitened: Floats) -> Floats:
        return np.asarray(whitened - self.design @ self.unknowns_for(whitened, ROUGH))

    def influences(self, rows: Indices, tolerance: float = _PRECISE) -> Iterator[Floats]:
        """For each row: how the unknowns move when its whitened observation grows by 1."""
        for start in range(0, len(rows), _BATCH):
            pulls = self._ordered[rows[start : start + _BATCH]].toarray().T
            yield from self._equations.solve(pulls, tolerance).T[:, self._place]

    @cached_property
    def probed(self) -> Floats:
        """The residuals of trial errors. Rows' dot products are the residuals' covariances."""
        return self._probed(_PROBES_FOR_ROWS)

    @cached_property
    def redundancy(self) -> Floats:
        """The share of each row's error that shows in its residual. They sum to the freedom."""
        return np.asarray(np.einsum("ij,ij->i", self.probed, self.probed))

    @cached_property
    def rough_redundancy(self) -> Floats:
        """Good enough to be summed over many rows, and quicker for a large network."""
        if len(self.error) * _PROBES_FOR_ROWS <= _PROBED_NUMBERS:
            return self.redundancy
        return np.asarray(np.sum(self._probed(_PROBES_FOR_SUMS) ** 2, axis=1))

    def _probed(self, fewest: int) -> Floats:
        trials = trial_errors(len(self.error), _PROBED_NUMBERS, fewest)
        return np.hstack([self.residuals_for(batch) for batch in trials])


def trial_errors(rows: int, numbers: int, fewest: int) -> Iterator[Floats]:
    """Batches of columns whose outer products sum to the identity.

    They do so exactly if that takes no more than `numbers`; else on average, by random signs.
    """
    count, signs = min(rows, max(numbers // rows, fewest)), np.random.default_rng(0)
    for start in range(0, count, _BATCH):
        width = min(_BATCH, count - start)
        if count == rows:
            yield np.eye(rows, width, -start)
        else:
            yield (signs.integers(0, 2, (rows, width), np.int8) - 0.5) * (2 / np.sqrt(count))
