"""Cross-validate: withhold each station alone, or on a track with its whole stretch."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Floats, Indices, Mask
from .calibration import UNCALIBRATED
from .calibration.surroundings import Surroundings
from .calibration.trials import each_refit
from .density import MOST_TO_A_SQUARE, ground_weights
from .estimates import Withheld
from .groups import estimate_in_groups
from .parallel import ordered_map
from .progress import Progress
from .splits import shuffled
from .tracks import Tracks

if TYPE_CHECKING:
    from .surface import Surface

LEAST_GAP = 10.0  # in steps; on a looser traverse among stations, the next one is a fair test
_MOSTLY_TRACKS = 0.75
_FEWEST_LEFT = 7


def stretched(tracks: Tracks) -> Mask:
    """The places that are withheld in stretches."""
    is_all = tracks.on_track.mean() > _MOSTLY_TRACKS
    return tracks.marked(is_all | (tracks.gap >= LEAST_GAP * tracks.step))


def place_weights(xy: Floats, tracks: Tracks) -> Floats:
    """A stretch of track weighs as a few places, and a crowded square as one."""
    stretch = np.where(
        stretched(tracks), tracks.number * len(xy) + tracks.stretch, -1 - np.arange(len(xy))
    )
    member, count = np.unique(stretch, return_inverse=True, return_counts=True)[1:]
    return np.minimum(MOST_TO_A_SQUARE / count[member], ground_weights(xy))


def withhold_each(surface: Surface, folds: int, progress: Progress) -> list[Withheld]:
    tracks, node = surface.tracks, surface.node_of_place
    in_stretches = stretched(tracks)
    # Consecutive stretches fall in different folds.
    fold = np.where(in_stretches, tracks.number + tracks.stretch, shuffled(len(node), 0)) % folds
    singly, by_stretch = progress.split(1, 5 * bool(in_stretches.any()))
    found = _singly(
        surface, [np.flatnonzero((fold == i) & ~in_stretches) for i in range(folds)], singly
    )
    stretches = [np.flatnonzero((fold == i) & in_stretches) for i in range(folds)]
    stretches = [places for places in stretches if len(places)]
    found += each_refit(partial(_together, surface), stretches, surface.model, by_stretch)
    if surface.shared is None:
        return found
    points = surface.places.stations.points
    return [
        replace(one, prediction=surface.shared.raising(points.take(one.places), one.prediction))
        for one in found
    ]


def _singly(surface: Surface, folds: list[Indices], progress: Progress) -> list[Withheld]:
    node, points = surface.node_of_place, surface.places.stations.points
    folds = [places for places in folds if len(places)]
    if not folds:
        return []
    if surface.evidence is None:
        places = np.sort(np.concatenate(folds))
        left_out = surface.left_out(progress).take(node[places])
        return [Withheld(places, UNCALIBRATED.apply(points, left_out), surface.quantiles)]
    withhold = partial(surface.evidence.withhold, progress=progress.cancel_only())
    found = ordered_map(withhold, (node[places] for places in folds), len(folds), progress)
    return [replace(one, places=places) for one, places in zip(list(found), folds)]


def _together(surface: Surface, places: Indices, progress: Progress) -> Withheld:
    refitting, predicting = progress.split(3, 1)
    kept = np.ones(len(surface.model.stations), bool)
    kept[surface.node_of_place[places]] = False
    if kept.sum() < _FEWEST_LEFT:
        return _singly(surface, [places], progress)[0]
    rest = surface.model.without(np.flatnonzero(~kept), refitting)
    points = surface.places.stations.points.take(places)
    estimates = estimate_in_groups(rest, points, predicting)
    calibration = surface.evidence.calibration(kept, progress) if surface.evidence else UNCALIBRATED
    around = Surroundings.of_points(
        cKDTree(rest.stations.points.xy, balanced_tree=False), points.xy
    )
    around = replace(around, index=np.flatnonzero(kept)[around.index])
    return Withheld(places, calibration.apply_around(around, estimates), calibration.quantiles)
