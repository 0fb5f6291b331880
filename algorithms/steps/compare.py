"""From compare's parameters to settings, and from a comparison to its table and numbers."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.comparison.result import CRITERIA, Comparison, Trial
from ...core.comparison.settings import describe, sweep
from ...core.errors import IsogalError
from ...core.methods.base import Method
from ...core.methods.weighted_mean import WeightedMean
from ..job import Job
from ..reading.methods import make_method
from ..translation import tr
from ..writing.fields import Columns

_SCORES = {
    "stations": "count",
    "crps": "crps",
    "rmse": "rmse",
    "mae": "mae",
    "mean": "mean",
    "variance_w": "variance_w",
    "in_1_sigma": "within_1_sigma",
    "cover_68": "coverage_68",
    "cover_90": "coverage_90",
    "cover_95": "coverage_95",
}


def read_settings(job: Job) -> dict[Method, int]:
    """Every setting to try, with its method's number."""
    numbers = sorted(set(job.read("Enums", "METHODS")))
    if not numbers:
        raise IsogalError(tr("No method is chosen. Tick one in {}.").format(job.label("METHODS")))
    methods = [make_method(job, number) for number in numbers]
    number_of = dict(zip(map(type, methods), numbers))
    settings = sweep(methods, job.numbers("NEIGHBOURS_LIST", whole=True), job.numbers("POWER_LIST"))
    return {setting: number_of[type(setting)] for setting in settings}


def read_criterion(job: Job) -> str:
    return list(CRITERIA)[job.choice("CRITERION")]


def score_table(comparison: Comparison, numbers: dict[Method, int]) -> Columns:
    trials = comparison.ranked
    return {
        "rank": np.arange(1, len(trials) + 1),
        "method": [numbers[trial.method] for trial in trials],
        "name": [describe(trial.method) for trial in trials],
        "neighbours": np.ma.masked_equal([_neighbours(trial) or 0 for trial in trials], 0),
        "power": [getattr(trial.method, "power", np.nan) for trial in trials],
        **{name: [getattr(t.scores, score) for t in trials] for name, score in _SCORES.items()},
        "chi2": [trial.chi2 for trial in trials],
        "seconds": [trial.seconds for trial in trials],
    }


def best_numbers(comparison: Comparison, numbers: dict[Method, int]) -> dict[str, Any]:
    """A setting that the winner lacks is the best weighted mean's, so a model always gets one."""
    best, ranked = comparison.best, (trial.method for trial in comparison.ranked)
    mean = next((method for method in ranked if isinstance(method, WeightedMean)), WeightedMean())
    return {
        "BEST_METHOD": numbers[best.method],
        "BEST_NEIGHBOURS": _neighbours(best) or mean.neighbours,
        "BEST_POWER": mean.power,
    }


def _neighbours(trial: Trial) -> int | None:
    count = getattr(trial.method, "neighbours", None) or trial.settings.get("neighbours")
    return int(count) if count else None
