"""Tracks that touch and were read at like steps form a campaign, whose errors have one spread."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..robust import medians
from ..stations import Stations
from ..tracks import Condensed, Tracks
from .ties import touching

_STEP_JUMP, _STEP_SPAN = 2.0, 5.0  # ratios: to the next shorter step, and to a campaign's shortest
_FEWEST_TIES = 4  # pairs of readings, of which a crossing has about four
_FEWEST_CROSSOVERS = 16
_CLIP = 20.0  # times the median square: three standard deviations


@dataclass(frozen=True, eq=False)
class Campaigns:
    """`of_track` and `of_node` number them, with -1 for a node on no track.

    By campaign, `mismatch` is a reading's unstated variance as judged wherever its track meets
    other stations, and `crossover` as judged at its own crossings; each is 0 if there are too few.
    A campaign that `is_tied` meets stations that are not its own.
    """

    of_track: Indices
    of_node: Indices
    is_dense: Mask
    is_filtered: Mask
    mismatch: Floats
    crossover: Floats
    is_tied: Mask

    @classmethod
    def of(cls, nodes: Condensed, tracks: Tracks) -> Campaigns:
        track = tracks.number[nodes.place]
        of_track = _numbers(nodes.stations.points.xy, track, tracks)
        is_dense, is_filtered = (
            np.bincount(of_track, tracks.length * (marked - 0.5)) > 0
            for marked in (nodes.is_dense, nodes.is_filtered)
        )
        met = _meetings(nodes.places, tracks, of_track)
        return cls(of_track, np.append(of_track, -1)[track], is_dense, is_filtered, *met)

    def __len__(self) -> int:
        return len(self.is_dense)

    def median(self, by_node: Floats) -> Floats:
        on_track = self.of_node >= 0
        return medians(by_node[on_track], self.of_node[on_track])

    def at_nodes(self, by_campaign: Floats) -> Floats:
        return np.asarray(np.append(by_campaign, 0.0)[self.of_node])


def _numbers(xy: Floats, track: Indices, tracks: Tracks) -> Indices:
    pace = _paces(tracks.step)
    campaign = np.zeros(len(tracks), np.intp)
    for one in range(pace.max() + 1):
        own, rows = np.flatnonzero(pace == one), np.append(pace, -1)[track] == one
        reach = float(np.median(tracks.gap[own]))
        group = touching(xy[rows], np.searchsorted(own, track[rows]), reach)
        campaign[own] = one * len(tracks) + group
    return np.asarray(np.unique(campaign, return_inverse=True)[1])


def _paces(step: Floats) -> Indices:
    pace, shortest, last = np.zeros(len(step), np.intp), 0.0, 0.0
    for track in np.argsort(step).tolist():
        if step[track] > min(_STEP_JUMP * last, _STEP_SPAN * shortest):
            shortest = step[track]
            pace[step >= shortest] += 1
        last = step[track]
    return pace - 1


def _meetings(places: Stations, tracks: Tracks, campaign: Indices) -> tuple[Floats, Floats, Mask]:
    pairs, every = tracks.meetings, np.arange(campaign.max() + 1)
    own, other = np.append(campaign, -1)[tracks.number[pairs]]
    squared, stated = np.diff(places.value[pairs], axis=0)[0] ** 2, places.variance[pairs].sum(0)

    def variance(used: Mask, fewest: int) -> Floats:
        group, count = own[used], np.bincount(own[used], minlength=len(every))
        usual = medians(np.r_[squared[used], 0.0 * every], np.r_[group, every])
        excess = np.minimum(squared[used], _CLIP * usual[group]) - stated[used]
        total = np.maximum(np.bincount(group, excess, len(every)), 0)
        return np.asarray(total / np.maximum(2 * count, 1) * (count >= fewest))

    is_tied = np.bincount(own[own != other], minlength=len(every)) >= _FEWEST_TIES
    return variance(own >= 0, 2), variance(own == other, _FEWEST_CROSSOVERS), is_tied
