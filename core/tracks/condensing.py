"""Average the readings of a track that follow each other too closely to say anything new."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Floats, Indices, Mask
from ..robust import MEDIAN_SQUARED_NORMAL, medians
from ..stations import Stations
from .recognition import FEWEST_PLACES, Tracks

NODES_PER_GAP = 6
LEAST_PER_NODE = 4
CROWDED = 90  # steps to the gap; looser readings are averaged only if they were filtered
_CHANCE = 4.5  # three standard errors of a variance, times the root of its count
_MOST_HALVINGS = 30
# A filtered track's ripple may be error, up to these shares of the change from run to run and of
# the mismatch at crossings. A lone profile has nothing to contradict it.
_SHARE_OF_CHANGE, _IN_A_LONE_PROFILE = 0.1, 0.005
_SHARE_OF_MISMATCH = 0.2
_FILTERED = 0.06  # roughness at one step over that at three: noise gives 1, rough ground a third


@dataclass(frozen=True, eq=False)
class Condensed:
    """One station a node: a run of a track's places, or one place as it was.

    `averaging` takes a column of the places to the nodes. `scatter` is the variance of a node's
    places about their line, beyond what they state. By track, `is_dense` marks those with many
    readings to a gap, and `is_filtered` those of them whose readings are too smooth to be
    independent.
    """

    places: Stations
    stations: Stations
    of_place: Indices
    averaging: csr_matrix
    scatter: Floats
    is_dense: Mask
    is_filtered: Mask

    @property
    def count(self) -> Indices:
        return np.diff(self.averaging.indptr)

    @property
    def place(self) -> Indices:
        """One place of each node."""
        return np.asarray(self.averaging.indices[self.averaging.indptr[:-1]])


def condense(places: Stations, tracks: Tracks) -> Condensed:
    """A run is halved while it bends by more than noise or crossings allow, so detail stays."""
    count = len(places)
    is_dense = is_filtered = tracks.gap >= NODES_PER_GAP * LEAST_PER_NODE * tracks.step
    node: Indices = np.arange(count)
    bend = np.zeros(count)
    if is_dense.any():
        near, far = (_roughness(places.value, tracks, lag) for lag in (1, 3))
        is_filtered = is_dense & (near < _FILTERED * far)
        is_averaged = is_filtered | (tracks.gap >= CROWDED * tracks.step)
        met = tracks.meetings[:, tracks.marked(is_filtered)[tracks.meetings[0]]]
        mismatch = np.median(np.abs(np.diff(places.value[met], axis=0))) if met.size else 0.0
        others = count - np.bincount(tracks.number[tracks.on_track])
        share = np.where(others < FEWEST_PLACES, _IN_A_LONE_PROFILE, _SHARE_OF_CHANGE)
        ripple = share**2 * _change(places.value, tracks) + (_SHARE_OF_MISMATCH * mismatch) ** 2
        node, bend = _runs(
            places.value, tracks, is_averaged, near * ~is_filtered, ripple * is_filtered
        )
    size = np.bincount(node)
    averaging = csr_matrix((1 / size[node], (node, np.arange(count))))
    if len(size) == count:
        return Condensed(places, places, node, averaging, bend, is_dense, is_filtered)
    stated = averaging @ places.variance
    scatter = np.maximum(bend - stated, 0)
    stations = replace(places.mapped(averaging.dot), variance=(stated + scatter) / size)
    return Condensed(places, stations, node, averaging, scatter, is_dense, is_filtered)


def _position(tracks: Tracks) -> Floats:
    """Along each track, in its longest runs."""
    return tracks.position(np.rint(NODES_PER_GAP * tracks.length / tracks.gap))


def _runs(
    value: Floats, tracks: Tracks, chosen: Mask, noise: Floats, ripple: Floats
) -> tuple[Indices, Floats]:
    """Each place's run, numbered in the places' order, and each run's variance about its line."""
    position, noise, ripple = _position(tracks), tracks.of_places(noise), tracks.of_places(ripple)
    is_averaged, halvings = tracks.marked(chosen), np.zeros(len(value))
    while True:
        middle = (np.floor(position * 2**halvings) + 0.5) / 2**halvings
        run = tracks.pieces(np.where(is_averaged, middle, -1 - np.arange(len(value))))
        size, bend = np.bincount(run)[run], _variance_about_line(value, position, run)
        is_short = is_averaged & (size < LEAST_PER_NODE - 1)
        is_bent = is_averaged & (bend[run] > noise * (1.2 + _CHANCE / np.sqrt(size)) + ripple)
        if not (is_short | is_bent).any():
            return run, bend
        is_averaged &= ~is_short & (halvings < _MOST_HALVINGS)
        halvings += is_bent


def _variance_about_line(value: Floats, position: Floats, run: Indices) -> Floats:
    size = np.bincount(run)
    x, y = (column - (np.bincount(run, column) / size)[run] for column in (position, value))
    xx, xy, yy = (np.bincount(run, product) for product in (x * x, x * y, y * y))
    return np.asarray(np.maximum(yy - xy**2 / np.maximum(xx, 1e-300), 0) / np.maximum(size - 2, 1))


def _roughness(value: Floats, tracks: Tracks, lag: int) -> Floats:
    """By track, the variance of the white noise that would give its second differences."""
    value, track = value[tracks.in_order], tracks.number[tracks.in_order]
    is_inner = track[: -2 * lag] == track[2 * lag :]
    second = (value[: -2 * lag] - 2 * value[lag:-lag] + value[2 * lag :])[is_inner]
    return medians(second**2, track[lag:-lag][is_inner]) / 6 / MEDIAN_SQUARED_NORMAL


def _change(value: Floats, tracks: Tracks) -> Floats:
    """By track, the mean squared difference from one of the longest runs to the next."""
    rows, run = tracks.in_order, tracks.pieces(np.floor(_position(tracks)))
    track = tracks.number[rows]
    mean = (np.bincount(run, value) / np.bincount(run))[run[rows]]
    is_step = (np.diff(run[rows]) != 0) & (np.diff(track) == 0)
    steps, squares = (
        np.bincount(track[1:][is_step], weights, len(tracks))
        for weights in (None, np.diff(mean)[is_step] ** 2)
    )
    return np.asarray(squares / np.maximum(steps, 1))
