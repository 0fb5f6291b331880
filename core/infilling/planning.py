"""Choose new stations, and say what they will bring."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from ..arrays import Floats
from ..blas import single_threaded_blas
from ..derived.misses import estimator_of
from ..errors import IsogalError
from ..isolines.levels import LevelChoice
from ..limits import check_infill
from ..methods.base import MISSING_HEIGHTS
from ..progress import SILENT, Progress
from ..stations import Points
from ..surface import Surface
from ..wording import counted, distance, percent
from .access import Access, located, out_of_reach
from .forecast import Forecast, joined, lowered
from .ground import Ground, Heights
from .merging import cells_of, means
from .outline import ground_among
from .plan import Plan
from .search import Search
from .shapes import Shape, valid_area

_FEWEST_TRIED, _TRIED_PER_STATION, _MOST_TRIED = 6000, 12, 24_000
_MOST_ENTRIES = 16_000_000  # covariances that the search holds
_FIRST_BATCH = 50
_SATURATING = 300  # new stations to a patch: more would tell it little
_WASTED = 0.01  # of the fall
_FAR = 6.0  # spacings: calibration has seen few gaps as wide


def infill(
    surface: Surface,
    count: int,
    *,
    target_error: float | None = None,
    area: Shape | None = None,
    access: Shape | Points | None = None,
    levels: Sequence[float] = (),
    planned: Points | None = None,
    new_error: float | None = None,
    heights: Heights = None,
    progress: Progress = SILENT,
) -> Plan:
    """Up to `count` new stations, best first; fewer if the RMS error reaches `target_error`.

    `surface` is of the automatic method. `area` and `access` are shapely geometries in the
    stations' ground metres; by default both are the survey area. With `levels`, the error counts
    only where those contours may run. `planned` stations count as already measured. They and the
    new stations have the standard error `new_error`, by default the stations' median. Stations with
    heights need `heights(easting, northing)`, which is NaN where there is none.
    """
    planned = Points(*np.empty((2, 0))) if planned is None else planned
    check_infill(count, len(planned), target_error, new_error)
    levels = tuple(sorted(set(LevelChoice(None, tuple(map(float, levels))).listed)))
    if not estimator_of(surface).survey.has_height:
        heights = None
    elif heights is None:
        raise IsogalError(MISSING_HEIGHTS)
    remarks: list[str] = []
    progress = progress.collecting(remarks)
    mapping, preparing, choosing, bounding = progress.split(3, 3, 3, bool(target_error))
    area = (
        ground_among(surface.model.stations.points, progress) if area is None else valid_area(area)
    )
    planned = located(planned, heights, "planned station", progress)
    ground = Ground.of(surface, area, levels, heights, count + len(planned), mapping)
    _warn_of_far_ground(ground, _FAR * estimator_of(surface).units.spacing, progress)
    _warn_of_idle(planned, ground, progress)
    places = (
        Access.anywhere(ground)
        if access is None or not (count or target_error)
        else Access.of(access, ground, planned, heights, progress)
    )
    variance = _usual_variance(surface) if new_error is None else new_error**2
    made = Forecast(surface, planned, variance)
    with single_threaded_blas():
        picks = (
            _best_first(made, ground, places, count, preparing)
            if count and len(places.places)
            else iter(())
        )
        stations = _enough(made, ground, places, picks, count, target_error, choosing)
    forecast = made.then(stations)
    curve, after = _expected(forecast, ground, progress.cancel_only())
    is_reached = bool(target_error and curve[-1] <= target_error)
    if len(stations) < count and not is_reached:
        _tell_why_fewer(len(stations), count, places, access is not None, progress)
    _warn_of_waste(curve[len(planned) :], progress)
    least = None
    if target_error and not is_reached:
        least = float(curve[-1])
        if len(stations) == count:  # Otherwise no place is left that would help.
            least = min(_least_rms(made, ground, places, access is None, bounding), least)
    progress.update(1)
    std_error = surface.predict(stations, progress.cancel_only()).std_error
    return Plan(
        stations,
        std_error,
        planned,
        curve,
        forecast,
        area,
        ground,
        after,
        levels,
        target_error,
        least,
        tuple(remarks),
    )


def _usual_variance(surface: Surface) -> float:
    """The median variance of single readings, weighted by area."""
    variance = surface.places.stations.variance * surface.places.count
    order = np.argsort(variance)
    covered = np.cumsum(surface.weights[order])
    return float(variance[order[np.searchsorted(covered, covered[-1] / 2)]])


def _warn_of_far_ground(ground: Ground, far: float, progress: Progress) -> None:
    share = float(np.mean(ground.today.nearest > far))
    if share >= 0.01:
        progress.warn(
            f"{percent(share, 0)} of the area is over {distance(far)} from any station. The errors "
            "there are extrapolated, so the predicted improvement is only approximate. Measure a "
            "few stations there, and plan again."
        )


def _warn_of_idle(planned: Points, ground: Ground, progress: Progress) -> None:
    if far := np.count_nonzero(ground.nearest_to(planned, progress)[0] > ground.reach):
        progress.warn(
            f"{counted(far, 'planned station')} of {len(planned):,} will do little or nothing, "
            f"being over {distance(ground.reach)} from the area. If that is unexpected, check "
            "their CRS."
        )


def _best_first(
    made: Forecast, ground: Ground, access: Access, count: int, progress: Progress
) -> Iterator[int]:
    """On targets and places as fine as the count needs and memory allows."""
    units = estimator_of(made.surface).units
    positions, weight = units.positions(ground.points), ground.stake + 1e-300
    most = min(max(_FEWEST_TRIED, _TRIED_PER_STATION * count), _MOST_TRIED)
    while True:
        progress.check()
        cells, tried = cells_of(ground.points.xy, ground.coarseness, most), access.tried(most)
        places = units.positions(access.places.take(tried))
        stakes = np.bincount(cells, weight).astype(float)
        search = Search.of(made, means(cells, positions, weight), stakes, places)
        if search.entries <= _MOST_ENTRIES:
            return (int(tried[best]) for best in search.best_first(progress))
        most = int(0.95 * most * np.sqrt(_MOST_ENTRIES / search.entries))


def _enough(
    made: Forecast,
    ground: Ground,
    access: Access,
    picks: Iterator[int],
    count: int,
    target: float | None,
    progress: Progress,
) -> Points:
    """A target is tested on the full forecast, each time that the stations have doubled."""
    taken: list[int] = []
    wanted = min(_FIRST_BATCH, count) if target else count
    while True:
        for pick in islice(picks, wanted - len(taken)):
            taken.append(pick)
            progress.update(len(taken) / count)
        stations = access.places.take(np.array(taken, np.intp))
        if target:
            curve = _expected(made.then(stations), ground, progress.cancel_only())[0][
                len(made.stations) :
            ]
            if curve[-1] <= target:
                return stations.take(slice(int(np.argmax(curve <= target))))
        if len(taken) < wanted or wanted == count:
            return stations
        wanted = min(2 * wanted, count)


def _expected(forecast: Forecast, ground: Ground, progress: Progress) -> tuple[Floats, Floats]:
    """The RMS error today and after each station; and the final errors all over the area."""
    removed, falls = forecast.removed(ground.points, ground.stake, progress)
    variance = ground.rms(ground.today.std_error) ** 2 - np.r_[0.0, np.cumsum(falls)]
    after = lowered(ground.today.std_error, ground.removable, removed)
    return np.sqrt(np.maximum(variance, 0)), after


def _tell_why_fewer(
    found: int, count: int, access: Access, is_given: bool, progress: Progress
) -> None:
    if found == 0 and is_given and len(access.places):
        raise out_of_reach()
    cause = (
        f"the access layer has only {counted(found, 'unplanned site')} near the area"
        if found == len(access.places)
        else "no other candidate site would lower the error in the area"
    )
    progress.warn(f"The plan has {counted(found, 'new station')} and not {count:,}: {cause}.")


def _warn_of_waste(curve: Floats, progress: Progress) -> None:
    """If most of the stations bring next to nothing."""
    useful = int(np.argmax(curve - curve[-1] <= _WASTED * (curve[0] - curve[-1])))
    if 0 < 2 * useful < len(curve) - 1:
        progress.warn(
            f"The stations after rank {useful:,} bring under {percent(_WASTED, 0)} of the "
            "improvement. "
            "Leave them out, or widen the area or the access."
        )


def _least_rms(
    made: Forecast, ground: Ground, access: Access, is_anywhere: bool, progress: Progress
) -> float:
    """With stations at every accessible place; if that is anywhere, with any number of them."""
    if is_anywhere:
        removed = 1 - made.scatter_share(ground.points, ground.today.published_error)
        return ground.rms(lowered(ground.today.std_error, ground.removable, removed))
    every = joined(made.stations, access.places.take(access.tried(_MOST_TRIED)))
    saturated = Forecast(made.surface, every, made.variance, most=_SATURATING)
    return float(_expected(saturated, ground, progress)[0][-1])
