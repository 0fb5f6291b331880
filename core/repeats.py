"""Combine repeated readings into one station a place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from .arrays import Floats, Indices
from .parallel import map_chunks
from .progress import SILENT, Progress
from .report.numbers import counted
from .stations import Stations

SAME_PLACE_METRES = 0.1
_LINKS_PER_READING = 4


@dataclass(frozen=True, eq=False)
class Places:
    """One station a place, sorted by position so that row order cannot change a result."""

    stations: Stations
    of_reading: Indices
    count: Indices
    spread: Floats  # largest less smallest reading at each place

    def describe_repeats(self) -> str | None:
        repeated = self.count > 1
        if not repeated.any():
            return None
        spread, places = self.spread[repeated], counted(int(repeated.sum()), "repeated place")
        return (
            f"{self.count[repeated].sum():,} readings at {places} were combined by their "
            f"variances. Their spread: median {np.median(spread):.3g}, largest {spread.max():.3g}."
        )


def merge_repeats(readings: Stations, progress: Progress = SILENT) -> Places:
    """Weight a place's readings by 1/variance; readings stated as exact outweigh all others."""
    order = _canonical_order(readings)
    progress.check()
    ordered = readings.take(order)
    place = _place_numbers(ordered, progress)
    count = np.bincount(place)

    least = _extremes(ordered.variance, place, count)[0]
    weight = np.divide(
        least[place], ordered.variance, out=np.ones(len(place)), where=ordered.variance > 0
    )
    total = np.bincount(place, weight)
    first = np.unique(place, return_index=True)[1]

    def mean(values: Floats) -> Floats:
        # About the first reading, so that identical readings keep their exact value.
        offset = np.bincount(place, weight * (values - values[first][place])) / total
        return np.asarray(values[first] + offset)

    height = None if ordered.height is None else mean(ordered.height)
    stations = Stations(
        mean(ordered.easting), mean(ordered.northing), mean(ordered.value), least / total, height
    )
    lowest, highest = _extremes(ordered.value, place, count)
    of_reading = np.empty_like(place)
    of_reading[order] = place
    return Places(stations, of_reading, count, highest - lowest)


def _canonical_order(readings: Stations) -> Indices:
    """By position, then by content; the slow many-key sort sees only the repeats."""
    position = readings.easting + 1j * readings.northing
    order = np.argsort(position, kind="stable")
    same = position[order[1:]] == position[order[:-1]]
    tied = np.flatnonzero(np.r_[same, False] | np.r_[False, same])
    rows = readings.take(order[tied])
    keys = [rows.variance, rows.value, rows.northing, rows.easting]
    order[tied] = order[tied][np.lexsort(keys if rows.height is None else [rows.height, *keys])]
    return order


def _place_numbers(ordered: Stations, progress: Progress) -> Indices:
    xy = ordered.points.xy
    is_new = np.r_[True, np.any(xy[1:] != xy[:-1], axis=1)]
    distinct = xy[is_new]
    count = len(distinct)
    # The second bound keeps the stations of a laboratory-sized survey apart.
    reach = min(SAME_PLACE_METRES, 0.01 * float(np.ptp(xy, axis=0).max()) / np.sqrt(count))
    tree = cKDTree(distinct, balanced_tree=False)

    def close_pairs(part: slice) -> Indices:
        near = tree.query(distinct[part], _LINKS_PER_READING, distance_upper_bound=reach)[1][:, 1:]
        row, column = np.nonzero(near < count)
        return np.stack([row + part.start, near[row, column]])

    pairs = np.hstack(map_chunks(close_pairs, count, 100_000, progress))
    links = coo_matrix((np.ones(pairs.shape[1], bool), tuple(pairs)), shape=(count, count))
    labels = connected_components(links, directed=False)[1].astype(np.intp)
    return np.asarray(labels[np.cumsum(is_new) - 1])


def _extremes(values: Floats, place: Indices, count: Indices) -> tuple[Floats, Floats]:
    """The least and the greatest at each place."""
    grouped, starts = values[np.argsort(place, kind="stable")], np.cumsum(count) - count
    return np.minimum.reduceat(grouped, starts), np.maximum.reduceat(grouped, starts)
