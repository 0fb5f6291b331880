"""Merge many points into few squares, which are smallest where the points matter most."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Indices

_FINEST = 24  # halvings of the points' extent
_BISECTIONS = 9


def cells_of(xy: Floats, coarseness: Floats, most: int) -> Indices:
    """Each point's square, numbered from 0. Sides follow `coarseness`, and at most `most` fill."""
    if len(xy) <= most:
        return np.arange(len(xy))
    unit = (xy - xy.min(axis=0)) / (float(np.ptp(xy, axis=0).max()) * (1 + 1e-9) or 1.0)
    relative = np.log2(coarseness / coarseness.min())

    def keys(halvings: float) -> Indices:
        # The fraction scales every square alike, so that any number of them can be met.
        level = np.clip(np.floor(halvings) - np.round(relative), -1, _FINEST).astype(np.int64)
        column, row = (unit.T * 2.0 ** (level + halvings % 1)).astype(np.int64)
        return np.asarray(((level + 1) << 56) | (column << 28) | row)

    few, many = -1.0, float(_FINEST)
    for _ in range(_BISECTIONS):
        middle = (few + many) / 2
        few, many = (middle, many) if len(np.unique(keys(middle))) <= most else (few, middle)
    return np.asarray(np.unique(keys(few), return_inverse=True)[1])


def thinned(xy: Floats, most: int) -> Indices:
    """The first point in each of at most so many equal squares, in their order."""
    return np.sort(np.unique(cells_of(xy, np.ones(len(xy)), most), return_index=True)[1])


def distinct(xy: Floats) -> Indices:
    """One of the points at each place, in an order that does not depend on theirs."""
    return np.asarray(np.unique(xy[:, 0] + 1j * xy[:, 1], return_index=True)[1])


def means(cells: Indices, columns: Floats, weight: Floats) -> Floats:
    """A row for each square."""
    totals = [np.bincount(cells, weight * column) for column in columns.T]
    return np.asarray(np.column_stack(totals) / np.bincount(cells, weight)[:, None])


def most_central(cells: Indices, xy: Floats) -> Indices:
    """Of each square's points, the one nearest to their middle."""
    offset = xy - means(cells, xy, np.ones(len(xy)))[cells]
    order = np.argsort(np.hypot(*offset.T), kind="stable")
    return np.asarray(order[np.unique(cells[order], return_index=True)[1]])
