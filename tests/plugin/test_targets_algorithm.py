"""`targets` on layers, its styles, and its place on the sheet."""

from pathlib import Path

import numpy as np
import pytest
from algorithm_cases import algorithm
from isogal import core
from isogal.algorithms.styles.targets import _LABEL
from planted_bodies import buried
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsProcessingException,
    QgsVectorLayer,
)
from qgis_support import Log, column, features, opened, points, run, values
from report_pages import Page

RNG = np.random.default_rng(20)
X, Y = RNG.uniform(-5000, 5000, (2, 300)) + np.array([[500_000], [9_990_000]])
BODY = buried(500_000, 9_990_000, 900, -1.0)
VALUE = BODY.pull(X, Y) + 2e-4 * (X - 500_000) + RNG.normal(0, 0.03, len(X))


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("targets")
    files = {"OUTPUT": "t.gpkg", "OUTPUT_OUTLINES": "o.gpkg", "OUTPUT_REPORT": "t.html"}
    outputs = {name: str(folder / file) for name, file in files.items()}
    layer = points(X, Y, g=VALUE)
    return run("targets", INPUT=layer, FIELD="g", CONTRAST=-0.5, CONFIDENCE=90, **outputs)


def test_it_agrees_with_the_library(found):
    ours = core.find_targets(X, Y, VALUE, crs=32735, contrast=-0.5, confidence=90)
    for name in ("rank", "peak", "peak_err", "depth", "depth_lo", "mass", "mass_hi", "top"):
        assert column(found["OUTPUT"], name) == pytest.approx(ours.columns[name], rel=1e-6)
    (outline,) = opened(found["OUTPUT_OUTLINES"]).getFeatures()
    assert outline.geometry().area() == pytest.approx(np.pi * 690**2, rel=0.3)
    text = Page(Path(found["OUTPUT_REPORT"]).read_text("utf-8")).text
    assert "Target 1: compact" in text and "`" not in text


def test_points_in_another_crs_keep_their_ids_and_nothing_is_null():
    wkts = ["POINT(500050 9990000)", "POINT(503000 9993000)", "POINT(900000 9000000)"]
    marks = run(
        "native:reprojectlayer", INPUT=features(wkts), TARGET_CRS="EPSG:4326", OUTPUT="memory:"
    )
    log, layer = Log(), points(X, Y, g=VALUE)
    made = run("targets", log, INPUT=layer, FIELD="g", POINTS=marks["OUTPUT"], OUTPUT="memory:")
    assert values(made["OUTPUT"], "kind") == ["compact", "nothing"]
    assert values(made["OUTPUT"], "point") == [1, 2]
    assert np.isnan(column(made["OUTPUT"], "depth")).tolist() == [False, True]
    assert "Skipped 1 point" in log.text and "bounds or NULL" in log.text


def test_the_records_heights_are_used():
    height = 1000 + 700 * (1 - np.exp(-(((X - 500_000) / 1200) ** 2)))
    gravity = 978032.677 + BODY.pull(X, Y, height - 1000) - 0.1967 * height
    layer = points(X, Y, gravity=gravity + RNG.normal(0, 0.03, len(X)), feet=height / 0.3048)
    given = {"GRAVITY_FIELD": "gravity", "HEIGHT_FIELD": "feet", "HEIGHT_UNIT": 1}
    reduced = run("anomalies", INPUT=layer, **given, OUTPUT="memory:")["OUTPUT"]
    log = Log()
    made = run("targets", log, INPUT=reduced, FIELD="bouguer", OUTPUT="memory:")["OUTPUT"]
    assert "the topography may cause much of target 1" in log.text
    assert column(made, "altitude")[0] == pytest.approx(100, abs=200)
    assert "without a height" not in log.text
    reduced.dataProvider().changeAttributeValues({5: {reduced.fields().indexOf("feet"): None}})
    log = Log()
    run("targets", log, INPUT=reduced, FIELD="bouguer", OUTPUT="memory:")
    assert "without a height take that of their nearest neighbour: 1 (" in log.text


def test_no_target_gives_empty_layers():
    layer = points(X, Y, g=0 * X)
    made = run("targets", INPUT=layer, FIELD="g", OUTPUT="memory:", OUTPUT_OUTLINES="memory:")
    assert made["OUTPUT"].featureCount() == made["OUTPUT_OUTLINES"].featureCount() == 0


def test_the_points_are_labelled_with_rank_and_depth(found):
    layer = QgsVectorLayer(found["OUTPUT"])
    assert layer.labelsEnabled() and layer.renderer().type() == "RuleRenderer"
    feature, context = next(layer.getFeatures()), QgsExpressionContext()
    feature["depth"], feature["depth_lo"], feature["depth_hi"] = 1200.0, 949.0, 1512.0
    context.setFeature(feature)
    assert QgsExpression(_LABEL).evaluate(context) == "1: 0.95–1.5 km"
    feature["rank"] = 16
    context.setFeature(feature)
    assert QgsExpression(_LABEL).evaluate(context) == 16


def test_the_sheets_dialog_offers_them(found, project):
    layers = [QgsVectorLayer(found[name]) for name in ("OUTPUT", "OUTPUT_OUTLINES")]
    project.addMapLayers(layers)
    sheet = algorithm("mapsheet").create()
    sheet.offer()
    offered = map(sheet.parameterDefinition, ("TARGETS", "OUTLINES"))
    assert [one.guiDefaultValueOverride() for one in offered] == [one.id() for one in layers]


def test_the_sheet_prints_them_with_their_legend(found, tmp_path):
    layer = points(X, Y, g=VALUE)
    grid = run("grid", INPUT=layer, FIELD="g", METHOD=1, OUTPUT=str(tmp_path / "g.tif"))["OUTPUT"]
    given = {"INPUT": grid, "DPI": 50, "ADD_LAYOUT": False, "OUTPUT": str(tmp_path / "sheet.svg")}
    run("mapsheet", TARGETS=found["OUTPUT"], OUTLINES=found["OUTPUT_OUTLINES"], **given)
    text = (tmp_path / "sheet.svg").read_text("utf-8")
    assert "Missing mass" in text and "Half a target" in text and "90%" in text
    with pytest.raises(QgsProcessingException, match="no field “kind”"):
        run("mapsheet", TARGETS=layer, **given)
