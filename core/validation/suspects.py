"""Set doubtful places aside until each place is judged by sound neighbours only."""

from __future__ import annotations

from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from ..arrays import Floats, Indices, Mask
from ..estimates import Estimates
from ..methods.base import Model
from ..parallel import map_chunks
from ..progress import Progress
from .misfit import expected_misfit, robust_scale
from .residuals import ROUNDING

_CHANCE = 0.05  # nominally, of any false flag in a whole survey
_DEGREES_OF_FREEDOM = 30  # about those of a local scale
# Real residuals have heavier tails than Student's, and a 10σ error must show in any survey.
_LIMITS = 5.0, 6.5
_TAIL_SHARE, _TAIL_FACTOR = 0.97, 2.45
_HIGHEST_LIMIT = 7.0
_EXTREME = 8.0
_DOUBT = 0.65  # of the limit: blunders hide one another, so the first look is generous
_SURE = 1.5
_WITHHOLDINGS, _READMISSIONS = 3, 2
_CLOSE = 8
_MOST_ASIDE = 0.5  # beyond this share there is no sound majority to judge by
_POINTS_PER_TASK = 2000


@dataclass(frozen=True, eq=False)
class Look:
    """Each place estimated from the others, but for those set `aside`."""

    model: Model
    around: Indices
    estimates: Estimates
    aside: Mask

    @cached_property
    def residual(self) -> Floats:
        return self.model.stations.value - self.estimates.value

    @cached_property
    def misfit(self) -> Floats:
        """The residual to expect at each place, were it sound."""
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
        """Ground whose sound residuals have heavy tails needs more room than chance alone does."""
        usual = float(np.quantile(self.score[~self.aside], _TAIL_SHARE))
        return max(chance_limit(len(self.aside)), min(_TAIL_FACTOR * usual, _HIGHEST_LIMIT))

    def doubtful(self) -> Mask:
        """Blunders side by side pass for rough ground, so the survey's own extremes count too."""
        size = np.nan_to_num(np.abs(self.residual))
        extreme = (size > _EXTREME * robust_scale(self.residual)) & ~self.aside
        return (self.score > _DOUBT * self.limit) | self.worst_nearby(extreme, size)

    def excused(self) -> Mask:
        """Places over the limit that a worse neighbour, not yet set aside, may have put there."""
        wrong = (self.score > self.limit) & ~self.aside
        return wrong & ~self.worst_nearby(wrong, self.score)

    def worst_nearby(self, among: Mask, badness: Floats) -> Mask:
        """Those of `among` that have no worse one of them close by."""
        rows, badness = np.flatnonzero(among), np.where(among, badness, 0.0)
        worst = among.copy()
        worst[rows] = badness[rows] >= badness[self.around[:_CLOSE, rows]].max(axis=0)
        return worst

    def setting_aside(self, aside: Mask, progress: Progress) -> Look:
        """Only the places near a change are estimated again."""
        changed = aside != self.aside
        if not changed.any() or aside.mean() > _MOST_ASIDE:
            return self
        progress.check()
        stale = changed | changed[self.around].any(axis=0)
        rest = self.model.without(np.flatnonzero(aside)) if aside.any() else self.model
        inner, outer = np.flatnonzero(stale & ~aside), np.flatnonzero(stale & aside)
        withheld = self.model.stations.points.take(outer)
        first, second = progress.split(len(outer), len(inner))
        parts = map_chunks(
            lambda part: rest.predict(withheld.take(part)), len(outer), _POINTS_PER_TASK, first
        )
        if len(inner):
            parts.append(rest.leave_one_out(np.cumsum(~aside)[inner] - 1, second))
        columns = np.array(astuple(self.estimates))
        columns[:, np.r_[outer, inner]] = astuple(Estimates.joined(parts))
        return replace(self, estimates=Estimates(*columns), aside=aside)


def chance_limit(count: int) -> float:
    """Bonferroni's limit on a score: more stations give chance more tries."""
    return float(np.clip(-stdtrit(_DEGREES_OF_FREEDOM, _CHANCE / 2 / count), *_LIMITS))


def settle(look: Look, progress: Progress) -> Look:
    """Withhold every doubtful place, then let back those that agree with the rest.

    A blunder makes its neighbours look wrong too. With all of them withheld it alone still does.
    """
    steps = iter(progress.split(*[1] * (_WITHHOLDINGS + _READMISSIONS)))
    for _ in range(_WITHHOLDINGS):
        look = look.setting_aside(look.aside | look.doubtful(), next(steps))
    aside = look.worst_nearby(look.score > _DOUBT * look.limit, look.score)
    aside |= look.score > _SURE * look.limit
    for step in steps:
        look = look.setting_aside(aside, step)
        aside = (look.score > look.limit) & ~look.excused()
    return look
