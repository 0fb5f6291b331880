"""What a comparison found, and which setting it recommends."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from .._reprs import summary
from ..methods.base import Method
from ..validation.hypotheses import Hypotheses
from ..validation.scores import ScoreClass, Scores
from .settings import describe

CRITERIA = {"crps": "CRPS", "rmse": "RMSE", "chi2": "χ²"}


@dataclass(frozen=True)
class Trial:
    """One setting's results.

    `scores` and `chi2` are on the stations common to all trials that are `comparable`. `published`
    and `tests` are paper A's: with the method's own errors, on all the stations it estimated.
    """

    method: Method
    comparable: bool
    unestimated: int
    scores: Scores
    chi2: float
    by_distance: list[ScoreClass]
    published: Scores
    tests: Hypotheses
    is_calibrated: bool
    fitted: dict[str, float | str]
    seconds: float
    settings: dict[str, float] = field(default_factory=dict)

    def measure(self, criterion: str) -> float:
        """Lower is better; NaN where it has no value."""
        return self.chi2 if criterion == "chi2" else float(getattr(self.scores, criterion))


@dataclass(frozen=True)
class Comparison:
    """`trials` are in the order asked; `refusals` are the methods that could not run, with why."""

    trials: list[Trial]
    refusals: list[tuple[Method, str]]
    criterion: str
    scheme_name: str
    withheld: int
    search_seconds: float

    def __repr__(self) -> str:
        best = f"{describe(self.best.method)} is best by {self.criterion}"
        return summary(self, f"{len(self.trials):,} settings", best)

    @property
    def ranked(self) -> list[Trial]:
        """Best first. RMSE settles ties, and then the order asked."""

        def key(trial: Trial) -> tuple[bool, float, float]:
            measures = trial.measure(self.criterion), trial.scores.rmse
            # Rounded, so that settings which differ only in arithmetic tie.
            first, second = (math.inf if math.isnan(m) else float(f"{m:.10g}") for m in measures)
            return not trial.comparable, first, second

        return sorted(self.trials, key=key)

    @property
    def best(self) -> Trial:
        return self.ranked[0]

    @property
    def best_of_each_method(self) -> list[Trial]:
        best: dict[str, Trial] = {}
        for trial in self.ranked:
            best.setdefault(trial.method.name, trial)
        return list(best.values())
