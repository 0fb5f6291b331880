"""Withhold suspect stations until each station is judged by sound neighbours only."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..estimates import Estimates
from ..methods.base import Model
from ..parallel import map_chunks
from ..progress import Progress
from .limit import blunder_limit
from .misfit import expected_misfit, robust_scale
from .residuals import ROUNDING

_BEYOND = 0.0026
_BEYOND_UNCLEANED = 0.0045  # blunders left in the estimates make the tail look heavier than it is
_EXTREME = 8.0
_DOUBT = 0.65  # of the limit: blunders hide one another, so the first look is generous
_STRONG_DOUBT, _SURE = 0.8, 1.5
_DRAGGED = 2
_WITHHOLDINGS, _READMISSIONS = 3, 2
_CLOSE = 8
_MOST_ASIDE = 0.5  # beyond this share there is no sound majority to judge by
_POINTS_PER_TASK = 200


@dataclass(frozen=True, eq=False)
class Look:
    """Each station estimated from the others, but for those set `aside`."""

    model: Model
    around: Indices
    estimates: Estimates
    aside: Mask
    beyond: float = _BEYOND

    @cached_property
    def residual(self) -> Floats:
        return self.model.stations.value - self.estimates.value

    @cached_property
    def misfit(self) -> Floats:
        """The residual to expect at each station, were it sound."""
        places = self.model.stations
        error = np.sqrt(self.estimates.std_error**2 + places.variance)
        expected = expected_misfit(
            self.residual, error, self.estimates.nearest, ~self.aside, self.around
        )
        least = ROUNDING * (np.abs(places.value).max() or 1.0)
        return np.maximum(expected, np.sqrt(places.variance + least**2))

    @cached_property
    def score(self) -> Floats:
        return np.nan_to_num(np.abs(self.residual) / self.misfit)

    @cached_property
    def limit(self) -> float:
        return blunder_limit(self.score, self.beyond)

    def doubtful(self) -> Mask:
        """Blunders side by side pass for a rough field, so the survey's own extremes count too."""
        size = np.nan_to_num(np.abs(self.residual))
        extreme = (size > _EXTREME * robust_scale(self.residual)) & ~self.aside
        return (self.score > _DOUBT * self.limit) | self.worst_nearby(extreme, size)

    def excused(self) -> Mask:
        """Stations over the limit that a worse neighbour, not yet set aside, may have put there."""
        wrong = (self.score > self.limit) & ~self.aside
        return wrong & ~self.worst_nearby(wrong, self.score)

    def worst_nearby(self, among: Mask, badness: Floats) -> Mask:
        """Those of `among` that have no worse one of them close by."""
        rows, badness = np.flatnonzero(among), np.where(among, badness, 0.0)
        worst = among.copy()
        worst[rows] = badness[rows] >= badness[self.around[:_CLOSE, rows]].max(axis=0)
        return worst

    def with_nearest(self, doubted: Mask, among: Mask) -> Mask:
        """The suspects, and those nearest to the worst of `among`: either may be at fault."""
        joined = doubted.copy()
        joined[self.around[:_DRAGGED, self.worst_nearby(among, self.score)]] = True
        return joined if joined.mean() <= _MOST_ASIDE else self.aside

    def setting_aside(self, aside: Mask, progress: Progress) -> Look:
        """Only the stations near a change are estimated again."""
        changed = aside != self.aside
        if not changed.any() or aside.mean() > _MOST_ASIDE:
            return self
        progress.check()
        stale = changed | changed[self.around].any(axis=0)
        inner, outer = np.flatnonzero(stale & ~aside), np.flatnonzero(stale & aside)
        refitting, first, second = progress.split(len(aside) / 10, len(outer), len(inner))
        rest = self.model.without(np.flatnonzero(aside), refitting) if aside.any() else self.model
        parts = [_predict_withheld(rest, self.model, outer, first)]
        if len(inner):
            parts.append(rest.leave_one_out(np.cumsum(~aside)[inner] - 1, second))
        columns = np.array([*vars(self.estimates).values()])
        columns[:, np.r_[outer, inner]] = [*vars(Estimates.joined(parts)).values()]
        return replace(self, estimates=Estimates(*columns), aside=aside)


def settle(look: Look, progress: Progress) -> tuple[Look, Mask]:
    """Withhold every suspect station, then let back those that agree with the rest.

    A blunder makes its neighbours look wrong too. With all of them withheld it alone still does.
    Gives the last look, and the stations that it has over the limit through no fault of theirs.
    """
    steps = iter(progress.split(*[1] * (_WITHHOLDINGS + _READMISSIONS)))
    for _ in range(_WITHHOLDINGS):
        strong = look.score > _STRONG_DOUBT * look.limit
        aside = look.with_nearest(look.aside | look.doubtful(), strong)
        look = look.setting_aside(aside, next(steps))
    aside = look.worst_nearby(look.score > _DOUBT * look.limit, look.score)
    aside |= look.score > _SURE * look.limit
    for step in steps:
        look = look.setting_aside(aside, step)
        aside = (look.score > look.limit) & ~look.excused()
    return look, look.excused()


def settle_resistant(look: Look, progress: Progress) -> tuple[Look, Mask]:
    """The same for a model that already gives blunders little weight, and is dear to refit.

    Its estimates stand, and only wrong stations that lie side by side get a second look.
    """
    look = replace(look, beyond=_BEYOND_UNCLEANED)
    for share in (_DOUBT, _STRONG_DOUBT):
        progress.check()
        doubted = look.score > share * look.limit
        look = replace(look, aside=look.with_nearest(doubted, doubted))
    wrong = look.score > look.limit
    contested = wrong & wrong[look.around[:_CLOSE]].any(axis=0)
    if not contested.any():
        return look, contested
    score = _scores_when_withheld(look, np.flatnonzero(contested), progress.split(1, 4)[1])
    return look, contested & (score <= look.limit) & ~look.worst_nearby(contested, score)


def _scores_when_withheld(look: Look, rows: Indices, progress: Progress) -> Floats:
    """Zero but at `rows`. With their neighbours gone they get more room, as the model says."""
    refitting, predicting = progress.split(3, 1)
    second = _predict_withheld(look.model.without(rows, refitting), look.model, rows, predicting)
    widening = np.maximum(second.std_error**2 - look.estimates.std_error[rows] ** 2, 0)
    score = np.zeros(len(look.aside))
    miss = np.abs(look.model.stations.value[rows] - second.value)
    score[rows] = miss / np.sqrt(look.misfit[rows] ** 2 + widening)
    return score


def _predict_withheld(rest: Model, whole: Model, rows: Indices, progress: Progress) -> Estimates:
    points = whole.stations.points.take(rows)
    size = min(_POINTS_PER_TASK, rest.points_per_task)
    return Estimates.joined(
        map_chunks(lambda part: rest.predict(points.take(part)), len(rows), size, progress)
    )
