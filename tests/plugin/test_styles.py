import re

import numpy as np
import pytest
from algorithm_cases import output_files
from isogal.algorithms.styles.rasters import relief_of
from osgeo import gdal
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsFillSymbol,
    QgsLayerTreeModel,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRasterLayer,
    QgsRenderContext,
    QgsSingleSymbolRenderer,
)
from qgis.PyQt.QtCore import QSize
from qgis_support import opened, points, raster, run, saved, scattered, survey

X, Y, G = scattered()
QUICK = {"FIELD": "g", "METHOD": 1}
FROM_TOP = ["Residuals", "Contours", "Error zones", "Shaded relief", "Anomaly", "Standard error"]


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


@pytest.mark.parametrize("name", ["anomalymap", "gravitytomap", "readingstomap"])
def test_layers_arrive_named_styled_and_in_order(name, inputs, project, tmp_path):
    import processing

    outputs = dict.fromkeys(output_files(name, tmp_path), "TEMPORARY_OUTPUT")
    outputs.pop("OUTPUT_SURVEYS", None)  # a table, which is not made by default
    outputs.pop("adjust:Visits", None)
    processing.runAndLoadResults(f"isogal:{name}", {**inputs[name], "METHOD": 1, **outputs})
    root = project.layerTreeRoot()
    (group,) = root.findGroups()
    beside = [node.name() for node in root.children() if node is not group]
    assert beside == ([] if name == "anomalymap" else ["Reduced stations"])
    assert group.name().startswith("Map of ")
    assert [node.name() for node in group.children()] == ["Stations", *FROM_TOP]
    dots, *nodes = group.children()
    assert [node.isVisible() for node in nodes] == [False, True, True, True, True, False]
    layers = [node.layer() for node in nodes]
    assert dots.isVisible() and dots.layer().featureCount() == layers[0].featureCount()
    kinds = ["RuleRenderer"] * 3 + ["hillshade"] + ["singlebandpseudocolor"] * 2
    assert [layer.renderer().type() for layer in layers] == kinds
    assert (
        layers[1].labelsEnabled() and "95%" in layers[2].renderer().legendSymbolItems()[0].label()
    )
    model = QgsLayerTreeModel(project.layerTreeRoot())
    legend = [entry.data(0) for entry in model.layerLegendNodes(nodes[4])]
    assert re.fullmatch(r"≤ −?[\d.]+ mGal", legend[-1]) and legend[0].startswith("≥")
    assert not model.layerLegendNodes(nodes[3])


def test_a_second_run_onto_loaded_files_adds_no_layer(project, tmp_path):
    import processing

    outputs = {"OUTPUT": str(tmp_path / "a.tif"), "OUTPUT_CONTOURS": str(tmp_path / "c.gpkg")}
    factors = []
    for scale in (1, 10):
        stations = points(X, Y, g=scale * G)
        processing.runAndLoadResults("isogal:anomalymap", {"INPUT": stations, **QUICK, **outputs})
        (group,) = project.layerTreeRoot().findGroups()
        assert [node.name() for node in group.children()][1:] == ["Shaded relief", "Anomaly"]
        _, relief, anomaly = (node.layer() for node in group.children())
        factors.append(relief.renderer().zFactor())
        if scale == 1:
            mine = project.addMapLayer(anomaly.clone())
            mine.setName("A copy")
    assert factors[1] == pytest.approx(factors[0] / 10, rel=1e-3)
    new, old = (one.renderer().shader().rasterShaderFunction() for one in (anomaly, mine))
    assert new.colorRampItemList()[0].value < -80 < old.colorRampItemList()[0].value
    assert mine.name() == "A copy" and len(project.mapLayers()) == 4


def test_dense_stations_show_only_where_they_do_not_bury_the_canvas():
    from isogal.algorithms.styles.points import dots_of

    x, y, _ = scattered(10_000)
    dots = dots_of(points(x, y))
    # At 1:50,000 these 20 km are 400 mm wide, and the dots cover 1%; at 1:200,000, 20%.
    assert dots.isInScaleRange(50_000) and not dots.isInScaleRange(200_000)


def test_colours_spread_over_the_maps_own_values(tmp_path):
    path = str(tmp_path / "a.tif")
    run("grid", INPUT=points(X, Y, g=np.exp(G / 5) - 100), **QUICK, UNIT=2, OUTPUT=path)
    (ramp, _layer), cells = shader(path), raster(path)[0]
    stops = ramp.colorRampItemList()
    shares = np.histogram(cells[np.isfinite(cells)], [stop.value for stop in stops])[0]
    assert shares.max() < 0.25 * shares.sum() and stops[0].label.endswith(" µGal")


def rendered(*layers):
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setExtent(layers[-1].extent())
    settings.setOutputSize(QSize(300, 300))
    settings.setOutputDpi(110)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return np.frombuffer(image.bits().asstring(image.byteCount()), np.uint8).reshape(-1, 4) + 0.0


def test_the_relief_leaves_level_ground_its_colour():
    hill = points(X, Y, g=np.maximum(5 - np.hypot(X - 505_000, Y - 7_005_000) / 800, 0))
    grid = QgsRasterLayer(run("grid", INPUT=hill, **QUICK, MAX_DISTANCE=0)["OUTPUT"])
    change = np.abs(rendered(relief_of(grid, 500), grid) - rendered(grid)).max(axis=1)
    assert np.median(change) <= 1 and change.max() > 20


def test_zones_leave_the_colours_true_and_do_not_darken_where_they_overlap(tmp_path):
    made = run(
        "anomalymap",
        INPUT=survey(),
        **QUICK,
        LEVELS="0.1 0.2 0.3",
        OUTPUT_ZONES=str(tmp_path / "z.gpkg"),
    )
    grid, zones = QgsRasterLayer(made["OUTPUT"]), opened(made["OUTPUT_ZONES"])
    plain, three = rendered(grid), rendered(zones, grid)
    zones.setSubsetString("level = 0.2")
    one = rendered(zones, grid)
    zones.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple({"color": "black"})))
    inside = (rendered(zones, grid) != plain).any(axis=1)
    assert 0.02 < (three != plain).any(axis=1)[inside].mean() < 0.4
    assert np.abs(plain - three)[inside].mean() < 0.03 * 255
    assert (plain - three)[inside].mean() == pytest.approx((plain - one)[inside].mean(), rel=0.1)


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
