"""One round of cross-validation: rebuild the model without some stations, and estimate them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices
from ..estimates import Estimates
from ..methods.base import Model
from ..parallel import Result, Task, side_by_side
from ..progress import Progress
from .local import Witnesses
from .misses import Misses
from .surroundings import Surroundings

_MOST_PLACES_SIDE_BY_SIDE = 20_000
_CROWD = 16
_TOGETHER = 0.6  # of the radius


@dataclass(frozen=True, eq=False)
class Trial:
    """`around` points into the witnesses, which are stations that stayed.

    By withheld station: its `weight` as evidence, and the RMS `slope` to the stations about it.
    """

    misses: Misses
    around: Surroundings
    witnesses: Witnesses
    weight: Floats = field(default_factory=lambda: np.ones(1))  # one for each, or one for all
    slope: Floats = field(default_factory=lambda: np.ones(1))

    def __post_init__(self) -> None:
        for name in ("weight", "slope"):
            each = np.broadcast_to(getattr(self, name), len(self.misses.place))
            object.__setattr__(self, name, each)

    def again(self, model: Model, progress: Progress) -> Trial:
        """With another model of the same stations, which lie as they did."""
        withheld, witnessed = self.misses.place, self.witnesses.misses
        needed = witnessed.place - np.searchsorted(withheld, witnessed.place)
        estimates, left_out = _estimates(model, withheld, needed, progress)
        witnesses = replace(self.witnesses, misses=witnessed.again(model.stations, left_out))
        return replace(
            self, misses=self.misses.again(model.stations, estimates), witnesses=witnesses
        )


def each_refit(
    refit: Callable[[Task, Progress], Result],
    rounds: Sequence[Task],
    model: Model,
    progress: Progress,
) -> list[Result]:
    """Each round holds a copy of the model, so a large survey's take turns."""
    if len(model.stations) <= _MOST_PLACES_SIDE_BY_SIDE:
        return side_by_side(refit, rounds, progress)
    return list(map(refit, rounds, progress.split(*[1] * len(rounds))))


def run_trial(model: Model, withheld: Indices, progress: Progress) -> Trial:
    stations = model.stations
    points, kept = stations.points.take(withheld), np.delete(np.arange(len(stations)), withheld)
    tree = cKDTree(stations.points.xy[kept], balanced_tree=False)
    around = Surroundings.of_points(tree, points.xy)

    # Only the stations next to the withheld ones, and their own neighbours, are needed.
    inner = np.unique(around.index)
    about_inner = Surroundings.of_stations(tree, inner)
    outer = np.setdiff1d(about_inner.index, inner)
    needed = np.r_[inner, outer]
    about_needed = Surroundings.joined([about_inner, Surroundings.of_stations(tree, outer)])
    estimates, left_out = _estimates(model, withheld, needed, progress)
    witnessed = Misses.of(stations, kept[needed], left_out, about_needed)
    row = np.zeros(tree.n, np.intp)
    row[needed] = np.arange(len(needed))
    witnesses = Witnesses(witnessed, replace(about_inner, index=row[about_inner.index]))
    rise = stations.value[kept[around.index]] - stations.value[withheld, None]
    slope = np.sqrt(np.mean(rise**2, axis=1)) / around.radius
    return Trial(
        Misses.of(stations, withheld, estimates, around),
        replace(around, index=row[around.index]),
        witnesses,
        _independence(points.xy, around.radius),
        slope,
    )


def _estimates(
    model: Model, withheld: Indices, witnesses: Indices, progress: Progress
) -> tuple[Estimates, Estimates]:
    """At the withheld stations, and at the witnesses, which are numbered among the rest."""
    refitting, estimating = progress.split(1, 1)
    rest, points = model.without(withheld, refitting), model.stations.points.take(withheld)
    return rest.predict_and_leave_out(points, witnesses, estimating)


def _independence(xy: Floats, radius: Floats) -> Floats:
    """Withheld stations in one gap have correlated residuals, so together they count as few."""
    rank = np.arange(1, min(_CROWD, len(xy)) + 1)
    distance = cKDTree(xy).query(xy, rank)[0]
    reach = _TOGETHER * radius
    # Beyond the readings that were looked at, they are taken to go on as densely.
    beyond = (
        np.maximum(reach / np.maximum(distance[:, -1], 1e-6 * reach), 1) if len(xy) > _CROWD else 1
    )
    together = np.maximum(1 - distance / reach[:, None], 0).sum(axis=1) * beyond**1.5
    return np.asarray(1 / together)
