"""A new map switches off our earlier contours under it, whose labels QGIS would draw on top."""

import pytest
from qgis.core import QgsVectorLayerSimpleLabeling
from qgis.PyQt.QtGui import QColor
from qgis_support import points, scattered

X, Y, G = scattered(60)


def mapped(project, folder, name, shift=0):
    """Returns the id of the contours."""
    import processing

    lines = str(folder / f"{name}.gpkg")
    given = {"INPUT": points(X + shift, Y, g=G), "FIELD": "g", "METHOD": 1, "CELL_SIZE": 500}
    outputs = {"OUTPUT": str(folder / f"{name}.tif"), "OUTPUT_CONTOURS": lines}
    processing.runAndLoadResults("isogal:anomalymap", {**given, **outputs})
    return next(key for key, one in project.mapLayers().items() if lines in one.source())


def hidden(project):
    nodes = project.layerTreeRoot().findLayers()
    return [node.layerId() for node in nodes if not node.isVisible()]


@pytest.mark.parametrize("is_reopened", [False, True])
def test_only_the_covered_contours_are_switched_off(project, tmp_path, is_reopened):
    old = mapped(project, tmp_path, "old")
    mapped(project, tmp_path, "elsewhere", shift=200_000)
    copy = project.addMapLayer(project.mapLayer(old).clone(), False)
    project.layerTreeRoot().addLayer(copy)
    if is_reopened:
        assert project.write(str(tmp_path / "project.qgs"))
        assert project.read(str(tmp_path / "project.qgs"))
    mapped(project, tmp_path, "new")
    assert hidden(project) == [old]
    assert project.mapLayer(old).labelsEnabled()


def recolour(layer):
    layer.renderer().rootRule().children()[0].symbol().setColor(QColor("red"))


def relabel(layer):
    settings = layer.labeling().settings()
    settings.fieldName = "pos_err_m"
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))


@pytest.mark.parametrize("restyle", [recolour, relabel])
def test_contours_that_the_user_restyled_stay_on(project, tmp_path, restyle):
    restyle(project.mapLayer(mapped(project, tmp_path, "old")))
    mapped(project, tmp_path, "new")
    assert hidden(project) == []
