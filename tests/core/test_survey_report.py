"""The report tells the job from its record, and its map shows contours, zones and stations."""

import re
from dataclasses import replace

import numpy as np
import pytest
from isogal.core.record._record import Record, Step
from isogal.core.report.validation_page import validation_page
from isogal.core.stations import Region
from isogal.core.terrain._sea import Sea
from isogal.core.validation._coast import without_sea
from isogal.core.validation.overview import Overview
from report_pages import Page
from validation_cases import findings_of, wavy_survey

OLD_ADJUSTMENT = {
    "datum": "absolute",
    "bases": "B1=979812.345±0.01",
    "meters": ["G-123"],
    "scales": [1.00025],
    "readings": 1200,
    "visits": 400,
    "stations": 300,
    "tide": "Longman 1959",
}
QUALITY = {
    "first_day": "2024-05-06",
    "last_day": "2024-05-09",
    "loops": 4,
    "median_misclosure": 0.012,
    "largest_misclosure": 0.034,
    "visit_errors": [0.0056],
    "median_error": 0.021,
    "largest_error": 0.043,
    "faults": {"tare": 2},
}
TERRAIN = {"dem": "lidar", "radius": 22_000.0, "density": 2.4}
ANOMALIES = {"anomaly": "complete_bouguer", "density": 2.4, "normal_gravity": "GRS80"}
STEPS = (
    Step("adjust", {**OLD_ADJUSTMENT, **QUALITY}, ("The meter jumped.",)),
    Step("terrain", TERRAIN),
    Step("anomalies", ANOMALIES),
    Step("anomalymap", {"field": "bouguer"}),
)


@pytest.fixture(scope="module")
def findings():
    return findings_of(wavy_survey(150))


def report(findings, steps=(), **provenance):
    provenance = replace(findings.provenance, record=Record(tuple(steps)), **provenance)
    return validation_page(replace(findings, provenance=provenance))


def sections(source):
    """The text under each heading before the appendix."""
    parts = re.split("<h2>(.*?)</h2>", source.split("<h1>Technical appendix")[0])
    return {title: Page(body).text for title, body in zip(parts[1::2], parts[2::2])}


def test_it_tells_the_job_in_order_with_the_facts_of_the_record(findings):
    source = report(replace(findings, heights=np.linspace(100, 600, 150)), STEPS)
    expected = {
        "Summary": ["150 stations", "2024-05-06 to 2024-05-09", "2.4 g/cm³", "gave 1 warning "],
        "Readings": [
            *("1,200 readings", "B1 = 979812.345 ± 0.01 mGal", "G-123\n1.000250\n0.0056"),
            *("is 0.012 mGal and the largest 0.034", "is 0.021 mGal", "tare (2)"),
        ],
        "Reduction": ["GRS80", "radius of 22.0 km", "“lidar”", "from 100 to 600 m"],
        "Density": ["2.4 g/cm³", "by 2.1 mGal"],  # 0.04191 × 0.1 × 500 m
        "Map": ["Complete Bouguer anomaly (mGal)", "Weighted mean"],
        "Accuracy": ["150 withheld readings", "Standard error (mGal)"],
        "Warnings": ["The meter jumped."],
    }
    found = sections(source)
    assert [*found] == [*expected]
    assert [fact for title in found for fact in expected[title] if fact not in found[title]] == []
    assert "<title>Complete Bouguer anomaly: survey report</title>" in source


def test_without_a_record_nothing_is_invented(findings):
    source = report(findings)
    found = sections(source)
    assert "<title>Gravity map: survey report</title>" in source
    assert "Density" not in found
    assert "does not give the dates" in found["Readings"]
    assert "does not say how" in found["Reduction"]
    assert not re.search("Bouguer|g/cm³|misclosure", Page(source).text)


def test_an_older_record_gives_what_it_has(findings):
    readings = sections(report(findings, [Step("adjust", OLD_ADJUSTMENT)]))["Readings"]
    assert "G-123\n1.000250\n" in readings and "400 visits" in readings
    assert not re.search("Dates|misclosure|fault was|Error of one visit|None", readings)


@pytest.mark.parametrize("odd", [None, [], [None], {"a": []}, "text", float("nan"), 0])
def test_settings_of_another_type_do_not_stop_the_report(findings, odd):
    steps = [replace(step, settings=dict.fromkeys(step.settings, odd)) for step in STEPS]
    assert "Warnings" in sections(report(findings, steps))


def test_a_free_air_anomaly_has_no_density(findings):
    source = report(findings, [Step("anomalies", {"anomaly": "free_air"})])
    assert "<title>Free-air anomaly: survey report</title>" in source
    assert "g/cm³" not in source


@pytest.mark.parametrize(("field", "title"), [("estimate", "Complete"), ("residual", "Gravity")])
def test_another_field_of_the_layer_does_not_take_the_anomalys_name(findings, field, title):
    assert f"<title>{title} " in report(findings, [*STEPS, Step("validate", {"field": field})])


def test_text_in_the_record_stays_text(findings):
    def page(text):
        named = {"bases": text, "meters": [text], "first_day": text, "faults": {text: 1}}
        adjustment = Step("adjust", {**OLD_ADJUSTMENT, **named, "tide": text}, (text,))
        return Page(report(findings, [adjustment, Step("terrain", {"dem": text})]))

    text = "<script>{0}</script><img> & %s"
    assert page(text).tags == page("xyz").tags
    assert page(text).text.count(text) == page("xyz").text.count("xyz") == 8


def sloping(findings, error):
    """A map that rises eastwards from 0 to 10 mGal."""
    value = np.tile(np.linspace(0.01, 9.99, 100), (100, 1))
    region = Region(0, 0, 20_000, 20_000)
    return replace(findings, overview=Overview(region, value, np.full((100, 100), error), ""))


def legend(source):
    figure = source[source.index('<figure class="wide">') :].split("</figure>")[0]
    ticks, entries = figure.split('class="colour-bar')[1].split("</div>", 1)
    return re.findall(">([^<]+)</text>", ticks), re.findall("</svg>([^<]+)</span>", entries)


@pytest.mark.parametrize(
    ("error", "entries"),
    [
        (0.0, ["Contour", "Gravity station"]),
        (0.1, ["Contour", "95% error zone", "Gravity station"]),
        (3.0, ["Uncertain contour", "95% error zone", "Gravity station"]),
    ],
)
def test_the_legend_lists_what_is_drawn_and_the_ticks_are_on_levels(findings, error, entries):
    assert legend(report(sloping(findings, error), interval=3.0)) == (["3", "6", "9"], entries)


def test_listed_levels_are_the_ones_drawn(findings):
    assert legend(report(sloping(findings, 0.1), levels=(2.5, 7.0)))[0] == ["2.5", "7"]


def test_the_zones_are_one_hatching_as_wide_as_the_errors_make_them(findings):
    source = report(sloping(findings, 0.1), interval=3.0)
    assert source.count("url(#zones)") == 1
    path = re.search('<clipPath id="zones"><path d="([^"]+)"', source)[1]
    rings = [np.array(re.findall(r"-?\d+", ring), int)[2::2] for ring in path.split("m")[1:]]
    widths = [np.ptp(np.cumsum(ring)) / 10 for ring in rings]
    map_width = float(re.search('<image [^>]* width="([^"]+)"', source)[1])
    reach = 0.1 * findings.validation.surface.quantiles.for_zones.multiplier(95)
    assert widths == pytest.approx([map_width * 2 * reach / 10] * 3, rel=0.03)


def test_zones_that_would_cover_the_map_are_drawn_for_the_index_contours(findings):
    source = report(sloping(findings, 0.15), interval=0.75)
    assert "Only the zones of the index contours" in source
    assert re.search('<clipPath id="zones"><path d="([^"]+)"', source)[1].count("m") == 2


def test_stations_that_would_bury_the_map_are_left_off_and_it_says_so():
    source = report(findings_of(wavy_survey(20_000), calibrate=False))
    assert "Gravity station" not in source
    assert "too dense to show" in source


@pytest.mark.parametrize(("error", "entry"), [(0.01, "Contour"), (1.5, "Uncertain contour")])
def test_a_lone_contour_is_judged_by_its_zone(findings, error, entry):
    assert legend(report(sloping(findings, error), levels=(5.0,)))[1][0] == entry


def test_an_estimated_map_stops_at_the_coast(findings):
    eastern_half = Sea(np.tile(np.arange(10) >= 5, (10, 1)), (0, 0, 20_000, 20_000), is_local=True)
    overview = without_sea(sloping(findings, 0.1).overview, eastern_half, findings.frame)
    assert np.isfinite(overview.value[:, :50]).all() and np.isnan(overview.std_error[:, 50:]).all()
