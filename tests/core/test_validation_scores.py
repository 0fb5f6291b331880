import numpy as np
import pytest
from isogal.core import Quantiles
from isogal.core.progress import SILENT
from isogal.core.validation.lone_place import lone_place
from isogal.core.validation.result import Grading
from isogal.core.validation.scores import by_distance, by_stated_error, crps, score
from isogal.core.validation.trust import Trust, trust_in
from scipy import integrate, stats
from validation_cases import residuals_of


@pytest.mark.parametrize(("v", "error"), [(0.0, 1.0), (1.3, 0.4), (-7.0, 2.5), (0.01, 30.0)])
def test_crps_equals_its_defining_integral(v, error):
    below = integrate.quad(lambda x: stats.norm.cdf(x, 0, error) ** 2, -12 * error, v)[0]
    above = integrate.quad(lambda x: stats.norm.sf(x, 0, error) ** 2, v, 12 * error)[0]
    assert crps(np.array([v]), np.array([error]))[0] == pytest.approx(below + above, rel=1e-7)


def test_crps_without_an_error_is_the_absolute_residual():
    assert crps(np.array([-2.0, 0.0]), np.zeros(2)).tolist() == [2.0, 0.0]


def test_scores_of_a_worked_case():
    # Eq. A8: an estimate's error of 0.6 and a reading's of 0.8 make 1.
    scores = score(residuals_of(np.array([0.5, -1.5, 1.8, -3.0]), 0.6, variance=0.64))
    assert (scores.mean, scores.mae, scores.median_absolute) == pytest.approx((-0.55, 1.7, 1.65))
    assert scores.rmse == pytest.approx((14.74 / 4) ** 0.5)
    assert scores.variance_w == pytest.approx((14.74 - 4 * 0.55**2) / 3)
    shares = scores.within_1_sigma, scores.coverage_68, scores.coverage_90, scores.coverage_95
    assert shares == (0.25, 0.25, 0.5, 0.75)


def test_coverage_takes_k_from_the_quantiles_but_the_published_errors_do_not():
    residuals = residuals_of(np.array([1.0, 2.5]), 1.0, quantiles=Quantiles((95.0,), (3.0,)))
    assert score(residuals).coverage_95 == 1.0
    assert score(residuals.as_published()).coverage_95 == 0.5


def test_a_miss_with_no_stated_error_is_outside_every_interval():
    scores = score(residuals_of(np.array([1.0, 0.5, -0.5]), np.array([0.0, 1.0, 1.0])))
    assert scores.coverage_95 == pytest.approx(2 / 3)
    assert scores.variance_w == pytest.approx(0.5)


def test_classes_recover_an_error_that_grows_with_distance():
    random = np.random.default_rng(0)
    distance = random.uniform(500, 2000, 20_000)
    classes = by_distance(residuals_of(random.normal(0, distance / 1000), 1.0, distance))
    assert [part.count for part in classes] == [2500] * 8
    assert [part.rmse for part in classes] == pytest.approx(
        [p.median / 1000 for p in classes], rel=0.05
    )


def test_equal_errors_make_one_class():
    error = 1 + 1e-12 * np.arange(200)
    assert [part.count for part in by_stated_error(residuals_of(np.ones(200), error))] == [200]


def test_trust_follows_the_true_size_of_the_errors():
    random = np.random.default_rng(0)

    def trust(actual, stated, count=3000):
        residuals = residuals_of(actual * random.normal(size=count), stated)
        return trust_in(Grading.of(residuals, 0.05, SILENT))

    varying = np.linspace(0.55, 2, 3000)
    assert trust(varying, varying) is Trust.HOLD
    assert trust(1.3, 1.0) is Trust.TOO_SMALL
    assert trust(1.0, 0.0) is Trust.TOO_SMALL
    assert trust(0.7, 1.0) is Trust.TOO_LARGE
    assert trust(1.0, varying) is Trust.UNEVEN
    assert trust(0.0, 1.0) is Trust.EXACT
    assert trust(1.0, 1.0, count=10) is Trust.UNKNOWN
    assert np.mean([trust(1.0, 1.0, count=150) is Trust.HOLD for _ in range(200)]) > 0.95


@pytest.mark.parametrize(
    ("count", "miss", "is_named"), [(6, 3, False), (6, 30, True), (99, 9, False)]
)
def test_a_lone_place_has_half_of_the_squares_and_more_than_chance_gives(count, miss, is_named):
    lone = lone_place(residuals_of(np.r_[np.ones(count - 1), miss], 1.0))
    assert lone == ((count - 1, 1, 1) if is_named else None)
