"""Set doubtful places aside until each place is judged by sound neighbours only."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..methods.base import Model
from ..parallel import map_chunks
from ..progress import Progress
from .misfit import expected_misfit

_DOUBT = 0.65  # of the limit: blunders hide one another, so the first look is generous
_ROUNDS = 3
_CLOSE = 8
_MOST_ASIDE = 0.5  # beyond this share there is no sound majority to judge by
_POINTS_PER_TASK = 2000
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Look:
    """Each place estimated from the others, but for those set `aside`."""

    model: Model
    around: Indices
    estimate: Floats
    std_error: Floats
    aside: Mask

    @cached_property
    def residual(self) -> Floats:
        return self.model.stations.value - self.estimate

    @cached_property
    def misfit(self) -> Floats:
        """The residual to expect at each place, were it sound."""
        places = self.model.stations
        error = np.sqrt(self.std_error**2 + places.variance)
        expected = expected_misfit(self.residual, error, ~self.aside, self.around)
        least = _ROUNDING * (np.abs(places.value).max() or 1.0)
        return np.maximum(expected, np.sqrt(places.variance + least**2))

    @cached_property
    def score(self) -> Floats:
        return np.nan_to_num(np.abs(self.residual) / self.misfit)

    def worst_nearby(self, among: Mask) -> Mask:
        """Those of `among` that no close one of them outscores."""
        rows, score = np.flatnonzero(among), np.where(among, self.score, 0.0)
        worst = among.copy()
        worst[rows] = score[rows] >= score[self.around[rows, :_CLOSE]].max(axis=1)
        return worst

    def excused(self, limit: float) -> Mask:
        """Places over the limit that a worse neighbour, not yet set aside, may have put there."""
        wrong = (self.score > limit) & ~self.aside
        return wrong & ~self.worst_nearby(wrong)

    def setting_aside(self, aside: Mask, progress: Progress) -> Look:
        """Only the places near a change are estimated again."""
        changed = aside != self.aside
        if not changed.any() or aside.mean() > _MOST_ASIDE:
            return self
        stale = changed | changed[self.around].any(axis=1)
        rest = self.model.without(np.flatnonzero(aside)) if aside.any() else self.model
        estimate, std_error = self.estimate.copy(), self.std_error.copy()
        inner, outer = np.flatnonzero(stale & ~aside), np.flatnonzero(stale & aside)
        points = self.model.stations.points

        def predict(part: slice) -> None:
            found = rest.predict(points.take(outer[part]))
            estimate[outer[part]], std_error[outer[part]] = found.value, found.std_error

        first, second = progress.split(len(outer), len(inner))
        map_chunks(predict, len(outer), _POINTS_PER_TASK, first)
        if len(inner):
            found = rest.leave_one_out(np.cumsum(~aside)[inner] - 1, second)
            estimate[inner], std_error[inner] = found.value, found.std_error
        return replace(self, estimate=estimate, std_error=std_error, aside=aside)


def settle(first: Look, limit: float, progress: Progress) -> Look:
    """Withhold every doubtful place, then let back those that agree with the rest.

    A blunder makes its neighbours look wrong too. With all of them withheld it alone still does.
    """
    steps = progress.split(3, *[1] * _ROUNDS)
    look = first.setting_aside(first.score > _DOUBT * limit, steps[0])
    aside = look.worst_nearby(look.aside | (look.score > limit))
    for step in steps[1:]:
        look = look.setting_aside(aside, step)
        aside = (look.score > limit) & ~look.excused(limit)
    return look
