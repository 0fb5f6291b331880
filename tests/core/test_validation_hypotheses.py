"""Paper A's tests: against its tables, against scipy, and at their false-alarm rates."""

import numpy as np
import pytest
from isogal.core import IsogalError
from isogal.core.validation import hypotheses
from isogal.core.validation.hypotheses import run_tests
from scipy import stats
from validation_cases import residuals_of

# Tables 1 to 3 (n = 150, alpha = 0.05): mean v, s_v, mean w, variance of w, chi-square and its
# verdict. The paper accepts every mean and rejects every variance.
TABLES = [
    (0.17, 1.69, 0.12, 2.96, 15.72, False),
    (0.19, 1.76, 0.16, 3.31, 7.83, True),
    (0.22, 1.77, 0.21, 3.90, 9.41, True),
    (0.18, 1.88, 0.18, 4.96, 12.65, True),
    (0.18, 1.91, 0.21, 5.29, 14.96, False),
    (0.16, 1.90, 0.13, 4.39, 6.54, True),
    (0.19, 1.74, 0.17, 3.72, 5.98, True),
    (0.19, 1.73, 0.15, 4.17, 14.92, False),
    (0.18, 1.84, 0.15, 4.59, 22.81, False),
    (0.18, 1.76, 0.17, 4.89, 20.26, False),
    (0.20, 1.75, 0.18, 3.59, 6.04, True),
]
OUTCOMES = [
    "mean_v",
    "mean_w",
    "variance_w",
    "within_1_sigma",
    "normal_fit",
    "kurtosis",
    "skewness",
]


@pytest.mark.parametrize(("mean_v", "std_v", "mean_w", "variance_w", "chi2", "fits"), TABLES)
def test_the_papers_verdicts_follow_from_its_statistics(
    mean_v, std_v, mean_w, variance_w, chi2, fits
):
    assert hypotheses.mean_test(mean_v, std_v, 150, 0.05).accepted is True
    assert hypotheses.mean_test(mean_w, variance_w**0.5, 150, 0.05).accepted is True
    assert hypotheses.variance_test(variance_w, 150, 0.05).accepted is False
    assert (chi2 <= hypotheses.fit_limit(0.05)) == fits


def test_the_papers_sample_is_optimistic_and_leptokurtic_but_not_skewed():
    assert hypotheses.share_test(round(0.43 * 150), 150, 0.05).accepted is False
    kurtosis = hypotheses.kurtosis_test(0.7387, 150, 0.05)
    assert kurtosis.statistic < kurtosis.lower
    assert hypotheses.skewness_test(-0.0148, 150, 0.05).accepted is True


@pytest.mark.parametrize(("n", "alpha"), [(45, 0.05), (150, 0.01), (5000, 0.1)])
def test_each_test_agrees_with_scipy(n, alpha):
    random = np.random.default_rng(n)
    error = random.uniform(0.8, 1.2, n)
    v = error * random.standard_t(12, n) + 0.03
    w = v / error
    tests = run_tests(residuals_of(v, error), alpha)
    tails = [alpha / 2, 1 - alpha / 2]

    for outcome, sample in ((tests.mean_v, v), (tests.mean_w, w)):
        assert (outcome.statistic, outcome.p_value) == pytest.approx(
            tuple(stats.ttest_1samp(sample, 0))
        )
        assert [outcome.lower, outcome.upper] == pytest.approx(stats.t.ppf(tails, n - 1))

    chi2, variance = stats.chi2(n - 1), tests.variance_w
    assert variance.statistic == pytest.approx(((w - w.mean()) ** 2).sum())
    assert [variance.lower, variance.upper] == pytest.approx(chi2.ppf(tails))
    assert variance.p_value == pytest.approx(
        2 * min(chi2.cdf(variance.statistic), chi2.sf(variance.statistic))
    )

    inside, normal, share = (
        int((abs(w) <= 1).sum()),
        2 * stats.norm.cdf(1) - 1,
        tests.within_1_sigma,
    )
    one_sided = stats.binom.cdf(inside, n, normal), stats.binom.sf(inside - 1, n, normal)
    assert share.p_value == pytest.approx(min(1, 2 * min(one_sided)))
    assert [share.lower, share.upper] == pytest.approx(stats.binom.ppf(tails, n, normal) / n)

    classes = np.histogram(stats.norm.cdf(v / v.std(ddof=1)), 8, (0, 1))[0]
    assert (tests.normal_fit.statistic, tests.normal_fit.p_value) == pytest.approx(
        tuple(stats.chisquare(classes))
    )
    assert tests.normal_fit.upper == pytest.approx(stats.chi2.ppf(1 - alpha, 7))

    assert tests.skewness.statistic == pytest.approx(stats.skew(v))
    assert tests.skewness.p_value == pytest.approx(stats.skewtest(v).pvalue)
    assert hypotheses.skewness_test(tests.skewness.upper, n, alpha).p_value == pytest.approx(alpha)
    assert tests.kurtosis.statistic == pytest.approx(
        abs(v - v.mean()).mean() / stats.moment(v, 2) ** 0.5
    )

    beyond = abs(v) > stats.t.ppf(1 - alpha / 2, n - 1) * v.std(ddof=1)
    assert np.array_equal(tests.outliers.flags(v), beyond)
    assert tests.outliers.count == beyond.sum()


@pytest.fixture(scope="module")
def clean_trials():
    samples = np.random.default_rng(0).normal(size=(3000, 150))
    return [run_tests(residuals_of(2 * sample, 2.0)) for sample in samples]


@pytest.mark.parametrize("name", OUTCOMES)
def test_false_alarms_come_at_the_nominal_rate(clean_trials, name):
    rate = np.mean([not getattr(tests, name).accepted for tests in clean_trials])
    # Counts are discrete, and the fit keeps the paper's k - 1 degrees though s is estimated.
    least = 0.025 if name in ("within_1_sigma", "normal_fit") else 0.038
    assert least <= rate <= 0.062


def test_the_outlier_test_rejects_alpha_of_clean_data(clean_trials):
    assert np.mean([tests.outliers.share for tests in clean_trials]) == pytest.approx(
        0.05, abs=0.004
    )


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("mean_v", lambda z: z + 0.3),
        ("mean_w", lambda z: z - 0.3),
        ("variance_w", lambda z: 1.3 * z),
        ("variance_w", lambda z: 0.7 * z),
        ("within_1_sigma", lambda z: 1.5 * z),
        ("normal_fit", lambda z: z * abs(z)),
        ("kurtosis", lambda z: z * abs(z)),
        ("skewness", lambda z: z + 0.2 * z**2),
    ],
)
def test_each_test_rejects_the_fault_that_it_is_for(name, spoil):
    z = np.random.default_rng(1).normal(size=500)
    assert getattr(run_tests(residuals_of(spoil(z), 1.0)), name).accepted is False


def test_gearys_limits_stay_right_for_millions():
    outcome = hypotheses.kurtosis_test(0.8, 2_000_000, 0.05)
    asymptotic = 1.959964 * ((1 - 3 / np.pi) / 2_000_000) ** 0.5
    assert (outcome.upper - outcome.lower) / 2 == pytest.approx(asymptotic, rel=0.01)


@pytest.mark.parametrize("v", [[1.0], [0.0] * 50])
def test_a_test_that_cannot_be_run_has_no_verdict(v):
    tests = run_tests(residuals_of(np.array(v), 0.0))
    assert [getattr(tests, name).accepted for name in OUTCOMES] == [None] * len(OUTCOMES)
    assert not tests.outliers.flags(np.array(v)).any()


@pytest.mark.parametrize("alpha", [0, 1, 5, float("nan")])
def test_an_impossible_significance_level_is_refused(alpha):
    with pytest.raises(IsogalError, match=r"such as 0\.05"):
        run_tests(residuals_of(np.arange(5.0), 1.0), alpha)
