"""Paper A's tables and figures: the weighted mean's tests against m and against ν."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import cast

from ..methods.weighted_mean import WeightedMean
from ..report.axes import Axis
from ..report.chart import chart
from ..report.colours import SERIES
from ..report.marks import Line, Rule
from ..report.markup import Content
from ..report.page import badge, figures, note, paragraph, section, table
from ..validation.hypotheses import Outcome, fit_limit
from ..wording import MISSING, number, percent
from .result import CRITERIA, Comparison, Trial

_PAPERS_CHOICE = WeightedMean()
_LARGE_SAMPLE = 1000
_M, _NU = "Neighbours m", "Power ν"
_HOW_TO_READ = (
    "How to read them: A accepts and R rejects a hypothesis, namely a mean of 0, a variance of w "
    "of 1, or a normal distribution. An R for a mean shows a bias. An R for the variance shows "
    "that the paper's formula misjudges the errors, which calibration corrects. The residuals of "
    "real surveys seldom pass as normal, because the anomaly is rougher in some parts than in "
    "others. The recommendation does not use these tests."
)


def weighted_mean_sections(comparison: Comparison, unit: str) -> list[Content]:
    trials = [trial for trial in comparison.trials if isinstance(trial.method, WeightedMean)]
    if not trials:
        return []
    m = min(map(_m, trials), key=lambda m: abs(m - _PAPERS_CHOICE.neighbours))
    nu = min(map(_nu, trials), key=lambda nu: abs(nu - _PAPERS_CHOICE.power))
    by_m = [trial for trial in trials if _nu(trial) == nu]
    by_nu = [trial for trial in trials if _m(trial) == m]
    return [
        section(
            "The weighted mean by m and ν",
            _grid_table(trials, comparison, unit),
        ),
        section(
            "Sá and Blitzkow's tests of the weighted mean",
            paragraph(_explanation(trials[0])),
            paragraph(_HOW_TO_READ),
            figures(
                _chi2_chart(f"χ² against m, at ν = {nu:g}", by_m, _m, _M),
                _chi2_chart(f"χ² against ν, at m = {m:g}", by_nu, _nu, _NU),
            ),
            paragraph(f"Against the number of neighbours, at ν = {nu:g}:"),
            _tests_table(by_m, _m, "m", unit),
            paragraph(f"Against the power, at m = {m:g}:"),
            _tests_table(by_nu, _nu, "ν", unit),
            note(
                "v is observed minus estimated, and w is v over its published standard error. "
                "Normal residuals have 68% within ±1σ, skewness 0 and Geary's kurtosis 0.798."
            ),
            figures(
                _score_chart(trials, comparison.criterion, unit),
                _time_chart(by_m, comparison.search_seconds),
            ),
        ),
    ]


def criterion_label(criterion: str, unit: str) -> str:
    return CRITERIA[criterion] + ("" if criterion == "chi2" else f" ({unit})")


def _m(trial: Trial) -> float:
    return cast(WeightedMean, trial.method).neighbours


def _nu(trial: Trial) -> float:
    return cast(WeightedMean, trial.method).power


def _explanation(trial: Trial) -> str:
    count = trial.published.count
    text = (
        f"These use the paper's own error formula, uncalibrated, on {count:,} residuals at a "
        f"significance level of {trial.tests.alpha:g}."
    )
    if count > _LARGE_SAMPLE:
        text += (
            " So large a sample rejects even trivial departures: read the statistics, or choose "
            "the "
            "random sample of 150 to repeat the paper."
        )
    return text


def _grid_table(trials: list[Trial], comparison: Comparison, unit: str) -> Content:
    best = next(trial for trial in comparison.ranked if isinstance(trial.method, WeightedMean))
    by_setting = {(_m(trial), _nu(trial)): trial for trial in trials}
    powers = sorted(set(map(_nu, trials)))

    def cell(trial: Trial | None) -> Content:
        text = number(trial.measure(comparison.criterion), 4) if trial else MISSING
        return badge(text, True) if trial is best else text

    rows = [
        [f"m = {m:g}", *(cell(by_setting.get((m, nu))) for nu in powers)]
        for m in sorted(set(map(_m, trials)))
    ]
    return [
        paragraph(f"{criterion_label(comparison.criterion, unit)}; the lowest is marked."),
        table(["", *(f"ν = {nu:g}" for nu in powers)], rows),
    ]


def _tests_table(
    trials: Sequence[Trial], setting: Callable[[Trial], float], symbol: str, unit: str
) -> Content:
    headings = [symbol, f"Mean v ({unit})", f"s of v ({unit})", "Mean w", "Variance of w"]
    headings += ["Within ±1σ", "χ²", "Skewness", "Kurtosis", "Time (s)"]
    return table(headings, [[f"{setting(trial):g}", *_test_cells(trial)] for trial in trials])


def _test_cells(trial: Trial) -> list[Content]:
    scores, tests = trial.published, trial.tests
    return [
        _judged(scores.mean, tests.mean_v, 2),
        number(scores.std),
        _judged(scores.mean_w, tests.mean_w, 2),
        _judged(scores.variance_w, tests.variance_w),
        percent(scores.within_1_sigma, 0),
        _judged(tests.normal_fit.statistic, tests.normal_fit),
        number(tests.skewness.statistic, 2),
        number(tests.kurtosis.statistic),
        number(trial.seconds, 2),
    ]


def _judged(value: float, outcome: Outcome, digits: int = 3) -> Content:
    if outcome.accepted is None:
        return number(value, digits)
    letter = badge("A" if outcome.accepted else "R", outcome.accepted)
    return [number(value, digits), "\N{NO-BREAK SPACE}", letter]


def _chi2_chart(
    title: str, trials: Sequence[Trial], setting: Callable[[Trial], float], label: str
) -> Content:
    at = [setting(trial) for trial in trials]
    limit = fit_limit(trials[0].tests.alpha)
    marks = (
        Line(at, [trial.tests.normal_fit.statistic for trial in trials], "Observed", dots=True),
        Rule(limit, f"Critical value, {limit:.2f}"),
    )
    caption = "Below the dashed line, the residuals pass as normal."
    return chart(title, marks, Axis(label, ticks=at), Axis("χ²", low=0), caption)


def _score_chart(trials: list[Trial], criterion: str, unit: str) -> Content:
    counts = sorted(set(map(_m, trials)))
    lines = []
    for m, colour in zip(counts[:: -(-len(counts) // len(SERIES))], SERIES):
        alike = [trial for trial in trials if _m(trial) == m]
        measures = [trial.measure(criterion) for trial in alike]
        lines.append(Line(list(map(_nu, alike)), measures, f"m = {m:g}", colour, dots=True))
    across = Axis(_NU, ticks=sorted(set(map(_nu, trials))))
    title = f"{CRITERIA[criterion]} against ν"
    return chart(title, lines, across, Axis(criterion_label(criterion, unit)), "Lower is better.")


def _time_chart(trials: Sequence[Trial], search_seconds: float) -> Content:
    at = list(map(_m, trials))
    return chart(
        "Run time against m",
        [Line(at, [trial.seconds for trial in trials], dots=True)],
        Axis(_M, ticks=at),
        Axis("Time (s)", low=0),
        "The time to fit, calibrate and validate one setting. The searches that all settings share "
        f"took another {search_seconds:.2f} s.",
    )
