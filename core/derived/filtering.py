"""Continue the whole field upwards and differentiate it, with the covariance of the results."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import ndimage

from ..arrays import Floats
from ..parallel import ordered_map
from ..progress import Progress
from .pyramid import Lattice, Response
from .whole_field import Samples

_IN_FLIGHT = 4  # each holds several copies of the lattice


class Part(IntEnum):
    """What is linear in the field. All but the first are at the height; slopes are per metre."""

    ANOMALY = 0
    REGIONAL = 1
    EAST = 2
    NORTH = 3
    DOWN = 4


def response(parts: Sequence[Part], height: float) -> Response:
    def factors(east: Floats, north: Floats) -> list[Floats]:
        number = np.hypot(east, north)
        up = np.exp(-number * height)
        by_part = np.ones_like(up), up, 1j * east * up, 1j * north * up, number * up
        return [by_part[part] for part in parts]

    return factors


@dataclass(frozen=True, eq=False)
class Filtered:
    """On a lattice, each part's cubic spline and the covariances of their errors."""

    lattice: Lattice
    splines: Floats
    moments: Floats

    @classmethod
    def of(
        cls, samples: Samples, parts: Sequence[Part], height: float, progress: Progress
    ) -> Filtered:
        pyramid, count = samples.pyramid, len(samples.fields[0]) - 1
        apply = pyramid.filter_for(response(parts, height))
        pairs = list(zip(*np.tril_indices(len(parts))))
        moments = np.zeros((len(pairs), *pyramid.cores[0].shape))
        drawn = map(samples.realisation, range(1, count + 1))
        for miss in ordered_map(apply, drawn, count, progress, in_flight=_IN_FLIGHT):
            for moment, (first, second) in zip(moments, pairs):
                moment += np.multiply(miss[first], miss[second], dtype=np.float64)
        moments /= count
        if parts[0] == Part.ANOMALY:
            moments[0] += samples.scatter[pyramid.levels[0].window(pyramid.cores[0])]
        splines = [ndimage.spline_filter(one) for one in apply(samples.realisation(0))]
        return cls(pyramid.cores[0], np.stack(splines), moments)

    def _take(self, parts: list[int]) -> Filtered:
        """Those at these positions, which must rise."""
        is_kept = np.isin(np.tril_indices(len(self.splines)), parts).all(axis=0)
        return Filtered(self.lattice, self.splines[parts], self.moments[is_kept])

    def at(self, xy: Floats) -> tuple[Floats, Floats]:
        """The parts as rows, and a covariance matrix for each point."""
        lattice = self.lattice
        nodes = (xy[:, ::-1] / lattice.step - [lattice.rows.start, lattice.columns.start]).T
        values = [ndimage.map_coordinates(one, nodes, prefilter=False) for one in self.splines]
        covariance = np.empty((len(xy), len(values), len(values)))
        for moment, first, second in zip(self.moments, *np.tril_indices(len(values))):
            between = ndimage.map_coordinates(moment, nodes, order=1)
            covariance[:, first, second] = covariance[:, second, first] = between
        return np.stack(values), covariance
