"""Raw files from the field, beside absolute meters and published networks."""

import numpy as np
import pytest
from isogal.core import IsogalError
from real_readings import CHINA_SCALES, almaty, austrian_tie, burris, compared, north_china, vienna


@pytest.fixture(scope="module")
def folder(shared_file):
    return shared_file("../readings")


def test_two_burris_meters_come_as_close_to_the_absolute_meter_as_a_plain_adjustment(folder):
    assert burris(folder, 2017).rms <= 0.0056


def test_a_wrong_dial_is_named_and_spoils_nothing(folder):
    found = burris(folder, 2018)
    (finding,) = found.result.findings
    assert (finding.kind, finding.file, finding.line) == ("wrong dial", "B108_2018-02-27.txt", 19)
    assert found.held == 1
    assert found.errors.max() < 0.012


def test_absolute_stations_give_three_meters_their_published_scales(folder):
    meters = almaty(folder, bases=folder / "almaty/absolute.csv").result.meters
    for meter, published in zip(meters, [1.000226, 0.999666, 0.999642]):
        assert abs(meter.scale - published) < min(29e-6, 2 * meter.scale_error)


def test_unchecked_scales_are_in_the_errors_over_618_mgal(folder):
    assert almaty(folder).held == 1


def test_a_book_in_local_time_shows_its_zone(folder):
    found = north_china(folder, scale=CHINA_SCALES)
    assert set(found.result.visit_table["utc_offset"]) == {8}
    assert len(found.misses) == 155
    assert found.rms <= 0.014


def test_a_book_without_its_scales_is_within_its_errors(folder):
    assert north_china(folder).held >= 0.9


def test_a_wrong_zone_is_kept_but_contradicted(folder):
    found = north_china(folder, utc_offset=0)
    assert any("fit UTC+8 far better than UTC" in one for one in found.warnings)


def test_names_and_heights_in_notes_give_the_national_network(folder):
    found = vienna(folder)
    assert len(found.misses) == 5
    assert found.rms <= 0.0043


def test_a_long_tie_is_within_its_error_and_closer_with_measured_gradients(folder):
    miss, error, _ = austrian_tie(folder, 0)
    assert abs(miss) < error
    gradients = {"0-101-30": 0.362, "0-071-01": 0.181}
    assert abs(austrian_tie(folder, 0, station_gradients=gradients)[0]) < 0.012


def test_a_tie_to_a_pillar_has_a_larger_error_and_a_warning(folder):
    miss, error, warnings = austrian_tie(folder, 1)
    assert abs(miss) < 3 * error
    assert any("beside a pillar" in one for one in warnings)


def test_a_base_number_that_is_used_again_is_pointed_out(folder):
    found = compared(folder / "roodeplaat/GravityCG5.txt", {})
    assert [(one.kind, one.line) for one in found.result.findings] == [("jump between runs", 45)]


def test_a_file_without_gps_is_adjusted_and_says_that_its_errors_are_assumed(folder):
    found = compared(folder / "colorado/CG-6_TestData.dat", {})
    assert np.isfinite(found.result.gravity).all()
    assert any("mostly assumed" in one for one in found.warnings)


def test_a_misspelt_base_is_refused_with_the_names_to_choose_from(folder):
    with pytest.raises(
        IsogalError, match=r"No reading was made at any of `bases`: “0\.059\.21”.*0\.059\.20"
    ):
        vienna(folder, bases="0.059.21=980850.424")
