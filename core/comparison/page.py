"""The report of a comparison."""

from __future__ import annotations

import math

from ..report._history import history_section
from ..report.advice import CALIBRATE
from ..report.axes import Axis
from ..report.chart import chart
from ..report.colours import SERIES
from ..report.inputs import inputs_section
from ..report.marks import Line, Rule
from ..report.markup import Content
from ..report.page import appendix, byline, figures, note, page, paragraph, section, table, verdict
from ..validation.source import Provenance
from ..validation.trust import holds_too_few
from ..wording import counted, fitted_value, number, percent
from .paper_tables import weighted_mean_sections
from .result import CRITERIA, Comparison, Trial
from .settings import describe, describe_settings

_MEANINGS = {
    "crps": "CRPS scores each estimate together with its standard error, so it rewards a method "
    "whose estimates are accurate and whose errors are realistic.",
    "rmse": "RMSE scores the estimates alone, and ignores their standard errors.",
    "chi2": "χ² is Sá and Blitzkow's criterion. It measures how normal the residuals are, not how "
    "small, so look at the RMSE too.",
}


def comparison_page(comparison: Comparison, provenance: Provenance) -> str:
    source, unit = provenance.stations, provenance.unit
    readings = counted(len(source.ids), "reading")
    said = {name: provenance.reword(text) for name, text in _findings(comparison, unit).items()}
    return page(
        f"Methods compared on {source.name}",
        byline(source.field, readings, comparison.scheme_name, provenance.date),
        verdict(said, warns=holds_too_few(comparison.best.scores)),
        history_section(provenance),
        _methods_section(comparison, unit),
        appendix(
            "Every setting, the published tests, and what it takes to repeat the run.",
            _all_settings_section(comparison),
            weighted_mean_sections(comparison, unit),
            _fitted_section(comparison),
            inputs_section(provenance),
        ),
    )


def recommendation(comparison: Comparison, unit: str) -> str:
    best, criterion = comparison.best, comparison.criterion
    measure = number(best.measure(criterion)) + ("" if criterion == "chi2" else f" {unit}")
    return (
        f"{describe(best.method)} has the lowest {CRITERIA[criterion]}, {measure}, of "
        f"{counted(len(comparison.trials), 'setting')} compared."
    )


def _findings(comparison: Comparison, unit: str) -> dict[str, str]:
    best, *rivals = comparison.best_of_each_method
    findings = {
        "Recommended": recommendation(comparison, unit),
        "Its accuracy": (
            f"At {counted(best.scores.count, 'withheld station')} its RMS error is "
            f"{number(best.scores.rmse)} {unit}, and its 95% intervals cover "
            f"{percent(best.scores.coverage_95)} of them."
        ),
    }
    if holds_too_few(best.scores):
        findings["What to do"] = "That is too few, so do not rely on its errors. " + (
            "Run “Validate and find blunders” with this setting to learn why."
            if best.is_calibrated
            else f"{CALIBRATE} If it was on, add stations: there are too few to calibrate."
        )
    lowest = best.measure(comparison.criterion)
    if rivals and rivals[0].comparable and lowest > 0:
        excess = rivals[0].measure(comparison.criterion) / lowest - 1
        if math.isfinite(excess):
            findings["Next best method"] = (
                f"{describe(rivals[0].method)}, whose {CRITERIA[comparison.criterion]} is "
                f"{percent(excess)} higher."
            )
    findings["Criterion"] = _MEANINGS[comparison.criterion]
    return findings


def _methods_section(comparison: Comparison, unit: str) -> Content:
    trials = comparison.best_of_each_method
    return section(
        "Methods on the same withheld stations",
        paragraph(_stations_sentence(comparison)),
        _scores_table(trials),
        note(
            f"CRPS, RMSE and MAE are in {unit}. “In 95%” is the share of stations inside their "
            f"95% intervals. {_errors_sentence(comparison)}"
        ),
        [note(_gap_sentence(trial, comparison.withheld)) for trial in trials if trial.unestimated],
        [note(f"{describe(method)} was left out. {why}") for method, why in comparison.refusals],
        figures(*_distance_charts([trial for trial in trials if trial.comparable], unit)),
    )


def _all_settings_section(comparison: Comparison) -> Content:
    if len(comparison.trials) == len(comparison.best_of_each_method):
        return None
    return section("Every setting, best first", _scores_table(comparison.ranked))


def _fitted_section(comparison: Comparison) -> Content:
    rows = [
        [trial.method.name if row == 0 else "", label, fitted_value(value)]
        for trial in comparison.best_of_each_method
        for row, (label, value) in enumerate(trial.fitted.items())
    ]
    derived = table(["Method", "Quantity", "Value"], rows, text_columns=(0, 1))
    return section("Derived from the data", derived) if rows else None


def _stations_sentence(comparison: Comparison) -> str:
    common = comparison.best.scores.count
    which = f"all {common:,} withheld stations"
    if common < comparison.withheld:
        which = f"the {common:,} of {comparison.withheld:,} withheld stations that all can estimate"
    return (
        f"Each method is shown at its best setting, scored on {which}. "
        "A setting chosen on these stations scores a little better than it will elsewhere."
    )


def _errors_sentence(comparison: Comparison) -> str:
    uncalibrated = sum(not trial.is_calibrated for trial in comparison.trials)
    if uncalibrated == 0:
        return "Errors are calibrated, always on stations other than those being scored."
    which = "every setting" if uncalibrated == len(comparison.trials) else "some settings"
    return (
        f"Errors are the methods' own for {which}: calibration was off, or there were too few "
        "stations for it."
    )


def _gap_sentence(trial: Trial, withheld: int) -> str:
    text = f"{trial.method.name} has no estimate at {trial.unestimated:,} of {withheld:,} stations."
    return text if trial.comparable else f"{text} It is scored on the rest, and ranked last."


def _scores_table(trials: list[Trial]) -> Content:
    headings = ["Method", "Settings", "CRPS", "RMSE", "MAE", "χ²", "In 68%", "In 95%", "Time (s)"]
    rows = [
        [
            trial.method.name,
            describe_settings(trial.method).replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"),
            *map(number, (trial.scores.crps, trial.scores.rmse, trial.scores.mae, trial.chi2)),
            *map(percent, (trial.scores.coverage_68, trial.scores.coverage_95)),
            number(trial.seconds, 2),
        ]
        for trial in trials
    ]
    return table(headings, rows, text_columns=(0, 1), marked_rows=(0,))


def _distance_charts(trials: list[Trial], unit: str) -> list[Content]:
    """Paper B's growth of the error with distance, and whether the intervals keep up with it."""

    def lines(measure: str, factor: float) -> list[Line]:
        return [
            Line(
                [group.median for group in trial.by_distance],
                [factor * getattr(group, measure) for group in trial.by_distance],
                trial.method.name,
                colour,
                dots=True,
            )
            for trial, colour in zip(trials, SERIES)
        ]

    across = Axis("Distance to nearest station (m)")
    caption = "Each point is the median distance of a class of withheld stations."
    return [
        chart("Error by distance", lines("rmse", 1), across, Axis(f"RMSE ({unit})", 0), caption),
        chart(
            "95% intervals by distance",
            [*lines("coverage_95", 100), Rule(95, "Stated")],
            across,
            Axis("Stations inside (%)"),
            "Below the dashed line, a method's errors are too small at that distance.",
        ),
    ]
