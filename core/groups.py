"""Estimate at scattered points in compact groups, on all cores."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .arrays import Floats, Indices
from .estimates import Estimates
from .parallel import ordered_map
from .progress import Progress
from .stations import Points

if TYPE_CHECKING:
    from .methods.base import Model

# A model may do work for each station near a group's points, however few those are.
_STATIONS_PER_GROUP = 4000


def estimate_in_groups(model: Model, points: Points, progress: Progress) -> Estimates:
    columns = map_groups(lambda at: [*vars(model.predict(at)).values()], points, model, progress)
    return Estimates(*columns)


def map_groups(
    function: Callable[[Points], Sequence[Floats]], points: Points, model: Model, progress: Progress
) -> Floats:
    """The columns that `function` gives, as rows, for one or more points in their own order."""
    stations = model.stations.points.xy
    stride = len(stations) // 100_000 + 1
    every = np.arange(len(points))
    groups = list(_halved(points.xy, every, stations[::stride], stride, model.points_per_task))
    results = ordered_map(
        lambda group: np.stack(function(points.take(group))), groups, len(groups), progress
    )
    in_groups = np.hstack(list(results))
    columns = np.empty_like(in_groups)
    columns[:, np.concatenate(groups)] = in_groups
    return columns


def _halved(
    xy: Floats, index: Indices, sample: Floats, stride: int, most: int
) -> Iterator[Indices]:
    """Split across the longer side until a group has few points, and few stations among them."""
    x, y = xy[index, 0], xy[index, 1]
    low, high = np.array([x.min(), y.min()]), np.array([x.max(), y.max()])
    sample = sample[((sample >= low) & (sample <= high)).all(axis=1)]
    is_light = (
        len(index) <= _STATIONS_PER_GROUP // 16 or len(sample) * stride <= _STATIONS_PER_GROUP
    )
    if len(index) <= most and is_light:
        yield index
        return
    middle = len(index) // 2
    order = index[np.argpartition(x if high[0] - low[0] > high[1] - low[1] else y, middle)]
    yield from _halved(xy, order[:middle], sample, stride, most)
    yield from _halved(xy, order[middle:], sample, stride, most)
