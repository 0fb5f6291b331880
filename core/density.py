"""How much ground each station stands for, so that a dense corner cannot speak for a whole map."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Floats, Indices
from .orientation import Axes
from .parallel import map_chunks
from .progress import SILENT, Progress

MOST_TO_A_SQUARE = 4  # chance seldom puts more there
ROWS_PER_COLUMN = 2**31
_NEIGHBOURS = 4
_LONE_STATIONS = 10


def local_spacing(tree: cKDTree, progress: Progress = SILENT) -> Floats:
    """Each station's distance to its fourth neighbour, over 1.5."""
    rank = min(_NEIGHBOURS + 1, tree.n)

    def search(part: slice) -> Floats:
        return np.asarray(tree.query(tree.data[part], [rank])[0][:, 0])

    return np.concatenate(map_chunks(search, tree.n, 100_000, progress.cancel_only())) / 1.5


def ground_weights(xy: Floats, progress: Progress = SILENT) -> Floats:
    """1 for a place, but less where more than a few share a square of the ground's spacing.

    A square that holds very many weighs 1 in all.
    """
    if len(xy) <= MOST_TO_A_SQUARE:
        return np.ones(len(xy))
    side = ground_spacing(local_spacing(cKDTree(xy, balanced_tree=False), progress))
    square = square_numbers(Axes.of(xy).aligned(xy), side)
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
