"""`density` on layers with and without a record, and the validation report's pointer to it."""

from pathlib import Path

import numpy as np
import pytest
from algorithm_cases import algorithm
from isogal import core
from known_mountains import mountains
from qgis.core import (
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)
from qgis_support import Log, column, points, run
from report_pages import Page

SURVEY = mountains(1, 2.3, count=150)
X, Y = SURVEY.x + 480_000, SURVEY.y + 10_000_000 - 20_000  # on the equator


def readings(survey=SURVEY):
    gravity = 978032.677 + survey.at(0) - 0.3086 * survey.height
    return points(X, Y, gravity=gravity, z=survey.height / 0.3048, other=survey.height)


@pytest.fixture
def reduced(tmp_path):
    """At 2.0 g/cm³, with heights in feet."""
    given = {"GRAVITY_FIELD": "gravity", "HEIGHT_FIELD": "z", "HEIGHT_UNIT": 1, "DENSITY": 2.0}
    return run("anomalies", INPUT=readings(), **given, OUTPUT=str(tmp_path / "a.gpkg"))["OUTPUT"]


def test_without_a_record_it_takes_2_67_and_agrees_with_the_library():
    log, layer = Log(), points(X, Y, g=SURVEY.bouguer, h=SURVEY.height)
    found = run("density", log, INPUT=layer, FIELD="g", HEIGHT_FIELD="h")
    ours = core.estimate_density(X, Y, *SURVEY[2:], crs=32735)
    assert (found["BEST_DENSITY"], found["DENSITY_ERROR"]) == pytest.approx(
        (ours.density, ours.error), rel=1e-4
    )
    assert "taken to be reduced at 2.67" in log.text and not log.warnings
    text = Page(Path(found["OUTPUT_REPORT"]).read_text("utf-8")).text
    assert "Nettleton" in text and "`" not in text
    with pytest.raises(QgsProcessingException, match=r"HEIGHT_FIELD.*no record names"):
        run("density", INPUT=layer, FIELD="g")


@pytest.mark.parametrize(("field", "density"), [("bouguer", 2), ("free_air", 0)])
def test_the_record_fills_the_blanks(reduced, field, density):
    log = Log()
    found = run("density", log, INPUT=reduced, FIELD=field)
    assert found["BEST_DENSITY"] == pytest.approx(2.3, abs=0.04) and not log.warnings
    for taken in (f"{density} as DENSITY", "“z” as HEIGHT_FIELD", "feet as HEIGHT_UNIT"):
        assert taken in log.text


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        ({"DENSITY": 2.67}, "was reduced at 2."),
        ({"HEIGHT_UNIT": 0}, "were reduced in feet"),
        ({"HEIGHT_FIELD": "other"}, "record names “z”"),
    ],
)
def test_a_contradiction_of_the_record_is_warned_of(reduced, given, warning):
    log = Log()
    run("density", log, INPUT=reduced, FIELD="bouguer", **given)
    assert warning in log.warnings[0]


@pytest.mark.accuracy
def test_the_record_gives_the_terrain_corrections(tmp_path):
    dem, paths = str(tmp_path / "dem.tif"), (str(tmp_path / f"{n}.gpkg") for n in range(3))
    layer = run("samplesurvey", COUNT=150, TERRAIN=True, OUTPUT=next(paths), OUTPUT_DEM=dem)
    given = {"HEIGHT_FIELD": "height", "DENSITY": 2.2}
    layer = run("terrain", INPUT=layer["OUTPUT"], DEM=dem, **given, OUTPUT=next(paths))
    given.update(GRAVITY_FIELD="gravity", TERRAIN_FIELD="terrain", HEIGHT_ERROR_FIELD="height_err")
    layer, log = run("anomalies", INPUT=layer["OUTPUT"], **given, OUTPUT=next(paths)), Log()
    found = run("density", log, INPUT=layer["OUTPUT"], FIELD="bouguer")
    assert "“terrain” as TERRAIN_FIELD" in log.text and "“height_err” as" in log.text
    assert abs(found["BEST_DENSITY"] - 2.67) < 3 * found["DENSITY_ERROR"] < 0.4


@pytest.mark.parametrize(("relief", "expected"), [(1200, 2.3), (0, 2.67)])
def test_a_model_reduces_at_the_best_density_even_on_flat_ground(relief, expected):
    survey, source = mountains(1, 2.3, 150, relief), QgsProcessingModelChildParameterSource
    layer, model = readings(survey), QgsProcessingModelAlgorithm()
    plain = points(X, Y, g=survey.at(0), h=survey.height)
    steps = {
        "density": {"INPUT": plain, "FIELD": "g", "HEIGHT_FIELD": "h", "DENSITY": 0},
        "anomalies": {"INPUT": layer, "GRAVITY_FIELD": "gravity", "HEIGHT_FIELD": "other"},
    }
    for name, given in steps.items():
        child = QgsProcessingModelChildAlgorithm(algorithm(name).id())
        child.setChildId(name)
        for key, value in given.items():
            child.addParameterSources(key, [source.fromStaticValue(value)])
        if name == "anomalies":
            best = source.fromChildOutput("density", "BEST_DENSITY")
            child.addParameterSources("DENSITY", [best])
            output = QgsProcessingModelOutput("out")
            output.setChildId(name)
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"out": output})
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    import processing

    result = processing.run(model, {"anomalies:out": "memory:"})["anomalies:out"]
    slab = column(result, "free_air") - column(result, "bouguer")
    assert np.median(slab / survey.height / 0.04191) == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize(
    ("field", "said"),
    [("bouguer", "highs, as if the Bouguer density of 2 g/cm³"), ("free_air", "free-air")],
)
def test_validation_takes_the_heights_from_the_record_and_points_here(reduced, field, said):
    log = Log()
    run("validate", log, INPUT=reduced, FIELD=field, METHOD=1, OUTPUT_REPORT="TEMPORARY_OUTPUT")
    line = next(one for one in log.text.splitlines() if one.startswith("Topography"))
    assert said in line and "isogal:density" in line
