"""Find the chains of places that follow a line, far closer together than the gap beside them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices, Mask
from ..parallel import map_chunks
from ..progress import SILENT, Progress

FEWEST_PLACES = 12
LEAST_GAP = 4.5  # in steps along the track
_NEIGHBOURS = 12  # that vote on the heading through each station
_LEAST_IN_LINE = 0.6  # of a track's neighbours; a lattice's row has a third
_IN_LINE, _TURN, _AHEAD, _BACKING = np.cos(np.radians([2 * 20, 20, 30, 12]))
_FEWEST_BACKERS = 3
_LONGEST_LINK, _FARTHEST_ASIDE = 2.5, 0.4  # times the distance to the fourth neighbour
_PROBES = 9
_EMPTY = 0.7  # of a probe's distance from the track: curves and jitter take the rest
_PLACES_PER_TASK = 4000


@dataclass(frozen=True, eq=False)
class Tracks:
    """`number` is each place's track, or -1, and `along` its distance from one end.

    `links` pair the places that follow each other, and `meetings` a place on a track with one off
    it that is as near. `length`, `step` and `gap` have a row for each track; the gap is the bare
    ground beside it.
    """

    number: Indices
    along: Floats
    links: Indices
    meetings: Indices
    length: Floats
    step: Floats
    gap: Floats

    @classmethod
    def none(cls, places: int) -> Tracks:
        no_links = np.empty((2, 0), np.intp)
        return cls(np.full(places, -1), np.zeros(places), no_links, no_links, *np.empty((3, 0)))

    def __len__(self) -> int:
        return len(self.length)

    @property
    def on_track(self) -> Mask:
        return self.number >= 0

    @cached_property
    def in_order(self) -> Indices:
        """The places on tracks, track by track and from end to end."""
        return _in_order(self.number, self.along)

    def of_places(self, by_track: Floats) -> Floats:
        """Zero for a place on no track."""
        return np.asarray(np.append(by_track, 0.0)[self.number])

    def marked(self, by_track: Mask) -> Mask:
        """The places on the marked tracks."""
        return np.asarray(np.append(by_track, False)[self.number])

    def position(self, parts: Floats) -> Floats:
        """How far along each place is, where its track is cut into this many equal parts."""
        # The odd share keeps evenly spaced readings off the cuts.
        return self.along * self.of_places(parts / self.length) * (1 - 1.37e-7)

    def pieces(self, part: Floats) -> Indices:
        """A number for each run of linked places in one part; a lone place is a run too."""
        first, second = self.links
        return _components(self.links[:, part[first] == part[second]], len(part))

    @property
    def stretches(self) -> Floats:
        """How many stretches each track has. Withheld, one leaves a gap like the map's own."""
        return np.maximum(np.rint(self.length / self.gap), 1)

    @cached_property
    def stretch(self) -> Indices:
        """Each place's stretch of its track, counted from one end."""
        return self.position(self.stretches).astype(np.intp)


def find_tracks(xy: Floats, group: Indices | None = None, progress: Progress = SILENT) -> Tracks:
    """From positions alone, so in any row order. A track keeps within one `group`."""
    if len(xy) <= _NEIGHBOURS:
        return Tracks.none(len(xy))
    tree = cKDTree(xy, balanced_tree=False)
    voting, linking = progress.split(2, 1)
    near, heading, in_line = _headings(tree, voting)
    links = _links(xy, near, heading, np.zeros(len(xy), int) if group is None else group, linking)
    chain = _components(links, len(xy))
    count = np.bincount(chain)
    is_long = (count >= FEWEST_PLACES) & (np.bincount(chain, in_line) >= _LEAST_IN_LINE * count)
    if not is_long.any():
        return Tracks.none(len(xy))
    progress.check()
    number, links = _renumbered(chain, is_long, links)
    rows = np.flatnonzero(number >= 0)
    along = _along(xy, number, links)
    length = along[_last_of_each(number, along)]
    step = length / (np.bincount(number[rows]) - 1)
    gap = _gaps(tree, heading, _probes(number, _in_order(number, along)), step, length)
    kept = gap >= LEAST_GAP * step
    number, links = _renumbered(number, np.append(kept, False), links)
    row, rank = np.nonzero((number[near[:, :2]] != number[:, None]) & (number >= 0)[:, None])
    meetings = np.stack([row, near[row, rank]])
    return Tracks(number, along, links, meetings, length[kept], step[kept], gap[kept])


def _headings(tree: cKDTree, progress: Progress) -> tuple[Indices, Floats, Floats]:
    """Each place's neighbours, the line through it that most of them lie on, and their share.

    A vote, since at a crossing the neighbours' mean direction is neither track's.
    """
    at = tree.data[:, 0] + 1j * tree.data[:, 1]

    def vote(part: slice) -> tuple[Indices, Floats, Floats]:
        distance, near = (found[:, 1:] for found in tree.query(tree.data[part], _NEIGHBOURS + 1))
        # Squaring makes opposite directions alike.
        doubled = ((at[near] - at[part, None]) / np.maximum(distance, 1e-300)) ** 2
        plane = np.stack([doubled.real, doubled.imag], axis=2)
        votes = np.maximum(plane @ plane.transpose(0, 2, 1) - _IN_LINE, 0)
        exact = np.square(np.square(np.square(votes))).sum(axis=2)
        votes = votes[np.arange(len(near)), exact.argmax(axis=1)]
        heading = np.exp(0.5j * np.angle((votes * doubled).sum(axis=1)))
        return near.astype(np.int32), heading, (votes > 0).mean(axis=1)

    parts = map_chunks(vote, tree.n, _PLACES_PER_TASK, progress)
    near, heading, in_line = map(np.concatenate, zip(*parts))
    return near, heading, in_line


def _links(
    xy: Floats, near: Indices, heading: Floats, group: Indices, progress: Progress
) -> Indices:
    """From each place to the nearest one ahead, and behind, that is heading the same way.

    A place whose heading its neighbours do not share hangs on the line that passes closest. So it
    can join no two tracks at a crossing, nor pass for a station of another survey.
    """
    at = xy[:, 0] + 1j * xy[:, 1]
    fourth = np.abs(at[near[:, 3]] - at)

    def agreement(part: slice) -> Floats:
        return np.asarray(np.abs((heading[near[part]] * heading[part, None].conj()).real))

    def backed(part: slice) -> Mask:
        return np.asarray((agreement(part) > _BACKING).sum(axis=1) >= _FEWEST_BACKERS)

    is_backed = np.concatenate(
        map_chunks(backed, len(xy), _PLACES_PER_TASK, progress.cancel_only())
    )

    def link(part: slice) -> Indices:
        others, own = near[part], is_backed[part, None]
        offset = at[others] - at[part, None]
        distance, ahead = np.abs(offset), (offset * heading[part, None].conj()).real
        fits = distance < _LONGEST_LINK * np.minimum(fourth[others], fourth[part, None])
        fits &= is_backed[others] & (group[others] == group[part, None])
        aside = np.abs((offset * heading[others].conj()).imag)
        hangs = fits & ~own & (aside < _FARTHEST_ASIDE * fourth[others])
        fits &= own & (agreement(part) > _TURN)
        costs = [
            np.where(fits & (sign * ahead > _AHEAD * distance), distance, np.inf)
            for sign in (1, -1)
        ]
        found = []
        for cost in (*costs, np.where(hangs, aside + distance / 10, np.inf)):
            rows = np.flatnonzero(np.isfinite(cost).any(axis=1))
            found.append([part.start + rows, others[rows, cost[rows].argmin(axis=1)]])
        return np.hstack(found)

    return np.hstack(map_chunks(link, len(xy), _PLACES_PER_TASK, progress))


def _graph(links: Indices, weight: Floats | Mask, count: int) -> csr_matrix:
    return coo_matrix((weight, tuple(links)), shape=(count, count)).tocsr()


def _components(links: Indices, count: int) -> Indices:
    graph = _graph(links, np.ones(links.shape[1], bool), count)
    return np.asarray(connected_components(graph, directed=False)[1], np.intp)


def _renumbered(chain: Indices, kept: Mask, links: Indices) -> tuple[Indices, Indices]:
    number = np.where(kept, np.cumsum(kept) - 1, -1)[chain]
    return number, links[:, number[links[0]] >= 0]


def _in_order(number: Indices, along: Floats) -> Indices:
    rows = np.flatnonzero(number >= 0)
    return np.asarray(rows[np.lexsort([along[rows], number[rows]])])


def _last_of_each(number: Indices, along: Floats) -> Indices:
    rows = _in_order(number, along)
    return np.asarray(rows[np.cumsum(np.bincount(number[rows])) - 1])


def _along(xy: Floats, number: Indices, links: Indices) -> Floats:
    """The place farthest along the links from any place of a track is one of its ends."""
    graph = _graph(links, np.hypot(*(xy[links[0]] - xy[links[1]]).T) + 1e-300, len(xy))
    along = np.zeros(len(xy))
    for _ in range(2):
        along = dijkstra(graph, False, _last_of_each(number, along), min_only=True)
    return np.where(number >= 0, along, 0.0)


def _probes(number: Indices, rows: Indices) -> Indices:
    """For each track, a few stations spread along it. `rows` are the tracks' stations in order."""
    count = np.bincount(number[rows])[:, None]
    within = (count * (np.arange(_PROBES) + 0.5) / _PROBES).astype(np.intp)
    return np.asarray(rows[np.cumsum(count, axis=0) - count + within])


def _gaps(tree: cKDTree, heading: Floats, probes: Indices, step: Floats, length: Floats) -> Floats:
    """The typical diameter of the largest empty circle that touches a track from one side."""
    at = tree.data[probes, 0] + 1j * tree.data[probes, 1]
    sideways = np.array([1j, -1j])[:, None, None] * heading[probes]
    low, high = (np.broadcast_to(end[:, None], sideways.shape) for end in (step / 2, length / 4))
    for _ in range(7):
        radius = np.sqrt(low * high)
        centre = at + radius * sideways
        is_empty = tree.query(np.stack([centre.real, centre.imag], axis=-1))[0] > _EMPTY * radius
        low, high = np.where(is_empty, radius, low), np.where(is_empty, high, radius)
    return np.asarray(2 * np.exp(np.median(np.log(low).mean(axis=0), axis=1)))
