"""Combine the repeated readings of each station."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from .arrays import Floats, Indices
from .parallel import map_chunks
from .progress import SILENT, Progress
from .stations import Stations
from .wording import counted

SAME_PLACE_METRES = 0.1
SAME_ALTITUDE_METRES = 10.0  # readings farther above one another are different places
_LINKS_PER_READING = 4
_FEWEST_SHIFTED = 9
_SHIFT_EVIDENCE = 3.0  # standard deviations
_ROUNDINGS = 3.5  # a smaller difference than this many last digits is no shift
_LEAST_SHIFT = 0.003  # of the values' standard deviation
_NEARBY = 8
_MOST_OVER_USUAL = 9.0


@dataclass(frozen=True, eq=False)
class Places:
    """The distinct stations, sorted by position so that row order cannot change a result."""

    stations: Stations
    of_reading: Indices
    count: Indices
    spread: Floats  # largest less smallest reading at each place
    share: Floats | None = None  # each reading's weight in its place's mean
    scatter: Floats | None = None  # the variance of a place's readings beyond what they state

    def describe_repeats(self) -> str | None:
        repeated = self.count > 1
        if not repeated.any():
            return None
        spread, places = self.spread[repeated], counted(int(repeated.sum()), "repeated station")
        return (
            f"{self.count[repeated].sum():,} readings at {places} were combined by their "
            f"variances. Their spread: median {np.median(spread):.3g}, largest {spread.max():.3g}."
        )

    def datum_shift(self) -> tuple[int, float] | None:
        """How many repeated stations differ by one amount, and that amount, if beyond chance."""
        spread = np.sort(self.spread[self.spread > 0])
        if len(spread) < _FEWEST_SHIFTED:
            return None

        def between(low: float, high: float) -> Indices:
            return np.searchsorted(spread, high * spread) - np.searchsorted(spread, low * spread)

        # Noise gives small differences at least as often as larger ones.
        about, below = between(0.8, 1.2), between(0.3, 0.7)
        evidence = (about - below) / np.sqrt(about + below)
        least = max(_ROUNDINGS * _last_digit(spread), _LEAST_SHIFT * self.stations.value.std())
        evidence[spread < least] = 0
        best = int(evidence.argmax())
        if evidence[best] < _SHIFT_EVIDENCE:
            return None
        alike = spread[np.abs(spread / spread[best] - 1) <= 0.2]
        return len(alike), float(np.median(alike))

    def describe_datum_shift(self) -> str | None:
        shift = self.datum_shift()
        if shift is None:
            return None
        return (
            f"At {shift[0]:,} repeated stations the readings differ by about {shift[1]:.4g}, which "
            "looks like a datum shift between two surveys. To remove it, give the field that tells "
            "them apart as `survey`."
        )

    def shared_variance(self, with_scatter: bool = True) -> Floats:
        """What the readings were said to share, and the scatter that repeats nearby bear out.

        A lone disagreement may be a blunder, and a copied row says nothing of the scatter.
        """
        stated = self.stations.shared
        shared = np.zeros(len(self.count)) if stated is None else stated.copy()
        rows = np.flatnonzero(self.spread > 0)
        if with_scatter and self.scatter is not None and len(rows) > 2:
            xy, scatter = self.stations.points.xy, np.zeros(len(shared))
            others = cKDTree(xy[rows]).query(xy[rows], min(_NEARBY, len(rows)))[1][:, 1:]
            usual = np.median(self.scatter[rows[others]], axis=1)
            scatter[rows] = np.minimum(self.scatter[rows], _MOST_OVER_USUAL * usual)
            # A station among such repeats is no better for having been read once.
            near = cKDTree(xy, balanced_tree=False).query(xy[rows], min(2 * _NEARBY, len(xy)))[1]
            total, repeats = (
                np.bincount(near.ravel(), np.repeat(each, near.shape[1]), len(xy))
                for each in (scatter[rows], np.ones(len(rows)))
            )
            shared += np.maximum(scatter, total / np.maximum(repeats, 1) * (repeats > 1))
        return shared


def merge_repeats(readings: Stations, progress: Progress = SILENT) -> Places:
    """Weight a place's readings by 1/variance; readings stated as exact outweigh all others."""
    order = _canonical_order(readings)
    progress.check()
    ordered = readings.take(order)
    place = _place_numbers(ordered, progress)
    if ordered.altitude is not None:
        place = _by_altitude(place, ordered.altitude)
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

    stations = replace(ordered.mapped(mean), variance=least / total)
    lowest, highest = _extremes(ordered.value, place, count)
    # By the same weights, so that a reading stated to be poor may stray without blame.
    misfit = np.bincount(place, weight * (ordered.value - stations.value[place]) ** 2)
    freedom = total - np.bincount(place, weight**2) / total
    scatter = np.maximum(misfit - (count - 1) * least, 0) / np.maximum(freedom, 1)
    back = np.argsort(order)
    share = weight / total[place]
    return Places(stations, place[back], count, highest - lowest, share[back], scatter)


def _last_digit(differences: Floats) -> float:
    """The largest of 1, 0.1, 0.01 and so on that all are multiples of, or 0."""
    digits = 10.0 ** -np.arange(6)
    counts = differences[:, None] / digits
    return float(digits[(np.abs(counts - np.rint(counts)) < 1e-3).all(axis=0)].max(initial=0))


def _canonical_order(readings: Stations) -> Indices:
    """By position, then by content; the slow many-key sort sees only the repeats."""
    position = readings.easting + 1j * readings.northing
    order = np.argsort(position, kind="stable")
    same = position[order[1:]] == position[order[:-1]]
    tied = np.flatnonzero(np.r_[same, False] | np.r_[False, same])
    rows = readings.take(order[tied])
    keys = [rows.height, rows.altitude, rows.variance, rows.value, rows.northing, rows.easting]
    order[tied] = order[tied][np.lexsort([key for key in keys if key is not None])]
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


def _by_altitude(place: Indices, altitude: Floats) -> Indices:
    order = np.lexsort([altitude, place])
    is_new = (np.diff(place[order]) > 0) | (np.diff(altitude[order]) > SAME_ALTITUDE_METRES)
    return np.asarray(np.r_[0, np.cumsum(is_new)][np.argsort(order)])


def _extremes(values: Floats, place: Indices, count: Indices) -> tuple[Floats, Floats]:
    """The least and the greatest at each place."""
    grouped, starts = values[np.argsort(place, kind="stable")], np.cumsum(count) - count
    return np.minimum.reduceat(grouped, starts), np.maximum.reduceat(grouped, starts)
