"""From stations to ranked targets."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..arrays import Floats, Indices
from ..parallel import in_turn, ordered_map
from ..progress import Progress
from ._anomaly import Anomaly, examine
from ._kinds import BLANK, FLAT, Kind, judge
from ._posterior import Likely, likely_bodies
from ._seeds import Seed, search, seeds_near
from ._shapes import long_axis, semi_axes
from ._window import StationIndex

_TRIES_PER_STATION = 150  # sets the score that noise reaches somewhere in one survey of about 30
_SEEDS_PER_TARGET = 3
FAINT = 4.0  # a score that ordinary geology reaches here and there
_LINES = Kind.RIDGE, Kind.STEP
_UNFOUNDED = Kind.ONE_STATION, *BLANK
_FARTHEST = 1.5  # widths from a point to its anomaly

Task = TypeVar("Task")
Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Target:
    """At `xy` in ground metres. `point` is a row of the points, which lies `from_point` metres off.

    `height_error` is that of the ground above it, from which its depth counts.
    """

    xy: Floats
    kind: Kind
    anomaly: Anomaly
    shape: Floats
    may_be_basin: bool
    height_error: float
    likely: Likely | None = None
    point: int | None = None
    from_point: float = 0.0

    @property
    def score(self) -> float:
        return abs(self.anomaly.score)


def targets_at(stations: StationIndex, points: Floats, progress: Progress) -> list[Target]:
    """One for each point."""

    def target(row: int) -> Target:
        xy, others = points[row], np.delete(points, row, axis=0)
        for seed in seeds_near(stations, xy)[:3]:
            found = _target(stations, seed, others, xy)
            is_elsewhere = np.hypot(*(found.xy - xy)) > _FARTHEST * found.anomaly.seed().width
            is_elsewhere |= found.kind is Kind.UNSURVEYED
            if not is_elsewhere:
                break
        if found.kind is Kind.NOTHING or is_elsewhere:
            return replace(found, xy=xy, kind=_kind_of_blank(stations, found, xy), point=row)
        return replace(found, point=row, from_point=float(np.hypot(*(found.xy - xy))))

    fitting, weighing = progress.split(3, 1)
    return _all_weighed(_ranked(_each(target, range(len(points)), fitting)), weighing)


def targets_of(
    stations: StationIndex, most: int, progress: Progress
) -> tuple[list[Target], int, Indices]:
    """The best, how many were found in all, and the stations that stand out alone."""
    searching, fitting, adding, weighing = progress.split(4, 6, 0.5, 2)
    seeds, lone = search(stations, max(_SEEDS_PER_TARGET * most, 100), searching)

    def target(seed: Seed) -> Target:
        return _target(stations, seed, np.empty((0, 2)), None)

    tried = _each(target, seeds, fitting)
    tried += _each(target, _new_neighbours(_distinct(tried)[:most], seeds), adding)
    found = _beyond_chance(_distinct(tried), len(stations.cells))
    single = [one for one in tried if one.kind is Kind.ONE_STATION and one.score > FAINT]
    lone = np.union1d(lone, stations.cells.row[[stations.tree.query(one.xy)[1] for one in single]])
    return _all_weighed(found[:most], weighing), len(found), lone


def _target(stations: StationIndex, seed: Seed, others: Floats, point: Floats | None) -> Target:
    """A ridge or a step has no middle, so it is marked on its axis, abreast of any `point`."""
    anomaly = examine(stations, seed, others, seed.xy if point is None else point)
    kind, shape, may_be_basin = judge(anomaly)
    xy, along = anomaly.window.to_ground(shape[:2]), long_axis(shape)
    if kind in _LINES:
        xy = xy + along * (along @ ((anomaly.seed().xy if point is None else point) - xy))
    if _is_far_out(stations, xy, anomaly.seed().width):
        kind = Kind.UNSURVEYED
    height_error = stations.height_error(xy, anomaly.window.origin[2])
    return Target(xy, kind, anomaly, shape, may_be_basin, height_error)


def _is_far_out(stations: StationIndex, xy: Floats, width: float) -> bool:
    """A huge body far beyond the stations can copy any curved regional."""
    return stations.reach(xy, 1) > min(width, stations.span / 10) and not stations.covers(xy)


def _new_neighbours(targets: list[Target], seeds: list[Seed]) -> list[Seed]:
    """Those that were fitted beside the targets, and that the search had missed."""
    known = [*seeds, *(one.anomaly.seed() for one in targets)]
    new: list[Seed] = []
    for target in targets:
        for seed in map(target.anomaly.seed, range(1, len(target.anomaly.bodies))):
            if not any(map(seed.is_like, [*known, *new])):
                new.append(seed)
    return new


def _distinct(targets: list[Target]) -> list[Target]:
    """Ranked, without insignificant anomalies, lone stations and second fits of one anomaly."""
    kept: dict[Seed, Target] = {}
    for target in _ranked(targets):
        seed = target.anomaly.seed()
        if target.kind in _UNFOUNDED or any(map(seed.is_like, kept)):
            continue
        if not any(_is_part(target, whole) for whole in kept.values()):
            kept[seed] = target
    return list(kept.values())


def _is_part(part: Target, whole: Target) -> bool:
    """Whether it is a side lobe, more of the same ridge or step, or a piece of a basin's edge."""
    if _is_side_lobe(part, whole):
        return True
    if whole.kind not in (*_LINES, *FLAT):
        return False
    window, (cos, sin) = whole.anomaly.window, long_axis(whole.shape)
    along, across = (
        np.abs(np.array([[cos, sin], [-sin, cos]]) @ (part.xy - whole.xy)) / window.length
    )
    width, (long, short, _) = part.anomaly.seed().width / window.length, semi_axes(whole.shape)
    if whole.kind in FLAT:
        to_edge = short * abs(np.hypot(along / long, across / short) - 1)
        return bool(to_edge < 1.2 * width < 1.2 * short and part.score < whole.score / 2)
    is_seen = along < np.abs(window.cells.places[:, :2]).max()
    return bool(part.kind is not Kind.COMPACT and is_seen and across < width + short / 2)


def _is_side_lobe(part: Target, whole: Target) -> bool:
    """No body is quite an ellipsoid, so the fit of a strong one leaves weak anomalies about it."""
    own, other = part.anomaly.seed(), whole.anomaly.seed()
    if own._replace(score=other.score).is_like(other):
        return True
    is_near = np.hypot(*(own.xy - other.xy)) < 2.5 * other.width
    looks_like_a_lobe = own.score * other.score < 0 or part.kind is not Kind.COMPACT
    is_distinct = part.score > FAINT and own.width < other.width / 4
    return bool(is_near and looks_like_a_lobe and part.score < whole.score / 3 and not is_distinct)


def _beyond_chance(targets: list[Target], stations: int) -> list[Target]:
    """Noise always peaks somewhere. Benjamini and Hochberg's rule keeps false targets rare."""
    scores = np.sort([one.anomaly.noise_score for one in targets])[::-1]
    needed = np.sqrt(2 * np.log(_TRIES_PER_STATION * stations / np.arange(1, len(scores) + 1)))
    least = scores[scores >= needed].min(initial=np.inf)
    return [one for one in targets if one.anomaly.noise_score >= least]


def _ranked(targets: list[Target]) -> list[Target]:
    """The clearest first."""
    return sorted(targets, key=lambda one: (one.kind in _UNFOUNDED, -one.score))


def _all_weighed(ranked: list[Target], progress: Progress) -> list[Target]:
    """Targets at the rim go last, since a wiggle on one traverse can outscore any real body."""
    ranked = sorted(ranked, key=lambda one: (one.kind in _UNFOUNDED, one.kind is Kind.RIM))
    return list(ordered_map(_weighed, ranked, len(ranked), progress))


def _weighed(target: Target) -> Target:
    if target.kind in (Kind.STEP, *_UNFOUNDED):
        return target
    return replace(target, likely=likely_bodies(target.anomaly))


def _kind_of_blank(stations: StationIndex, found: Target, xy: Floats) -> Kind:
    """Why no anomaly was found at a point. Only stations about it can show that there is none."""
    if not stations.covers(xy):
        return Kind.UNSURVEYED
    window = found.anomaly.window
    distance = np.hypot(*(window.cells.places[:, :2] - window.from_ground(xy)).T)
    is_by_outlier = found.anomaly.excess[np.argsort(distance)[:3]].any()
    return Kind.ONE_STATION if is_by_outlier else Kind.NOTHING


def _each(
    function: Callable[[Task], Result], tasks: Sequence[Task], progress: Progress
) -> list[Result]:
    """Fits are many small calls into numpy, which threads only slow down."""
    return list(in_turn(function, tasks, len(tasks), progress))
