"""Find the tracks that run side by side with no tie line across them."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..arrays import Array, Floats, Indices
from .recognition import Tracks, _probes

_STEPS = 3  # places to each side, which set a heading
_PROBES = 0.1, 0.2, 0.4, 0.8, 1.6  # in gaps; a probe that only doubles cannot skip a track
_PARALLEL, _ABREAST = np.cos(np.radians([15, 20]))
_LEAST_LENGTH = 2.0  # times the distance to the next track


def untied_groups(xy: Floats, tracks: Tracks) -> list[Indices]:
    """The numbers of the tracks in each group of three or more, of which most are not crossed."""
    if len(tracks) < 3:
        return []
    at, rows = xy @ [1, 1j], tracks.in_order
    count = np.bincount(tracks.number[rows])
    first = np.cumsum(count) - count
    ends = (np.repeat(end, count) for end in (first, first + count - 1))
    behind, ahead = at[rows[np.clip(np.add(np.arange(len(rows)), [[-_STEPS], [_STEPS]]), *ends)]]
    heading = np.zeros(len(xy), complex)
    heading[rows] = np.exp(1j * np.angle(ahead - behind))

    by_track = _probes(tracks.number, rows)
    samples = by_track.ravel()
    tree = cKDTree(xy[rows], balanced_tree=False, compact_nodes=False)
    sides = np.array([_beside(samples, side, at, heading, tracks, tree) for side in (1j, -1j)])
    own, is_flanked = tracks.number[samples], (sides >= 0).all(axis=0)
    is_flanked &= np.bincount(own, is_flanked)[own] > by_track.shape[1] / 2
    links = np.tile(own[is_flanked], 2), sides[:, is_flanked].ravel()
    graph = coo_matrix((np.ones(len(links[0]), bool), links), shape=(len(tracks),) * 2)
    group = connected_components(graph, directed=False)[1]

    here, there = tracks.meetings
    crosses = np.abs((heading[here] * heading[there].conj()).imag) > np.sqrt(1 - _PARALLEL**2)
    is_crossed = np.bincount(tracks.number[here], crosses, len(tracks)) > 0
    size = np.bincount(group)
    is_untied = (size >= 3) & (np.bincount(group, is_crossed) <= size / 2)
    return [np.flatnonzero(group == one) for one in np.flatnonzero(is_untied)]


def _beside(
    samples: Indices, side: complex, at: Array, heading: Array, tracks: Tracks, tree: cKDTree
) -> Indices:
    """The next track to that side of each sample if it is parallel, near and abreast, or -1."""
    own, direction, place = tracks.number[samples], side * heading[samples], samples.copy()
    for reach in _PROBES:
        seeking = np.flatnonzero(tracks.number[place] == own)
        probe = (at[samples] + reach * tracks.gap[own] * direction)[seeking]
        place[seeking] = tracks.in_order[tree.query(np.column_stack([probe.real, probe.imag]))[1]]
    step = (at[place] - at[samples]) * direction.conj()
    fits = (tracks.number[place] != own) & (step.real > _ABREAST * np.abs(step))
    fits &= _LEAST_LENGTH * step.real <= tracks.length[own]
    fits &= np.abs((heading[place] * heading[samples].conj()).real) > _PARALLEL
    return np.where(fits, tracks.number[place], -1)
