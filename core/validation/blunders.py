"""Readings that disagree with their surroundings by more than geology or chance explains."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from .._reprs import summary
from ..arrays import Floats, Indices, Mask
from ..density import rank_distance
from ..estimates import Estimates
from ..methods.harmonic._model import HarmonicModel
from ..progress import PYTHON_WARNINGS, Progress
from ..stations import Points
from ..surface import Surface
from .limit import chance_limit
from .misfit import nearest_places, robust_scale
from .residuals import Residuals
from .suspects import Look, settle, settle_resistant

LEAST_PLACES = 10
_LEAST_REPEATS = 10


@dataclass(frozen=True, eq=False)
class Blunders:
    """How far each reading is from what its surroundings say, as `find_blunders` returns it.

    Attributes
    ----------
    expected : ndarray
        What each should have read, in the stations' unit.
    score : ndarray
        By how many expected misfits it is off.
    limit : float
        The score above which a reading is flagged.
    was_searched : bool
        False where there were too few stations to tell.
    """

    expected: Floats
    score: Floats
    limit: float
    was_searched: bool = True

    def __repr__(self) -> str:
        return summary(
            self,
            f"{len(self.rows):,} of {len(self.score):,} readings flagged",
            f"limit {self.limit:.3g}" if self.was_searched else "not searched",
        )

    @classmethod
    def unsearched(cls, count: int) -> Blunders:
        """For `count` readings that could not be judged."""
        return cls(np.full(count, np.nan), np.zeros(count), chance_limit(count), False)

    @cached_property
    def flags(self) -> Mask:
        """Whether each reading is flagged."""
        return self.score > self.limit

    @cached_property
    def rows(self) -> Indices:
        """The indices of the flagged readings, worst first."""
        rows = np.flatnonzero(self.flags)
        return rows[np.lexsort([self.expected[rows], -self.score[rows]])]


def find_blunders(surface: Surface, progress: Progress = PYTHON_WARNINGS) -> Blunders:
    """Find the readings that disagree with their neighbours or repeats. Nothing is removed.

    Parameters
    ----------
    surface : Surface or Grid
        From `fit` or `grid`. With fewer than 10 stations, nothing is searched.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.

    Returns
    -------
    Blunders
        In the order of the surface's readings. ``stations.take(~blunders.flags)`` drops them.
    """
    surface = getattr(surface, "surface", surface)
    places, readings = surface.model.stations, surface.readings
    if len(places) < LEAST_PLACES:
        return Blunders.unsearched(len(readings))
    withholding, searching, settling = progress.split(1, 2, 6)
    own = surface.left_out(withholding)
    points, nothing = places.points, np.zeros(len(places), bool)
    if isinstance(surface.model, HarmonicModel):
        points, own = _by_kind(points, own, surface.model.estimator.readings.in_air)
    around = nearest_places(points, searching)
    settled = settle_resistant if surface.model.resists_blunders else settle
    look, excused = settled(Look(surface.model, around, own, nothing), settling)

    node = surface.node_of_place[surface.places.of_reading]
    # Levelling is no part of a reading's misfit; an averaged reading differs from its node anyway.
    estimate = look.estimates.value[surface.node_of_place]
    estimate += surface.places.stations.value - places.value[surface.node_of_place]
    expected = estimate[surface.places.of_reading]
    own = np.maximum(readings.variance - places.variance[node], 0)
    shared = surface.shared.at(places.points)[node] if surface.shared else 0.0
    misfit = np.sqrt(look.misfit[node] ** 2 + own + shared)
    score = np.nan_to_num(np.abs(readings.value - expected) / misfit)
    score = np.where(excused[node], look.limit, score)
    # A run is averaged only if no reading stands out from it.
    score[np.bincount(surface.node_of_place)[node] > 1] = 0

    repeats, usual, repeat_score = _against_repeats(surface, estimate)
    worse = repeat_score > score[repeats]
    expected[repeats[worse]], score[repeats[worse]] = usual[worse], repeat_score[worse]
    return Blunders(expected, score, look.limit)


def _by_kind(points: Points, own: Estimates, in_air: Mask) -> tuple[Points, Estimates]:
    """With the flights moved far aside: their residuals say nothing of the ground stations."""
    if min(in_air.sum(), (~in_air).sum()) < LEAST_PLACES:
        return points, own
    apart = Points(points.easting + 10 * points.region.span * in_air, points.northing)
    nearest = rank_distance(cKDTree(apart.xy, balanced_tree=False), apart.xy, 2)
    return apart, replace(own, nearest=np.maximum(nearest, own.nearest))


def check_point_blunders(residuals: Residuals) -> Blunders:
    """Check points cannot bend the surface, so one look is enough. A datum shift is no blunder."""
    count, v = len(residuals), residuals.value
    known = np.isfinite(v)
    if known.sum() < LEAST_PLACES:
        return Blunders.unsearched(count)
    shift = float(np.median(v[known]))
    error = np.hypot(residuals.std_error, 0.5 * robust_scale(v - shift))
    w = (v - shift) / np.where(error > 0, error, np.nan)
    score, expected = np.empty((2, count))
    score[residuals.rows] = np.nan_to_num(np.abs(w) / (robust_scale(w) or 1.0))
    expected[residuals.rows] = residuals.prediction.value + shift
    return Blunders(expected, score, chance_limit(count))


def _against_repeats(surface: Surface, estimate: Floats) -> tuple[Indices, Floats, Floats]:
    """The repeated readings, their station's median reading, and their score against it.

    Repeats agree far better than neighbours do, so they show errors that geology would hide.
    Of two middle readings, the one nearer the neighbours' estimate stands for the station.
    """
    readings, place = surface.readings, surface.places.of_reading
    rows = np.flatnonzero(surface.places.count[place] > 1)
    rows = rows[np.lexsort([readings.variance[rows], readings.value[rows], place[rows]])]
    value, variance = readings.value[rows], readings.variance[rows]
    repeated, first, count = np.unique(place[rows], return_index=True, return_counts=True)
    low, high = first + (count - 1) // 2, first + count // 2
    high_is_nearer = estimate[repeated] > (value[low] + value[high]) / 2
    middle = np.repeat(np.where(high_is_nearer, high, low), count)

    difference = value - value[middle]
    differing = difference[difference != 0]  # a copied row says nothing of the scatter
    scatter = robust_scale(differing) if len(differing) >= _LEAST_REPEATS else 0.0
    error = np.maximum(np.sqrt(variance + variance[middle]), scatter)
    return rows, value[middle], np.abs(difference) / np.where(error > 0, error, np.inf)
