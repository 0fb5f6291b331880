"""The tests of Sá and Blitzkow as a table, each with what it means for the map."""

from __future__ import annotations

from typing import NamedTuple

from ..validation.hypotheses import (
    CLASSES,
    LEAST_FOR_FIT,
    LEAST_FOR_SHAPE,
    NORMAL_GEARY,
    Outcome,
)
from ..validation.result import Grading
from ..validation.trust import is_offset
from ..wording import counted, number, percent
from .markup import Content, tag
from .page import badge, note, table
from .verdict import NOTABLE_BIAS

_HEADINGS = "Test", "Statistic", "Accepted range", "p", "Result", "Size of the effect"
_TRIFLE = "With this many stations the test detects a departure too small to matter."
_OFFSET = "This test sees only the scatter about the common offset: go by the share below."


class _Test(NamedTuple):
    """`notable` is the least effect that matters: a large sample rejects smaller ones too.

    `below` and `above` say what a notable effect means.
    """

    name: str
    outcome: Outcome
    effect: str
    departure: float
    notable: float
    fine: str
    below: str
    above: str
    needs: str
    is_share: bool = False
    is_relied_on: bool = True


def hypothesis_table(grading: Grading, unit: str, is_calibrated: bool = False) -> Content:
    """Calibrated intervals do not assume a normal shape, so its rejection is then no fault."""
    shape = [test._replace(is_relied_on=not is_calibrated) for test in _of_the_shape(grading)]
    tests = [*_of_the_mean(grading, unit), *_of_the_errors(grading), *shape]
    rows = [_outliers(grading, unit), *map(_row, tests)]
    return (
        table(
            _HEADINGS, [cells for cells, _ in rows], (0, 4, 5), remarks=[said for _, said in rows]
        ),
        note(
            "The tests of Sá and Blitzkow, by their equation numbers, at a significance level of "
            f"{grading.tests.alpha:g}. v is observed minus estimated, s its standard deviation, "
            "and w is v over its standard error. The variance's statistic is (n − 1)s², where the "
            f"paper has n·s². The fit uses v/s in {CLASSES} equally likely classes; “misplaced” "
            "is the share that would have to change class. The tests take the residuals as "
            "independent, which those of neighbours and of repeats are not quite. Where readings "
            "crowd together the tests use a sample, so their effects can differ from the scores."
        ),
    )


def _row(test: _Test) -> tuple[list[Content], str]:
    outcome = test.outcome
    if outcome.accepted is None:
        return [test.name, "", "", "", badge("not run", None), ""], f"It needs {test.needs}."
    digits = 4 if outcome.upper - outcome.lower < 0.2 * abs(outcome.upper) else 3
    statistic, lower, upper = (
        percent(value) if test.is_share else number(value, digits)
        for value in (outcome.statistic, outcome.lower, outcome.upper)
    )
    p_value = "< 0.001" if outcome.p_value < 0.001 else f"{outcome.p_value:.3f}"
    matters = not outcome.accepted and abs(test.departure) >= test.notable
    if outcome.accepted:
        said, mark = test.fine, badge("accepted", True)
    elif matters:
        said = test.below if test.departure < 0 else test.above
        mark = badge("rejected", False if test.is_relied_on else None)
    else:
        said, mark = _TRIFLE, badge("rejected, slight", None)
    return [tag("b", test.name), statistic, f"{lower} to {upper}", p_value, mark, test.effect], said


def _outliers(grading: Grading, unit: str) -> tuple[list[Content], str]:
    outliers, name = grading.tests.outliers, "Outliers: max |v|/s (eq. 13)"
    if not outliers.critical > 0:
        return _row(_Test(name, Outcome(), "", 0, 0, "", "", "", "residuals that vary"))
    verdict = (
        badge(f"{outliers.count:,} rejected", None) if outliers.count else badge("accepted", True)
    )
    effect = f"{percent(outliers.share)} over {number(outliers.limit)} {unit}"
    statistic, limits = number(outliers.largest), f"0 to {number(outliers.critical)}"
    return [tag("b", name), statistic, limits, "", verdict, effect], (
        f"{counted(outliers.count, 'reading')} marked as outliers, and none removed. This test "
        f"rejects about {100 * grading.tests.alpha:g}% of sound stations by design, most of them "
        "where the field is rough: go by the suspect stations instead."
    )


def _of_the_mean(grading: Grading, unit: str) -> list[_Test]:
    scores, of_v, of_w = grading.scores, grading.tests.mean_v, grading.tests.mean_w
    return [
        _Test(
            "Mean of v is 0: t (eq. 15)",
            of_v,
            f"{number(scores.mean)} {unit}, {percent(abs(of_v.effect))} of s",
            of_v.effect,
            NOTABLE_BIAS,
            fine="There is no sign that the map is too high or too low overall.",
            below="The map is too high overall: look for a datum shift, or for smoothed lows.",
            above="The map is too low overall: look for a datum shift, or for smoothed highs.",
            needs="residuals that vary",
        ),
        _Test(
            "Mean of w is 0: t (eq. 20)",
            of_w,
            f"mean {number(scores.mean_w, 2)} σ",
            of_w.effect,
            NOTABLE_BIAS,
            fine="There is no sign of a bias where the map claims to be precise.",
            below="Measured by its own errors the map is too high, so its zones are off centre.",
            above="Measured by its own errors the map is too low, so its zones are off centre.",
            needs="residuals that vary, with errors above zero",
        ),
    ]


def _of_the_errors(grading: Grading) -> list[_Test]:
    variance, share = grading.tests.variance_w, grading.tests.within_1_sigma
    needs = "two residuals with errors above zero"
    is_cautious = variance.accepted is False and variance.effect < 0.9
    offset = _OFFSET * is_offset(grading)
    return [
        _Test(
            "Variance of w is 1: χ² (eq. 22)",
            variance,
            f"scatter {number(variance.effect)} × stated",
            variance.effect - 1,
            0.1,
            fine=offset or "There is no sign that the stated errors are too small or too large.",
            below=offset or "The stated errors are too large: the map is better than it says.",
            above=offset
            or "The stated errors are too small, or a few blunders dominate: if the share "
            "below is low too, the map is worse than it says.",
            needs=needs,
        ),
        _Test(
            "68% have |w| ≤ 1 (eq. 24)",
            share,
            f"{number(100 * share.effect, 2)} points from 68.3%",
            share.effect,
            0.03,
            fine="The share of residuals within one standard error is as expected.",
            below="Too few residuals are within one standard error: the errors are optimistic.",
            above="More residuals than expected are within one standard error: "
            + ("the errors are cautious." if is_cautious else "most are small, a few are large."),
            needs=needs,
            is_share=True,
        ),
    ]


def _of_the_shape(grading: Grading) -> list[_Test]:
    fit, kurtosis, skewness = (
        grading.tests.normal_fit,
        grading.tests.kurtosis,
        grading.tests.skewness,
    )
    not_normal = (
        "The residuals are not one normal population, as is usual where the field is rough in "
        "some parts and smooth in others. One RMS does not describe the whole map: use the map of "
        "the standard error."
    )
    return [
        _Test(
            "v is normal: χ² (eq. 26)",
            fit,
            f"{percent(fit.effect)} misplaced",
            fit.effect,
            0.03,
            fine="The residuals pass for normal, so one RMS describes them.",
            below=not_normal,
            above=not_normal,
            needs=f"{LEAST_FOR_FIT} residuals that vary",
        ),
        _Test(
            "Geary's kurtosis (eq. 28)",
            kurtosis,
            f"{number(kurtosis.effect, 2)} from {NORMAL_GEARY:.4f}",
            kurtosis.effect,
            0.02,
            fine="There is no sign that large residuals are commoner than in a normal curve.",
            below="Leptokurtic: most residuals are well below the RMS, and a few far above it.",
            above="Platykurtic: the residuals are similar in size, and large ones are rare.",
            needs=f"{LEAST_FOR_SHAPE} residuals that vary",
        ),
        _Test(
            "Skewness (eq. 30)",
            skewness,
            f"{number(skewness.effect, 2)} from 0",
            skewness.effect,
            0.3,
            fine="There is no sign that the map errs further one way than the other.",
            below="The largest residuals are at lows that the map fills in, or are blunders.",
            above="The largest residuals are at highs that the map flattens, or are blunders.",
            needs=f"{LEAST_FOR_SHAPE} residuals that vary",
        ),
    ]
