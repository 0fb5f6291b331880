import numpy as np
import pytest
from isogal.core.colours import BLUE_PINK, YELLOW_BROWN, Ramp
from isogal.core.report.relief import shaded

SKEWED = -150 + np.random.default_rng(0).gamma(2, 25, 20_000)


def test_each_colour_covers_a_like_area_between_round_values():
    ramp = Ramp.equalised(SKEWED, "")
    shares = np.histogram(ramp.shares(SKEWED), 10, (0, 1))[0] / len(SKEWED)
    assert shares.min() > 0.04 and shares.max() < 0.17
    assert all(knot == round(knot) for knot in ramp.knots)
    labels = ramp.knot_labels()
    assert labels[0].startswith("≤ −1") and labels[-1].startswith("≥") and len(labels) == 11


@pytest.mark.parametrize(
    "values", [[], [np.nan], [5.0] * 9, [0.0] * 99 + [7.0], 979_812.3 + SKEWED / 1e4, SKEWED * 1e9]
)
def test_knots_rise_whatever_the_values(values):
    values = np.array(values, float)
    for ramp in (Ramp.equalised(values, ""), Ramp.rounded(values, YELLOW_BROWN, "")):
        assert len(ramp.knots) >= 2 and np.all(np.diff(ramp.knots) > 0)
        assert len(set(ramp.knot_labels())) == len(ramp.knots)


def test_microgals_of_absolute_gravity_get_the_whole_ramp():
    values = 979_812.3 + SKEWED / 1e3
    assert np.ptp(Ramp.equalised(values, "").shares(values)) == 1


def test_the_anomaly_colours_keep_their_order_in_grey():
    linear = (Ramp(BLUE_PINK, 0, 1, "").palette(21) / 255) ** 2.2
    assert np.all(np.diff(linear @ [0.2126, 0.7152, 0.0722]) > 0)  # Rec. 709 luminance


def test_a_hill_is_lit_from_the_north_west_and_a_plain_keeps_its_colour():
    row, column = np.indices((61, 61)) - 30
    lit = shaded(np.full((61, 61, 3), 0.4), np.exp(-(row**2 + column**2) / 30))[..., 0]
    assert lit[26, 26] > 0.4 > lit[34, 34] and lit[0, 60] == pytest.approx(0.4)
