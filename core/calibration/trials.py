"""Do the whole job again without some stations, whose values then inform nothing."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Indices
from ..estimates import Estimates
from ..groups import map_groups
from ..methods.base import Model
from ..progress import Progress
from .local import Witnesses
from .misses import Misses
from .surroundings import Surroundings


@dataclass(frozen=True, eq=False)
class Trial:
    """`around` points into the witnesses, which are stations that stayed."""

    misses: Misses
    around: Surroundings
    witnesses: Witnesses


def run_trial(model: Model, withheld: Indices, progress: Progress) -> Trial:
    refitting, predicting, witnessing = progress.split(4, 2, 2)
    stations = model.stations
    rest = model.without(withheld, refitting)
    points = stations.points.take(withheld)
    columns = map_groups(lambda at: [*vars(rest.predict(at)).values()], points, rest, predicting)
    tree = cKDTree(rest.stations.points.xy, balanced_tree=False)
    around = Surroundings.of_points(tree, points.xy)
    misses = Misses.of(stations, withheld, Estimates(*columns), around)

    # Only the stations next to the withheld ones, and their own neighbours, are needed.
    inner = np.unique(around.index)
    about_inner = Surroundings.of_stations(tree, inner)
    outer = np.setdiff1d(about_inner.index, inner)
    needed = np.r_[inner, outer]
    about_needed = Surroundings.joined([about_inner, Surroundings.of_stations(tree, outer)])
    place = np.delete(np.arange(len(stations)), withheld)[needed]
    witnessed = Misses.of(stations, place, rest.leave_one_out(needed, witnessing), about_needed)
    row = np.zeros(tree.n, np.intp)
    row[needed] = np.arange(len(needed))
    witnesses = Witnesses(witnessed, replace(about_inner, index=row[about_inner.index]))
    return Trial(misses, replace(around, index=row[around.index]), witnesses)
