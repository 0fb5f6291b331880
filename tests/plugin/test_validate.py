import json
import re
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsRasterLayer
from qgis_support import Log, column, opened, points, raster, run, saved, scattered, survey, values
from report_pages import Page

CASES = Path(__file__).parents[1] / "cases"


def validate(layer, log=None, **parameters):
    outputs = dict.fromkeys(
        ["OUTPUT_REPORT", "OUTPUT_JSON", "OUTPUT_RESIDUALS"], "TEMPORARY_OUTPUT"
    )
    return run(
        "validate", log, **{"INPUT": layer, "FIELD": "g", "METHOD": 1, **outputs, **parameters}
    )


def report(results):
    return Page(Path(results["OUTPUT_REPORT"]).read_text(encoding="utf-8"))


def document(results):
    return json.loads(Path(results["OUTPUT_JSON"]).read_text(encoding="utf-8"))


def test_the_required_inputs_are_enough_and_the_log_ends_with_the_verdict():
    log = Log()
    results = run("validate", log, INPUT=survey(), FIELD="g")
    assert 0.08 < results["RMSE"] < 0.6
    verdict = [line for line in log.lines if line.startswith("Accuracy: ")][-1].splitlines()
    assert len(verdict) == 4
    assert all(line.split(": ", 1)[1] in report(results).text for line in verdict)
    assert log.steps == sorted(log.steps)


def test_the_numbers_follow_from_the_residuals_layer():
    results = validate(survey(), CALIBRATE=False, DEFAULT_ERROR=0.2)
    layer = results["OUTPUT_RESIDUALS"]
    g, estimate, v, error, w = (
        column(layer, name) for name in ("g", "estimate", "residual", "std_error", "std_resid")
    )
    assert v == pytest.approx(g - estimate)
    assert w == pytest.approx(v / error)
    assert error == pytest.approx(np.hypot(column(layer, "est_error"), 0.2))
    assert results["RMSE"] == pytest.approx(np.sqrt(np.mean(v**2)))
    assert results["MEAN"] == pytest.approx(v.mean())
    assert results["VARIANCE_W"] == pytest.approx(w.var(ddof=1))
    assert results["WITHIN_1_SIGMA"] == np.mean(abs(w) <= 1)
    assert results["COVERAGE_95"] == np.mean(abs(w) <= 1.959964)
    assert values(layer, "outlier") == list(abs(v) > 1.976013 * v.std(ddof=1))


def test_a_blunder_is_named_by_its_feature_after_skipped_rows():
    x, y, g = scattered(300)
    g[40] += 30
    results = validate(points(x, y, g=[None, *g[1:].tolist()], row=range(300)))
    layer = results["OUTPUT_RESIDUALS"]
    assert column(layer, "row")[np.array(values(layer, "blunder"))].tolist() == [40]
    assert [suspect["id"] for suspect in document(results)["blunders"]["stations"]] == [41]
    assert "feature 41" in report(results).text
    assert "Skipped 1 of 300" in report(results).text


def test_a_report_says_that_blunders_were_left_out():
    x, y, g = scattered(300)
    g[40] += 30
    results = validate(points(x, y, g=g), DROP_BLUNDERS=True)
    assert document(results)["scores"]["count"] == 299
    assert "were left out, as asked" in document(results)["verdict"]["Stations to check"]


def test_a_sample_has_its_size_and_follows_its_seed():
    def sample(seed):
        layer = validate(survey(), SCHEME=1, SAMPLE_SIZE=40, SEED=seed)["OUTPUT_RESIDUALS"]
        assert column(layer, "g") == pytest.approx(
            column(layer, "estimate") + column(layer, "residual")
        )
        return values(layer, "g")

    assert len(sample(1)) == 40
    assert sample(1) == sample(1) != sample(2)


def test_blocks_take_their_size():
    results = validate(survey(), SCHEME=2, BLOCK_SIZE=5000, SEED=3)
    expected = {"name": "blocks", "seed": 3, "side": 5000, "folds": 5, "unestimated": 0}
    assert document(results)["scheme"] == expected
    assert results["RMSE"] > validate(survey())["RMSE"]


def test_check_points_have_their_own_fields_and_crs():
    x, y, g = scattered(40, seed=7)
    check = points(x, y, name="control", measured=g, sigma=np.full(40, 0.5))
    in_degrees = run("native:reprojectlayer", INPUT=check, TARGET_CRS="EPSG:4326", OUTPUT="memory:")
    results = validate(
        survey(),
        SCHEME=3,
        CHECK_POINTS=in_degrees["OUTPUT"],
        CHECK_FIELD="measured",
        CHECK_ERROR_FIELD="sigma",
    )
    predicted = run("predict", INPUT=survey(), FIELD="g", METHOD=1, POINTS=check, OUTPUT="memory:")
    layer, expected = results["OUTPUT_RESIDUALS"], predicted["OUTPUT"]
    assert column(layer, "residual") == pytest.approx(g - column(expected, "estimate"), abs=1e-5)
    assert column(layer, "std_error") == pytest.approx(
        np.hypot(column(expected, "std_error"), 0.5), abs=1e-5
    )
    assert "40 check points" in report(results).text


def test_check_points_default_to_the_stations_field_name():
    assert (
        document(validate(survey(), SCHEME=3, CHECK_POINTS=survey(30, 7)))["scores"]["count"] == 30
    )


def test_check_points_that_are_stations_too_are_pointed_out():
    for check, is_warned in ((survey(), True), (survey(30, 7), False)):
        log = Log()
        validate(survey(), log, SCHEME=3, CHECK_POINTS=check)
        assert ("150 check points lie on stations" in log.text) == is_warned


def test_check_points_that_cannot_be_used_name_the_parameter():
    with pytest.raises(QgsProcessingException, match="CHECK_POINTS"):
        validate(survey(), SCHEME=3)
    with pytest.raises(QgsProcessingException, match=r"no field “g”.*CHECK_FIELD.*other"):
        validate(survey(), SCHEME=3, CHECK_POINTS=points([500_100], [7_000_100], other=[1.0]))
    log = Log()
    validate(survey(), log, CHECK_POINTS=survey(30, 7))
    assert any("check points are not used" in warning for warning in log.warnings)


def test_stations_without_an_estimate_get_null():
    results = validate(survey(), METHOD=6)
    missing = values(results["OUTPUT_RESIDUALS"], "estimate").count(None)
    assert missing == document(results)["scheme"]["unestimated"] > 0
    assert opened(results["OUTPUT_RESIDUALS"]).featureCount() == 150


def test_a_constant_field_has_no_variance_of_w():
    x, y, _ = scattered(40)
    results = validate(points(x, y, g=np.full(40, 7.5)))
    assert (results["RMSE"], results["VARIANCE_W"]) == (0, None)


def test_the_report_states_parameters_and_versions_but_no_folder(tmp_path):
    results = validate(saved(survey(), tmp_path / "field work.gpkg"), POWER=2.5, UNIT=2)
    text, stated = report(results).text, document(results)
    assert "\nPOWER\n2.5\n" in text
    assert "field work.gpkg" in text
    assert tmp_path.name not in text + json.dumps(stated)
    assert "µGal RMS" in text
    assert stated["parameters"]["METHOD"].startswith("1 (")
    assert f"Isogal {stated['versions']['Isogal']}, QGIS " in text


def test_hostile_layer_and_field_names_stay_text():
    name, field = "<script>alert('layer')</script>", '<img src=x onerror="alert(1)">'
    x, y, g = scattered()
    page = report(validate(points(x, y, name=name, **{field: g}), FIELD=field))
    assert not {"script", "img"} & set(page.tags)
    assert f"“{field}” in “{name}”" in page.text


def test_the_maps_report_shows_its_grid():
    # With only one contour, the colour bar keeps the ticks of the layer's legend.
    results = run("anomalymap", INPUT=survey(), FIELD="g", METHOD=1, CELL_SIZE=500, LEVELS="0")
    rows, columns = raster(results["OUTPUT"])[0].shape
    assert f"The grid of {columns} by {rows}" in report(results).text
    assert "The map differs from" in report(results).text
    layer = QgsRasterLayer(results["OUTPUT"])
    first, *_, last = layer.renderer().shader().rasterShaderFunction().colorRampItemList()
    assert all(stop.label.removesuffix(" mGal") in report(results).text for stop in (first, last))


def repeated_base(rows):
    """28 stations within 3 km, then 12 readings of a base 17 km away."""
    table = np.genfromtxt(CASES / "repeated_base.csv", delimiter=",", names=True)[rows]
    return points(table["x"], table["y"], g=table["ba"])


@pytest.mark.parametrize("method", [0, 1])
def test_a_far_base_read_twelve_times_counts_once_and_is_named(method):
    results = validate(repeated_base(slice(40)), METHOD=method)
    often, once = document(results), document(validate(repeated_base(slice(29)), METHOD=method))
    for name in ("rmse", "mean", "coverage_95", "effective_count"):
        assert often["scores"][name] == pytest.approx(once["scores"][name], rel=0.01)
    assert often["tests"]["outliers"]["share"] == once["tests"]["outliers"]["share"] == 1 / 29

    others = np.sqrt(np.mean(column(results["OUTPUT_RESIDUALS"], "residual")[:28] ** 2))
    assert often["lone_place"] == {"id": 40, "rmse_elsewhere": pytest.approx(others)}
    accuracy, suspects = often["verdict"]["Accuracy"], often["verdict"]["Stations to check"]
    assert f"one station (feature 40); at the others it is {others:#.3g} mGal" in accuracy
    assert f"worst station\n{others:#.3g}\n" in report(results).text
    assert "Beyond" not in accuracy
    named = re.findall(r"\d+", suspects.split(":")[1])
    assert sum(int(feature) > 28 for feature in named) == 1


def test_a_far_base_is_named_in_a_survey_too_small_to_judge():
    verdict = document(validate(repeated_base(slice(18, 40))))["verdict"]
    assert "one station (feature 22)" in verdict["Accuracy"]
