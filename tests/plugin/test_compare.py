"""isogal:compare in QGIS, alone and feeding isogal:grid in a model."""

import numpy as np
import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis_support import Log, column, raster, run, saved, survey, values

SWEEP = {"NEIGHBOURS_LIST": "3, 7", "POWER_LIST": "1 2.5"}


def compare(tmp_path, log=None, **parameters):
    outputs = {"OUTPUT_REPORT": str(tmp_path / "compare.html"), "OUTPUT": "memory:"}
    return run("compare", log, **{"INPUT": survey(), "FIELD": "g", **outputs, **parameters})


def test_by_default_every_method_and_the_papers_sweep_are_tried(tmp_path):
    log = Log()
    results = compare(tmp_path, log, INPUT=survey(60), CALIBRATE=False)
    table = results["OUTPUT"]
    assert np.bincount(values(table, "method")).tolist() == [1, 36, 6, 1, 6, 1, 1, 1]
    assert values(table, "rank") == list(range(1, 54))
    assert results["BEST_METHOD"] in (0, 7)  # The field is smooth.
    assert f"{values(table, 'name')[0]} has the lowest CRPS" in log.text
    assert log.steps == sorted(log.steps)
    assert "χ² against ν, at m = 10" in (tmp_path / "compare.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("criterion", "field"), [(0, "crps"), (1, "rmse"), (2, "chi2")])
def test_the_numbers_are_the_first_row_by_the_criterion(tmp_path, criterion, field):
    results = compare(tmp_path, METHODS=[1], CRITERION=criterion, CALIBRATE=False, **SWEEP)
    table = results["OUTPUT"]
    assert np.all(np.diff(column(table, field)) >= -1e-9)
    assert [results[f"BEST_{name}"] for name in ("METHOD", "NEIGHBOURS", "POWER")] == [
        values(table, name)[0] for name in ("method", "neighbours", "power")
    ]


@pytest.mark.parametrize("scheme", [0, 1, 2])
def test_a_settings_scores_are_validates(tmp_path, scheme):
    shared = {"SCHEME": scheme, "SAMPLE_SIZE": 50, "SEED": 4, "QUADRANTS": True}
    shared["CALIBRATE"] = scheme == 0
    table = compare(tmp_path, METHODS=[1], **SWEEP, **shared)["OUTPUT"]
    setting = {"NEIGHBOURS": values(table, "neighbours")[-1], "POWER": values(table, "power")[-1]}
    alone = run("validate", INPUT=survey(), FIELD="g", METHOD=1, **setting, **shared)
    assert values(table, "rmse")[-1] == pytest.approx(alone["RMSE"])
    assert values(table, "cover_95")[-1] == pytest.approx(alone["COVERAGE_95"])


def child(name, fixed, linked):
    step = QgsProcessingModelChildAlgorithm(f"isogal:{name}")
    step.setChildId(name)
    for parameter, value in fixed.items():
        step.addParameterSources(parameter, [Source.fromStaticValue(value)])
    for parameter in linked:
        step.addParameterSources(
            parameter, [Source.fromChildOutput("compare", f"BEST_{parameter}")]
        )
    return step


@pytest.mark.parametrize(
    ("methods", "winner"),
    [
        ([1, 5], {"METHOD": 1, "NEIGHBOURS": 7, "POWER": 2.5}),
        ([5, 6], {"METHOD": 6}),
        ([1, 7], {"METHOD": 7}),
    ],
)
def test_the_recommendation_feeds_grid_in_a_model(tmp_path, methods, winner):
    import processing

    stations = {"INPUT": saved(survey(), tmp_path / "stations.gpkg"), "FIELD": "g"}
    settings = {"METHODS": methods, "NEIGHBOURS_LIST": "7, 60", "POWER_LIST": "0 2.5"}
    gridding = child("grid", {**stations, "CELL_SIZE": 1000}, ["METHOD", "NEIGHBOURS", "POWER"])
    output = QgsProcessingModelOutput("map")
    output.setChildId("grid")
    output.setChildOutputName("OUTPUT")
    gridding.setModelOutputs({"map": output})
    model = QgsProcessingModelAlgorithm("tuned", "tests")
    model.addChildAlgorithm(child("compare", {**stations, **settings}, []))
    model.addChildAlgorithm(gridding)
    model.updateDestinationParameters()
    name = model.destinationParameterDefinitions()[0].name()
    chained = processing.run(model, {name: str(tmp_path / "model.tif")})[name]
    direct = run("grid", **stations, CELL_SIZE=1000, **winner, OUTPUT=str(tmp_path / "direct.tif"))
    np.testing.assert_array_equal(raster(chained)[0], raster(direct["OUTPUT"])[0])


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"NEIGHBOURS_LIST": "4, many"}, "NEIGHBOURS_LIST"),
        ({"NEIGHBOURS_LIST": "4, 100000"}, "the limit is 500"),
        ({"POWER_LIST": "-2"}, "power of -2"),
        ({"POWER_LIST": list(range(90))}, "the limit is 400"),
    ],
)
def test_bad_lists_are_refused_and_an_earlier_report_stays(tmp_path, parameters, message):
    (tmp_path / "compare.html").write_text("earlier")
    with pytest.raises(QgsProcessingException, match=message):
        compare(tmp_path, METHODS=[1], **parameters)
    assert (tmp_path / "compare.html").read_text() == "earlier"
