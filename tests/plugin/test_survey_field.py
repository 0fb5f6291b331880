"""SURVEY_FIELD in the algorithms, and the report's advice where it is missing."""

import json
from pathlib import Path

import numpy as np
import pytest
from algorithm_cases import check_filled, output_files
from compilations import merged, rms
from qgis.core import QgsProcessingException, QgsProcessingModelAlgorithm
from qgis_support import Log, column, points, raster, run, saved, values
from report_pages import Page

READINGS, SURVEY, _, FIELD = merged(0, noises=(0.05,) * 3, count=300)
NAMES = np.array(["1974", "<b>Geo & Co</b>", "=road"])[SURVEY].tolist()
X, Y = READINGS.easting + 485_000, READINGS.northing + 7e6
QUICK = {"FIELD": "g", "METHOD": 1, "CALIBRATE": False}


def layer(**fields):
    return points(X, Y, g=READINGS.value, **fields)


def page(results):
    return Page(Path(results["OUTPUT_REPORT"]).read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", ["anomalymap", "validate"])
def test_the_table_and_the_report_hold_the_offsets(name, tmp_path):
    source = saved(layer(by=NAMES), tmp_path / "in.gpkg")
    outputs = {"OUTPUT_SURVEYS": "memory:", "OUTPUT_REPORT": "TEMPORARY_OUTPUT"}
    log = Log()
    results = run(name, log, INPUT=source, **QUICK, SURVEY_FIELD="by", **outputs)
    table = results["OUTPUT_SURVEYS"]
    assert values(table, "survey") == ["1974", "<b>Geo & Co</b>", "=road"]
    assert values(table, "count") == np.bincount(SURVEY).tolist()
    assert column(table, "offset") == pytest.approx([0, 2, -1.3], abs=0.2)
    assert np.all(column(table, "offset_err")[1:] > 0) and np.all(column(table, "noise") > 0)
    assert "<b>Geo & Co</b>" in page(results).text
    assert "“1974” sets the datum" in page(results).text
    assert log.steps == sorted(log.steps)


def test_estimates_are_on_the_references_datum():
    def missed(**parameters):
        stations = layer(by=SURVEY.astype(float))
        results = run("predict", INPUT=stations, POINTS=stations, **QUICK, **parameters)
        return column(results["OUTPUT"], "estimate") - FIELD(READINGS.points.xy)

    assert rms(missed()) > 1
    assert rms(missed(SURVEY_FIELD="by")) < 0.15
    assert rms(missed(SURVEY_FIELD="by", REFERENCE_SURVEY="1") - 2) < 0.15


def test_the_other_algorithms_level_too():
    stations = {"INPUT": layer(by=NAMES), "FIELD": "g", "SURVEY_FIELD": "by"}
    low, high = (
        np.nanmean(
            raster(
                run("grid", **stations, METHOD=1, CELL_SIZE=1000, REFERENCE_SURVEY=name)["OUTPUT"]
            )[0]
        )
        for name in ("1974", "<b>Geo & Co</b>")
    )
    assert high - low == pytest.approx(2, abs=0.2)
    for name, more in (
        ("stationcontours", {}),
        ("compare", {"NEIGHBOURS_LIST": "6", "POWER_LIST": "2"}),
    ):
        log = Log()
        run(name, log, **stations, **more)
        assert "Of 3 surveys" in log.text


@pytest.mark.parametrize("kind", ["text", "numbers"])
def test_the_report_names_the_field_that_explains_offsets(kind):
    by = NAMES if kind == "text" else SURVEY.astype(float)
    others = {"crew": np.arange(300) % 4, "height": READINGS.easting / 7, "id": np.arange(300)}
    outputs = dict.fromkeys(["OUTPUT_REPORT", "OUTPUT_JSON"], "TEMPORARY_OUTPUT")
    results = run("validate", INPUT=layer(**others, source=by), FIELD="g", **outputs)
    assert (
        "“source”. If it tells surveys or lines apart, give it as SURVEY_FIELD"
        in page(results).text
    )
    document = json.loads(Path(results["OUTPUT_JSON"]).read_text(encoding="utf-8"))
    assert document["surveys"]["suggested_field"] == "source"


def test_a_field_that_explains_nothing_is_not_named():
    level = points(X, Y, g=FIELD(READINGS.points.xy), source=NAMES)
    assert "SURVEY_FIELD" not in page(run("validate", INPUT=level, FIELD="g")).text


def test_nameless_stations_are_one_survey_and_are_counted():
    log = Log()
    names = [None if number == 2 else name for number, name in zip(SURVEY, NAMES)]
    results = run(
        "validate", log, INPUT=layer(by=names), **QUICK, SURVEY_FIELD="by", OUTPUT_SURVEYS="memory:"
    )
    assert values(results["OUTPUT_SURVEYS"], "survey")[-1] == "NULL"
    assert f"{np.sum(SURVEY == 2)} stations have nothing in “by”" in log.warnings[0]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"SURVEY_FIELD": "g"}, "both as the anomaly and as the survey"),
        ({"SURVEY_FIELD": "by", "REFERENCE_SURVEY": "1975"}, "not among the surveys"),
    ],
)
def test_slips_are_refused(parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("grid", INPUT=layer(by=NAMES), **QUICK, **parameters)


def test_the_model_passes_the_field_on(inputs, tmp_path):
    log, files = Log(), output_files("gravitytomap", tmp_path)
    run("gravitytomap", log, **inputs["gravitytomap"], **files, SURVEY_FIELD="kind")
    assert "sets the datum" in log.text


def test_a_stored_copy_of_the_model_without_it_still_runs(inputs, tmp_path):
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(Path(__file__).parents[1] / "samples" / "gravity_to_map-v1.model3"))
    assert model.validate() == (True, [])
    files = output_files("gravitytomap", tmp_path)
    del files["anomalies:Reduced stations"]
    processing.run(model, {**inputs["gravitytomap"], **files})
    for path in files.values():
        check_filled(path)
