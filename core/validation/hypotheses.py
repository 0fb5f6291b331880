"""Paper A's tests of the residuals, each from its summary statistics.

The distributions come from scipy.special: importing scipy.stats takes longer than a validation.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Floats, Mask
from ..errors import IsogalError
from ..progress import SILENT, Progress
from .residuals import Residuals

CLASSES = 8
NORMAL_SHARE = math.erf(0.5**0.5)
NORMAL_GEARY = math.sqrt(2 / math.pi)
LEAST_FOR_FIT = 5 * CLASSES
LEAST_FOR_SHAPE = 8


@dataclass(frozen=True)
class Outcome:
    """Accepted when the statistic lies from `lower` to `upper`. All NaN if it cannot be run.

    `effect` is the size of the departure, which unlike the statistic does not grow with n.
    """

    statistic: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    p_value: float = math.nan
    effect: float = math.nan

    @property
    def accepted(self) -> bool | None:
        return (
            None if math.isnan(self.statistic) else bool(self.lower <= self.statistic <= self.upper)
        )


@dataclass(frozen=True)
class Outliers:
    """Eq. A13 and A14: residuals beyond `limit`, which is `critical` standard deviations."""

    critical: float = math.nan
    limit: float = math.nan
    largest: float = math.nan  # |v| / s_v
    count: int = 0
    share: float = math.nan

    def flags(self, residual: Floats) -> Mask:
        return np.asarray(np.abs(residual) > self.limit)


@dataclass(frozen=True)
class Hypotheses:
    alpha: float
    outliers: Outliers
    mean_v: Outcome
    mean_w: Outcome
    variance_w: Outcome
    within_1_sigma: Outcome
    normal_fit: Outcome
    kurtosis: Outcome
    skewness: Outcome


def run_tests(residuals: Residuals, alpha: float = 0.05) -> Hypotheses:
    check_alpha(alpha)
    known = residuals.estimated().thinned()
    v, w = known.value, known.standardised[known.std_error > 0]
    n, (mean_v, std_v), (mean_w, std_w) = len(v), _mean_and_std(v), _mean_and_std(w)
    kurtosis = skewness = Outcome()
    if std_v > 0:
        centred = (v - mean_v) / v.std()
        kurtosis = kurtosis_test(float(np.abs(centred).mean()), n, alpha)
        skewness = skewness_test(float((centred * centred * centred).mean()), n, alpha)
    return Hypotheses(
        alpha,
        outlier_test(v, alpha),
        mean_test(mean_v, std_v, n, alpha),
        mean_test(mean_w, std_w, len(w), alpha),
        variance_test(std_w**2, len(w), alpha),
        share_test(int((np.abs(w) <= 1).sum()), len(w), alpha),
        normal_fit_test(v, alpha),
        kurtosis,
        skewness,
    )


def check_alpha(alpha: float, progress: Progress = SILENT) -> None:
    """Refuse what is no share, and warn of what looks like a confidence."""
    if not 0 < alpha < 1:
        raise IsogalError(
            f"A significance level of {alpha:g} is impossible. "
            "Give a share above 0 and below 1, such as 0.05."
        )
    if alpha > 0.5:
        progress.warn(
            f"At a significance level of {alpha:g}, most tests of a sound map fail. For a "
            f"confidence of {100 * alpha:g}%, set `alpha` to {1 - alpha:g}."
        )


def outlier_test(residual: Floats, alpha: float) -> Outliers:
    n, std = len(residual), _mean_and_std(residual)[1]
    if not std > 0:
        return Outliers()
    critical = float(-special.stdtrit(n - 1, alpha / 2))
    count = int((np.abs(residual) > critical * std).sum())
    return Outliers(critical, critical * std, float(np.abs(residual).max() / std), count, count / n)


def mean_test(mean: float, std: float, n: int, alpha: float) -> Outcome:
    """Eq. A15 and A20: Student's t for a mean of 0. The effect is the mean over the scatter."""
    if n < 2 or not std > 0:
        return Outcome()
    t, critical = mean / std * math.sqrt(n), float(-special.stdtrit(n - 1, alpha / 2))
    return Outcome(t, -critical, critical, float(2 * special.stdtr(n - 1, -abs(t))), mean / std)


def variance_test(variance: float, n: int, alpha: float) -> Outcome:
    """Eq. A22 with (n − 1)s² for the paper's n·s². The effect is actual over stated error."""
    if n < 2:
        return Outcome()
    statistic = (n - 1) * variance
    lower, upper = special.chdtri(n - 1, [1 - alpha / 2, alpha / 2]).tolist()
    tail = min(special.chdtr(n - 1, statistic), special.chdtrc(n - 1, statistic))
    return Outcome(statistic, lower, upper, float(2 * tail), math.sqrt(variance))


def share_test(inside: int, n: int, alpha: float) -> Outcome:
    """Eq. A24, with exact binomial limits. The effect is the share less the normal one."""
    if n < 2:
        return Outcome()
    lower, upper = binomial_limits(n, NORMAL_SHARE, alpha)
    tail = min(special.bdtr(inside, n, NORMAL_SHARE), special.bdtrc(inside - 1, n, NORMAL_SHARE))
    share = inside / n
    return Outcome(share, lower / n, upper / n, min(1.0, float(2 * tail)), share - NORMAL_SHARE)


def binomial_limits(n: int, share: float, alpha: float) -> tuple[int, int]:
    """The counts out of n that leave at most alpha / 2 in each tail."""
    reach = 10 * math.sqrt(n * share * (1 - share)) + 10
    counts = np.arange(max(0, int(n * share - reach)), min(n, int(n * share + reach)) + 1)
    at = np.searchsorted(special.bdtr(counts, n, share), [alpha / 2, 1 - alpha / 2])
    lower, upper = counts.take(at, mode="clip").tolist()
    return lower, upper


def normal_fit_test(residual: Floats, alpha: float) -> Outcome:
    """Eq. A26 on z = v / s_v in eight classes that are equally likely under the normal.

    The effect is the share of residuals that would have to change class to fit it exactly.
    """
    n, std = len(residual), _mean_and_std(residual)[1]
    if n < LEAST_FOR_FIT or not std > 0:
        return Outcome()
    edges = special.ndtri(np.arange(1, CLASSES) / CLASSES)
    excess = np.bincount(np.searchsorted(edges, residual / std), minlength=CLASSES) - n / CLASSES
    statistic = float((excess**2).sum() / (n / CLASSES))
    p_value = float(special.chdtrc(CLASSES - 1, statistic))
    return Outcome(statistic, 0.0, fit_limit(alpha), p_value, float(np.abs(excess).sum() / (2 * n)))


def fit_limit(alpha: float) -> float:
    """Eq. A27: the critical χ² of the fit to the normal."""
    return float(special.chdtri(CLASSES - 1, alpha))


def kurtosis_test(ratio: float, n: int, alpha: float) -> Outcome:
    """Eq. A28, against a normal with the ratio's exact mean and variance in a sample of n."""
    if n < LEAST_FOR_SHAPE:
        return Outcome()
    mean = math.sqrt((n - 1) / math.pi) / float(special.poch((n - 1) / 2, 0.5))
    square = (1 + 2 / math.pi * (math.sqrt(n * (n - 2)) + math.asin(1 / (n - 1)))) / n
    std = math.sqrt(square - mean**2)
    reach = float(-special.ndtri(alpha / 2)) * std
    p_value = float(2 * special.ndtr(-abs(ratio - mean) / std))
    return Outcome(ratio, mean - reach, mean + reach, p_value, ratio - NORMAL_GEARY)


def skewness_test(skewness: float, n: int, alpha: float) -> Outcome:
    """Eq. A30, with limits from D'Agostino's transformation to the normal."""
    if n < LEAST_FOR_SHAPE:
        return Outcome()
    beta = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    w_squared = math.sqrt(2 * (beta - 1)) - 1
    delta = (0.5 * math.log(w_squared)) ** -0.5
    scale = math.sqrt(2 / (w_squared - 1) * 6 * (n - 2) / ((n + 1) * (n + 3)))
    critical = scale * math.sinh(-special.ndtri(alpha / 2) / delta)
    p_value = float(2 * special.ndtr(-abs(delta * math.asinh(skewness / scale))))
    return Outcome(skewness, -critical, critical, p_value, skewness)


def _mean_and_std(values: Floats) -> tuple[float, float]:
    if len(values) < 2:
        return math.nan, math.nan
    return float(values.mean()), float(values.std(ddof=1))
