"""What a dialog preselects from the project's layers. Scripts and models never see it.

A stock widget takes one default, set before it is built, so offers follow the layer that the dialog
opens with.
"""

from __future__ import annotations

from typing import Any

from qgis import utils
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes

from ...core.errors import IsogalError
from .error_names import STANDARDISED, likely_error_field


def offer_error_field(parameter: Any) -> None:
    """QGIS selects the name again in each layer that the user turns to, if that has it."""
    passed_over: set[str] = set()
    for layer in _layers(QgsVectorLayer):
        if layer.geometryType() != QgsWkbTypes.GeometryType.PointGeometry:
            continue
        fields = layer.fields()
        if STANDARDISED in fields.names() and layer is not _active_layer():
            continue  # Residuals only repeat their stations' fields.
        # Where nothing is typed as a number, numbers are stored as text.
        names = [field.name() for field in fields if field.isNumeric()] or fields.names()
        name = likely_error_field(names)
        if name and name.lower() not in passed_over:
            parameter.setGuiDefaultValueOverride(name)
            return
        passed_over.update(map(str.lower, fields.names()))


def offer_error_raster(grid: Any, error: Any) -> None:
    """Both are set, so that what is shown is always a pair."""
    layers = sorted(_layers(QgsRasterLayer), key=lambda one: one.renderer().type() == "hillshade")
    marks = [_mark(layer) for layer in layers]
    is_active = bool(layers) and layers[0] is _active_layer()
    for run, _ in marks[:1] if is_active else marks:
        pair = [(run, False), (run, True)]
        if run and all(mark in marks for mark in pair):
            for parameter, mark in zip((grid, error), pair):
                parameter.setGuiDefaultValueOverride(layers[marks.index(mark)].id())
            return


def offer_companions(grid: Any, contours: Any, zones: Any, stations: Any) -> None:
    """The contours in the offered grid's group, and a point layer that has the mapped field."""
    project = QgsProject.instance()
    node = project.layerTreeRoot().findLayer(str(grid.guiDefaultValueOverride()))
    if node is None:
        return
    group = [one.layer() for one in node.parent().findLayers()] if node.parent().parent() else []
    mapped = _items(node.layer()).get("ISOGAL_FIELD")
    points = [one for one in _layers(QgsVectorLayer) if STANDARDISED not in one.fields().names()]
    for parameter, layers, field in (
        (contours, group, "is_index"),
        (zones, group, "width_m"),
        (stations, points, mapped),
    ):
        found = [
            one
            for one in layers
            if isinstance(one, QgsVectorLayer) and field in one.fields().names()
        ]
        if len(found) == 1:
            parameter.setGuiDefaultValueOverride(found[0].id())


def offer_significance(grid: Any, significance: Any) -> None:
    """The one that the offered grid's run made, if the canvas shows it."""
    project = QgsProject.instance()
    offered = project.mapLayer(str(grid.guiDefaultValueOverride()))
    run = _mark(offered)[0] if offered else ""
    for layer in project.layerTreeRoot().checkedLayers() if run else []:
        items = _items(layer) if isinstance(layer, QgsRasterLayer) else {}
        if (items.get("ISOGAL_RUN"), items.get("ISOGAL_QUANTITY")) == (run, "significance"):
            significance.setGuiDefaultValueOverride(layer.id())


def offer_targets(points: Any, outlines: Any) -> None:
    """The layers that “Targets” made, if the project holds only one run's."""
    made = [one for one in _layers(QgsVectorLayer) if "depth_lo" in one.fields().names()]
    kinds = QgsWkbTypes.GeometryType
    for parameter, kind in ((points, kinds.PointGeometry), (outlines, kinds.PolygonGeometry)):
        found = [one for one in made if one.geometryType() == kind]
        if len(found) == 1:
            parameter.setGuiDefaultValueOverride(found[0].id())


def _mark(layer: QgsRasterLayer) -> tuple[str, bool]:
    """The run that made it, if it is ours, and whether it holds that run's errors."""
    items = _items(layer)
    return items.get("ISOGAL_RUN", ""), items.get("ISOGAL_QUANTITY") == "standard error"


def _items(layer: QgsRasterLayer) -> dict[str, str]:
    try:
        from ..reading.rasters import open_raster
        from ..reading.sources import RasterSource

        source = RasterSource(layer)
        if source.place.path is None:  # A dialog must not wait for a server.
            return {}
        with open_raster(source) as raster:
            return raster.items
    except (ImportError, IsogalError):  # The run will say what is wrong.
        return {}


def _layers(kind: type[Any]) -> list[Any]:
    """As a dialog prefers them: the active one, then by name."""
    active, layers = _active_layer(), QgsProject.instance().mapLayers().values()
    usable = [layer for layer in layers if isinstance(layer, kind) and layer.isValid()]
    return sorted(usable, key=lambda layer: (layer is not active, layer.name().lower()))


def _active_layer() -> Any:
    return utils.iface and utils.iface.activeLayer()
