"""Declustering: the area that each station represents, so that a cluster cannot dominate a map."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Floats, Indices
from .orientation import Axes
from .parallel import share_out
from .progress import SILENT, Progress

MOST_TO_A_SQUARE = 4  # chance seldom puts more there
ROWS_PER_COLUMN = 2**31
_NEIGHBOURS = 4
_LONE_STATIONS = 10
_POINTS_AT_ONCE = 16_384


def local_spacing(tree: cKDTree, progress: Progress = SILENT) -> Floats:
    """Each station's distance to its fourth neighbour, over 1.5."""
    return rank_distance(tree, tree.data, min(_NEIGHBOURS + 1, tree.n), progress) / 1.5


def rank_distance(tree: cKDTree, xy: Floats, rank: int, progress: Progress = SILENT) -> Floats:
    """From each point to its first, second or later nearest station, on all cores."""
    distance = np.empty(len(xy))

    def search(part: slice) -> None:
        distance[part] = tree.query(xy[part], [rank])[0][:, 0]

    share_out(search, len(xy), _POINTS_AT_ONCE, progress.cancel_only())
    return distance


def ground_weights(xy: Floats, progress: Progress = SILENT, local: Floats | None = None) -> Floats:
    """1 for a place, but less where more than a few share a square of the ground's spacing.

    A square that holds very many weighs 1 in all. `local` is the places' spacing, if known.
    """
    if len(xy) <= MOST_TO_A_SQUARE:
        return np.ones(len(xy))
    local = local_spacing(cKDTree(xy, balanced_tree=False), progress) if local is None else local
    square = square_numbers(Axes.of(xy).aligned(xy), ground_spacing(local))
    member, count = np.unique(square, return_inverse=True, return_counts=True)[1:]
    return np.asarray(np.clip((MOST_TO_A_SQUARE / count) ** 2, 1 / count, 1)[member])


def square_numbers(xy: Floats, side: Floats | float) -> Indices:
    """The square of a lattice through the origin that each point is in."""
    column, row = np.floor(xy.T / side).astype(np.int64)
    return np.asarray(column * ROWS_PER_COLUMN + row)


def ground_areas(spacing: Floats) -> Floats:
    """The square of each spacing; the cap keeps a few lone stations from ruling."""
    rank = -1 - min(_LONE_STATIONS, len(spacing) // 5)
    return np.asarray(np.minimum(spacing, np.partition(spacing, rank)[rank]) ** 2)


def ground_spacing(spacing: Floats) -> float:
    """The geometric mean of the local spacing over the ground."""
    area = ground_areas(spacing)
    return float(np.exp(np.average(np.log(area), weights=area) / 2))
