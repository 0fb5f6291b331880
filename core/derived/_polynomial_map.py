"""A polynomial regional and its residual, with their standard errors.

The polynomial is fitted to the map, and to each of some equally likely maps. The errors are the
spread of the results. They are for the given order, and say nothing of whether it is the right one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..blas import single_threaded_blas
from ..gridding import Layers
from ..groups import map_groups
from ..progress import Progress
from ..stations import Points
from ..surface import Surface
from ..wording import number
from ._constant_error import without_constant_error
from ._drawn_maps import drawn_maps, waves_of
from ._polynomial import Polynomials
from .transforms import Transform, _with_size, with_map_error
from .waves import Draws
from .whole_field import _SEED, GroundHeights, _with_heights


@dataclass(frozen=True, eq=False)
class PolynomialMap:
    """`coefficients` has a column for the map, and then one for each draw of its error.

    `surface` lacks the error that is the same at every station, whose variance is `constant`.
    """

    transform: Transform
    polynomials: Polynomials
    coefficients: Floats
    surface: Surface
    constant: float
    draws: Draws
    height = 0.0  # above the map

    @property
    def layers(self) -> Layers:
        return Layers(self.at, more=1)

    def at(self, points: Points) -> Floats:
        """Three rows: the transform, its standard error, and its size in such errors."""
        fitted = (self.polynomials.at(points.xy) @ self.coefficients).T
        regional, its_misses = fitted[0], fitted[1:]
        if self.transform is Transform.REGIONAL:
            return _with_size(regional, np.sqrt(np.mean(its_misses**2, axis=0) + self.constant))
        drawn = drawn_maps(self.surface, self.draws, points)
        parts, misses = np.stack([drawn[0], regional]), np.stack([drawn[2:] - drawn[0], its_misses])
        covariance = np.einsum("adp,bdp->pab", misses, misses) / len(self.draws)
        error = self.transform.error(parts, with_map_error(covariance, drawn[1]))
        return _with_size(self.transform.of(parts), error)


@single_threaded_blas()
def polynomial_maps(
    kinds: Sequence[Transform],
    polynomials: Polynomials,
    surface: Surface,
    heights: GroundHeights,
    realisations: int,
    progress: Progress,
) -> list[PolynomialMap]:
    surface, constant = without_constant_error(surface)
    draws = Draws.of(waves_of(surface), _SEED, range(realisations))
    nodes = _on_the_ground(polynomials.nodes, surface, heights)
    drawn = map_groups(
        lambda group: list(drawn_maps(surface, draws, group)), nodes, surface.model, progress
    )
    value = drawn[0]
    coefficients = polynomials.fit(np.vstack([value, drawn[2:] - value]).T)
    progress.note(_choice_of_order(polynomials, value))
    return [
        PolynomialMap(kind, polynomials, coefficients, surface, constant, draws) for kind in kinds
    ]


def _on_the_ground(xy: Floats, surface: Surface, heights: GroundHeights) -> Points:
    east, north = xy.T
    if surface.aloft:
        return Points(east, north, heights(east, north) if heights else None)
    return _with_heights(xy, surface, cKDTree(surface.model.stations.points.xy), heights)


def _choice_of_order(polynomials: Polynomials, value: Floats) -> str:
    order, higher = polynomials.order, Polynomials.over(polynomials.nodes, polynomials.order + 1)
    regional, other = (one.orthonormal @ one.fit(value) for one in (polynomials, higher))
    left, change = (number(float(np.std(one - regional)), 2) for one in (value, other))
    return (
        f"The polynomial of order {order} leaves a residual of {left} RMS, in the anomaly's unit. "
        f"Order {order + 1} would change it by {change} RMS. The standard error does not cover "
        "the choice of order: compare orders before you interpret a broad feature."
    )
