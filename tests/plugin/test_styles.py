import numpy as np
import pytest
from algorithm_cases import output_files
from osgeo import gdal
from qgis.core import QgsExpression, QgsExpressionContext, QgsRasterLayer, QgsRenderContext
from qgis_support import opened, points, run, saved, scattered, survey

X, Y, G = scattered()
QUICK = {"FIELD": "g", "METHOD": 1}
FROM_TOP = ["Residuals", "Contours", "Error zones", "Anomaly", "Standard error"]


def shader(path):
    """With the layer, which owns it."""
    layer = QgsRasterLayer(str(path))
    return layer.renderer().shader().rasterShaderFunction(), layer


def legend_entries(layer, feature):
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    context.expressionContext().setFeature(feature)
    renderer.startRender(context, layer.fields())
    keys = renderer.legendKeysForFeature(feature, context)
    renderer.stopRender(context)
    return [item.label() for item in renderer.legendSymbolItems() if item.ruleKey() in keys]


@pytest.mark.parametrize("name", ["anomalymap", "gravitytomap"])
def test_layers_arrive_named_styled_and_in_order(name, inputs, project, tmp_path):
    import processing

    outputs = dict.fromkeys(output_files(name, tmp_path), "TEMPORARY_OUTPUT")
    outputs.pop("OUTPUT_SURVEYS", None)  # a table, which is not made by default
    processing.runAndLoadResults(f"isogal:{name}", {**inputs[name], "METHOD": 1, **outputs})
    layers = [node.layer() for node in project.layerTreeRoot().findLayers()]
    assert [layer.name() for layer in layers] == FROM_TOP
    kinds = ["RuleRenderer"] * 3 + ["singlebandpseudocolor"] * 2
    assert [layer.renderer().type() for layer in layers] == kinds
    (zone,) = layers[2].renderer().legendSymbolItems()
    assert (
        layers[1].labelsEnabled() and zone.symbol().color().alphaF() < 0.5 and "95%" in zone.label()
    )


def test_anomalies_diverge_about_zero_only_when_they_straddle_it(tmp_path):
    path = str(tmp_path / "a.tif")
    run("grid", INPUT=points(X, Y, g=G + 5), **QUICK, UNIT=2, OUTPUT=path)
    ramp, _layer = shader(path)
    below, zero, above = (ramp.shade(value)[1:4] for value in (-4, 0, 4))
    assert min(zero) > 200 and below[2] > below[0] and above[0] > above[2]
    assert ramp.legendSettings().suffix() == " µGal"
    run("grid", INPUT=points(X, Y, g=G - 100), **QUICK, OUTPUT=path)
    ramp, _layer = shader(path)
    assert np.all(np.diff([item.color.green() for item in ramp.colorRampItemList()]) > 0)


def test_errors_darken_as_they_grow(tmp_path):
    ramp, _layer = shader(run("grid", INPUT=survey(), **QUICK)["OUTPUT_ERROR"])
    assert np.all(np.diff([item.color.lightness() for item in ramp.colorRampItemList()]) < 0)


@pytest.mark.parametrize("target", ["c.gpkg", "c.shp", "c.geojson", "table"])
def test_contours_keep_their_style_in_a_file(tmp_path, target):
    output = str(tmp_path / target)
    if target == "table":
        output = saved(survey(5), tmp_path / "db.gpkg", "other").replace("=other", "=lines")
    layer = opened(
        run("anomalymap", INPUT=survey(), **QUICK, INTERVAL=4, OUTPUT_CONTOURS=output)[
            "OUTPUT_CONTOURS"
        ]
    )
    assert layer.labelsEnabled()
    drawn = set()
    for line in layer.getFeatures():
        (entry,) = legend_entries(layer, line)
        drawn.add(entry)
        assert ("uncertain" in entry) == (not line["reliable"])
        assert ("Index" in entry) == bool(line["is_index"])
    assert len(drawn) >= 3


def test_residuals_show_sign_size_and_blunders():
    layer = points(X, Y, g=G + 80 * (np.arange(len(G)) == 7))
    residuals = run("validate", INPUT=layer, **QUICK, OUTPUT_RESIDUALS="memory:")[
        "OUTPUT_RESIDUALS"
    ]
    entries = [legend_entries(residuals, station) for station in residuals.getFeatures()]
    assert entries[7][0].startswith("Blunder") and entries[7][1].startswith("> +")
    assert all(len(found) == 1 and "mGal" in found[0] for found in entries[:7] + entries[8:])


def test_every_estimate_is_drawn_once():
    at = points([*X, None], [*Y, None])
    layer = run("predict", INPUT=survey(), **QUICK, POINTS=at)["OUTPUT"]
    entries = [legend_entries(layer, point) for point in layer.getFeatures()]
    assert all(len(found) == 1 for found in entries) and entries[-1] == ["No estimate"]


def test_a_namesakes_style_is_left_alone(tmp_path):
    source = saved(survey(), tmp_path / "map.shp")
    (tmp_path / "map.qml").write_text("<qgis/>")
    run("grid", INPUT=source, **QUICK, OUTPUT=str(tmp_path / "map.tif"))
    assert (tmp_path / "map.qml").read_text() == "<qgis/>"


def test_a_rasters_unit_stays_text_in_the_legend(tmp_path):
    path = run("grid", INPUT=survey(), **QUICK, OUTPUT=str(tmp_path / "a.tif"))["OUTPUT"]
    gdal.Open(path, gdal.GA_Update).SetMetadataItem("ISOGAL_UNIT", "[% 6*7 %]")
    lines = run("contours", INPUT=path, INTERVAL=5)["OUTPUT"]
    label = lines.renderer().legendSymbolItems()[0].label()
    assert "6*7" in QgsExpression.replaceExpressionText(label, QgsExpressionContext())
