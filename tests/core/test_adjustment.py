"""The adjustment, on campaigns whose gravity, drift and faults are known."""

from dataclasses import replace

import numpy as np
import pytest
from campaigns import BASE, BASE_GRAVITY, PLACE, Crew, simulate
from isogal.core import IsogalError, Progress, adjust
from isogal.core.adjustment import _equations, _job, _solving
from isogal.core.adjustment._positions import Positions
from report_pages import Page

CREW = Crew(days=5, stations_a_day=10)
REPEATED = replace(CREW, layout="there and back", days=3)
QUIET = Progress(warn=lambda _: None)


def is_sound(campaign, result, errors=3.5):
    return np.nanmax(np.abs(campaign.misses(result)) / result.std_error) < errors


def said(campaign, words):
    return any(words in one for one in campaign.warnings)


def renamed(campaign, visits, name):
    names = np.where(np.isin(campaign.visit, visits), name, campaign.readings.station)
    return campaign.changed(station=names.astype(object))


@pytest.mark.parametrize("layout", ["loops", "there and back", "ladder"])
def test_sound_campaigns_hold_the_truth_and_seldom_warn(layout):
    held, warned = [], 0
    for campaign in (simulate(replace(CREW, layout=layout, days=3), seed) for seed in range(8)):
        result = campaign.adjust()
        held.append(np.abs(campaign.misses(result)) < 2 * result.std_error)
        warned += bool(campaign.warnings)
        assert np.median(result.std_error) < 0.02
        assert not result.is_relative
    assert np.mean(held) >= 0.9
    assert warned <= 3


@pytest.mark.accuracy
@pytest.mark.parametrize("layout", ["loops", "there and back", "single"])
def test_campaigns_with_tares_and_bad_visits_hold_the_truth(layout):
    held = []
    for campaign in (simulate(Crew(layout, tares=0.01, blunders=0.01), seed) for seed in range(12)):
        result = campaign.adjust()
        held.append(np.abs(campaign.misses(result)) < 2 * result.std_error)
    assert 0.9 <= np.mean(held) <= 0.99


def test_exact_readings_with_linear_drift_give_exact_gravity():
    campaign = simulate(replace(REPEATED, visit_error=0, wander=0, rate_spread=0, readings=8), 0)
    assert np.abs(campaign.misses(campaign.adjust())).max() < 0.002


@pytest.mark.parametrize("error", [0.003, 0.03])
def test_errors_come_from_revisits_and_not_from_the_scatter_of_readings(error):
    campaign = simulate(replace(REPEATED, days=8, visit_error=error, wander=0.002), 2)
    assert campaign.adjust().meters[0].visit_error == pytest.approx(error, rel=0.25)


def test_each_meter_has_its_own_error():
    campaign = simulate(replace(REPEATED, days=8, meters=2, visit_error=0.004), 0)
    noise = np.random.default_rng(0).normal(0, 0.04, campaign.visit.max() + 1)[campaign.visit]
    gravity = campaign.readings.gravity + noise * (campaign.readings.meter == "M2")
    good, poor = campaign.changed(gravity=gravity).adjust().meters
    assert good.visit_error < 0.007
    assert poor.visit_error > 0.03


def test_a_station_read_once_has_at_least_the_error_of_a_visit():
    result = simulate(CREW, 0).adjust()
    assert result.std_error[result.visits == 1].min() > result.meters[0].visit_error


def test_all_stations_share_the_error_of_the_base():
    campaign = simulate(CREW, 0)
    exact, loose = campaign.adjust(), campaign.adjust(f"{BASE}={BASE_GRAVITY}±0.5")
    np.testing.assert_allclose(loose.gravity, exact.gravity, atol=1e-4)
    np.testing.assert_allclose(loose.common_error**2 - exact.common_error**2, 0.25, rtol=0.01)
    np.testing.assert_allclose(loose.std_error**2 - exact.std_error**2, 0.25, rtol=0.01)


def test_without_a_base_gravity_is_relative_and_says_so():
    campaign = simulate(CREW, 0)
    tied, result = campaign.adjust(), campaign.adjust(None)
    assert result.is_relative
    assert said(campaign, "relative")
    np.testing.assert_allclose(result.gravity, tied.gravity - BASE_GRAVITY, atol=1e-4)


def test_an_untied_loop_is_named_and_gets_no_gravity():
    campaign = simulate(replace(CREW, layout="single"), 0)
    campaign = renamed(campaign, [48, 59], "Camp")
    result = campaign.adjust()
    untied = {"Camp", *(f"S{number}" for number in range(41, 51))}
    assert set(result.station[np.isnan(result.gravity)]) == untied
    assert said(campaign, f"line {campaign.line_of(48)} of “book.csv”")
    assert is_sound(campaign, result)


def test_an_open_traverse_is_warned_of():
    campaign = simulate(replace(CREW, layout="single"), 0)
    campaign = renamed(campaign, [59], "End")
    campaign.adjust()
    assert said(campaign, "No loop closes around 11 stations")


def test_settling_is_left_out():
    campaign = simulate(replace(REPEATED, readings=8, settling=0.08), 0)
    table = campaign.adjust().visit_table
    still = simulate(replace(REPEATED, readings=8), 0).adjust().visit_table
    assert table["used"].max() <= 6
    assert np.abs(table["reading"] - still["reading"]).max() < 0.004


def test_heights_are_reduced_to_the_ground():
    campaign = simulate(REPEATED, 0)
    height = np.random.default_rng(0).uniform(0.1, 0.9, campaign.visit.max() + 1)[campaign.visit]
    raised = campaign.changed(
        sensor_height=height, gravity=campaign.readings.gravity - 0.25 * height
    )
    found = raised.adjust(gradient=0.25)
    np.testing.assert_allclose(found.gravity, campaign.adjust().gravity, atol=1e-5)


def test_two_bases_give_the_scale():
    campaign = simulate(replace(REPEATED, relief=60, scale_spread=5e-4), 3)
    far = max(campaign.truth, key=lambda name: abs(campaign.truth[name] - BASE_GRAVITY))
    bases = {BASE: BASE_GRAVITY, far: (campaign.truth[far], 0.002)}
    (meter,) = campaign.adjust(bases).meters
    assert abs(campaign.scales[0] - 1) > 3 * meter.scale_error
    assert abs(meter.scale - campaign.scales[0]) < 2.5 * meter.scale_error
    assert campaign.adjust(bases, fit_scale=False).meters[0].scale == pytest.approx(1, abs=1e-7)


def test_two_bases_give_even_the_scale_of_a_meter_that_was_never_calibrated():
    campaign = simulate(replace(REPEATED, relief=60), 3)
    campaign = campaign.changed(gravity=campaign.readings.gravity / 1.003)
    far = max(campaign.truth, key=lambda name: abs(campaign.truth[name] - BASE_GRAVITY))
    result = campaign.adjust({BASE: BASE_GRAVITY, far: (campaign.truth[far], 0.002)})
    assert result.meters[0].scale == pytest.approx(1.003, abs=2e-4)
    assert result.std_error.max() < 0.03
    assert said(campaign, "unless a base is wrong")


def test_single_loops_warn_of_a_curved_drift_and_of_a_day_on_another_mark():
    campaign = simulate(replace(CREW, layout="single", days=10, rate_spread=0.001), 0)
    campaign.adjust()
    assert said(campaign, "A curved drift") and not said(campaign, "has jumped")
    moved = campaign.shifted([24, 35], 0.6)
    lines = {one.line for one in moved.adjust().findings if one.kind == "jump between runs"}
    assert lines == {moved.line_of(24), moved.line_of(36)}


def test_a_wrong_base_is_named():
    campaign = simulate(REPEATED, 0)
    bases = {
        name: campaign.truth[name] + 0.5 * (name == "S15") for name in (BASE, "S3", "S15", "S25")
    }
    result = campaign.adjust(bases)
    assert [one.station for one in result.findings if one.kind == "wrong base"] == ["S15"]
    assert is_sound(campaign, result)


class TestFaults:
    @pytest.fixture
    def campaign(self):
        return simulate(replace(CREW, layout="ladder", days=3), 4)

    def check(self, campaign, kind, visit, size):
        result = campaign.adjust()
        (finding,) = result.findings
        assert (finding.kind, finding.line) == (kind, campaign.line_of(visit))
        assert finding.size == pytest.approx(size, abs=0.03)
        assert said(campaign, f"line {finding.line} of “book.csv”")
        assert result.visit_table["finding"][visit] == kind
        assert is_sound(campaign, result)
        return finding

    @pytest.mark.parametrize("size", [0.15, -3.0, 400.0])
    def test_a_tare(self, campaign, size):
        self.check(campaign.shifted(range(45, 1000), size), "tare", 45, size)

    def test_a_bad_visit(self, campaign):
        self.check(campaign.shifted([44], -0.2), "bad visit", 44, -0.2)

    def test_a_dial_misread_by_a_hundred(self, campaign):
        self.check(campaign.shifted([44], 104.2), "wrong dial", 44, 104.2)

    def test_a_mistyped_station(self, campaign):
        meant = campaign.stations()[44]
        size = campaign.truth[meant] - campaign.truth["S4"]
        finding = self.check(renamed(campaign, [44], "S4"), "mistyped station", 44, size)
        assert f"“{meant}”" in finding.text

    def test_a_tare_that_cannot_be_placed_widens_the_errors_of_its_loop(self):
        campaign = simulate(replace(CREW, layout="single", days=12), 0)
        campaign = campaign.shifted(range(17, 1000), 1.0)
        result = campaign.adjust()
        is_in_loop = np.isin(result.station, [f"S{number}" for number in range(11, 21)])
        assert result.std_error[is_in_loop].min() > 0.2 > 5 * result.std_error[~is_in_loop].max()
        assert is_sound(campaign, result)

    @pytest.mark.parametrize("after", [13, 17, 23])
    def test_so_does_a_huge_one_on_any_leg(self, after):
        campaign = simulate(replace(CREW, layout="single", days=12), 0)
        campaign = campaign.shifted(range(after, 1000), 300.0)
        assert is_sound(campaign, campaign.adjust())

    def override(self, campaign, visit, action, **more):
        row = {"file": "book.csv", "line": campaign.line_of(visit) + 1, "action": action, **more}
        return campaign.adjust(overrides=[row])

    def test_the_user_can_drop_keep_or_rename_a_visit(self, campaign):
        spoilt = campaign.shifted([44], 0.2)
        dropped = self.override(spoilt, 44, "drop")
        assert dropped.findings == []
        assert dropped.visit_table["finding"][44] == "dropped"
        assert self.override(spoilt, 44, "Keep").visit_table["finding"][44] != "bad visit"
        mistyped, meant = renamed(campaign, [44], "S4"), campaign.stations()[44]
        mended = self.override(mistyped, 44, "rename", station=meant)
        np.testing.assert_allclose(mended.gravity, campaign.adjust().gravity, atol=1e-6)

    def test_the_user_can_declare_or_deny_a_tare(self, campaign):
        spoilt = campaign.shifted(range(45, 1000), 0.3)
        declared = self.override(spoilt, 45, "tare")
        assert declared.findings == []
        assert is_sound(spoilt, declared)
        assert self.override(spoilt, 45, "no_tare").visit_table["finding"][45] != "tare"

    @pytest.mark.parametrize(
        ("row", "words"),
        [
            ({"line": 9999, "action": "drop"}, "holds no reading"),
            ({"line": 2, "action": "erase"}, "Use “keep”"),
            ({"line": "x", "action": "drop"}, "number of a line"),
            ({"line": 2, "action": "rename"}, "Give its station"),
            ({"file": "other.csv", "line": 2, "action": "drop"}, "The files are “book.csv”"),
        ],
    )
    def test_an_override_that_cannot_apply_is_refused(self, campaign, row, words):
        with pytest.raises(IsogalError, match=words):
            campaign.adjust(overrides=[row])


class TestClocks:
    def book(self, tmp_path, crew=REPEATED):
        campaign = simulate(replace(crew, zone=2.0), 0)
        return campaign, campaign.write_book(tmp_path / "book.csv")

    def test_a_zone_that_the_revisits_show_is_found(self, tmp_path):
        campaign, book = self.book(tmp_path, replace(REPEATED, days=6))
        result = adjust(book, {BASE: BASE_GRAVITY})
        assert set(result.visit_table["utc_offset"]) == {2}
        assert is_sound(campaign, result)

    def test_a_zone_that_they_do_not_show_is_asked_for(self, tmp_path):
        campaign, book = self.book(tmp_path, replace(CREW, layout="single", days=1))
        with pytest.raises(IsogalError, match="Give `utc_offset`"):
            adjust(book, progress=QUIET)
        assert is_sound(campaign, adjust(book, {BASE: BASE_GRAVITY}, utc_offset=2, progress=QUIET))

    def test_a_book_that_holds_the_tide_does_not_get_it_twice(self, tmp_path):
        campaign = simulate(replace(REPEATED, days=6), 0)
        corrected = campaign.changed(
            gravity=campaign.readings.gravity + campaign.readings.meter_tide
        )
        with pytest.warns(UserWarning, match="taken as corrected already"):
            result = adjust(corrected.write_book(tmp_path / "book.csv"), {BASE: BASE_GRAVITY})
        assert is_sound(campaign, result)

    @pytest.mark.parametrize("names", ["reading,tide", "raw,corrected reading"])
    def test_tide_applied_holds_whatever_other_columns_the_book_has(self, tmp_path, names):
        campaign = simulate(REPEATED, 0)
        raw, tide = campaign.readings.gravity, campaign.readings.meter_tide
        columns = (raw + tide, tide) if "tide" in names else (raw, raw + tide)
        times = np.datetime_as_string(campaign.readings.clock.astype("datetime64[s]"))
        rows = zip(campaign.readings.station, times, *columns)
        book = tmp_path / "book.csv"
        book.write_text(
            f"station,time,{names}\n"
            + "".join("{},{},{:.4f},{:.4f}\n".format(*row) for row in rows)
        )
        result = adjust(book, {BASE: BASE_GRAVITY}, tide_applied=True, progress=QUIET)
        np.testing.assert_allclose(result.gravity, campaign.adjust().gravity, rtol=0, atol=0.001)

    def test_a_meter_that_takes_local_time_for_utc_is_put_right(self):
        campaign = simulate(replace(REPEATED, days=6, zone=2.0), 0)
        campaign = campaign.changed(hours_ahead=np.zeros(len(campaign.readings)))
        assert is_sound(campaign, campaign.adjust())
        assert said(campaign, "so UTC+2 is taken")

    def test_a_zone_across_the_date_line_is_local(self, monkeypatch):
        monkeypatch.setattr("campaigns.PLACE", (-175.2, -21.2))  # Tonga, at UTC+13
        campaign = simulate(replace(REPEATED, days=2, zone=13.0), 0)
        campaign = campaign.changed(hours_ahead=np.full(len(campaign.readings), np.nan))
        campaign.adjust()
        assert any("is UTC+13, so that zone is used" in note for note in campaign.notes)

    def test_with_no_place_the_errors_allow_for_the_tide(self):
        campaign = simulate(CREW, 0)
        nowhere = np.full(len(campaign.readings), np.nan)
        campaign = campaign.changed(longitude=nowhere, latitude=nowhere)
        assert is_sound(campaign, campaign.adjust())
        assert said(campaign, "No tide is applied")


class TestPositions:
    def test_names_are_joined_forgivingly_and_the_rest_listed(self):
        campaign = simulate(replace(REPEATED, days=1), 0)
        names = [name[1:] or "Base" for name in campaign.readings.station]
        campaign = campaign.changed(station=np.array(names, object))
        surveyed = np.array(["BASE", "spare", *(f"{one}.000" for one in range(1, 10))], object)
        east = PLACE[0] + np.arange(11) / 100
        result = campaign.adjust("base=0", Positions(surveyed, east, np.full(11, PLACE[1])))
        np.testing.assert_array_equal(result.longitude, [*east[2:], np.nan, east[0]])
        np.testing.assert_array_equal(result.joined(range(11)), [*range(2, 11), np.nan, 0])
        assert np.isfinite(result.gravity).all()
        assert said(campaign, "cannot be mapped: “10”")
        assert said(campaign, "“spare”")

    def test_a_wrong_typed_position_is_replaced_and_warned_of(self):
        campaign = simulate(REPEATED, 0)
        wrong = np.full(len(campaign.readings), -PLACE[0])
        campaign = campaign.changed(longitude=wrong, typed_longitude=wrong)
        names = np.array([*campaign.truth], object)
        positions = Positions(names, *(np.full(len(names), one) for one in PLACE))
        assert is_sound(campaign, campaign.adjust(positions=positions))
        assert said(campaign, "typed into the meter")


def test_the_order_of_the_readings_changes_nothing():
    campaign = simulate(replace(CREW, meters=2, tares=0.02, blunders=0.02), 0)
    order = np.random.default_rng(0).permutation(len(campaign.readings))
    first, second = (
        campaign.adjust(),
        replace(campaign, readings=campaign.readings.take(order)).adjust(),
    )
    np.testing.assert_array_equal(first.gravity, second.gravity)
    np.testing.assert_array_equal(first.std_error, second.std_error)


@pytest.mark.parametrize("steps", [300, 2])
def test_iteration_gives_the_least_squares_solution(monkeypatch, steps):
    monkeypatch.setattr(_solving, "_WIDEST_FRONT", 3)
    monkeypatch.setattr(_solving, "_MOST_STEPS", steps)
    monkeypatch.setattr(_equations, "_NEAR_VISITS", 3)
    campaign = simulate(replace(REPEATED, days=2, stations_a_day=6), 1).shifted([8], 0.5)
    campaign.adjust()
    solution = campaign.adjusted.fit.solution
    assert solution.network.elimination.iterated.nnz
    observed = np.random.default_rng(0).normal(size=len(solution.error))
    dense = np.linalg.lstsq(solution.design.toarray(), observed, rcond=None)[0]
    np.testing.assert_allclose(solution.unknowns_for(observed), dense, atol=1e-6)


def test_too_many_visits_are_refused(monkeypatch):
    monkeypatch.setattr(_job, "_MOST_VISITS", 20)
    with pytest.raises(IsogalError, match=r"at most 20\. Adjust the base network first"):
        simulate(CREW, 0).adjust()


def test_the_report_tells_a_crew_what_to_read_again_and_keeps_names_as_text(tmp_path):
    campaign = simulate(REPEATED, 0).shifted([3], 0.5)
    name = "<script>S3"
    campaign = renamed(campaign, np.flatnonzero(campaign.stations() == "S3"), name)
    book, report = campaign.write_book(tmp_path / "book.csv"), tmp_path / "report.html"
    adjust(book, {BASE: BASE_GRAVITY}, utc_offset=0, report=report, progress=QUIET)
    html = report.read_text("utf-8")
    assert name not in html
    text = Page(html).text
    assert name in text[text.index("Read again") :]
    assert html.count("<svg") >= 4  # the residuals, and three days' drift


def test_the_report_cannot_replace_a_book(tmp_path):
    book = simulate(CREW, 0).write_book(tmp_path / "book.csv")
    with pytest.raises(IsogalError, match="one of the meter's files"):
        adjust(book, report=book)
