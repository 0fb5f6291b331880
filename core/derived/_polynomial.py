"""Least-squares polynomials over the survey area, in which equal areas have equal weight.

That area is the stations' convex hull, less the gaps that a default map leaves blank. It is sampled
at the nodes of a lattice, on which products of Legendre polynomials are made orthonormal.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import solve_triangular
from scipy.spatial import ConvexHull, Delaunay, cKDTree

from ..arrays import Floats, Mask
from ..errors import IsogalError
from ..orientation import Axes
from ..progress import Progress
from ..spacing import Spacing
from ..stations import Points

MAX_ORDER = 10
_NODES = 20_000
_FEWEST_ALONG_SQUARE = 2
_OWN_GROUND = 0.25  # spacings about a station, which count even outside the outline
_PLACES_PER_TERM = 2
# The most by which a polynomial's RMS over the map may exceed its RMS at the stations.
_WEAK, _UNDETERMINED = 6.0, 40.0


@dataclass(frozen=True, eq=False)
class Polynomials:
    """Those up to `order`. On the `nodes`, the terms are `orthonormal @ triangle`."""

    order: int
    nodes: Floats
    axes: Axes
    half_sides: Floats
    orthonormal: Floats
    triangle: Floats

    @classmethod
    def over(cls, nodes: Floats, order: int) -> Polynomials:
        axes = Axes.of(nodes)
        half_sides = np.abs(axes.aligned(nodes)).max(axis=0)
        terms = _terms(axes.aligned(nodes) / half_sides, order)
        return cls(order, nodes, axes, half_sides, *np.linalg.qr(terms))

    def at(self, xy: Floats) -> Floats:
        """A row for each point, and a column for each orthonormal polynomial."""
        terms = _terms(self.axes.aligned(xy) / self.half_sides, self.order)
        return np.asarray(solve_triangular(self.triangle, terms.T, trans="T").T)

    def fit(self, values: Floats) -> Floats:
        """The coefficients of each column of values at the nodes."""
        return np.asarray(self.orthonormal.T @ values)


def check_order(order: float) -> None:
    is_number = isinstance(order, Real) and not isinstance(order, bool)
    if not (is_number and order in range(1, MAX_ORDER + 1)):
        shown = f"{order:g}" if is_number else repr(order)
        raise IsogalError(
            f"`order` is {shown}. Give a whole number from 1, for a plane, to {MAX_ORDER}."
        )


def polynomials_of(
    stations: Points, spacing: Spacing, order: int, progress: Progress
) -> Polynomials:
    """Refuses an order that the stations do not determine, and warns of one that they barely do."""
    places = np.unique(stations.xy, axis=0)
    tree = cKDTree(places, balanced_tree=False)
    mapped = _nodes_near(tree, spacing.blanking_distance)
    distance, nearest = tree.query(mapped)
    _check_layout(order, _swings(mapped, places[nearest], order), len(places), progress)
    is_ground = (distance <= _OWN_GROUND * spacing.typical) | _inside(places, mapped)
    return Polynomials.over(mapped[is_ground], order)


def _count(order: int) -> int:
    return (order + 1) * (order + 2) // 2


def _terms(xy: Floats, order: int) -> Floats:
    """Products of Legendre polynomials, in rising order."""
    along, across = (legvander(one, order) for one in xy.T)
    total, second = np.tril_indices(order + 1)
    return np.asarray(along[:, total - second] * across[:, second])


def _nodes_near(tree: cKDTree, reach: float) -> Floats:
    """Of one lattice, within `reach` of a station; or more, if the survey is very large."""
    block = np.indices((3, 3)).reshape(2, -1).T - 1
    squares = np.floor(tree.data / reach)
    while True:
        squares = np.unique(squares, axis=0)
        around = np.unique((squares[:, None] + block).reshape(-1, 2), axis=0)
        along = round(math.sqrt(_NODES / len(around)))
        if along >= _FEWEST_ALONG_SQUARE:
            break
        squares, reach = squares // 2, 2 * reach
    within = (np.indices((along, along)).reshape(2, -1).T + 0.5) / along
    nodes = reach * (around[:, None] + within).reshape(-1, 2)
    return np.asarray(nodes[tree.query(nodes)[0] <= reach])


def _inside(places: Floats, xy: Floats) -> Mask:
    """Within the convex hull."""
    centred = places - places[0]
    outline = Delaunay(centred[ConvexHull(centred).vertices])
    return np.asarray(outline.find_simplex(xy - places[0]) >= 0)


def _swings(nodes: Floats, nearest: Floats, order: int) -> list[float]:
    """For each order from 1, how many times larger a polynomial can be at nodes than at stations.

    `nearest` is each node's nearest station. Across a line of stations there is no limit.
    """
    at_stations = Polynomials.over(nodes, order).at(nearest)
    products = at_stations.T @ at_stations
    counts = map(_count, range(1, order + 1))
    least = (np.linalg.eigvalsh(products[:count, :count])[0] for count in counts)
    return [max(one, 1e-12) ** -0.5 for one in least]


def _check_layout(order: int, swings: list[float], places: int, progress: Progress) -> None:
    best = sum(
        swing <= _WEAK and _PLACES_PER_TERM * _count(lower) <= places
        for lower, swing in enumerate(swings, 1)
    )
    cure = f"Give an `order` of at most {best}."
    if not best:
        cure = "Leave out `order`, for a regional by upward continuation."
    if places < _PLACES_PER_TERM * _count(order):
        raise IsogalError(
            f"A polynomial of order {order} has {_count(order)} terms, and the survey has "
            f"only {places:,} distinct stations: it would leave hardly any residual. {cure}"
        )
    if swings[-1] > _UNDETERMINED:
        raise IsogalError(
            f"The stations do not determine a polynomial of order {order}: they are too few, or "
            f"lie along too few lines. {cure}"
        )
    if swings[-1] > _WEAK:
        progress.warn(
            f"The stations barely determine a polynomial of order {order}: it can be "
            f"{swings[-1]:.0f} times as large on the map as at the stations. {cure}"
        )
