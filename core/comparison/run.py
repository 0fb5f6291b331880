"""Validate each setting as `validate` would, and score them all on the same stations."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Mask
from ..errors import Cancelled, IsogalError
from ..methods._settings import settings_of
from ..methods.averaging import NeighbourMethod
from ..methods.base import Method
from ..progress import PYTHON_WARNINGS, Progress
from ..stations import Stations
from ..surface import Surface, fit
from ..validation.hypotheses import LEAST_FOR_FIT, check_alpha, normal_fit_test, run_tests
from ..validation.residuals import Residuals
from ..validation.schemes import LeaveOneOut, Scheme
from ..validation.scores import by_distance, score
from .result import CRITERIA, Comparison, Trial
from .settings import describe
from .shared_search import SearchMemory, Sharing

_LEAST_ESTIMATED = 0.75  # a method that reaches fewer stations would narrow the test for all
_SEARCHING_COST = 5  # against a setting that finds its neighbours ready


def compare(
    stations: Stations,
    methods: Sequence[Method],
    scheme: Scheme | None = None,
    criterion: str = "crps",
    calibrate: bool = True,
    alpha: float = 0.05,
    progress: Progress = PYTHON_WARNINGS,
) -> Comparison:
    """Validate several methods or settings on the same stations, and rank them.

    Parameters
    ----------
    stations : Stations
        In ground metres, such as a grid's ``surface.readings``.
    methods : sequence of Method
        Such as those from `sweep`.
    scheme : LeaveOneOut, RandomSample, Blocks or CheckPoints, optional
        The default is ``LeaveOneOut()``. Check points are in ground metres.
    criterion : str
        The score that ranks them: "crps", "rmse" or "chi2".
    calibrate : bool
        Scale each method's errors to its residuals at withheld stations.
    alpha : float
        The significance level of the statistical tests, as a share.
    progress : Progress, optional
        Receives the log and the warnings, and can cancel. By default, Python warnings are raised.

    Returns
    -------
    Comparison
        With the `best` result and all results `ranked`, each with its `method` and `scores`.
    """
    if not isinstance(stations, Stations):
        raise IsogalError("`compare` takes Stations. For a grid's, give its surface.readings.")
    _check(methods, criterion)
    check_alpha(alpha, progress)
    bench = _Bench(stations, scheme or LeaveOneOut(), calibrate, alpha)
    swept = [method for method in dict.fromkeys(methods) if isinstance(method, NeighbourMethod)]
    others = [method for method in dict.fromkeys(methods) if method not in swept]
    on_others, on_swept = progress.split(_SEARCHING_COST * len(others), len(swept) + 2)

    # Only these can leave stations out, so running them first settles the common stations, and
    # the sweep's residuals need not be kept.
    runs, refusals = bench.attempt(others, on_others)
    common = _common_stations(runs)
    trials = [bench.judge(run, common) for run in runs]
    swept_trials, search_seconds = bench.sweep(swept, common, on_swept)
    trials = sorted(trials + swept_trials, key=lambda trial: methods.index(trial.method))

    _check_outcome(trials, refusals)
    criterion = _usable_criterion(criterion, trials, progress)
    withheld = trials[0].published.count + trials[0].unestimated
    return Comparison(trials, refusals, criterion, bench.scheme.name, withheld, search_seconds)


@dataclass(frozen=True, eq=False)
class _Run:
    method: Method
    residuals: Residuals
    is_calibrated: bool
    fitted: dict[str, float | str]
    seconds: float
    settings: dict[str, float]

    @property
    def estimated(self) -> Mask:
        return np.isfinite(self.residuals.prediction.value)

    @property
    def is_comparable(self) -> bool:
        return bool(self.estimated.mean() >= _LEAST_ESTIMATED)


@dataclass(eq=False)
class _Bench:
    stations: Stations
    scheme: Scheme
    calibrate: bool
    alpha: float
    like: Surface | None = None  # a fit whose cross-validation every setting repeats

    def run(self, method: Method, progress: Progress) -> _Run:
        start = time.perf_counter()
        fitting, testing = progress.quiet().split(1, 1)
        surface = fit(self.stations, method, self.calibrate, fitting, self.like)
        if isinstance(method, Sharing):
            self.like = surface
        residuals = self.scheme.residuals(surface, testing)
        seconds = time.perf_counter() - start
        is_calibrated = surface.calibration.is_calibrated
        model = surface.model
        return _Run(method, residuals, is_calibrated, model.fitted(), seconds, settings_of(model))

    def attempt(
        self, methods: list[Method], progress: Progress
    ) -> tuple[list[_Run], list[tuple[Method, str]]]:
        """A method that cannot serve this survey does not stop the others."""
        runs, refusals = [], []
        for method, step in zip(methods, progress.split(*[1] * len(methods))):
            try:
                runs.append(self.run(method, step))
            except Cancelled:
                raise
            except IsogalError as error:
                progress.warn(f"{describe(method)} was left out. {error}")
                refusals.append((method, str(error)))
        return runs, refusals

    def sweep(
        self, methods: list[NeighbourMethod], common: Mask | None, progress: Progress
    ) -> tuple[list[Trial], float]:
        """The trials, and the time of the search that they share."""
        if not methods:
            return [], 0.0
        memory = SearchMemory(max(method.count for method in methods))
        searching, *steps = progress.split(2, *[1] * len(methods))
        # A first run fills the memory, so that no setting's time includes the search.
        with_search = self.run(Sharing(methods[0], memory), searching).seconds
        trials = [
            self.judge(replace(self.run(Sharing(method, memory), step), method=method), common)
            for method, step in zip(methods, steps)
        ]
        return trials, max(with_search - trials[0].seconds, 0.0)

    def judge(self, run: _Run, common: Mask | None) -> Trial:
        shared = run.residuals if common is None else run.residuals.take(common)
        published = run.residuals.as_published()
        return Trial(
            run.method,
            run.is_comparable,
            int(np.sum(~run.estimated)),
            score(shared),
            normal_fit_test(shared.estimated().value, self.alpha).statistic,
            by_distance(shared),
            score(published),
            run_tests(published, self.alpha),
            run.is_calibrated,
            run.fitted,
            run.seconds,
            run.settings,
        )


def _common_stations(runs: list[_Run]) -> Mask | None:
    masks = [run.estimated for run in runs if run.is_comparable]
    return np.asarray(np.all(masks, axis=0)) if masks else None


def _check(methods: Sequence[Method], criterion: str) -> None:
    if not methods:
        raise IsogalError("There is no method to compare. Choose at least one.")
    if criterion not in CRITERIA:
        raise IsogalError(f"There is no criterion {criterion!r}. Use {', '.join(CRITERIA)}.")


def _check_outcome(trials: list[Trial], refusals: list[tuple[Method, str]]) -> None:
    if not trials:
        raise IsogalError(refusals[0][1])
    if not any(trial.scores.count for trial in trials):
        raise IsogalError(
            "No withheld station could be estimated from the others, so nothing can be compared. "
            "Add stations, or choose methods that reach further, such as the weighted mean."
        )


def _usable_criterion(criterion: str, trials: list[Trial], progress: Progress) -> str:
    if any(np.isfinite(trial.measure(criterion)) for trial in trials):
        return criterion
    progress.warn(
        f"χ² needs {LEAST_FOR_FIT} residuals that are not all alike, so CRPS decides instead."
    )
    return "crps"
