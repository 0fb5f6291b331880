"""A smooth local factor on the variance, from nearby stations' leave-one-out residuals."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices
from ..methods.block_search import nearest_stations
from .law import ErrorLaw
from .misses import Misses, tamed

NEIGHBOURS = 12
PRIOR_WEIGHT = 2.0
FADE = 4.0  # a residual speaks for ground up to about this many of its own distances away


@dataclass(frozen=True, eq=False)
class Around:
    """The stations about some points, one row a point, and how much each one's residual says."""

    index: Indices
    weight: Floats

    @classmethod
    def of(cls, tree: cKDTree, tested_at: Floats, xy: Floats) -> Around:
        """Weights reach zero at the next station out, so nothing jumps as the set changes."""
        distance, index = nearest_stations(tree, xy, min(NEIGHBOURS + 1, tree.n))
        distance *= distance
        index = index[:, :-1]
        taper = 1 - distance[:, :-1] / distance[:, -1:]
        # A residual from along a traverse says nothing about the gap beside it.
        fade = 1 + distance[:, :1] / (FADE * tested_at[index]) ** 2
        return cls(index, taper / fade)

    def log_ratio(self, excess: Floats) -> Floats:
        """The log of the weighted mean squared residual, drawn toward 1 where few speak."""
        return np.log1p(
            np.einsum("ij,ij->i", self.weight, excess[self.index])
            / (self.weight.sum(axis=1) + PRIOR_WEIGHT)
        )


def excess_of(misses: Misses, law: ErrorLaw) -> Floats:
    """Each squared standardised residual less 1; 0 where there is none."""
    total = law.variance(misses.own, misses.nearest) + misses.noise
    return np.nan_to_num(tamed(misses.residual**2 / total) - 1)


@dataclass(frozen=True, eq=False)
class LocalFactor:
    xy: Floats
    tested_at: Floats
    excess: Floats
    power: float

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.xy, balanced_tree=False)

    def at(self, xy: Floats) -> Floats:
        return np.exp(self.power * Around.of(self.tree, self.tested_at, xy).log_ratio(self.excess))

    def near(self, xy: Floats) -> LocalFactor:
        needed = np.unique(nearest_stations(self.tree, xy, min(NEIGHBOURS + 1, self.tree.n))[1])
        return LocalFactor(self.xy[needed], self.tested_at[needed], self.excess[needed], self.power)
