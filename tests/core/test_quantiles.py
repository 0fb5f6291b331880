import pytest
from isogal.core import IsogalError, Quantiles
from scipy.stats import norm

HEAVY = Quantiles((50.0, 95.0), (0.5, 2.4))


def test_without_stored_quantiles_k_is_the_normal_one():
    multipliers = [Quantiles().multiplier(confidence) for confidence in (68.27, 95, 99)]
    assert multipliers == pytest.approx([1, 1.960, 2.576], abs=5e-4)


def test_stored_quantiles_are_kept_and_the_rest_follow_the_normal_in_proportion():
    low, middle, high = norm.ppf([0.75, 0.9, 0.975])
    assert (HEAVY.multiplier(50), HEAVY.multiplier(95)) == pytest.approx((0.5, 2.4))
    assert HEAVY.multiplier(80) == pytest.approx(0.5 + 1.9 * (middle - low) / (high - low))
    assert HEAVY.multiplier(99) == pytest.approx(2.4 * norm.ppf(0.995) / high)
    assert HEAVY.multiplier(20) == pytest.approx(0.5 * norm.ppf(0.6) / low)


def test_the_text_in_a_rasters_metadata():
    assert HEAVY.to_text() == '{"50": 0.5, "95": 2.4}'
    assert Quantiles.from_text('{"95": 2.4, "50": 0.5}') == HEAVY
    assert Quantiles.from_text("{}") == Quantiles()


@pytest.mark.parametrize("text", ["", "[1]", '{"95": null}', '{"150": 2}', '{"95": NaN}'])
def test_damaged_text_is_refused(text):
    with pytest.raises(IsogalError, match="are damaged"):
        Quantiles.from_text(text)


@pytest.mark.parametrize("confidence", [0, 100, float("nan")])
def test_an_impossible_confidence_is_refused(confidence):
    with pytest.raises(IsogalError, match="such as 95"):
        HEAVY.multiplier(confidence)


def test_quantiles_are_read_as_an_old_netcdf_driver_stores_them():
    assert Quantiles.from_text("{68.27: 1.1, 95: 2.5}") == Quantiles((68.27, 95.0), (1.1, 2.5))
