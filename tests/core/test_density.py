"""The Bouguer density, on mountains whose density is known."""

import json
import re

import numpy as np
import pytest
from isogal import core
from isogal.core import IsogalError, IsogalWarning, estimate_density
from known_mountains import SIDE, SLAB, mountains, rugged, with_blunders
from report_pages import Page, laid_out

QUIET = core.Progress()
SURVEY = mountains(1, 2.3, count=200)


@pytest.fixture(scope="module")
def plain():
    return estimate_density(*SURVEY)


def holds(found, truth, largest_error=0.05):
    return found.is_found and abs(found.density - truth) < 3 * found.error < 3 * largest_error


def test_a_regional_that_follows_the_mountains_does_not_count(plain):
    assert holds(plain, 2.3)
    assert 2.67 + np.polyfit(SLAB * SURVEY.height, SURVEY.bouguer, 1)[0] < 1.8  # Parasnis's slope
    assert repr(plain).startswith("<DensityEstimate: 2.3")


def test_row_order_changes_nothing(plain):
    found = estimate_density(*(column[::-1].tolist() for column in SURVEY))
    assert (found.density, found.error) == pytest.approx((plain.density, plain.error), rel=1e-6)


@pytest.mark.parametrize(("density", "unit", "factor"), [(0, "mGal", 1), (2.0, "µGal", 1000)])
def test_the_first_reduction_and_the_unit_do_not_matter(plain, density, unit, factor):
    value = factor * SURVEY.at(density)
    found = estimate_density(*SURVEY[:2], value, SURVEY.height, density, unit=unit)
    assert found.density == pytest.approx(plain.density, abs=0.003)


def test_blunders_do_not_move_the_fit():
    misread = SURVEY.bouguer + 30 * (np.arange(200) % 20 == 0)
    assert holds(estimate_density(*SURVEY._replace(bouguer=misread), progress=QUIET), 2.3, 0.1)
    with pytest.warns(IsogalWarning, match="likely blunders"):
        assert holds(estimate_density(*with_blunders(SURVEY, 1, 0.05)), 2.3)


def test_terrain_corrections_change_with_the_density_and_their_lack_is_noticed():
    (x, y, simple, height), terrain = rugged(4, 2.3, count=200)
    assert holds(estimate_density(x, y, simple + terrain, height, terrain=terrain), 2.3, 0.02)
    free_air = simple + 2.67 * SLAB * height
    found = estimate_density(x, y, free_air, height, 0, terrain=terrain / 2.67, terrain_density=1)
    assert holds(found, 2.3, 0.02)
    with pytest.warns(IsogalWarning, match="as if it lacked terrain corrections"):
        assert holds(estimate_density(x, y, simple, height), 2.3, 0.2)


def test_height_errors_are_corrected_for_if_stated_and_warned_of_if_not():
    survey = mountains(2, 2.3, relief=500, height_error=2.0)
    assert holds(estimate_density(*survey, height_error=2.0), 2.3, 0.15)
    with pytest.warns(IsogalWarning, match="too high by up to"):
        assert estimate_density(*survey).density > 2.35


def test_a_common_error_counts_as_far_as_it_follows_the_relief(plain):
    def error(common):
        return estimate_density(*SURVEY, error=np.hypot(common, 0.1), common_error=common).error

    assert error(np.full(200, 3.0)) < 1.5 * plain.error
    assert error(0.1 * SLAB * SURVEY.height) == pytest.approx(0.1, abs=0.01)


def test_a_survey_of_the_summits_on_another_datum_is_levelled():
    is_high = SURVEY.height > np.quantile(SURVEY.height, 0.6)
    shifted = SURVEY._replace(bouguer=SURVEY.bouguer + 4 * is_high)
    assert holds(estimate_density(*shifted, survey=is_high, progress=QUIET), 2.3)


def test_parts_of_different_density_are_found_and_widen_the_error():
    survey = mountains(3, lambda x, y: 2.2 + 0.5 * x / SIDE)
    found = estimate_density(*survey, progress=QUIET)
    truth = 2.2 + 0.5 * np.array(found.parts["x"]) / SIDE
    assert found.parts["density"] == pytest.approx(truth, abs=0.1)
    assert found.error == pytest.approx(truth.std(), rel=0.4)
    assert sum(found.parts["readings"]) == 400


def coast(seen):
    """The lowest third is sea floor, of whose relief a ship's meter sees this share."""
    height = SURVEY.height - np.quantile(SURVEY.height, 0.33)
    depth = np.maximum(-height, 0)
    free_air = SURVEY.at(2.3) + SLAB * (2.3 * (height + depth) - seen * (2.3 - 1.03) * depth)
    return *SURVEY[:2], free_air, height, 0


def test_stations_at_sea_do_not_count():
    assert holds(estimate_density(*coast(seen=0.6), negative_is_depth=True), 2.3)


def test_a_density_that_would_make_the_map_worse_is_not_advised():
    x, y, value, height = mountains(1, 2.55, count=200)
    height = np.where(np.arange(200) == 17, 8000, height)
    with pytest.warns(IsogalWarning, match=r"best fit is 2\.5.*make the map worse.*rows 17,"):
        found = estimate_density(x, y, value, height)
    assert (found.density, found.is_found) == (2.67, False) and found.error > 0.1


@pytest.mark.parametrize(
    ("survey", "why"),
    [
        (SURVEY._replace(height=np.full(200, 30.0)), "too flat"),
        (mountains(1, 2.3, 200, relief=5), "too flat"),
        (mountains(1, 2.3, 200, relief=5, height_error=2), "errors in the heights"),
        (mountains(1, 2.3, 8), "16 stations"),
        (SURVEY._replace(bouguer=SURVEY.at(0)), "free-air one, set `density` to 0"),
        (SURVEY._replace(bouguer=1000 * SURVEY.bouguer), "Check the units"),
    ],
)
def test_where_the_survey_cannot_tell_it_says_why_and_keeps_the_density(survey, why, tmp_path):
    with pytest.warns(IsogalWarning, match=f"cannot determine.*{why}"):
        found = estimate_density(*survey, report=tmp_path / "r.html")
    assert (found.density, found.is_found) == (2.67, False) and 0.3 < found.error <= 1
    assert "cannot determine" in Page((tmp_path / "r.html").read_text("utf-8")).text


def test_the_record_gives_the_density_and_a_contradiction_is_warned_of():
    gravity = 978032.677 + SURVEY.at(0) - 0.3086 * SURVEY.height
    reduced = core.reduce_gravity(core.Readings(0, gravity, SURVEY.height), 2.0, 1)
    given = *SURVEY[:2], reduced.bouguer, SURVEY.height
    assert estimate_density(*given, record=reduced.bouguer_record).density == pytest.approx(
        2.3, abs=0.06
    )
    with pytest.warns(IsogalWarning, match="was reduced at 2. If"):
        estimate_density(*given, 2.67, record=reduced.bouguer_record)


def test_bad_input_is_refused_with_its_cure():
    with pytest.raises(IsogalError, match=r"2670 kg/m³ is 2\.67"):
        estimate_density(*SURVEY, 2670)
    with pytest.raises(IsogalError, match="holds no numbers"):
        estimate_density(*SURVEY, terrain=np.nan)


def test_the_report_has_nettletons_plot_and_fits_a_phone(tmp_path):
    estimate_density(*SURVEY, report=tmp_path / "r.html")
    text = Page((tmp_path / "r.html").read_text("utf-8")).text
    assert "The anomaly at five densities" in text and "Their densities" in text
    assert not laid_out(tmp_path / "r.html", 360)["faults"]


def topography_line(tmp_path, survey, value):
    settings = {"method": core.WeightedMean(), "cell_size": 4000, "progress": QUIET}
    made = core.grid(*survey[:2], value, **settings)
    core.write_report(made, tmp_path / "r.json", height=survey.height, progress=QUIET)
    return json.loads((tmp_path / "r.json").read_text("utf-8"))["verdict"].get("Topography", "")


@pytest.mark.parametrize(
    ("density", "said"),
    [
        (2.67, "as lows.* 0.4 g/cm³ too high"),
        (2.0, "as highs.* 0.3 g/cm³ too low"),
        (0, "free-air"),
    ],
)
def test_validation_says_when_the_map_follows_the_topography(tmp_path, density, said):
    line = topography_line(tmp_path, SURVEY, SURVEY.at(density))
    assert re.search(f"{said}.*`estimate_density`", line)


def test_isostasy_alone_is_not_taken_for_a_wrong_density(tmp_path):
    assert np.corrcoef(SURVEY.at(2.3), SURVEY.height)[0, 1] < -0.5
    assert topography_line(tmp_path, SURVEY, SURVEY.at(2.3)) == ""


@pytest.mark.accuracy
def test_the_truth_is_within_two_errors_in_most_surveys():
    found = [
        estimate_density(*mountains(seed, 2.4, 200), progress=QUIET) for seed in range(200, 240)
    ]
    misses = np.array([(one.density - 2.4) / one.error for one in found])
    assert np.mean(np.abs(misses) <= 2) >= 0.9 and np.sqrt(np.mean(misses**2)) > 0.5
