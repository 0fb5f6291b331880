import json
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from every_method import METHODS, each
from isogal.core import Stations
from isogal.core.methods.automatic import Automatic
from isogal.core.methods.collocation import Collocation
from isogal.core.methods.weighted_mean import WeightedMean
from isogal.core.report.validation_page import validation_page
from isogal.core.report.verdict import verdict_of
from isogal.core.validation.document import to_json
from isogal.core.validation.schemes import Blocks, CheckPoints, RandomSample
from report_pages import Page, chromium, laid_out
from validation_cases import findings_of, wavy_survey, with_repeats

VERSION_1 = Path(__file__).parents[1] / "samples" / "validation-v1.json"
PLOTS = [
    "Anomaly",
    "Standard error",
    "Residuals",
    "Observed against estimated",
    "Histogram of the residuals",
    "Normal QQ plot",
    "Stated against actual coverage",
    "Error by distance",
]


def flawed_survey():
    """Feature 8 is a blunder, and features 401 and 402 repeat 21 and 22."""
    stations = with_repeats(wavy_survey(), [20, 21], [0.25, -0.5])
    stations.value[7] += 12
    return stations


def strict_json(findings):
    def refuse(constant):
        raise ValueError(f"{constant} is not JSON")

    return json.loads(to_json(findings, verdict_of(findings)), parse_constant=refuse)


def titles(page):
    return [value for name, value in page.attributes if name == "aria-label"]


@pytest.fixture(scope="module")
def findings():
    return findings_of(flawed_survey())


@pytest.fixture(scope="module")
def page(findings):
    return Page(validation_page(findings))


@pytest.fixture(scope="module")
def saved_report(tmp_path_factory):
    # Long coordinates, long values and a long name make the widest labels.
    stations = flawed_survey()
    wide = Stations.from_arrays(
        stations.easting / 20 - 1_234_000,
        stations.northing / 20 + 9_876_000,
        stations.value - 978_000,
    )
    path = tmp_path_factory.mktemp("report") / "report.html"
    source = validation_page(findings_of(wide, Automatic(), name="a_long_name_" * 9))
    path.write_text(source, encoding="utf-8")
    return path


def test_the_job_comes_first_and_then_the_evidence_and_inputs(page):
    order = [
        "Summary",
        "Gridding method",
        "Suspect stations",
        "Technical appendix",
        "Plots",
        "Statistical tests",
        "How to read them",
        "Inputs and version",
    ]
    places = [page.text.index(f"\n{heading}\n") for heading in order]
    assert places == sorted(places)
    assert titles(page) == PLOTS


def test_the_client_meets_the_stations_to_check_but_no_test(page):
    front, back = page.text.split("\nTechnical appendix\n")
    assert re.search(r"\nScore\n+8\n", front)
    assert not re.search(r"rejected|accepted|eq\. ", front)
    assert re.findall(r"\(eq\. (\d+)\)", back) == ["13", "15", "20", "22", "24", "26", "28", "30"]


def test_the_verdict_answers_its_four_questions(findings):
    verdict = verdict_of(findings)
    residuals = findings.validation.residuals
    place = np.unique(residuals.stations.points.xy, axis=0, return_inverse=True)[1].ravel()
    by_place = np.bincount(place, residuals.value**2) / np.bincount(place)
    assert f"{np.sqrt(by_place.mean()):.3f} mGal RMS" in verdict["Accuracy"]
    assert verdict["Stated errors"].startswith("They are reliable")
    assert "What to do" not in verdict
    assert "may be a blunder: feature 8." in verdict["Stations to check"]
    interval = float(verdict["Contour interval"].split()[0])
    least = (
        2
        * findings.validation.surface.quantiles.for_zones.multiplier(95)
        * np.nanmedian(findings.overview.std_error)
    )
    assert least <= interval < 2.5 * least


def test_the_published_formula_is_called_optimistic():
    verdict = verdict_of(findings_of(wavy_survey(noise=0.0), calibrate=False))
    assert "too small" in verdict["Stated errors"]
    assert "calibration would rescale them" in verdict["Stated errors"]
    assert "choose a wider one" in verdict["Contour interval"]
    assert verdict["What to do"].startswith("Run again with `calibrate`")


def test_a_datum_shift_is_named_with_its_sign():
    check = wavy_survey(80, seed=5)
    shifted = CheckPoints(replace(check, value=check.value + 3))
    assert re.search(
        r"is (2\.9|3\.0)\d mGal too low",
        verdict_of(findings_of(wavy_survey(), scheme=shifted))["Accuracy"],
    )


def cell(text, name):
    return re.search(rf"\n{re.escape(name)}\n(.*)\n", text)[1]


def checked_against_zero(misses, error, calibrate=True):
    """A map that is exactly 0, so that the check points' values and errors are v and σv."""
    stations = replace(wavy_survey(60), value=np.zeros(60), variance=np.zeros(60))
    check = replace(wavy_survey(100, seed=5), value=misses, variance=np.zeros(100) + error**2)
    return findings_of(stations, scheme=CheckPoints(check), calibrate=calibrate)


@pytest.mark.parametrize(("scatter", "ratio", "rest"), [(0.5, "4.1", "1.0"), (0.0, "4.0", "0")])
def test_a_common_offset_counts_as_a_miss_and_is_named(scatter, ratio, rest):
    findings = checked_against_zero(2 + scatter * np.resize([1, -1], 100), 0.5, calibrate=False)
    verdict = verdict_of(findings)
    assert re.search(r"(1\.9|2\.0)\d mGal too low: a common offset", verdict["Accuracy"])
    assert f"residuals are {ratio} times the stated error" in verdict["Stated errors"]
    assert f"offset the residuals would be {rest} times" in verdict["Stated errors"]
    assert "rescale" not in verdict["Stated errors"]
    assert "wider" not in verdict["Contour interval"]
    assert "cause of the common offset" in verdict["What to do"]
    assert "errors are too large" not in Page(validation_page(findings)).text


def test_an_offset_as_large_as_the_errors_does_not_make_them_cautious():
    misses = np.r_[1 + 0.1 * np.resize([1, -1], 96), np.full(4, 2.1)]
    assert strict_json(checked_against_zero(misses, 1.0))["errors"] != "too_large"


def test_a_ratio_that_one_huge_error_reverses_is_not_quoted():
    findings = checked_against_zero(np.resize([3.0, -3.0], 100), np.r_[100, np.ones(99)])
    said = verdict_of(findings)["Stated errors"]
    assert "too small" in said
    assert "times" not in said


def test_the_advised_widening_makes_the_intervals_hold():
    misses = np.random.default_rng(0).normal(0, 3, 100)
    advice = verdict_of(checked_against_zero(misses, 1.0, calibrate=False))["What to do"]
    factor = float(re.search(r"intervals (\S+) times", advice)[1])
    held = [np.mean(abs(misses) <= 1.96 * times) for times in (factor - 0.2, factor)]
    assert held[0] < 0.95 <= held[1]


@pytest.mark.parametrize(
    ("misses", "errors", "trust", "advice"),
    [
        (np.resize([3.0, -3.0], 100), 1.0, "too_small", "`scheme.stations.variance`"),
        (np.resize([0.1, -0.1], 100), 1.0, "too_large", "safe to quote"),
        (
            np.resize([0.9, -0.9], 100),
            np.r_[[0.4] * 6, np.linspace(1, 2, 94)],
            "uneven",
            "fall short",
        ),
    ],
)
def test_errors_that_do_not_hold_come_with_advice(misses, errors, trust, advice):
    document = strict_json(checked_against_zero(misses, errors))
    assert document["errors"] == trust
    assert advice in document["verdict"]["What to do"]


def test_the_verdict_quotes_the_tables():
    check = wavy_survey(80, seed=5)
    shifted = CheckPoints(replace(check, value=check.value + 2))
    findings = findings_of(wavy_survey(), scheme=shifted)
    text, verdict = Page(validation_page(findings)).text, " ".join(verdict_of(findings).values())
    rmse, stated = cell(text, "Root mean square (RMSE)"), cell(text, "RMS stated")
    assert f"{float(rmse) / float(stated):.1f} times the stated error ({rmse} against" in verdict
    assert f"{cell(text, 'Mean')} mGal too low" in verdict
    assert f"scatter is {cell(text, 'Standard deviation')} mGal" in verdict
    assert f"cover {cell(text, 'Inside 95%')} of" in verdict


def test_a_class_starts_where_the_tables_last_one_ends():
    check = wavy_survey(100, seed=5)
    east = check.easting * 1.6
    beyond = CheckPoints(replace(check, easting=east, value=np.maximum(east / 500 - 40, 0)))
    findings = findings_of(wavy_survey(), scheme=beyond)
    start = re.search(r"Beyond (\S+) km .* RMS is (\S+)", verdict_of(findings)["Accuracy"])
    rows = re.findall(r"up to (.*)\n.*\n(.*)\n", Page(validation_page(findings)).text)
    assert start.groups() in [(row[0], after[1]) for row, after in zip(rows, rows[1:])]


def test_repeats_of_a_bad_check_point_are_named_once():
    check = with_repeats(wavy_survey(80, seed=5), [6] * 9)
    check.value[[6, *range(80, 89)]] += 30
    check.value[[6, 11]] += 8
    findings = findings_of(wavy_survey(), scheme=CheckPoints(check))
    source = replace(
        findings.provenance.stations, ids=np.arange(89) + 101, x=check.easting, y=check.northing
    )
    provenance = replace(findings.provenance, check_points=source)
    verdict = verdict_of(replace(findings, provenance=provenance))
    assert "one station (feature 107)" in verdict["Accuracy"]
    assert re.search(r"11 check points at 2 stations .* 107, 112\.$", verdict["Stations to check"])


def test_the_maps_show_the_field_north_up(findings):
    west, south, east, north = findings.overview.region
    rows, columns = findings.overview.value.shape
    x, y = np.meshgrid(np.linspace(west, east, columns), np.linspace(north, south, rows))
    truth = 5 * np.sin(x / 3000) * np.cos(y / 4000)
    among_stations = (abs(x - 10_000) < 10_000) & (abs(y - 10_000) < 10_000)
    assert np.median(abs(findings.overview.value - truth)[among_stations]) < 0.3


def test_it_names_its_folds_and_sets_published_beside_calibrated(page):
    assert "5 outer folds" in page.text
    assert "\nCalibrated\nAs published\n" in page.text
    assert "into 5 folds (seed 4)" in validation_page(findings_of(wavy_survey(), scheme=Blocks(4)))
    assert "drawn with seed 9" in validation_page(
        findings_of(wavy_survey(), scheme=RandomSample(50, 9))
    )


def test_repeats_are_listed_with_their_spread(page):
    assert re.search(
        r"\n22, 402\n.*\n.*\n2\n.*\n0\.500\n+21, 401\n.*\n.*\n2\n.*\n0\.250\n", page.text
    )


def test_a_large_sample_tells_a_trifle_from_a_fault():
    random = np.random.default_rng(0)
    check = wavy_survey(40_000, seed=5)
    stations = replace(wavy_survey(), value=np.zeros(400), variance=np.zeros(400))

    def mean_test(shift):
        scheme = CheckPoints(replace(check, value=random.normal(shift, 1, len(check))))
        text = Page(validation_page(findings_of(stations, scheme=scheme))).text
        return text[text.index("Mean of v") : text.index("Mean of w")]

    assert "too small to matter" in mean_test(0.03)
    assert "too high overall" in mean_test(-0.5)


@pytest.mark.parametrize(
    ("method", "plots"),
    [(Collocation(), ["Covariance"]), (Automatic(), ["Local range", "Local strike"])],
)
def test_a_fitted_model_is_drawn(method, plots):
    assert titles(Page(validation_page(findings_of(wavy_survey(120), method)))) == PLOTS + plots


def test_nothing_is_fetched_or_run(page):
    addresses = [value for name, value in page.attributes if name in ("href", "src")]
    assert len(addresses) > 2
    assert all(address.startswith("data:") for address in addresses)
    assert "script" not in page.tags


def test_hostile_names_stay_text(findings, page):
    hostile = '</title><script>alert(1)</script><img src=x onerror="y"> & {0} %s'
    source = replace(findings.provenance.stations, name=hostile, field=hostile, crs=hostile)
    named = replace(
        findings, provenance=replace(findings.provenance, stations=source, unit=hostile)
    )
    shown = Page(validation_page(named))
    assert shown.tags == page.tags
    assert f"{hostile} · {hostile}" in shown.text
    assert strict_json(named)["input"]["layer"] == hostile


def degenerate(case):
    stations = replace(wavy_survey(60), variance=np.zeros(60))
    return {
        "three stations": stations.take(slice(3)),
        "constant": replace(stations, value=np.full(60, -37.1)),
        "zero": replace(stations, value=np.zeros(60)),
        "plane": replace(stations, value=stations.easting / 1000),
        "line": replace(stations, northing=np.zeros(60)),
        "heights": replace(stations, height=100 * stations.value),
    }[case]


@pytest.mark.parametrize("method", [WeightedMean(), Automatic()], ids=lambda method: method.name)
@pytest.mark.parametrize("case", ["three stations", "constant", "zero", "plane", "line", "heights"])
def test_degenerate_surveys_read_sensibly(case, method):
    findings = findings_of(degenerate(case), method)
    text, verdict = Page(validation_page(findings)).text, " ".join(verdict_of(findings).values())
    assert not re.search(r"\b(nan|inf|None\b[^:])", text)
    assert "–" not in verdict
    assert strict_json(findings)["scores"]["count"] == len(degenerate(case))
    if case == "three stations":
        assert "too few stations to calibrate" in verdict
        assert "only a rough idea" in verdict
    if case in ("constant", "zero"):
        assert "exactly" in verdict
        assert "set no limit" in verdict


@each(METHODS)
def test_every_method_gets_a_report(method):
    stations = wavy_survey(40)
    findings = findings_of(stations, method)
    assert findings.validation.stated.scores.rmse < 1.2 * stations.value.std()
    assert not re.search(r"\b(nan|inf)\b", Page(validation_page(findings)).text)


def test_a_large_survey_makes_a_small_report():
    stations = wavy_survey(50_000, noise=3.0)
    stations.value[::100] += 50
    assert len(validation_page(findings_of(stations, calibrate=False)).encode()) < 1_500_000


def test_the_json_holds_the_results(findings):
    document = strict_json(findings)
    assert (document["format"], document["format_version"]) == ("isogal-validation", 1)
    assert document["scores"]["rmse"] == findings.validation.stated.scores.rmse
    assert [suspect["id"] for suspect in document["blunders"]["stations"]] == [8]
    assert document["repeats"] == pytest.approx(
        {"places": 2, "readings": 4, "median_spread": 0.375, "largest_spread": 0.5}
    )


def test_every_key_of_version_1_keeps_its_type(findings):
    def compare(stored, now, path):
        assert type(now) is type(stored), path
        if isinstance(stored, dict):
            for key in stored:
                compare(stored[key], now[key], f"{path}.{key}")
        elif isinstance(stored, list) and stored:
            compare(stored[0], now[0], path)

    compare(json.loads(VERSION_1.read_text(encoding="utf-8")), strict_json(findings), "")


@pytest.mark.parametrize("width", [340, 1200])
def test_in_a_browser_no_labels_collide_and_nothing_is_requested(saved_report, width):
    layout = laid_out(saved_report, width)
    assert layout["labels"] > 80
    assert layout["faults"] == []
    assert layout["requests"] == []


def test_it_prints_whole(saved_report):
    if shutil.which("pdftotext") is None:
        pytest.skip("poppler is not installed")
    pdf = saved_report.with_suffix(".pdf")
    chromium(pdf.parent, f"--print-to-pdf={pdf}", saved_report.as_uri())
    pages = subprocess.check_output(["pdftotext", pdf, "-"], text=True).split("\f")
    assert "Summary" in pages[0]
    assert "file:" not in "".join(pages)
    map_page = next(page for page in pages if "Anomaly (mGal)" in page)
    assert "\nMap\n" in f"\n{map_page}" and "Gravity station" in map_page
    assert all(
        word in "".join(pages) for word in ("Skewness", "Local strike", "Inputs and version")
    )
